package main

import (
	"errors"
	"flag"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// heldOut is the share of the keys, one in so many, that a built index is given by Put.
const heldOut = 16

// phrasesCommand times the same calls under FSST and under Phrases, in turns.
func phrasesCommand(_ *flag.FlagSet, s *settings) func() error {
	return func() error {
		printf(s.out, "Sets of keys, with the %s kernels. A built one has all but one key in %d, and is then given those in random order. "+
			"Each of %d rounds does a part of the work under both codecs. Bytes per key are those right after the work.\n\n",
			cpu.LeafKernel(), heldOut, s.rounds)
		t := newTable(s.out, 2, "Set", "Work", "`FSST`, ns", "`Phrases`, ns", "`FSST`, bytes/key", "`Phrases`, bytes/key")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			shuffled := s.shuffle(sorted)
			fresh := shuffled.slice(0, sorted.len()/heldOut)
			kept := without(sorted, fresh.lines)
			hits := s.hits(kept)
			get := func(h hotpack[struct{}], keys keyList) (int, error) { return h.get(keys), nil }
			put := hotpack[struct{}].put
			return errors.Join(
				s.underBothCodecs(t, name, true, kept, codecWork{"`Get`, built", hits, get}, codecWork{"`Put`, built", fresh, put}),
				s.underBothCodecs(t, name, false, kept, codecWork{"`Put` of all, from empty", shuffled, put}))
		})
	}
}

// codecWork is a call for each of some keys. It returns how many came out right.
type codecWork struct {
	name string
	keys keyList
	run  func(hotpack[struct{}], keyList) (int, error)
}

// underBothCodecs prints a row for each work, on indexes that are built from sorted, or else empty at first.
func (s *settings) underBothCodecs(t table, set string, built bool, sorted keyList, works ...codecWork) error {
	var indexes [2]hotpack[struct{}]
	for i, codec := range []hot.Codec{hot.FSST, hot.Phrases} {
		h, err := newHotpack[struct{}](spec{Built: built, Codec: codec}, sorted)
		if err != nil {
			return err
		}
		defer h.close()
		indexes[i] = h
	}
	for _, work := range works {
		var times [2]float64
		for round := range s.rounds {
			part := work.keys.part(round, s.rounds)
			for turn := range indexes {
				var right int
				var err error
				i := (turn + round) % len(indexes)
				times[i] += timeEach(work.keys.len(), func() { right, err = work.run(indexes[i], part) })
				if err = errors.Join(err, expect("found or added", right, part.len())); err != nil {
					return err
				}
			}
		}
		size := func(i int) string { return figure(float64(indexes[i].shape().Bytes) / float64(indexes[i].ix.Len())) }
		t.row("`"+set+"`", work.name, figure(times[0]), against(times[1], times[0]), size(0), size(1))
	}
	return nil
}
