package main

import (
	"bytes"
	"flag"
	"fmt"

	"github.com/hotpack-go/hotpack/hot"
)

// seeksCommand times the reads that look for a key's neighbours, against those that they could be made of.
func seeksCommand(f *flag.FlagSet, s *settings) func() error {
	codec := f.String("codec", "auto", "the `name` of the index's codec")
	strides := numbers{3, 30}
	f.Var(&strides, "strides", "seek every so many keys, for each of these `numbers`")
	return func() error {
		c, ok := codecs[*codec]
		if !ok {
			return fmt.Errorf("unknown codec %q", *codec)
		}
		printf(s.out, "A built index of line numbers. Times are in ns, for a call or for each key that a cursor passes.\n\n")
		t := newTable(s.out, 2, "Set", "Measure", "Time")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			h, err := newHotpack[uint64](spec{Built: true, Codec: c}, sorted)
			if err != nil {
				return err
			}
			defer h.close()
			snapshot, err := h.ix.Snapshot()
			if err != nil {
				return err
			}
			walks := []timedRead{{"A full walk of a snapshot's cursor", func(int) (int, int) { return walk(snapshot.Cursor()), sorted.len() }}}
			for _, stride := range strides {
				walks = append(walks,
					timedRead{fmt.Sprintf("`SeekGE` to one key in %d", stride), seekAll(snapshot.Cursor, sorted, stride)},
					timedRead{"… on the index", seekAll(h.ix.Cursor, sorted, stride)})
			}
			if err := s.inTurns(t, name, floors(s, h, sorted)); err != nil {
				return err
			}
			return s.inTurns(t, name, walks)
		})
	}
}

// timedRead does a round of some work, and returns how many of its units came out right, and of how many.
type timedRead struct {
	name string
	run  func(round int) (right, units int)
}

// inTurns prints the time of each read against that of the first.
func (s *settings) inTurns(t table, set string, reads []timedRead) error {
	times := make([][]float64, len(reads))
	for round := range s.rounds {
		for i, read := range reads {
			var right, units int
			ns := timeEach(1, func() { right, units = read.run(round) })
			if err := expect("right in "+read.name, right, units); err != nil {
				return err
			}
			times[i] = append(times[i], ns/float64(units))
		}
	}
	for i, read := range reads {
		t.row("`"+set+"`", read.name, against(median(times[i]), median(times[0])))
	}
	return nil
}

// floors returns Get, and then Floor for three kinds of queries.
func floors(s *settings, h hotpack[uint64], sorted keyList) []timedRead {
	rng := s.random("floors")
	draw := func() keyList { return sorted.pick(s.queries, func(int) int { return rng.IntN(sorted.len()) }) }
	hits, others, between := draw(), draw(), newKeyList(s.queries, 0)
	for i := range others.len() {
		// Most keys that end otherwise lie next to the one that they were made of.
		key := others.at(i)
		between.add(append(bytes.Clone(key[:max(len(key), 1)-1]), byte('a'+rng.IntN(26)), '~'), i)
	}
	floor := func(queries keyList) func(int) (int, int) {
		return func(round int) (right, units int) {
			part := queries.part(round, s.rounds)
			for i := range part.len() {
				key, _, ok := h.ix.Floor(part.at(i))
				if ok && bytes.Compare(key, part.at(i)) <= 0 || !ok && bytes.Compare(part.at(i), sorted.at(0)) < 0 {
					right++
				}
			}
			return right, part.len()
		}
	}
	return []timedRead{
		{"`Get`", func(round int) (int, int) { part := hits.part(round, s.rounds); return h.get(part), part.len() }},
		{"`Floor` of a key", floor(draw())},
		{"… with another last byte", floor(between)},
		{"… with another byte anywhere", floor(absentKeys(sorted, s.queries, rng))},
	}
}

func walk(c *hot.Cursor[uint64]) (right int) {
	for ok := c.First(); ok; ok = c.Next() {
		if len(c.Key()) <= hot.MaxKeyLen && c.Value() == uint64(right) {
			right++
		}
	}
	return right
}

// seekAll counts the keys that each seek passes as right if it ends at the right one.
func seekAll(cursor func() *hot.Cursor[uint64], sorted keyList, stride int) func(int) (int, int) {
	return func(int) (right, units int) {
		c := cursor()
		for i := 0; i < sorted.len(); i += stride {
			if units += stride; c.SeekGE(sorted.at(i)) && len(c.Key()) <= hot.MaxKeyLen && c.Value() == uint64(i) {
				right += stride
			}
		}
		return right, units
	}
}
