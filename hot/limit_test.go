package hot_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// fillToLimit puts values of a size under hashKey(from) and the next, until one is refused. It returns the end of those.
func fillToLimit(t *testing.T, ix *hot.Index[[]byte], from, size int) (end int) {
	t.Helper()
	values := newNoise(from)
	for end = from; ; end++ {
		if _, err := ix.Put(hashKey(end), values.take(size)); err != nil {
			wantError(t, "Put", err, hot.ErrBudget)
			return end
		}
	}
}

func TestCompactEndsBesideAnyWriters(t *testing.T) {
	useManyThreads(t)
	if slowRun() {
		t.Skip("the writers would have to outrun it")
	}
	for _, c := range []struct {
		writers, keys, size int
		pause               time.Duration
	}{{600, 20_000, 8, time.Millisecond}, {4, 100, 128 << 10, 0}, {scaled(2000), scaled(2000), 16 << 10, 0}} {
		ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain))
		overwrite(t, ix, 1, c.keys, c.size, 1)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		whileRepeating(c.writers, func(w, i int) {
			succeeds(ix.Put(hashKey((w*7919+i*31)%c.keys), noiseBytes()[i%4096:][:c.size]))
			time.Sleep(c.pause)
		}, func() {
			time.Sleep(10 * time.Millisecond)
			errorFree(t, ix.CompactContext(ctx))
		})
		if cancel(); ix.Len() != c.keys || ix.Stats().Failures != 0 {
			t.Errorf("beside %d writers: %+v", c.writers, ix.Stats())
		}
		noError(t, ix.Check())
	}
}

func TestARefusedBatchGivesItsMemoryBack(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget, size = 8 << 20, 3000
	ix, values := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(1)
	batchOf := func(bytes, size int) *hot.Batch[[]byte] {
		b := new(hot.Batch[[]byte])
		for n := range bytes / size {
			b.Put(hashKey(n), values.take(size))
		}
		return b
	}
	err := ix.Apply(batchOf(budget*3/2, size))
	if wantError(t, "Apply", err, hot.ErrBudget); ix.Stats().Bytes > budget/16 || !strings.Contains(err.Error(), "split") {
		t.Errorf("after %q it has %+v", err, ix.Stats())
	}
	noError(t, ix.Apply(batchOf(budget*3/4, 10*size)))
	withinBudget(t, ix.Stats(), budget)
	noError(t, ix.Check())
}

func TestABatchOfDeletesAtTheLimit(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget = 4 << 20
	ix := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain), hot.WithLeafSize(256))
	deletes := func(from, to, step int) error {
		var b hot.Batch[[]byte]
		for n := from; n < to; n += step {
			b.Delete(hashKey(n))
		}
		return ix.Apply(&b)
	}
	end := 0
	for round := range 5 {
		end = fillToLimit(t, ix, end, 60)
		// Each copies a leaf of about 900 bytes, which makes nearly two thirds of the reserve.
		if err := deletes(round*280, round*280+280, 1); err != nil || !withinBudget(t, ix.Stats(), budget) {
			t.Fatalf("round %d: %v; %+v", round, err, ix.Stats())
		}
	}
	keys := ix.Len()
	if err := deletes(2000, end, 5); !errors.Is(err, hot.ErrBudget) || !strings.Contains(err.Error(), "split it") || ix.Len() != keys {
		t.Errorf("a batch that copies most leaves gave %v", err)
	}
	withinBudget(t, ix.Stats(), budget)
	noError(t, ix.Check())
}

func TestAtTheLimitAKeyTakesItsOwnValueAndDeletesWorkBesideCheck(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	const budget = 4 << 20
	useManyThreads(t)
	ix := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
	end := fillToLimit(t, ix, fillToLimit(t, ix, 0, 200), 1)
	refused := ix.Stats().RefusedWrites
	s := snapshotOf(t, ix) // so that no leaf can be copied
	for n := 0; n < end; n += 7 {
		v, _ := ix.Get(hashKey(n))
		if replaced, err := ix.Put(hashKey(n), v); err != nil || !replaced {
			t.Fatalf("Put of the same value: %t, %v", replaced, err)
		}
	}
	noError(t, s.Close())
	whileRepeating(2, func(int, int) { errorFree(t, ix.Check()) }, func() {
		for n := range scaled(200) {
			deleteAll(t, ix, [][]byte{hashKey(n)})
			end = fillToLimit(t, ix, end, 200)
			refused++
		}
	})
	if s := ix.Stats(); s.RefusedWrites != refused || !withinBudget(t, s, budget) {
		t.Errorf("%d puts were refused: %+v", refused, s)
	}
}

func TestAnOpenedFileTakesOverwritesBesideRollingSnapshots(t *testing.T) {
	if slowRun() {
		t.Skip("the file must be too large to be copied")
	}
	const budget, size = 16 << 20, 1000
	keys, values, path := make([][]byte, budget*6/10/(size+40)), newNoise(3), tempIndexPath(t)
	for i := range keys {
		keys[i] = hashKey(i)
	}
	noError(t, filledBuilder(t, keys, func(int) []byte { return values.take(size) }, hot.WithCodec(hot.Plain)).Save(path))
	file := readFile(t, path)
	for _, ix := range []*hot.Index[[]byte]{openIndex[[]byte](t, path, hot.WithBudget(budget)), succeeds(hot.OpenBytes[[]byte](file, hot.WithBudget(budget)))} {
		s := snapshotOf(t, ix)
		for i := range 2 * len(keys) {
			if _, err := ix.Put(keys[values.r.IntN(len(keys))], values.take(size)); err != nil {
				t.Fatalf("write %d: %v; %+v", i, err, ix.Stats())
			}
			if i%100 == 0 {
				next := snapshotOf(t, ix)
				noError(t, s.Close())
				s = next
				withinBudget(t, ix.Stats(), budget)
			}
		}
		noError(t, errors.Join(ix.Check(), ix.Close()))
	}
	if !bytes.Equal(readFile(t, path), file) {
		t.Error("the file, or the data of OpenBytes, has changed")
	}
}

func TestFourFifthsOfABudgetStayUsableBesideASnapshot(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget = 4 << 20
	for _, size := range []int{100, 5000, 200_000} {
		ix := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
		end := fillToLimit(t, ix, 0, 600)
		for n := 0; n < end; n += 2 { // holes everywhere
			deleteAll(t, ix, [][]byte{hashKey(n)})
		}
		s := snapshotOf(t, ix)
		fillToLimit(t, ix, end, size)
		if stats := ix.Stats(); inUse(stats)+int64(size) < budget*8/10 || !withinBudget(t, stats, budget) || s.Len() != end/2 {
			t.Errorf("values of %d bytes were refused at %+v", size, stats)
		}
		noError(t, errors.Join(s.Close(), ix.Check()))
	}
}

func TestSteadyChurnLeavesLittleFreeAndMovesLittle(t *testing.T) {
	if slowRun() {
		t.Skip("a long test with one writer")
	}
	const keys = 20_000
	ix, values := newIndex[[]byte](t, hot.WithCodec(hot.Plain)), newNoise(1)
	var written int64
	for n := range 5 * keys {
		value := values.take(100 + values.r.IntN(4000))
		succeeds(ix.Put(hashKey(values.r.IntN(keys)), value))
		if written += int64(len(value)); n > 3*keys && n%100 == 0 {
			if s := ix.Stats(); s.FreeBytes > s.Bytes*15/100 {
				t.Fatalf("after %d writes: %+v", n, s)
			}
		}
	}
	if moved := ix.Stats().MovedBytes; moved > written/20 {
		t.Errorf("%d bytes were moved for %d written", moved, written)
	}
}

func TestStatsTellsWhatFailedWithNoCallerToTell(t *testing.T) {
	told := func(t *testing.T, s hot.Stats, words ...string) {
		t.Helper()
		for _, word := range words {
			if s.Failures == 0 || !strings.Contains(s.LastFailure, word) {
				t.Errorf("want a failure with %q: %+v", word, s)
			}
		}
	}
	noMemory := func() error { return errors.New("no memory") }
	t.Run("Compact", func(t *testing.T) {
		ix := newIndex[[]byte](t, hot.WithBudget(1<<20), hot.WithCodec(hot.Plain))
		fillToLimit(t, ix, 0, 1000)
		noError(t, ix.Compact())
		told(t, ix.Stats(), "no room to rebuild")
	})
	t.Run("training", func(t *testing.T) {
		ix := newIndex[struct{}](t, hot.WithCodec(hot.FSST))
		defer failpoint.Set(failpoint.Mmap, func() error {
			if !bytes.Contains(debug.Stack(), []byte("engine/codec.")) {
				return nil
			}
			return noMemory()
		})()
		putAll(t, ix, model.Shuffled(model.Paths(5000, 1), 1), noValue) // after a stall, it trains among these
		ix.Rest()
		told(t, ix.Stats(), "training", "no memory")
	})
	t.Run("reclaiming", func(t *testing.T) {
		ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain))
		overwrite(t, ix, 1, 1000, 1000, 1)
		for n := 0; n < 1000; n += 2 {
			deleteAll(t, ix, [][]byte{hashKey(n)})
		}
		restore := failpoint.Set(failpoint.Mmap, noMemory)
		ix.Rest()
		restore()
		told(t, ix.Stats(), "reclaiming", "no memory")
		if ix.Rest(); ix.Stats().FreeBytes > 64<<10 || ix.Len() != 500 {
			t.Errorf("with memory again: %+v", ix.Stats())
		}
		noError(t, ix.Check())
	})
}

// Ids in a row with values on a line take next to nothing, and each hole in them takes something.
func TestRandomDeletesFromADenseSetAreRefusedOnlyWhenTheHolesHaveFilledTheBudget(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget, dense = 4 << 20, 200_000
	id := func(n int) []byte { return binary.BigEndian.AppendUint64([]byte("id"), uint64(n)) }
	ix := newIndex[uint64](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
	n := scaled(dense)
	for i := range n {
		succeeds(ix.Put(id(i), uint64(i)*1000))
	}
	ix.Rest()
	// Long keys fill the rest, which more ids would take minutes to do.
	for i, err := 0, error(nil); err == nil; i++ {
		_, err = ix.Put(append([]byte{'z'}, noiseBytes()[i*100:][:2000]...), 0)
	}
	before, order := ix.Stats(), seededRand(1).Perm(n)
	for deleted, i := range order[:n/2] {
		if _, err := ix.Delete(id(i)); err != nil {
			if s := ix.Stats(); !errors.Is(err, hot.ErrBudget) || inUse(s) < budget*95/100 {
				t.Fatalf("after %d deletes: %v; %+v", deleted, err, s)
			}
			break
		}
		if deleted == n/100 {
			if grown := ix.Stats().LeafBytes - before.LeafBytes; grown > 16*int64(deleted) {
				t.Errorf("%d deletes added %d bytes", deleted, grown)
			}
		}
		withinBudget(t, ix.Stats(), budget)
	}
	succeeds(ix.DeleteRange(id(0), id(n)))
	succeeds(ix.Put(id(0), 0))
	noError(t, ix.Check())
}
