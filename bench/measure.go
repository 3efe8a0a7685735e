package main

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"
)

// readStages are run in this order. A collection leaves sweeping to do, and mixed changes the structure's shape.
var (
	readStages   = [][]string{{"hit", "batch", "miss", "zipf", "range", "scan", "back", "prefix", "cut"}, {"gc"}, {"mixed"}}
	readMeasures = slices.Concat(readStages...)
)

const (
	mixedPeriod = 10 // one operation in so many is a write
	rangeShare  = 10 // a round has so many times fewer ranges than lookups
)

// errUnable means that a structure lacks the operation that a measure needs.
var errUnable = errors.New("the structure cannot do that")

// measure runs one round, checks the answers and returns the nanoseconds for each
// operation. Each round has queries of its own.
func measure(s structure, w *workload, name string, round, rounds int) (float64, error) {
	hits, misses := w.hits.part(round, rounds), w.misses.part(round, rounds)
	switch name {
	case "hit":
		return timeLookups(s.get, hits, hits.len())
	case "miss":
		return timeLookups(s.get, misses, 0)
	case "zipf":
		zipf := w.zipf.part(round, rounds)
		return timeLookups(s.get, zipf, zipf.len())
	case "gc":
		return timeEach(1, runtime.GC), nil
	case "batch":
		if b, ok := s.(batcher); ok {
			return timeLookups(b.getBatch, hits, hits.len())
		}
	case "range":
		if o, ok := s.(ordered); ok {
			starts := hits.part(0, rangeShare)
			var want tally
			for _, line := range starts.lines {
				want.addAll(w.sorted.slice(int(line), min(int(line)+rangeKeys, w.sorted.len())))
			}
			return timeVisits(starts.len(), want, func() (tally, error) { return o.ranges(starts) })
		}
	case "scan":
		if o, ok := s.(ordered); ok {
			var want tally
			want.addAll(w.sorted)
			return timeVisits(want.keys, want, o.scan)
		}
	case "back":
		if r, ok := s.(reversible); ok {
			var want tally
			for i := w.sorted.len() - 1; i >= 0; i-- {
				visit(&want, w.sorted.at(i))
			}
			return timeVisits(want.keys, want, r.scanBackward)
		}
	case "prefix", "cut":
		if f, ok := s.(prefixFinder); ok {
			return timePrefixes(f, w.sorted, hits, name == "cut")
		}
	case "mixed":
		if m, ok := s.(mutable); ok {
			return timeMixed(s, m, hits, misses)
		}
	}
	return 0, errUnable
}

func (t *tally) addAll(keys keyList) {
	for i := range keys.len() {
		visit(t, keys.at(i))
	}
}

func timeEach(operations int, f func()) float64 {
	start := time.Now()
	f()
	return float64(time.Since(start)) / float64(operations)
}

func expect(what string, got, want int) error {
	if got != want {
		return fmt.Errorf("wrong answer: %d keys %s, not %d", got, what, want)
	}
	return nil
}

func timeLookups(get func(keyList) int, keys keyList, want int) (float64, error) {
	var got int
	ns := timeEach(keys.len(), func() { got = get(keys) })
	return ns, expect("found", got, want)
}

func timeVisits(operations int, want tally, walk func() (tally, error)) (ns float64, err error) {
	var got tally
	ns = timeEach(operations, func() { got, err = walk() })
	if err == nil && got != want {
		err = fmt.Errorf("wrong answer: visited %+v, not %+v", got, want)
	}
	return ns, err
}

// timePrefixes asks for the longest prefixes of present keys that have gained two bytes or, with
// cut, lost their last. A right answer is slow to work out, so only some are checked.
func timePrefixes(f prefixFinder, sorted, hits keyList, cut bool) (ns float64, err error) {
	const checkEvery = 32
	queries, lengths := newKeyList(hits.len(), 0), make([]int, hits.len())
	for i := range lengths {
		if key := hits.at(i); cut {
			queries.add(key[:max(len(key)-1, 0)], 0)
		} else {
			queries.add(append(key, "/x"...), 0)
		}
	}
	ns = timeEach(len(lengths), func() { f.longestPrefixes(queries, lengths) })
	for i := 0; i < len(lengths); i += checkEvery {
		key := queries.at(i)
		want := len(key)
		for want >= 0 && !sorted.contains(key[:want]) {
			want--
		}
		if lengths[i] != want {
			return ns, fmt.Errorf("wrong answer: the longest prefix of %q has %d bytes, not %d", key, want, lengths[i])
		}
	}
	return ns, nil
}

// timeMixed inserts absent keys in its first half and deletes them in its second, so that
// each round leaves the keys as it found them.
func timeMixed(s structure, m mutable, hits, misses keyList) (ns float64, err error) {
	const reads = mixedPeriod - 1
	half := hits.len() / mixedPeriod / 2
	done, operations := 0, 2*half*mixedPeriod
	ns = timeEach(operations, func() {
		for i := 0; i < 2*half && err == nil; i++ {
			done += s.get(hits.slice(i*reads, (i+1)*reads))
			var n int
			if i < half {
				n, err = m.put(misses.slice(i, i+1))
			} else {
				n, err = m.remove(misses.slice(i-half, i-half+1))
			}
			done += n
		}
	})
	if err != nil {
		return 0, err
	}
	return ns, expect("found, added or removed", done, operations)
}
