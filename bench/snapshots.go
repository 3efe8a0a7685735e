package main

import (
	"errors"
	"flag"
	"fmt"
	"iter"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/hotpack-go/hotpack/bench/soak"
	"github.com/hotpack-go/hotpack/hot"
)

var snapshotMeasures = []string{"take", "rank", "put", "save", "compact"}

// snapshotRun measures snapshots of one built set.
type snapshotRun struct {
	*settings
	table
	measures []string
	name     string
	hotpack[struct{}]
	hits, fresh keyList // random keys that the set has, and that it lacks
}

func snapshotsCommand(f *flag.FlagSet, s *settings) func() error {
	r := &snapshotRun{settings: s}
	generated := numbers{1000}
	f.Var(&generated, "n", "the `sizes` of sets of generated URLs, to measure before those of -sets")
	measures := f.String("measures", "all", "the `names` of take, rank, put, save and compact to run")
	return func() (err error) {
		if r.measures, err = choose("measure", *measures, snapshotMeasures); err != nil {
			return err
		}
		defer runtime.GOMAXPROCS(spareThreads())
		printf(s.out, "Times are the median of %d rounds, which alternate with those that they are compared with. "+
			"Each Put is of a new, random key.\n\n", s.rounds)
		r.table = newTable(s.out, 2, "Set", "Measure", "Result")
		defer r.end()
		for _, n := range generated {
			u, rng := newURLs(n, s.random("urls")), s.random("hits")
			r.hits, r.fresh = u.draw(s.queries, false, func(int) int { return rng.IntN(n) }), u.draw(min(s.queries, n), true, u.permute)
			if err := r.run(count(n)+" URLs", u.sorted()); err != nil {
				return err
			}
		}
		if s.sets == "" {
			return nil
		}
		return s.eachSet(func(name string, sorted keyList) error {
			fresh, rest := s.holdOut(sorted)
			r.fresh, r.hits = fresh, s.hits(rest)
			return r.run("`"+name+"`", func(yield func([]byte) bool) {
				for i := 0; i < rest.len() && yield(rest.at(i)); i++ {
					continue
				}
			})
		})
	}
}

func (r *snapshotRun) run(name string, keys iter.Seq[[]byte]) error {
	if r.name = name; r.fresh.len() < 8*r.rounds {
		return errors.New("too few keys for so many rounds")
	}
	b, err := hot.NewBuilder[struct{}](hot.WithTempDir(r.tmp))
	if err != nil {
		return err
	}
	defer func() { _ = b.Close() }()
	for key := range keys {
		if err := b.Add(key, struct{}{}); err != nil {
			return err
		}
	}
	if r.ix, err = b.Finish(); err != nil {
		return err
	}
	defer r.close()
	for i, measure := range []func() error{
		r.take, r.rank, r.puts,
		func() error {
			return r.beside("Save", func() error { return r.ix.Save(filepath.Join(r.tmp, "saved.hot")) })
		},
		func() error { return r.beside("Compact", r.ix.Compact) },
	} {
		if slices.Contains(r.measures, snapshotMeasures[i]) {
			r.settle()
			runtime.GC()
			if err := measure(); err != nil {
				return fmt.Errorf("%s: %w", snapshotMeasures[i], err)
			}
		}
	}
	return nil
}

func (r *snapshotRun) report(measure, result string) { r.row(r.name, measure, result) }

// with calls f while a new snapshot is open.
func (r *snapshotRun) with(f func(*hot.Snapshot[struct{}]) error) error {
	s, err := r.ix.Snapshot()
	if err != nil {
		return err
	}
	return errors.Join(f(s), s.Close())
}

// take puts a key before each snapshot, so that none can be the last one again.
func (r *snapshotRun) take() error {
	var taking, closing []float64
	keys := r.fresh.slice(0, min(r.fresh.len(), 1000))
	for i := range keys.len() {
		var s *hot.Snapshot[struct{}]
		_, err := r.put(keys.slice(i, i+1))
		if err == nil {
			taking = append(taking, timeEach(1, func() { s, err = r.ix.Snapshot() }))
		}
		if err == nil {
			closing = append(closing, timeEach(1, func() { err = s.Close() }))
		}
		if err != nil {
			return err
		}
	}
	r.report("`Snapshot` / its `Close`, ns", figure(median(taking))+" / "+figure(median(closing)))
	return applyToAll(r.remove, keys)
}

func (r *snapshotRun) rank() error {
	var scan, first, get, rank, at []float64
	var counts int64
	for round := range r.rounds {
		hits := r.hits.part(round, r.rounds)
		// A write keeps this round's snapshot from sharing the counts of the last.
		one := r.fresh.slice(round, round+1)
		err := errors.Join(applyToAll(r.put, one), applyToAll(r.remove, one), r.with(func(s *hot.Snapshot[struct{}]) error {
			var scanned, found, back int
			scan = append(scan, timeEach(1, func() {
				for range s.All() {
					scanned++
				}
			}))
			before := r.ix.Stats()
			first = append(first, timeEach(1, func() { s.At(s.Len() / 2) }))
			after := r.ix.Stats()
			counts = after.Bytes - after.FreeBytes - (before.Bytes - before.FreeBytes)
			ranks := make([]int, hits.len())
			get = append(get, timeEach(hits.len(), func() { found = r.get(hits) }))
			rank = append(rank, timeEach(hits.len(), func() {
				for i := range ranks {
					ranks[i] = s.Rank(hits.at(i))
				}
			}))
			at = append(at, timeEach(hits.len(), func() {
				for i, n := range ranks {
					if key, _, _ := s.At(n); string(key) == hits.view(i) {
						back++
					}
				}
			}))
			return errors.Join(expect("scanned", scanned, s.Len()), expect("found", found, hits.len()), expect("at their ranks", back, hits.len()))
		}))
		if err != nil {
			return err
		}
	}
	r.report("The first `At`, which counts every leaf, ms (against a full scan)", figure(median(first)/1e6)+fmt.Sprintf(" (%.3f×)", median(first)/median(scan)))
	r.report("A later `Rank`, ns (against `Get`)", against(median(rank), median(get)))
	r.report("`At`, ns (against `Get`)", against(median(at), median(get)))
	r.report("The counts, bytes per key", fmt.Sprintf("%.3f", perKey(counts, r.ix.Len())))
	return nil
}

func (r *snapshotRun) puts() error {
	few := r.fresh.slice(0, min(r.fresh.len(), 1000))
	before := r.ix.Stats()
	err := r.with(func(*hot.Snapshot[struct{}]) error {
		err := applyToAll(r.put, few)
		after := r.ix.Stats()
		r.report(count(few.len())+" `Put`s under a snapshot: `SnapshotBytes` / growth of `Bytes`, MiB",
			figure(mib(after.SnapshotBytes))+" / "+figure(mib(after.Bytes-before.Bytes)))
		return err
	})
	if err := errors.Join(err, applyToAll(r.remove, few)); err != nil {
		return err
	}
	var none, one, each []float64
	for round := range r.rounds {
		keys := r.fresh.part(round, r.rounds)
		timed := func(times *[]float64, put func(keyList) (int, error), keys keyList) (err error) {
			*times = append(*times, timeEach(keys.len(), func() { err = applyToAll(put, keys) }))
			return err
		}
		err := errors.Join(timed(&none, r.put, keys.slice(0, keys.len()*3/8)),
			r.with(func(*hot.Snapshot[struct{}]) error {
				return timed(&one, r.put, keys.slice(keys.len()*3/8, keys.len()*6/8))
			}),
			timed(&each, r.putAndSnapshot, keys.slice(keys.len()*6/8, keys.len())))
		if err != nil {
			return err
		}
	}
	r.report(count(r.fresh.len()/r.rounds*3/8)+" `Put`s under one snapshot, ns each (against none)", against(median(one), median(none)))
	r.report("`Put`s a second, with a new snapshot after each", figure(1e9/median(each)))
	return applyToAll(r.remove, r.fresh)
}

// putAndSnapshot keeps each snapshot until it has taken the next.
func (r *snapshotRun) putAndSnapshot(keys keyList) (added int, err error) {
	last, err := r.ix.Snapshot()
	for i := 0; i < keys.len() && err == nil; i++ {
		n, putErr := r.put(keys.slice(i, i+1))
		next, snapshotErr := r.ix.Snapshot()
		added, last, err = added+n, next, errors.Join(putErr, snapshotErr, last.Close())
	}
	if err != nil {
		return added, err
	}
	return added, last.Close()
}

// beside runs a chore while one writer puts the fresh keys and deletes them again, without a pause.
func (r *snapshotRun) beside(name string, chore func() error) error {
	var choreErr, err error
	done := make(chan struct{})
	start, keys, writes, n := time.Now(), r.ix.Len(), 0, r.fresh.len()
	go func() {
		defer close(done)
		choreErr = chore()
	}()
	longest, stall, work := soak.TimeWrites(func() bool {
		write, i := r.put, writes%n
		if writes/n%2 == 1 {
			write = r.remove
		}
		err = applyToAll(write, r.fresh.slice(i, i+1))
		writes++
		select {
		case <-done:
			return false
		default:
			return err == nil
		}
	})
	<-done
	if err := errors.Join(err, choreErr); err != nil {
		return err
	}
	r.report("`"+name+"` beside a writer: seconds / writes meanwhile", figure(time.Since(start).Seconds())+" / "+count(writes))
	r.report("… the longest write, ms / less its waits for a core / its CPU time",
		figure(longest.Seconds()*1e3)+" / "+figure(stall.Seconds()*1e3)+" / "+figure(work.Seconds()*1e3))
	left := r.fresh.slice(0, writes%n)
	if writes/n%2 == 1 {
		left = r.fresh.slice(writes%n, n)
	}
	return errors.Join(applyToAll(r.remove, left), expect("held", r.ix.Len(), keys))
}
