package hot_test

import (
	"bytes"
	"fmt"
	"iter"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"weak"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func filledBuilder[V hot.Value](t testing.TB, keys [][]byte, value func(i int) V, opts ...hot.Option) *hot.Builder[V] {
	t.Helper()
	b, err := hot.NewBuilder[V](opts...)
	noError(t, err)
	for i, k := range keys {
		noError(t, b.Add(k, value(i)))
	}
	return b
}

func buildIndex[V hot.Value](t testing.TB, keys [][]byte, value func(i int) V, opts ...hot.Option) *hot.Index[V] {
	t.Helper()
	ix, err := filledBuilder(t, keys, value, opts...).Finish()
	noError(t, err)
	t.Cleanup(func() { noError(t, ix.Close()) })
	return ix
}

func noValue(int) struct{}   { return struct{}{} }
func rankValue(i int) uint64 { return uint64(i) }

func putAll[V hot.Value](t testing.TB, ix *hot.Index[V], keys [][]byte, value func(i int) V) {
	for i, k := range keys {
		if _, err := ix.Put(k, value(i)); err != nil {
			t.Fatalf("Put of key %d: %v", i, err)
		}
	}
}

func deleteAll[V hot.Value](t testing.TB, ix *hot.Index[V], keys [][]byte) {
	for i, k := range keys {
		if found, err := ix.Delete(k); err != nil || !found {
			t.Fatalf("Delete of key %d: %v, %v", i, found, err)
		}
	}
}

// shuffledPaths is shuffled, and shared: no test may change it.
var shuffledPaths = sync.OnceValue(func() [][]byte {
	return model.Shuffled(model.Paths(scaledTo(240_000, 60_000), 7), 7)
})

func wantSizeAtMost(t *testing.T, got hot.Stats, factor float64, of hot.Stats) {
	t.Helper()
	ratio := float64(got.Bytes) / float64(of.Bytes)
	t.Logf("%d bytes, %.3f times %d", got.Bytes, ratio, of.Bytes)
	if ratio > factor {
		t.Errorf("that is above %.3f:\n%+v\n%+v", factor, got, of)
	}
}

// builtAndOpened runs f on an index of the keys that was built, and on one that was opened.
func builtAndOpened[V hot.Value](t *testing.T, keys [][]byte, value func(int) V, f func(*testing.T, *hot.Index[V]), opts ...hot.Option) {
	built, path := buildIndex(t, keys, value, opts...), filepath.Join(t.TempDir(), "index")
	noError(t, built.Save(path))
	t.Run("built", func(t *testing.T) { f(t, built) })
	t.Run("opened", func(t *testing.T) { f(t, openIndex[V](t, path)) })
}

func TestTenRoundsOfReplacingHalfStayNearAFreshBuild(t *testing.T) {
	t.Parallel()
	if slowRun() {
		t.Skip("a long test with one writer")
	}
	t.Run("keys", func(t *testing.T) { replaceHalfTenTimes(t, scaledTo(50_000, 8000), 0) })
	// Writers tolerate 2 MiB of free space, so it takes large values that shrink to make them reclaim.
	t.Run("values", func(t *testing.T) { replaceHalfTenTimes(t, 1200, 8000, hot.WithCodec(hot.Plain)) })
}

// replaceHalfTenTimes starts from n keys with values of a size. Those that it puts are smaller in each round.
func replaceHalfTenTimes(t *testing.T, n, size int, opts ...hot.Option) {
	values := newNoise(1)
	builtAndOpened(t, shuffledPaths()[:n], func(int) []byte { return values.take(size) }, func(t *testing.T, ix *hot.Index[[]byte]) {
		in, out := shuffledPaths()[:n], shuffledPaths()[n:2*n]
		for round := range 10 {
			in, out = model.Shuffled(in, uint64(round)), model.Shuffled(out, uint64(round))
			for i := range n / 2 {
				deleteAll(t, ix, in[i:i+1])
				putAll(t, ix, out[i:i+1], func(int) []byte { return values.take(size / (2 + round)) })
				in[i], out[i] = out[i], in[i]
			}
		}
		if size > 0 && ix.Stats().MovedBytes == 0 {
			t.Errorf("the writer reclaimed nothing: %+v", ix.Stats())
		}
		if ix.Rest(); ix.Stats().MovedBytes == 0 {
			t.Errorf("nothing was reclaimed: %+v", ix.Stats())
		}
		fresh := buildIndex(t, in, func(i int) []byte { v, _ := ix.Get(in[i]); return v }, opts...)
		wantSizeAtMost(t, ix.Stats(), 1.3, fresh.Stats())
		noError(t, ix.Check())
	}, opts...)
}

func TestDeletingNineTenthsLeavesAThird(t *testing.T) {
	t.Parallel()
	if slowRun() {
		t.Skip("a long test with one writer")
	}
	keys := shuffledPaths()
	value := func(int) uint64 { return 0 }
	builtAndOpened(t, keys, value, func(t *testing.T, ix *hot.Index[uint64]) {
		before := ix.Stats()
		deleteAll(t, ix, keys[len(keys)/10:])
		if ix.Rest(); ix.Stats().MovedBytes == 0 {
			t.Error("nothing was reclaimed")
		}
		wantSizeAtMost(t, ix.Stats(), 1.0/3, before)
		noError(t, ix.Check())
	})
}

func TestRowIndexGivesMemoryBack(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	keys := shuffledPaths()[:scaledTo(60_000, 25_000)]
	ix, rows := newRowIndex(t, keys), make([]uint32, len(keys))
	for i := range rows {
		rows[i] = uint32(i)
	}
	noError(t, ix.Load(rows))
	before := ix.Stats()
	for _, row := range rows[len(rows)/10:] {
		_, err := ix.Delete(row)
		noError(t, err)
	}
	eventually(func() bool { return ix.Stats().Bytes <= before.Bytes/3 })
	wantSizeAtMost(t, ix.Stats(), 1.0/3, before)
	noError(t, ix.Check())
}

func TestStalledScansHoldNoMemoryBack(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	keys := shuffledPaths()[:4000]
	value := func(i int) []byte { return randomBytes(seededRand(i), 500) }
	ix := buildIndex(t, keys, value, hot.WithCodec(hot.Plain))
	before := ix.Stats()
	next, stop := iter.Pull2(ix.All())
	defer stop()
	cursor := ix.Cursor()
	last, _, _ := next()
	last = bytes.Clone(last)
	cursor.Last()
	deleteAll(t, ix, keys[len(keys)/10:])
	ix.Rest()
	wantSizeAtMost(t, ix.Stats(), 1.0/3, before)
	noError(t, ix.Compact()) // this waits for every reader
	n := 1
	for k, _, ok := next(); ok; k, _, ok = next() {
		if bytes.Compare(last, k) >= 0 {
			t.Fatalf("%q came after %q", k, last)
		}
		last, n = append(last[:0], k...), n+1
	}
	if n < ix.Len() || !cursor.Prev() {
		t.Errorf("the scan gave %d of %d keys, and the cursor is at %q", n, ix.Len(), cursor.Key())
	}
}

func TestDriftingKeysRetrain(t *testing.T) {
	ci.Skip(t, ci.ARM64, ci.WASIP1)
	n := scaledTo(60_000, 8000)
	old, drifted := model.Words(n, 8), make([][]byte, n)
	for i, k := range model.Shuffled(model.Words(n, 9), 9) {
		// The same kind of words in another alphabet: the old table has none of its syllables.
		drifted[i] = bytes.Map(func(r rune) rune { return r + 'а' - 'a' }, k)
	}
	opts := []hot.Option{hot.WithCodec(hot.FSST), hot.WithLeafSize(scaledTo(256, 64))}
	ix := buildIndex(t, old, noValue, opts...)
	for i, k := range model.Shuffled(old, 8) {
		deleteAll(t, ix, [][]byte{k})
		putAll(t, ix, drifted[i:i+1], noValue)
	}
	ix.Rest()
	got, fresh := ix.Stats(), buildIndex(t, drifted, noValue, opts...).Stats()
	if got.Trainings == 0 || got.LeafBytes > fresh.LeafBytes*3/2 {
		t.Errorf("the leaves take %d bytes, and those of a fresh build %d", got.LeafBytes, fresh.LeafBytes)
	}
	noError(t, ix.Check())
}

// Keys with values of every size come and go beside the sweep that rewrites leaves,
// which must leave none behind with a table that it then drops.
func TestRetrainingLeavesNoLeafBehind(t *testing.T) {
	ix := newIndex[[]byte](t, hot.WithCodec(hot.FSST), hot.WithLeafSize(16), hot.WithFanout(4))
	var m model.Map[[]byte]
	var resting sync.WaitGroup
	tables := map[int64]bool{}
	r, words := seededRand(10), model.Words(600, 10)
	for i := range scaledTo(20_000, 5_000) {
		if i%1000 == 500 {
			resting.Wait()
			tables[ix.Stats().TableBytes] = true
			resting.Go(ix.Rest)
		}
		runtime.Gosched()
		shift := rune(i / 2500 * 32)
		k := bytes.Map(func(c rune) rune { return c + shift }, words[r.IntN(len(words))])
		if m.Len() > 400 {
			k = m.At(r.IntN(m.Len())).Key
			deleteAll(t, ix, [][]byte{k})
			m.Delete(k)
			continue
		}
		v := bytes.Repeat(k, r.IntN(2)*r.IntN(40))
		putAll(t, ix, [][]byte{k}, func(int) []byte { return v })
		m.Put(k, v)
	}
	if resting.Wait(); len(tables) < 3 {
		t.Errorf("the tables took %v bytes: want several retrainings", tables)
	}
	noError(t, ix.Check())
	noError(t, model.Diff(ix.All(), m.All()))
}

// collectUntil collects garbage until gone holds. Cleanups run in a goroutine of their own.
func collectUntil(gone func() bool) bool {
	return eventually(func() bool { runtime.GC(); return gone() })
}

func TestUnreachableRowIndexLetsGoOfItsTable(t *testing.T) {
	type table struct {
		prefix string
		index  *hot.RowIndex
	}
	owner := &table{prefix: "row"}
	var err error
	owner.index, err = hot.NewRowIndex(func(row uint32, buf []byte) []byte { return fmt.Append(buf, owner.prefix, row) })
	noError(t, err)
	noError(t, owner.index.Insert(1))
	ref := weak.Make(owner)
	if !collectUntil(func() bool { return ref.Value() == nil }) {
		t.Error("a table that holds its own index is never collected")
	}
}
