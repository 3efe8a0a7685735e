package hot_test

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// summaryPair is a summary and the model of the state that it is at.
type summaryPair[V any, W int64 | uint64 | float64] struct {
	*hot.Summary[V, W]
	t      failer
	weight func(V) W
	m      *model.Map[V]
}

func summarized[V any, W int64 | uint64 | float64](p *pair[V], weight func(V) W) *summaryPair[V, W] {
	s, err := hot.Summarize(p.ix, weight)
	noError(p.t, err)
	return &summaryPair[V, W]{s, p.t, weight, p.m.Clone()}
}

func (s *summaryPair[V, W]) refresh(p *pair[V]) {
	noError(s.t, s.Refresh())
	s.m = p.m.Clone()
}

// agrees compares the count and the sum of a range, and so many of its heaviest keys.
func (s *summaryPair[V, W]) agrees(from, to []byte, top int) {
	s.t.Helper()
	want := model.Collect(s.m.Range(from, to))
	var sum W
	for _, e := range want {
		sum += s.weight(e.Value)
	}
	if n, got := s.Count(from, to), s.Sum(from, to); n != len(want) || cmp.Compare(got, sum) != 0 {
		s.t.Fatalf("from %s to %s, Count is %d and Sum %v; want %d and %v", model.Quote(from), model.Quote(to), n, got, len(want), sum)
	}
	slices.SortStableFunc(want, func(a, b model.Entry[V]) int { return cmp.Compare(s.weight(b.Value), s.weight(a.Value)) })
	n := 0
	for key, v := range s.Top(from, to) {
		if n == len(want) || string(key) != string(want[n].Key) || !model.Equal(v, want[n].Value) {
			s.t.Fatalf("from %s to %s, key %d of Top is %s of weight %v", model.Quote(from), model.Quote(to), n, model.Quote(key), s.weight(v))
		}
		if n++; n == top {
			return
		}
	}
	if n != len(want) {
		s.t.Fatalf("from %s to %s, Top gave %d keys of %d", model.Quote(from), model.Quote(to), n, len(want))
	}
}

// someRange returns bounds that are far apart, close together, crossed or missing.
func someRange(r *rand.Rand, keys [][]byte) (from, to []byte) {
	first := r.IntN(len(keys))
	from, to = nearKey(r, keys[first]), nearKey(r, keys[min(first+r.IntN(1<<r.IntN(11)), len(keys)-1)])
	switch r.IntN(10) {
	case 0:
		return nil, to
	case 1:
		return from, nil
	case 2:
		return to, from
	}
	return from, to
}

func TestSummariesAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	// The floats are whole and small, or not finite, so the order in which they are added does not matter.
	floats := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1)}
	n := 0
	eachSetup(t, func(t *testing.T, s setup) {
		n++
		summaries(t, s, n, func(v uint64) uint64 { return v })
		switch n % 4 {
		case 0:
			summaries(t, s, n+1, func(struct{}) int64 { return -1 })
		case 1:
			summaries(t, s, n+1, func(v []byte) int64 { return int64(len(v)) - 9 })
		case 2:
			summaries(t, s, n+1, func(v modelRecord) int64 { return int64(v.Delta) << 58 })
		case 3:
			summaries(t, s, n+1, func(v modelRecord) float64 {
				if i := int(v.Number % 200); i < len(floats) {
					return floats[i]
				}
				return float64(v.Delta)
			})
		}
	})
}

func summaries[V any, W int64 | uint64 | float64](t *testing.T, s setup, seed int, weight func(V) W) {
	r, keys := seededRand(seed), corpusOf(corpusKinds[seed%len(corpusKinds)], scaledTo(1200, 400))
	p := builtPair[V](t, s, keys)
	defer p.close()
	if seed%2 == 0 {
		p.reopen(tempIndexPath(t))
	}
	fresh, stale := summarized(p, weight), summarized(p, weight)
	for round, writes := range []int{0, 1, 10, 400, 3, 3, 30} {
		if p.writeNear(r, keys, writes); round == 4 {
			p.compact()
		}
		if fresh.refresh(p); round%3 == 2 {
			stale.refresh(p)
		}
		for range scaled(8) {
			from, to := someRange(r, keys)
			fresh.agrees(from, to, 1+r.IntN(30))
		}
		stale.agrees(nil, nil, 20)
	}
	fresh.agrees(nil, nil, -1)
	noError(t, stale.Close())
	// A tree of one leaf, an empty one, and one that has grown again.
	for _, from := range [][]byte{p.m.At(1).Key, nil} {
		p.deleteRange(from, nil)
		fresh.refresh(p)
		fresh.agrees(nil, nil, -1)
	}
	p.writeNear(r, keys, 100)
	fresh.refresh(p)
	fresh.agrees(nil, nil, -1)
	noError(t, fresh.Close())
	p.closeSnapshots()
}

// eachBuiltPair runs f under every setup, on an index of a thousand keys of one kind after another.
func eachBuiltPair(t *testing.T, f func(*testing.T, *pair[uint64], [][]byte, *rand.Rand)) {
	seed := 0
	eachSetup(t, func(t *testing.T, s setup) {
		seed++
		r, keys := seededRand(seed), corpusOf(corpusKinds[seed%len(corpusKinds)], 1000)
		p := builtPair[uint64](t, s, keys)
		defer p.close()
		f(t, p, keys, r)
	})
}

// Snapshots come and go in any order, and only some count, so addresses are reused under counts that are still around.
func TestCountsHandedOnAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	eachBuiltPair(t, func(t *testing.T, p *pair[uint64], keys [][]byte, r *rand.Rand) {
		for round := range scaled(160) {
			if p.writeNear(r, keys, r.IntN(8)); round%50 == 20 {
				p.compact()
			}
			p.snapshot()
			for len(p.snapshots) > 1+r.IntN(5) {
				i := r.IntN(len(p.snapshots))
				noError(t, p.snapshots[i].snap.Close())
				p.snapshots = slices.Delete(p.snapshots, i, i+1)
			}
			one := p.snapshots[r.IntN(len(p.snapshots))]
			from, to := someRange(r, keys)
			if got, want := one.snap.Count(from, to), one.m.Count(from, to); got != want {
				t.Fatalf("Count(%s, %s) = %d, want %d", model.Quote(from), model.Quote(to), got, want)
			}
			if r.IntN(3) > 0 {
				one.ranks(from, to)
			}
		}
		p.closeSnapshots()
	})
}

// weighed returns a built index with a summary whose weights are counted as they are read.
func weighed(t *testing.T, keys [][]byte, value func(int) uint64, opts ...hot.Option) (*hot.Index[uint64], *hot.Summary[uint64, uint64], *int) {
	ix, read := buildIndex(t, keys, value, append(opts, hot.WithCodec(hot.Plain))...), new(int)
	s, err := hot.Summarize(ix, func(v uint64) uint64 { *read++; return v })
	noError(t, err)
	t.Cleanup(func() { noError(t, s.Close()) })
	return ix, s, read
}

func TestSummariesReadFewValues(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := corpusOf("words", 40000)
	for name, value := range map[string]func(int) uint64{
		"skewed": func(i int) uint64 { return 1e9 / (1 + mixBits(i)%1e6) }, "equal": func(int) uint64 { return 1 }, "rising": rankValue,
	} {
		const perLeaf, perNode = 16, 16 * 32
		ix, s, read := weighed(t, keys, value, hot.WithLeafSize(2*perLeaf))
		atMost := func(call string, most int) {
			if *read > most {
				t.Errorf("%s weights: %s read %d of %d, want at most %d", name, call, *read, len(keys), most)
			}
			*read = 0
		}
		atMost("Summarize", len(keys))
		from, to := keys[1001], keys[38001]
		s.Count(from, to)
		atMost("Count", 0)
		s.Sum(from, to)
		atMost("Sum", 2*perNode)
		n := 0
		for range s.Top(from, to) {
			if n++; n == 10 {
				break
			}
		}
		atMost("the top ten", 24*perLeaf)
		noError(t, s.Refresh())
		atMost("a Refresh after no write", 0)
		putAll(t, ix, [][]byte{keys[5], keys[20000], keys[35000]}, func(int) uint64 { return 77 })
		noError(t, s.Refresh())
		atMost("a Refresh after three writes", 3*perNode)
	}
}

func TestSummariesAreSmallAndShared(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := corpusOf("paths", 60000)
	ix, s, _ := weighed(t, keys, rankValue)
	stats := ix.Stats()
	if stats.Snapshots != 1 || stats.SnapshotBytes < 2000 || stats.SnapshotBytes > stats.LeafBytes/20 {
		t.Errorf("with a summary: %+v", stats)
	}
	statsAddUp(t, stats)
	noError(t, s.Close())

	added := func(f func()) int64 {
		before := ix.Stats().SnapshotBytes
		f()
		return ix.Stats().SnapshotBytes - before
	}
	first, err := ix.Snapshot()
	noError(t, err)
	for _, at := range []int{0, 30000, len(keys) - 101} {
		if n := added(func() { first.Count(keys[at], keys[at+100]) }); n != 0 {
			t.Errorf("counting 100 keys kept %d bytes", n)
		}
	}
	whole := added(func() { first.Rank(keys[50000]) })
	deleteAll(t, ix, keys[:1])
	second, err := ix.Snapshot()
	noError(t, err)
	noError(t, first.Close())
	// The first one's counts outlive it for the second, which keeps what is still true of them.
	if n := added(func() { second.Rank(keys[50000]) }); whole == 0 || n > whole/10 || second.Rank(keys[50000]) != 49999 {
		t.Errorf("the first counts took %d bytes, and the second %d more", whole, n)
	}
	if noError(t, second.Close()); ix.Stats().SnapshotBytes != 0 {
		t.Errorf("with no snapshot: %+v", ix.Stats())
	}
}

func TestSummariesCountAgainstTheBudget(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget = 1 << 20
	keys := corpusOf("random", 20000)
	ix, first, _ := weighed(t, keys, rankValue, hot.WithBudget(budget), hot.WithLeafSize(8))
	open := []*hot.Summary[uint64, uint64]{first}
	for {
		before := ix.Stats()
		s, err := hot.Summarize(ix, func(v uint64) uint64 { return v })
		if after := ix.Stats(); !withinBudget(t, after, budget) || err != nil {
			if wantError(t, "Summarize", err, hot.ErrBudget); after.SnapshotBytes != before.SnapshotBytes || after.Snapshots != len(open) {
				t.Errorf("a summary that was refused left %+v of %+v", after, before)
			}
			break
		}
		open = append(open, s)
	}
	// A refresh needs room only for what it does not share.
	if noError(t, first.Refresh()); len(open) < 2 || first.Count(nil, nil) != len(keys) {
		t.Errorf("%d summaries fit, and the first counts %d keys", len(open), first.Count(nil, nil))
	}
	for _, s := range open[1:] {
		noError(t, s.Close())
	}
	deleteAll(t, ix, keys[:100])
	if noError(t, first.Refresh()); first.Count(nil, keys[200]) != 100 {
		t.Errorf("the summary counts %d of the first 200 keys", first.Count(nil, keys[200]))
	}
}

func TestASummaryGetsTheRoomThatDeletesLeft(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget = 1 << 20
	ix, keys := newIndex[uint64](t, hot.WithBudget(budget), hot.WithLeafSize(8), hot.WithCodec(hot.Plain)), model.Shuffled(corpusOf("random", 80000), 1)
	n, err := ix.PutBatch(keys, nil)
	wantError(t, "filling the index", err, hot.ErrBudget)
	deleteAll(t, ix, keys[:n/6])
	s, err := hot.Summarize(ix, func(uint64) uint64 { return 1 })
	if noError(t, err); int(s.Sum(nil, nil)) != n-n/6 || !withinBudget(t, ix.Stats(), budget) {
		t.Errorf("the sum is %d, want %d", s.Sum(nil, nil), n-n/6)
	}
}

func TestSnapshotsAndSummariesCanBeReadInsideUpdate(t *testing.T) {
	keys := corpusOf("words", 5000)
	ix, summary, _ := weighed(t, keys, rankValue, hot.WithBudget(64<<20), hot.WithLeafSize(16))
	inUpdate := func(name string, want uint64, read func() uint64) {
		done := make(chan error, 1)
		go func() { done <- ix.Update(keys[0], func(uint64, bool) (uint64, bool) { return read(), true }) }()
		select {
		case err := <-done:
			if got, _ := ix.Get(keys[0]); err != nil || got != want {
				t.Errorf("%s gave %d, %v; want %d", name, got, err, want)
			}
		case <-time.After(time.Minute):
			panic(name + " deadlocks inside Update") // the clean-up of a failed test would too
		}
	}
	inUpdate("Sum", 3, func() uint64 { return summary.Sum(nil, keys[3]) })
	// The last read of a state that Refresh has left must not close its snapshot there.
	next, stop := iter.Pull2(summary.Top(nil, nil))
	next()
	noError(t, summary.Refresh())
	inUpdate("Top", uint64(len(keys)-2), func() uint64 {
		defer stop()
		_, v, _ := next()
		return v
	})
	noError(t, summary.Close())
	for name, read := range map[string]func(*hot.Snapshot[uint64]) uint64{
		"Count": func(s *hot.Snapshot[uint64]) uint64 { return uint64(s.Count(keys[500], keys[4500])) },
		"Rank":  func(s *hot.Snapshot[uint64]) uint64 { return uint64(s.Rank(keys[4000])) },
		"At":    func(s *hot.Snapshot[uint64]) uint64 { _, v, _ := s.At(4000); return v },
	} {
		s, err := ix.Snapshot()
		noError(t, err)
		inUpdate(name, 4000, func() uint64 { return read(s) })
		noError(t, s.Close())
	}
	(&pair[uint64]{t: t, ix: ix}).awaitSnapshotStats()
}

// Each batch moves weight between two keys, so every state has the same sum.
func TestSummariesSeeOneStateBesideWritersAndRefreshes(t *testing.T) {
	useManyThreads(t)
	keys := corpusOf("words", 600)
	ix := buildIndex(t, keys, func(int) uint64 { return 1000 }, hot.WithLeafSize(16), hot.WithFanout(4), hot.WithCodec(hot.FSST))
	s, err := hot.Summarize(ix, func(v uint64) int64 { return int64(v) })
	noError(t, err)
	var reads atomic.Int64
	whileRepeating(3, func(worker, i int) {
		switch r := seededRand(i); worker {
		case 0:
			from, to := keys[r.IntN(300)], keys[300+r.IntN(300)]
			a, _ := ix.Get(from)
			b, _ := ix.Get(to)
			var batch hot.Batch[uint64]
			batch.Put(from, a-1)
			batch.Put(to, b+1)
			errorFree(t, ix.Apply(&batch))
		case 1:
			if sum := s.Sum(nil, nil); sum != int64(1000*len(keys)) {
				t.Errorf("the sum is %d", sum)
			}
		default:
			sum, last := int64(0), int64(math.MaxInt64)
			for _, v := range s.Top(nil, nil) {
				if sum += int64(v); int64(v) > last {
					t.Errorf("the weight %d follows %d", v, last)
				}
				last = int64(v)
			}
			if reads.Add(1); sum != int64(1000*len(keys)) {
				t.Errorf("the weights of a Top add up to %d", sum)
			}
		}
	}, func() {
		for round := 0; round < scaled(200) || reads.Load() < 5; round++ {
			if noError(t, s.Refresh()); round%64 == 30 {
				noError(t, ix.Compact())
			}
			runtime.Gosched()
		}
	})
	noError(t, s.Close())
	(&pair[uint64]{t: t, ix: ix}).closeSnapshots()
}

func TestClosedSummaries(t *testing.T) {
	keys := corpusOf("words", 500)
	for _, closed := range []string{"summary", "index"} {
		ix, s, _ := weighed(t, keys, rankValue)
		later, steps := s.Top(nil, nil), 0
		wantError(t, "the next step of Top", closedPanic(func() {
			for range s.Top(nil, nil) {
				steps++
				noError(t, map[string]func() error{"summary": s.Close, "index": ix.Close}[closed]())
			}
		}), hot.ErrClosed)
		for name, call := range map[string]func(){
			"Count": func() { s.Count(nil, nil) }, "Sum": func() { s.Sum(nil, nil) }, "Top": func() { s.Top(nil, nil) }, "a loop": func() { drainScan(later) },
		} {
			wantError(t, name+" after closing the "+closed, closedPanic(call), hot.ErrClosed)
		}
		if wantError(t, "Refresh", s.Refresh(), hot.ErrClosed); steps != 1 {
			t.Errorf("Top took %d steps", steps)
		}
		noError(t, ix.Close())
		_, err := hot.Summarize(ix, func(v uint64) uint64 { return v })
		wantError(t, "Summarize", err, hot.ErrClosed)
	}
}

func TestSummariesLeaveNothingBehind(t *testing.T) {
	keys := corpusOf("words", 500)
	ix := buildIndex(t, keys, rankValue)
	if _, err := hot.Summarize[uint64, uint64](ix, nil); !errors.Is(err, hot.ErrOption) {
		t.Errorf("Summarize with no function gave %v", err)
	}
	s, err := hot.Summarize(ix, func(v uint64) uint64 {
		if v > 1000 {
			panic(fmt.Errorf("too heavy: %w", hot.ErrClosed))
		}
		return 1
	})
	noError(t, err)
	putAll(t, ix, keys[:1], func(int) uint64 { return 5000 })
	if closedPanic(func() { noError(t, s.Refresh()) }) == nil || ix.Stats().Snapshots != 1 || s.Strings().Sum("", "") != uint64(len(keys)) {
		t.Errorf("after a weight panicked in Refresh: %+v", ix.Stats())
	}
	if !collectUntil(func() bool { return ix.Stats().Snapshots == 0 }) {
		t.Error("an unreachable summary was not closed")
	}
}
