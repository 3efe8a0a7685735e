package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/surf"
)

func surfCommand(f *flag.FlagSet, s *settings) func() error {
	list := f.String("bits", "0+0,1+0,8+0,9+0,0+8", "the `pairs` of hash bits + real bits to try")
	timed := f.Bool("time", false, "also time lookups, beside an exact set of the same keys")
	return func() error {
		var pairs [][2]int
		for text := range strings.SplitSeq(*list, ",") {
			var p [2]int
			if _, err := fmt.Sscanf(text, "%d+%d", &p[0], &p[1]); err != nil {
				return fmt.Errorf("-bits: %q is not a pair such as 8+0", text)
			}
			pairs = append(pairs, p)
		}
		printf(s.out, "A filter of a random half of each set. False positives are of the other half's keys, and of "+
			"empty ranges: far from stored keys, among them, and just after one.\n\n")
		t := newTable(s.out, 1, "Set", "Hash bits", "Real bits", "Bytes/key", "Absent keys",
			"Far ranges", "Ranges among", "Near ranges", "Build, ns", "Lookup, ns")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			trial, err := newFilterTrial(sorted, s.queries, s.random("surf"))
			for i := 0; i < len(pairs) && err == nil; i++ {
				var cells []string
				if cells, err = trial.run(s, pairs[i][0], pairs[i][1], *timed); err == nil {
					t.row(append([]string{"`" + name + "`"}, cells...)...)
				}
			}
			return err
		})
	}
}

// filterTrial is half of a key set, and queries that a filter of it should turn away.
type filterTrial struct {
	stored, others   keyList
	hits             keyList // stored keys in random order
	far, among, near []keyRange
}

type keyRange struct{ from, to []byte }

func newFilterTrial(sorted keyList, queries int, rng *rand.Rand) (*filterTrial, error) {
	t := &filterTrial{stored: newKeyList(0, 0), others: newKeyList(0, 0)}
	for i := range sorted.len() {
		half := []*keyList{&t.stored, &t.others}[rng.IntN(2)]
		half.add(sorted.at(i), half.len())
	}
	if t.stored.len() == 0 || t.others.len() == 0 {
		return nil, errors.New("too few keys to halve")
	}
	t.hits = t.stored.pick(queries, func(int) int { return rng.IntN(t.stored.len()) })
	for i := range queries {
		// All that starts with an absent key.
		other := t.others.at(rng.IntN(t.others.len()))
		t.among = t.appendIfEmpty(t.among, other, bytesx.PrefixEnd(other))

		// The middle third of the gap between two stored keys.
		if j := rng.IntN(t.stored.len()); j > 0 {
			from, to := middleThird(t.stored.at(j-1), t.stored.at(j))
			t.far = t.appendIfEmpty(t.far, from, to)
		}

		// All that starts with a stored key whose last byte is one higher.
		if next := bytesx.PrefixEnd(t.hits.at(i)); next != nil {
			t.near = t.appendIfEmpty(t.near, next, bytesx.PrefixEnd(next))
		}
	}
	return t, nil
}

// middleThird reads the eight bytes of a and b from where they differ as numbers.
func middleThird(a, b []byte) (from, to []byte) {
	shared := a[:bytesx.Shared(a, b)]
	number := func(key []byte) uint64 {
		var word [8]byte
		copy(word[:], key[len(shared):])
		return binary.BigEndian.Uint64(word[:])
	}
	lo, hi := number(a), number(b)
	third := (hi - lo) / 3
	return binary.BigEndian.AppendUint64(slices.Clip(shared), lo+third), binary.BigEndian.AppendUint64(slices.Clip(shared), hi-third)
}

func (t *filterTrial) appendIfEmpty(ranges []keyRange, from, to []byte) []keyRange {
	i := sort.Search(t.stored.len(), func(i int) bool { return bytes.Compare(t.stored.at(i), from) >= 0 })
	if bytes.Compare(from, to) >= 0 || i < t.stored.len() && bytes.Compare(t.stored.at(i), to) < 0 {
		return ranges
	}
	return append(ranges, keyRange{from, to})
}

func (t *filterTrial) run(s *settings, hashBits, realBits int, timed bool) (cells []string, err error) {
	start := time.Now()
	b, err := surf.NewBuilder(surf.WithHashBits(hashBits), surf.WithRealBits(realBits), surf.WithTempDir(s.tmp))
	if err != nil {
		return nil, err
	}
	for i := 0; i < t.stored.len() && err == nil; i++ {
		err = b.Add(t.stored.at(i))
	}
	f, finishErr := b.Finish()
	if err := errors.Join(err, finishErr); err != nil {
		return nil, err
	}
	build := perKey(int64(time.Since(start)), t.stored.len())
	if err := expect("passed", passed(f, t.hits), t.hits.len()); err != nil {
		return nil, err
	}
	cells = []string{
		fmt.Sprint(hashBits), fmt.Sprint(realBits), figure(perKey(f.Size(), f.Len())), percent(passed(f, t.others), t.others.len()),
	}
	for _, ranges := range [][]keyRange{t.far, t.among, t.near} {
		n := 0
		for _, r := range ranges {
			if f.MayContainRange(r.from, r.to) {
				n++
			}
		}
		cells = append(cells, percent(n, len(ranges)))
	}
	if !timed {
		return append(cells, absent, absent), nil
	}
	lookup, err := t.timeLookups(f, s.rounds)
	return append(cells, figure(build), lookup), err
}

// timeLookups gives the filter's best round, and its ratio to that of an exact set.
func (t *filterTrial) timeLookups(f *surf.Filter, rounds int) (string, error) {
	exact, err := newHotpack[struct{}](spec{Built: true, Codec: hot.Auto}, t.stored)
	if err != nil {
		return "", err
	}
	defer exact.close()
	var filterTimes, exactTimes []float64
	for range rounds {
		start := time.Now()
		passed(f, t.hits)
		between := time.Now()
		exact.get(t.hits)
		filterTimes = append(filterTimes, perKey(int64(between.Sub(start)), t.hits.len()))
		exactTimes = append(exactTimes, perKey(int64(time.Since(between)), t.hits.len()))
	}
	return against(slices.Min(filterTimes), slices.Min(exactTimes)), nil
}

func passed(f *surf.Filter, keys keyList) (n int) {
	for i := range keys.len() {
		if f.MayContain(keys.at(i)) {
			n++
		}
	}
	return n
}

func percent(n, of int) string {
	if of == 0 {
		return absent
	}
	share := 100 * float64(n) / float64(of)
	if share >= 10 {
		return fmt.Sprintf("%.0f%%", share)
	}
	return fmt.Sprintf("%.2g%%", share)
}
