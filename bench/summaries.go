package main

import (
	"bytes"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/hotpack-go/hotpack/hot"
)

// summaryRun measures a summary of one built set with weights.
type summaryRun struct {
	*settings
	table
	name    string
	sorted  keyList
	weights []uint64 // by line, as they are in the index
	rng     *rand.Rand
	ix      *hot.Index[uint64]
	summary *hot.Summary[uint64, uint64]
	scan    float64 // ns for a full one
}

func summariesCommand(f *flag.FlagSet, s *settings) func() error {
	layout := f.String("layout", "ll", "the `name` of the index's layout")
	lines := f.Bool("lines", false, "weigh each key by its line, which takes the index next to no memory")
	return func() error {
		l, ok := layouts[*layout]
		if !ok {
			return fmt.Errorf("unknown layout %q", *layout)
		}
		printf(s.out, "Weights follow Zipf's law, in random order. A gain is the time of a full scan over that of the measure.\n\n")
		t := newTable(s.out, 2, "Set", "Measure", "Result", "Gain")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			r := &summaryRun{settings: s, table: t, name: "`" + name + "`", sorted: sorted, rng: s.random("summaries")}
			for line, rank := range r.rng.Perm(sorted.len()) {
				if r.weights = append(r.weights, uint64(sorted.len()/(rank+1))); *lines {
					r.weights[line] = uint64(line)
				}
			}
			return r.run(l)
		})
	}
}

func (r *summaryRun) run(layout hot.Layout) (err error) {
	r.ix, err = buildIndex(r.sorted, func(line uint32) uint64 { return r.weights[line] }, hot.WithLayout(layout), hot.WithTempDir(r.tmp))
	if err != nil {
		return err
	}
	defer func() { _ = r.ix.Close() }()
	for _, measure := range []func() error{r.scans, r.counts, r.diffs, r.summarize, r.ranges, r.refreshes, r.writers} {
		runtime.GC()
		if err := measure(); err != nil {
			return err
		}
	}
	return nil
}

func (r *summaryRun) report(measure string, ns float64) {
	r.row(r.name, measure+", µs", figure(ns/1e3), ratio(r.scan, ns))
}

// trials is how often each of the short measures is taken.
func (r *summaryRun) trials() int { return 40 * r.rounds }

func (r *summaryRun) scans() error {
	times, n := make([]float64, r.rounds), 0
	for i := range times {
		times[i] = timeEach(1, func() {
			for range r.ix.All() {
				n++
			}
		})
	}
	r.scan = median(times)
	r.report("A full scan", r.scan)
	return expect("scanned", n, r.rounds*r.sorted.len())
}

// write gives n random keys greater weights.
func (r *summaryRun) write(n int) error {
	for range n {
		i := r.rng.IntN(r.sorted.len())
		r.weights[i]++
		if _, err := r.ix.Put(r.sorted.at(i), r.weights[i]); err != nil {
			return err
		}
	}
	return nil
}

// bounds returns a random range of n keys, and its first line.
func (r *summaryRun) bounds(n int) (from, to []byte, first int) {
	if first = r.rng.IntN(r.sorted.len() - n + 1); first+n < r.sorted.len() {
		to = r.sorted.at(first + n)
	}
	return r.sorted.at(first), to, first
}

func (r *summaryRun) counts() error {
	times, want := make([]float64, r.trials()), min(100, r.sorted.len())
	for i := range times {
		from, to, _ := r.bounds(want)
		n, err := 0, r.write(1)
		times[i] = timeEach(1, func() {
			s, failure := r.ix.Snapshot()
			if err = cmp.Or(err, failure); err == nil {
				n = s.Count(from, to)
				err = s.Close()
			}
		})
		if err := cmp.Or(err, expect("counted", n, want)); err != nil {
			return err
		}
	}
	r.report("`Snapshot`, `Count` of 100 keys and `Close`", median(times))
	return nil
}

func (r *summaryRun) diffs() error {
	times := make([]float64, r.trials())
	for i := range times {
		older, err := r.ix.Snapshot()
		if err = cmp.Or(err, r.write(10)); err != nil {
			return err
		}
		newer, err := r.ix.Snapshot()
		if err != nil {
			return err
		}
		gained := 0
		times[i] = timeEach(1, func() {
			for _, c := range hot.Diff(older, newer) {
				gained += int(c.New - c.Old)
			}
		})
		if err := errors.Join(expect("written", gained, 10), older.Close(), newer.Close()); err != nil {
			return err
		}
	}
	r.report("`Diff` of ten writes", median(times))
	return nil
}

func (r *summaryRun) newSummary() (*hot.Summary[uint64, uint64], error) {
	return hot.Summarize(r.ix, func(v uint64) uint64 { return v })
}

func (r *summaryRun) summarize() (err error) {
	before := r.ix.Stats()
	r.report("`Summarize`", timeEach(1, func() { r.summary, err = r.newSummary() }))
	added, index := r.ix.Stats().SnapshotBytes-before.SnapshotBytes, before.Bytes-before.FreeBytes
	r.row(r.name, "The summary, bytes per key (share of the index)",
		fmt.Sprintf("%.3f (%.1f%%)", perKey(added, r.sorted.len()), 100*float64(added)/float64(index)), absent)
	return err
}

// ranges spreads the lengths of its ranges evenly over the powers of ten, up to all keys.
func (r *summaryRun) ranges() error {
	times := make([]float64, r.trials())
	for i := range times {
		n := min(int(math.Pow(float64(r.sorted.len()), float64(i+1)/float64(len(times)))+0.5), r.sorted.len())
		from, to, first := r.bounds(n)
		var sum uint64
		var counted int
		var top [][]byte
		times[i] = timeEach(1, func() {
			sum, counted = r.summary.Sum(from, to), r.summary.Count(from, to)
			for key := range r.summary.Top(from, to) {
				if top = append(top, bytes.Clone(key)); len(top) == 10 {
					break
				}
			}
		})
		if err := cmp.Or(expect("counted", counted, n), r.check(first, n, sum, top)); err != nil {
			return err
		}
	}
	slices.Sort(times)
	r.report("The top ten, the sum and the count of a range", median(times))
	r.report(fmt.Sprintf("… the slowest of %d ranges", len(times)), times[len(times)-1])
	return nil
}

// check compares the answers for n lines with those of a loop.
func (r *summaryRun) check(first, n int, sum uint64, top [][]byte) error {
	var best []int
	for line := first; line < first+n; line++ {
		sum -= r.weights[line]
		at := len(best)
		for at > 0 && r.weights[best[at-1]] < r.weights[line] {
			at--
		}
		if at < 10 {
			best = slices.Insert(best[:min(len(best), 9)], at, line)
		}
	}
	if sum != 0 || !slices.EqualFunc(top, best, func(key []byte, line int) bool { return bytes.Equal(key, r.sorted.at(line)) }) {
		return fmt.Errorf("wrong answer: the sum or the top ten of %d keys from %q", n, r.sorted.at(first))
	}
	return nil
}

func (r *summaryRun) refreshes() error {
	times := make([]float64, r.trials())
	for i := range times {
		err := r.write(10)
		if times[i] = timeEach(1, func() { err = cmp.Or(err, r.summary.Refresh()) }); err != nil {
			return err
		}
	}
	r.report("`Refresh` after ten writes", median(times))
	sum := r.summary.Sum(nil, nil)
	for _, w := range r.weights {
		sum -= w
	}
	return errors.Join(expect("missing from the sum", int(sum), 0), r.summary.Close())
}

// writers takes turns at writing beside a new snapshot and beside a new summary.
func (r *summaryRun) writers() error {
	var times [2][]float64
	writes := max(r.queries/r.rounds/20, 1)
	for round := range 4 * r.rounds {
		var open interface{ Close() error }
		var err error
		if round%2 == 0 {
			open, err = r.ix.Snapshot()
		} else {
			open, err = r.newSummary()
		}
		if err != nil {
			return err
		}
		times[round%2] = append(times[round%2], timeEach(writes, func() { err = r.write(writes) }))
		if err := errors.Join(err, open.Close()); err != nil {
			return err
		}
	}
	r.row(r.name, "`Put` beside a summary, ns (against a snapshot)", against(median(times[1]), median(times[0])), absent)
	return nil
}
