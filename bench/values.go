package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/hotpack-go/hotpack/hot"
)

// valueRow measures one kind of values on some keys.
type valueRow struct {
	name, about string
	measure     func(s *settings, sorted keyList, timed bool) (valueCost, error)
}

// valueCost is the bytes of a saved file, the bytes in memory after Put in random order, and times in ns.
type valueCost struct {
	built, filled             int64
	get, scan, put, overwrite float64
}

// drawn returns a row whose values are drawn at random, each knowing its key's rank.
func drawn[V comparable](name, about string, draw func(r *rand.Rand, rank int) V) valueRow {
	return valueRow{name, about, func(s *settings, sorted keyList, timed bool) (valueCost, error) {
		r, values := s.random("values"), make([]V, sorted.len())
		for i := range values {
			values[i] = draw(r, i)
		}
		return measureValues(s, sorted, values, timed)
	}}
}

var (
	noValues  = drawn("none", "None", func(*rand.Rand, int) struct{} { return struct{}{} })
	valueRows = []valueRow{
		drawn("word", "One of four words", func(r *rand.Rand, _ int) string {
			return [...]string{"pending", "shipped", "delivered", "returned"}[r.IntN(4)]
		}),
		drawn("price", "A `float64` price from 0.00 to 499.99", func(r *rand.Rand, _ int) float64 { return float64(r.IntN(50000)) / 100 }),
		drawn("time", "An `int64` that is 0, but one time in 20 a time within 12 days", func(r *rand.Rand, _ int) int64 {
			if r.IntN(20) > 0 {
				return 0
			}
			return 1.7e18 + r.Int64N(12*24*3600e9)
		}),
		drawn("rank", "The key's rank", func(_ *rand.Rand, rank int) uint64 { return uint64(rank) }),
		drawn("uint32", "A random 32-bit integer", func(r *rand.Rand, _ int) uint64 { return uint64(r.Uint32()) }),
		drawn("position", "A record of four random fields, of 46 bits", func(r *rand.Rand, _ int) position { return positionOf(r.Uint32()) }),
		drawn("text", "A text that never repeats", func(r *rand.Rand, rank int) string { return fmt.Sprintf("user-%d@example.org", rank^r.IntN(1<<30)) }),
	}
)

func valuesCommand(f *flag.FlagSet, s *settings) func() error {
	list := f.String("values", "all", "the `kinds` of values, or all")
	timed := f.Bool("put", true, "also fill by Put, and time the calls")
	return func() error {
		var known []string
		for _, row := range valueRows {
			known = append(known, row.name)
		}
		names, err := choose("kind of values", *list, known)
		if err != nil {
			return err
		}
		rows := slices.DeleteFunc(slices.Clone(valueRows), func(row valueRow) bool { return !slices.Contains(names, row.name) })
		return s.eachSet(func(set string, sorted keyList) error {
			if set == ownersSet {
				return s.printOwners(sorted, *timed)
			}
			return s.printValues(set, sorted, rows, *timed)
		})
	}
}

// ownersSet is the one set whose lines also have a value, after a tab.
const ownersSet = "owners"

func (s *settings) printOwners(lines keyList, timed bool) error {
	sorted, owners := newKeyList(lines.len(), 0), make([]string, lines.len())
	for i := range owners {
		key, owner, _ := bytes.Cut(lines.at(i), []byte("\t"))
		sorted.add(key, i)
		owners[i] = string(owner)
	}
	return s.printValues(ownersSet, sorted, []valueRow{{about: "The packages that own the path", measure: func(s *settings, sorted keyList, timed bool) (valueCost, error) {
		return measureValues(s, sorted, owners, timed)
	}}}, timed)
}

func (s *settings) printValues(set string, sorted keyList, rows []valueRow, timed bool) error {
	heading(s.out, set, sorted)
	none, err := noValues.measure(s, sorted, timed)
	if err != nil {
		return err
	}
	t := newTable(s.out, 1, "Values", "Saved, bytes/key", "Filled by `Put`, bytes/key", "`Get`, ns", "Scan, ns", "`Put`, ns", "Overwrite, ns")
	defer t.end()
	t.row(noValues.about, figure(perKey(none.built, sorted.len())), figure(perKey(none.filled, sorted.len())),
		figure(none.get), figure(none.scan), figure(none.put), absent)
	added := func(bytes, keys int64) string {
		if bytes == 0 {
			return absent
		}
		return fmt.Sprintf("%+.3f", perKey(bytes-keys, sorted.len()))
	}
	for _, row := range rows {
		c, err := row.measure(s, sorted, timed)
		if err != nil {
			return fmt.Errorf("%s: %w", strings.ToLower(row.about), err)
		}
		t.row(row.about, added(c.built, none.built), added(c.filled, none.filled),
			against(c.get, none.get), against(c.scan, none.scan), against(c.put, none.put), figure(c.overwrite))
	}
	return nil
}

func measureValues[V comparable](s *settings, sorted keyList, values []V, timed bool) (c valueCost, err error) {
	built, err := buildIndex(sorted, func(line uint32) V { return values[line] })
	if err != nil {
		return c, err
	}
	defer func() { _ = built.Close() }()
	if c.built, err = built.WriteTo(io.Discard); err != nil || !timed {
		return c, err
	}
	if c.get, c.scan, err = timeReads(s, built, sorted, values); err != nil {
		return c, err
	}
	filled, err := hot.New[V]()
	if err != nil {
		return c, err
	}
	defer func() { _ = filled.Close() }()
	shuffled := s.shuffle(sorted)
	putAll := func(keys keyList, shift int) float64 {
		return timeEach(keys.len(), func() {
			for i := 0; i < keys.len() && err == nil; i++ {
				_, err = filled.Put(keys.at(i), values[(int(keys.lines[i])+shift)%len(values)])
			}
		})
	}
	c.put = putAll(shuffled, 0)
	awaitQuiet(filled.Stats)
	c.filled = filled.Stats().Bytes
	c.overwrite = putAll(shuffled.part(0, 4), 1)
	return c, err
}

// timeReads returns the median times of a Get, and of a step of a scan.
func timeReads[V comparable](s *settings, ix *hot.Index[V], sorted keyList, values []V) (get, scan float64, err error) {
	hits := s.hits(sorted)
	var gets, scans []float64
	for round := range s.rounds {
		part, right := hits.part(round, s.rounds), 0
		want := make([]V, part.len()) // in order, so that checking them misses no cache
		for i, line := range part.lines {
			want[i] = values[line]
		}
		gets = append(gets, timeEach(part.len(), func() {
			for i := range want {
				if v, ok := ix.Get(part.at(i)); ok && v == want[i] {
					right++
				}
			}
		}))
		scanned := 0
		scans = append(scans, timeEach(len(values), func() {
			for _, v := range ix.All() {
				if v == values[scanned] {
					scanned++
				}
			}
		}))
		err = errors.Join(err, expect("have their values", right, part.len()), expect("are scanned", scanned, len(values)))
	}
	return median(gets), median(scans), err
}
