package hot_test

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// Keys that are not steady come and go. A read may give any of them, but may pass over no steady one.
func TestNeighboursUnderWritersPassNoSteadyKey(t *testing.T) {
	useManyThreads(t)
	keys := model.ChainOf('a', 150) // each is a prefix of the next
	for i := range 400 {
		keys = append(keys, tickKey(i/200, i))
	}
	keys = model.Sorted(append(keys, model.Words(300, 2)...))
	ix := newIndex[uint64](t, hot.WithLeafSize(24), hot.WithFanout(4), hot.WithCodec(hot.Plain), hot.WithBudget(4<<20), restless)
	putAll(t, ix, keys, rankValue)
	// nearest checks the answer of a search from a rank in a direction, among the keys that it accepts.
	nearest := func(name string, from, step int, accepts func([]byte) bool, got answer[uint64]) {
		for rank := from; rank >= 0 && rank < len(keys); rank += step {
			if !accepts(keys[rank]) {
				continue
			}
			if got.ok && got.value == uint64(rank) && bytes.Equal(got.key, keys[rank]) {
				return
			}
			if isSteady(rank) {
				t.Errorf("%s from key %d passed key %d, and gave %+v", name, from, rank, got)
				return
			}
		}
		if got.ok {
			t.Errorf("%s from key %d gave %+v", name, from, got)
		}
	}
	all := func([]byte) bool { return true }
	whileRepeating(2, func(worker, i int) {
		r := seededRand(2*i + worker)
		start, put := r.IntN(len(keys)), r.IntN(2) == 0
		for rank := start; rank < min(start+80, len(keys)); rank++ {
			if !isSteady(rank) && put {
				succeeds(ix.Put(keys[rank], uint64(rank)))
			} else if !isSteady(rank) {
				succeeds(ix.Delete(keys[rank]))
			}
		}
	}, func() {
		r, c := seededRand(1), ix.Cursor()
		for i := 0; i < scaled(1200) && !t.Failed(); i++ {
			rank := r.IntN(len(keys))
			key := keys[rank]
			nearest("Floor", rank, -1, all, answerOf(ix.Floor(key)))
			nearest("Ceiling", rank, 1, all, answerOf(ix.Ceiling(key)))
			nearest("Min", 0, 1, all, answerOf(ix.Min()))
			nearest("Max", len(keys)-1, -1, all, answerOf(ix.Max()))
			isPrefix := func(p []byte) bool { return bytes.HasPrefix(key, p) }
			nearest("LongestPrefix", rank, -1, isPrefix, answerOf(ix.LongestPrefix(key)))
			next := 0
			for p, v := range ix.PrefixesOf(key) {
				nearest("PrefixesOf", next, 1, isPrefix, answerOf(p, v, true))
				next = int(v) + 1
			}
			nearest("PrefixesOf", next, 1, isPrefix, answer[uint64]{})
			if nearest("SeekLE", rank, -1, all, cursorAnswer(c, c.SeekLE(key))); c.Key() != nil {
				after := int(c.Value()) + 1
				nearest("Next", after, 1, all, cursorAnswer(c, c.Next()))
			}
			if i%50 == 0 {
				runtime.Gosched() // WebAssembly preempts no goroutine
			}
		}
	})
}

func TestGetAmongRowsThatShareAKeyPassesNoSteadyRow(t *testing.T) {
	useManyThreads(t)
	const rows, steady = 90, 60
	table := slices.Repeat([][]byte{[]byte("key"), []byte("ke"), []byte("key\x00")}, rows/3)
	ix := newRowIndex(t, table, hot.WithFanout(3))
	noError(t, ix.Insert(steady))
	whileRepeating(2, func(worker, i int) {
		for row := uint32(worker); row < rows; row += 2 {
			if row != steady && i%2 == 0 {
				errorFree(t, ix.Insert(row))
			} else if row != steady {
				succeeds(ix.Delete(row))
			}
		}
	}, func() {
		for i := range scaled(20_000) {
			if row, ok := ix.Get(table[steady]); !ok || row > steady || row%3 != 0 {
				t.Fatalf("got row %d, %t", row, ok)
			}
			if i%500 == 0 {
				runtime.Gosched()
			}
		}
	})
}

// Each step gives all keys its number, or deletes them. A key that a GetBatch reads must be as some step left it,
// from the last that had returned to the last that has begun.
func TestBatchesAndRangeDeletesAreLinearizableKeyByKey(t *testing.T) {
	useManyThreads(t)
	keys := model.Words(150, 3)
	for i := range 300 {
		keys = append(keys, tickKey(0, i))
	}
	orders := [][][]byte{nil, model.Sorted(slices.Clone(keys)), model.Shuffled(keys, 1)}
	ix := mustOpenDir[uint64](t, t.TempDir(), unsynced, hot.WithLeafSize(32), hot.WithCodec(hot.Plain), hot.WithBudget(4<<20), restless)
	var begun, returned atomic.Uint64
	whileRepeating(2, func(int, int) {
		values, found := make([]uint64, len(keys)), make([]bool, len(keys))
		first := returned.Load()
		ix.GetBatch(keys, values, found)
		last := begun.Load()
		for i, v := range values {
			if (found[i] && (v < first || v > last) || !found[i] && last/3*3 < first) && !t.Failed() {
				t.Errorf("from step %d to %d, %q has %d, %t", first, last, keys[i], v, found[i])
			}
		}
	}, func() {
		for range scaled(36) {
			step := begun.Add(1)
			if order := orders[step%3]; order != nil {
				succeeds(ix.PutBatch(order, slices.Repeat([]uint64{step}, len(keys))))
			} else if n := succeeds(ix.DeleteRange(nil, nil)); n != len(keys) {
				t.Errorf("step %d deleted %d keys of %d", step, n, len(keys))
			}
			returned.Store(step)
			runtime.Gosched()
		}
	})
}

// Dense numbers give the leaves with the most keys, 1,024 of them.
func TestAScanReadsAboutAThousandKeysAndALeafAhead(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	keys := make([][]byte, 12_000)
	for i := range keys {
		keys[i] = binary.BigEndian.AppendUint32(nil, uint32(i))
	}
	for _, stop := range []int{1, 2100, 5200} {
		ix, steps := buildIndex(t, keys, noValue, hot.WithCodec(hot.Plain)), 0
		for range ix.All() {
			if steps++; steps == stop {
				succeeds(ix.DeleteRange(nil, nil))
			}
		}
		if steps-stop > 2*1024 {
			t.Errorf("after %d steps, a scan yielded %d keys that were deleted", stop, steps-stop)
		}
	}
}
