package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func tickKey(series, tick int) []byte {
	return binary.BigEndian.AppendUint64([]byte{'t', byte(series >> 8), byte(series)}, 1e18+uint64(tick)*1000+uint64(tick*tick%997))
}

// nearbyWorks are steps of work that writes where it wrote a moment ago.
func nearbyWorks[V any]() map[string]func(p *pair[V], r *rand.Rand, i int) {
	paths := model.Paths(6000, 3)
	return map[string]func(*pair[V], *rand.Rand, int){
		"appends":      func(p *pair[V], _ *rand.Rand, i int) { p.put(tickKey(0, i), uint64(i)) },
		"sorted paths": func(p *pair[V], _ *rand.Rand, i int) { p.put(paths[i%len(paths)], uint64(i)) },
		"descending":   func(p *pair[V], _ *rand.Rand, i int) { p.put(tickKey(0, 1e6-i), uint64(i)) },
		"late":         func(p *pair[V], r *rand.Rand, i int) { p.put(tickKey(0, i+r.IntN(4)), uint64(i)) },
		"series":       func(p *pair[V], _ *rand.Rand, i int) { p.put(tickKey(i%20, i), uint64(i)) },
		"queue": func(p *pair[V], _ *rand.Rand, i int) {
			p.put(tickKey(0, i), uint64(i))
			p.delete(tickKey(0, i-400))
		},
		"stack": func(p *pair[V], r *rand.Rand, i int) {
			if n := p.m.Len(); r.IntN(5) < 2 {
				p.delete(tickKey(0, n-1))
			} else {
				p.put(tickKey(0, n), uint64(i))
			}
		},
		"counters": func(p *pair[V], r *rand.Rand, i int) {
			p.atomically([]int{0, 5, 5, 5}[i%4], paths[r.IntN(1+r.IntN(60))], uint64(i))
			p.put(tickKey(0, i/4), uint64(i))
		},
	}
}

func TestNearbyWritesAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	nearbyWrites[struct{}](t, 0)
	nearbyWrites[uint64](t, 1)
	nearbyWrites[[]byte](t, 2)
	nearbyWrites[modelRecord](t, 3)
}

func nearbyWrites[V any](t *testing.T, seed int) {
	works := nearbyWorks[V]()
	for i, name := range slices.Sorted(maps.Keys(works)) {
		i += seed
		s := setup{layout: allLayouts[i%3], codec: allCodecs[i%5], leafSize: []int{0, 64, 16}[i/2%3], fanout: []int{0, 4}[i%2], filter: i%4 == 3}
		t.Run(fmt.Sprintf("%T,%s,%v", *new(V), name, s), func(t *testing.T) {
			if slowRun() && i%4 != 0 {
				t.Skip("it is like the others")
			}
			p, r, path, opened := newPair[V](t, s), seededRand(i), tempIndexPath(t), int64(0)
			defer func() { p.close() }()
			for step := range scaledTo(3000, 1000) {
				if works[name](p, r, step); p.m.Len() == 0 {
					continue
				}
				near := nearKey(r, p.m.At([]int{0, p.m.Len() - 1, r.IntN(p.m.Len())}[r.IntN(3)]).Key)
				switch opened = max(opened, hot.OpenedLeaves(p.ix)); r.IntN(400) {
				case 0:
					p.snapshot().ranks(near, nil)
				case 1:
					p.closeSnapshots()
				case 2:
					p.apply([][]byte{near, nearKey(r, near)}, func(i int) uint64 { return uint64(step + i) }, false)
				case 3:
					p.deleteRange(near, append(nearKey(r, near), 0xff))
				case 4:
					p.prefixes(near)
				case 5:
					p.ranges(near, nearKey(r, near))
				case 6, 7, 8, 9, 10, 11, 12, 13:
					p.neighbours(near)
				}
			}
			p.verify()
			p.reopen(path) // which verifies that the file has no open leaf
			// Under the race detector a pool drops its items at random, and with them what a writer remembers.
			if p.verify(); opened == 0 && !build.Race {
				t.Error("no leaf was opened")
			}
		})
	}
}

func TestASortedBatchIsMergedALeafAtATime(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	t.Parallel()
	eachSetup(t, func(t *testing.T, s setup) {
		keys := corpusOf(corpusKinds[(int(s.layout)+int(s.codec))%len(corpusKinds)], 3000)
		var built, added [][]byte
		for i, key := range keys {
			if i%7 == 0 || i/500 == 2 && i%2 == 0 {
				built = append(built, key)
			}
			if i%21 != 0 {
				added = append(added, key)
			}
		}
		p := builtPair[[]byte](t, s, built)
		defer p.close()
		p.snapshot()
		p.putBatch(slices.Clone(added[:1000]), 100, 700)
		p.putBatch(slices.Concat(added[2000:], added[:2000]), 5000, len(added))
		p.verify()
		p.closeSnapshots()
	})
}

func TestOpenLeavesAreBoundedAndLeaveNoTrace(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	n := scaled(40_000)
	for name, key := range map[string]func(i int) []byte{
		"appends":     func(i int) []byte { return tickKey(0, i) },
		"many series": func(i int) []byte { return tickKey(i/40%1000, i) },
		"descending":  func(i int) []byte { return tickKey(0, n-i) },
	} {
		var idle [2]hot.Stats
		for i, opt := range []hot.Option{hot.WithOpenLeaves(0, 0), hot.WithOpenLeaves(1<<30, 0)} {
			ix := newIndex[uint64](t, opt, hot.WithCodec(hot.Plain))
			for i := range n {
				succeeds(ix.Put(key(i), uint64(i)))
				if i%100 == 0 && hot.OpenLeafBytes(ix) > 256<<10 {
					t.Fatalf("%s: %d bytes are open", name, hot.OpenLeafBytes(ix))
				}
			}
			noError(t, ix.Check()) // which verifies that OpenLeafBytes counts all
			if opened := hot.OpenedLeaves(ix) > 0; opened != (i == 0) {
				t.Errorf("%s: leaves were opened: %t", name, opened)
			}
			if i == 0 && !eventually(func() bool { return hot.OpenLeafBytes(ix) == 0 }) {
				t.Errorf("%s: left alone, it has %d bytes open", name, hot.OpenLeafBytes(ix))
			}
			ix.Rest()
			idle[i] = ix.Stats()
		}
		if with, without := idle[0].LeafBytes+idle[0].NodeBytes, idle[1].LeafBytes+idle[1].NodeBytes; with > without+without/100 {
			t.Errorf("%s: it takes %d bytes, and with no open leaves %d", name, with, without)
		}
	}
}

func TestUniformRandomWritesOpenNoLeaf(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := shuffledPaths()[:scaled(60_000)]
	ix, r := buildIndex(t, keys[:len(keys)/2], rankValue, hot.WithCodec(hot.Plain), hot.WithLeafSize(64)), seededRand(1)
	for _, key := range keys[len(keys)/2:] {
		succeeds(ix.Put(key, 1))
		succeeds(ix.Put(keys[r.IntN(len(keys)/2)], 2))
	}
	if n := hot.OpenedLeaves(ix); n > 0 {
		t.Errorf("%d leaves were opened", n)
	}
}

func TestAReaderNeverSeesAMixOfTwoRecords(t *testing.T) {
	useManyThreads(t)
	ix, keys := newIndex[modelRecord](t), model.Words(3, 1)
	for _, key := range keys {
		succeeds(ix.Put(key, recordOf(0)))
	}
	whole := func(got modelRecord) {
		if got != recordOf(got.Number) && !t.Failed() {
			t.Errorf("nobody wrote %+v", got)
		}
	}
	whileRepeating(2, func(_, i int) {
		got, _ := ix.Get(keys[i%len(keys)])
		whole(got)
		for _, got := range ix.All() {
			whole(got)
		}
	}, func() {
		inParallel(2, func(w int) {
			for i := range scaled(30_000) {
				succeeds(ix.Put(keys[i%len(keys)], recordOf(uint64(2*i+w))))
			}
		})
	})
	if hot.OpenedLeaves(ix) == 0 {
		t.Error("no leaf was opened")
	}
}

// Each writer appends to a queue of its own, and adds to counters that all share. All that can
// replace or freeze an open leaf runs beside them.
func TestNothingThatMeetsAnOpenLeafLosesAWrite(t *testing.T) {
	useManyThreads(t)
	const writers, counters, length = 3, 5, 150
	steps, words := scaled(8000), model.Words(3000, 1)
	ix := buildIndex(t, words, func(int) uint64 { return 0 }, hot.WithLeafSize(64), hot.WithCodec(hot.FSST), hot.WithFanout(4))
	counter := func(i int) []byte { return []byte{'c', 0, byte(i % counters)} }
	// A queue in one state has no gap, and its values are its ticks.
	gapless := func(all func(prefix []byte) iter.Seq2[[]byte, uint64], w int) (last uint64) {
		for key, tick := range all(tickKey(w, 0)[:3]) {
			if last > 0 && tick != last+1 || !bytes.Equal(key, tickKey(w, int(tick))) {
				t.Errorf("queue %d has %q, of tick %d, after tick %d", w, key, tick, last)
				break
			}
			last = tick
		}
		return last
	}
	var opened atomic.Int64
	whileRepeating(3, func(chore, i int) {
		switch chore {
		case 0:
			s := succeeds(ix.Snapshot())
			was, last := succeeds(s.WriteTo(io.Discard)), gapless(s.Prefix, i%writers)
			count, _ := s.Get(counter(i))
			runtime.Gosched()
			if again, _ := s.Get(counter(i)); again != count || gapless(s.Prefix, i%writers) != last || succeeds(s.WriteTo(io.Discard)) != was {
				t.Error("a snapshot has changed")
			}
			closeOrPanic(s)
		case 1:
			var b hot.Batch[uint64]
			b.Put(append(counter(i), 1), 1)
			b.Delete(append(counter(i+2), 1))
			errorFree(t, errors.Join(ix.Apply(&b), ix.Check()))
		default:
			word := words[i*37%len(words)]
			succeeds(ix.DeleteRange(word, append(bytes.Clone(word), 0xff)))
			if ix.Rest(); i%20 == 19 {
				errorFree(t, ix.Compact())
			}
		}
		time.Sleep(time.Millisecond)
	}, func() {
		inParallel(writers, func(w int) {
			for tick := 1; tick <= steps; tick++ {
				succeeds(ix.Put(tickKey(w, tick), uint64(tick)))
				if tick > length && !succeeds(ix.Delete(tickKey(w, tick-length))) {
					t.Errorf("queue %d has lost tick %d", w, tick-length)
				}
				errorFree(t, ix.Update(counter(tick), func(n uint64, _ bool) (uint64, bool) { return n + 1, true }))
				if tick%64 == 0 {
					opened.Add(hot.OpenedLeaves(ix)) // Compact starts the count anew
					runtime.Gosched()
				}
			}
		})
	})
	for i := range counters {
		if n, _ := ix.Get(counter(i)); n != uint64(writers*steps/counters) {
			t.Errorf("counter %d is %d", i, n)
		}
	}
	for w := range writers {
		if last := gapless(ix.Prefix, w); last != uint64(steps) {
			t.Errorf("queue %d ends at tick %d", w, last)
		}
	}
	if noError(t, ix.Check()); opened.Load() == 0 {
		t.Error("no leaf was opened")
	}
}
