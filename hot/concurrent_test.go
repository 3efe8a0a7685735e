package hot_test

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// whileRepeating repeats step in n goroutines for as long as f runs.
func whileRepeating(n int, step func(worker, i int), f func()) {
	var stop atomic.Bool
	var wg sync.WaitGroup
	defer wg.Wait()
	defer stop.Store(true)
	for worker := range n {
		wg.Go(func() {
			for i := 0; !stop.Load(); i++ {
				step(worker, i)
				runtime.Gosched() // WebAssembly preempts no goroutine
			}
		})
	}
	f()
}

// isSteady tells which keys no writer deletes. Long gaps let whole subtrees come and go.
func isSteady(rank int) bool { return rank%3 == 0 && rank/64%2 == 0 }

// checkScan checks a scan of keys[from:to], each with its rank as its value.
func checkScan[V uint32 | uint64](scan iter.Seq2[[]byte, V], keys [][]byte, from, to int, forward bool) error {
	next, step, end := from, 1, to
	if !forward {
		next, step, end = to-1, -1, from-1
	}
	skipTo := func(rank int) error {
		for ; next != rank; next += step {
			if isSteady(next) {
				return fmt.Errorf("forward=%v: the scan missed key %d", forward, next)
			}
		}
		next += step
		return nil
	}
	for k, v := range scan {
		rank := int(v)
		if rank < from || rank >= to || (rank-next)*step < 0 || !bytes.Equal(k, keys[rank]) {
			return fmt.Errorf("forward=%v: got %q with value %d, when key %d was next", forward, k, v, next)
		}
		if err := skipTo(rank); err != nil {
			return err
		}
	}
	return skipTo(end)
}

// scansUnderWriters scans while waves of puts and deletes pass over the keys.
func scansUnderWriters[V uint32 | uint64](t *testing.T, keys [][]byte, put, remove func(rank int) error,
	forward, backward func(from, to []byte) iter.Seq2[[]byte, V],
) {
	for rank := range keys {
		noError(t, put(rank))
	}
	whileRepeating(2, func(worker, i int) {
		r := seededRand(2*i + worker)
		from := r.IntN(len(keys) - 1)
		to := from + r.IntN(len(keys)-from)
		if !t.Failed() {
			errorFree(t, checkScan(forward(keys[from], keys[to]), keys, from, to, true))
			errorFree(t, checkScan(backward(keys[from], keys[to]), keys, from, to, false))
			errorFree(t, checkScan([]func(_, _ []byte) iter.Seq2[[]byte, V]{forward, backward}[worker](nil, nil), keys, 0, len(keys), worker == 0))
		}
	}, func() {
		inParallel(3, func(worker int) {
			r := seededRand(worker)
			for range scaledTo(300, 30) {
				start, write := r.IntN(len(keys)), []func(int) error{put, remove}[r.IntN(2)]
				for rank := start; rank < min(start+80, len(keys)); rank++ {
					if !isSteady(rank) {
						errorFree(t, write(rank))
					}
				}
			}
		})
	})
}

func TestScansUnderWritersYieldEachSteadyKeyOnce(t *testing.T) {
	useManyThreads(t)
	keys := model.Words(700, 3)
	for i, layout := range allLayouts {
		opts := []hot.Option{
			hot.WithLayout(layout), hot.WithFanout(3 + i), hot.WithLeafSize(8 << i),
			hot.WithCodec([]hot.Codec{hot.FSST, hot.HOPE, hot.Plain}[i]),
		}
		for name, open := range map[string]hot.Option{"index,": hot.WithOpenLeaves(0, 0), "restless index,": restless} {
			t.Run(name+layout.String(), func(t *testing.T) {
				ix := newIndex[uint64](t, append(opts, open)...)
				scansUnderWriters(t, keys,
					func(rank int) error { _, err := ix.Put(keys[rank], uint64(rank)); return err },
					func(rank int) error { _, err := ix.Delete(keys[rank]); return err },
					ix.Range, ix.RangeBackward)
				noError(t, ix.Check())
			})
		}
		t.Run("rows,"+layout.String(), func(t *testing.T) {
			ix := newRowIndex(t, keys, opts...)
			scansUnderWriters(t, keys,
				func(rank int) error { return ix.Insert(uint32(rank)) },
				func(rank int) error { _, err := ix.Delete(uint32(rank)); return err },
				ix.Range, ix.RangeBackward)
			noError(t, ix.Check())
		})
	}
}

// Each writer puts a count that rises by one to its keys in turn. In any one state, then,
// its keys hold consecutive counts.
func TestSaveUnderWritersIsOneState(t *testing.T) {
	useManyThreads(t)
	const writers, each = 3, 400
	keys := model.Shuffled(model.Words(writers*each, 4), 4)
	ix := newIndex[uint64](t, hot.WithLeafSize(16), hot.WithFanout(4), hot.WithCodec(hot.FSST))
	var done [writers]atomic.Uint64
	write := func(worker, count int) {
		_, err := ix.Put(keys[worker*each+count%each], uint64(count))
		errorFree(t, err)
		done[worker].Store(uint64(count))
	}
	for i := range keys {
		write(i/each, i%each)
	}
	path := filepath.Join(t.TempDir(), "index")
	whileRepeating(writers, func(worker, i int) { write(worker, each+i) }, func() {
		for range 12 {
			var before [writers]uint64
			for i := range before {
				before[i] = done[i].Load()
			}
			noError(t, ix.Save(path))
			saved := openIndex[uint64](t, path, hot.WithVerification(hot.VerifyFull), hot.WithCopy(true))
			for worker := range writers {
				counts, found := make([]uint64, each), make([]bool, each)
				saved.GetBatch(keys[worker*each:][:each], counts, found)
				if least, most := slices.Min(counts), slices.Max(counts); slices.Contains(found, false) || most-least != each-1 || most < before[worker] {
					t.Fatalf("writer %d had reached %d, and the file has its counts %d to %d", worker, before[worker], least, most)
				}
			}
		}
	})
}

// closedPanic returns the error that f panics with, or nil. Any other panic goes on.
func closedPanic(f func()) (err error) {
	defer func() {
		if r := recover(); r != nil {
			if err, _ = r.(error); !errors.Is(err, hot.ErrClosed) {
				panic(r)
			}
		}
	}()
	f()
	return nil
}

func drainScan[V any](scan iter.Seq2[[]byte, V]) {
	for range scan {
		continue
	}
}

// methodSet is the calls of an index: those that return errors, and those that panic.
type methodSet struct {
	failing   map[string]func() error
	panicking map[string]func()
	close     func() error
}

func indexMethods(t *testing.T, keys [][]byte) methodSet {
	ix := newIndex[[]byte](t, hot.WithLeafSize(16), hot.WithCodec(hot.FSST), hot.WithRootTable(1024))
	for _, k := range keys {
		_, err := ix.Put(k, k)
		noError(t, err)
	}
	k, long, path := keys[len(keys)/2], make([]byte, hot.MaxKeyLen+1), filepath.Join(t.TempDir(), "index")
	early, cursor := ix.All(), ix.Cursor()
	cursor.First()
	var mu sync.Mutex
	move := func(f func() bool) func() {
		return func() { mu.Lock(); defer mu.Unlock(); f() }
	}
	return methodSet{map[string]func() error{
		"Put":         func() error { _, err := ix.Put(k, k); return err },
		"Delete":      func() error { _, err := ix.Delete(k); return err },
		"Delete long": func() error { _, err := ix.Delete(long); return err },
		"DeleteRange": func() error { _, err := ix.DeleteRange(keys[1], keys[5]); return err },
		"Save":        func() error { return ix.Save(path) },
		"Compact":     ix.Compact,
		"Check":       ix.Check,
	}, map[string]func(){
		"Get":           func() { ix.Get(k) },
		"Get long":      func() { ix.Get(long) },
		"GetBatch":      func() { ix.GetBatch(keys, nil, make([]bool, len(keys))) },
		"Len":           func() { ix.Len() },
		"Stats":         func() { ix.Stats() },
		"All":           func() { drainScan(ix.All()) },
		"earlier All":   func() { drainScan(early) },
		"Backward":      func() { drainScan(ix.Backward()) },
		"Range":         func() { drainScan(ix.Range(k, nil)) },
		"RangeBackward": func() { drainScan(ix.RangeBackward(k, nil)) },
		"Prefix":        func() { drainScan(ix.Prefix(k)) },
		"PrefixesOf":    func() { drainScan(ix.PrefixesOf(k)) },
		"LongestPrefix": func() { ix.LongestPrefix(k) },
		"Floor":         func() { ix.Floor(k) },
		"Ceiling":       func() { ix.Ceiling(k) },
		"Min":           func() { ix.Min() },
		"Max":           func() { ix.Max() },
		"Cursor":        func() { ix.Cursor() },
		"First":         move(cursor.First),
		"Last":          move(cursor.Last),
		"Next":          move(cursor.Next),
		"Prev":          move(cursor.Prev),
		"SeekGE":        move(func() bool { return cursor.SeekGE(k) }),
		"SeekLT":        move(func() bool { return cursor.SeekLT(k) }),
	}, ix.Close}
}

func rowMethods(t *testing.T, keys [][]byte) methodSet {
	ix := newRowIndex(t, keys, hot.WithFanout(4), hot.WithRootTable(1024))
	for row := range keys {
		noError(t, ix.Insert(uint32(row)))
	}
	k := keys[7]
	return methodSet{map[string]func() error{
		"Insert": func() error { return ix.Insert(7) },
		"Delete": func() error { _, err := ix.Delete(7); ix.Wait(); return err },
		"Check":  ix.Check,
		"Load": func() error {
			if err := ix.Load([]uint32{1}); errors.Is(err, hot.ErrClosed) {
				return err
			}
			return nil // it is refused while the index is open, as that has rows
		},
	}, map[string]func(){
		"Get":           func() { ix.Get(k) },
		"Len":           func() { ix.Len() },
		"Stats":         func() { ix.Stats() },
		"Rows":          func() { _ = slices.Collect(ix.Rows(k)) },
		"All":           func() { drainScan(ix.All()) },
		"Backward":      func() { drainScan(ix.Backward()) },
		"Range":         func() { drainScan(ix.Range(k, nil)) },
		"RangeBackward": func() { drainScan(ix.RangeBackward(k, nil)) },
		"Prefix":        func() { drainScan(ix.Prefix(k)) },
	}, ix.Close}
}

// Every method runs over and over while two goroutines close the index. Each must work
// until it reports ErrClosed, and must report that once Close has returned.
func TestEveryMethodDuringAndAfterClose(t *testing.T) {
	useManyThreads(t)
	keys := model.Words(150, 5)
	for round := range scaledTo(8, 4) {
		m := []func(*testing.T, [][]byte) methodSet{indexMethods, rowMethods}[round%2](t, keys)
		for name, f := range m.panicking {
			m.failing[name] = func() error { return closedPanic(f) }
		}
		var closed atomic.Bool
		var started, ended sync.WaitGroup
		for name, call := range m.failing {
			started.Add(1)
			ended.Go(func() {
				begin := sync.OnceFunc(started.Done)
				for {
					late, err := closed.Load(), call()
					if begin(); err != nil || late {
						if !errors.Is(err, hot.ErrClosed) {
							t.Errorf("%s: got %v, want ErrClosed", name, err)
						}
						return
					}
					time.Sleep(50 * time.Microsecond) // lets the slow calls get on
				}
			})
		}
		started.Wait()
		inParallel(2, func(int) {
			errorFree(t, m.close())
			closed.Store(true)
		})
		ended.Wait()
		for name, call := range m.failing {
			if err := call(); !errors.Is(err, hot.ErrClosed) {
				t.Errorf("%s after Close: got %v, want ErrClosed", name, err)
			}
		}
	}
}

func TestSlicesOutliveClose(t *testing.T) {
	keys := model.Paths(2000, 6)
	path := filepath.Join(t.TempDir(), "index")
	for _, codec := range []hot.Codec{hot.Plain, hot.HOPE, hot.FSST} {
		noError(t, filledBuilder(t, keys, func(i int) []byte { return keys[i] }, hot.WithCodec(codec)).Save(path))
		ix, want := openIndex[[]byte](t, path), keys[1000]
		v, _ := ix.Get(want)
		batch := make([][]byte, 1)
		ix.GetBatch([][]byte{want}, batch, make([]bool, 1))
		cursor := ix.Cursor()
		cursor.SeekGE(want)
		kept := [][]byte{v, batch[0], cursor.Key(), cursor.Value()}
		for _, find := range []func([]byte) ([]byte, []byte, bool){ix.Floor, ix.Ceiling, ix.LongestPrefix} {
			k, v, _ := find(want)
			kept = append(kept, k, v)
		}
		err := closedPanic(func() {
			for k, v := range ix.Range(want, nil) {
				noError(t, ix.Close())
				kept = append(kept, bytes.Clone(k), bytes.Clone(v))
			}
		})
		if err == nil {
			t.Errorf("%v: a scan went on after Close", codec)
		}
		for i, b := range kept {
			if !bytes.Equal(b, want) {
				t.Errorf("%v: slice %d is %q, want %q", codec, i, b, want)
			}
		}
	}
}
