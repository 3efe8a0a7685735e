package hot_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func snapshotOf[V any](t *testing.T, ix *hot.Index[V]) *hot.Snapshot[V] {
	t.Helper()
	s, err := ix.Snapshot()
	noError(t, err)
	return s
}

func TestASnapshotHoldsOnlyWhatItHas(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	keys := shuffledPaths()[:scaled(20_000)]
	ix := buildIndex(t, keys, rankValue, hot.WithCodec(hot.Plain))
	whole := inUse(ix.Stats())
	long := snapshotOf(t, ix)
	for range 500 { // the same few leaves again and again, beside snapshots that come and go
		short := snapshotOf(t, ix)
		putAll(t, ix, keys[:10], rankValue)
		noError(t, short.Close())
	}
	if s := ix.Stats(); s.Snapshots != 1 || s.SnapshotBytes == 0 || s.SnapshotBytes > 10*4096 {
		t.Errorf("after writes to ten keys: %+v", s)
	}
	deleteAll(t, ix, keys)
	if s := ix.Stats(); s.SnapshotBytes < whole*9/10 || s.SnapshotBytes > whole*11/10 || s.SnapshotBytes > s.OtherBytes {
		t.Errorf("after all of %d bytes were deleted: %+v", whole, s)
	}
	noError(t, model.Diff(long.All(), modelOf(keys, rankValue).All()))
	noError(t, long.Close())
	ix.Rest()
	if s := ix.Stats(); s.Snapshots != 0 || s.SnapshotBytes != 0 || s.Bytes-s.OtherBytes > 0 {
		t.Errorf("after Close: %+v", s)
	}
	noError(t, ix.Check())
}

func TestCountsAreSmallAndMadeOnUse(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	keys := corpusOf("paths", scaled(60_000))
	ix := buildIndex(t, keys, noValue, hot.WithCodec(hot.FSST))
	s := snapshotOf(t, ix)
	before := ix.Stats().SnapshotBytes
	s.Rank(keys[len(keys)/2])
	if counts := ix.Stats().SnapshotBytes - before; before > 1024 || counts == 0 || float64(counts) > 0.15*float64(len(keys)) {
		t.Errorf("a snapshot of %d keys took %d bytes, and its counts %d", len(keys), before, counts)
	}
}

func TestARefusalNamesTheSnapshots(t *testing.T) {
	const budget, keys = 4 << 20, 2500
	ix, values := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(5)
	overwrite(t, ix, 1, keys, 1000, 1)
	s := snapshotOf(t, ix)
	var err error
	n := 0
	for ; err == nil && n < keys && withinBudget(t, ix.Stats(), budget); n++ {
		_, err = ix.Put(hashKey(n), values.take(1000))
	}
	if !errors.Is(err, hot.ErrBudget) || !strings.Contains(err.Error(), "snapshots hold") || inUse(ix.Stats()) < budget*85/100 {
		t.Errorf("%v: %+v", err, ix.Stats())
	}
	if key, _, ok := s.At(keys - 1); !ok || s.Rank(key) != keys-1 {
		t.Errorf("in a full index, the last key has rank %d", s.Rank(key))
	}
	noError(t, s.Close())
	overwrite(t, ix, 1, keys, 1000, 1)
	noError(t, ix.Check())
}

// The snapshots of Save, Check and Compact are not the caller's, so no write fails for them.
func TestMaintenanceRefusesNoWrite(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	const budget = 4 << 20
	path := filepath.Join(t.TempDir(), "index")
	for _, keys := range []int{1000, 3000} {
		ix := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
		var done atomic.Bool
		var chores sync.WaitGroup
		chores.Go(func() {
			for !done.Load() && errorFree(t, errors.Join(ix.Save(path), ix.Check(), ix.Compact())) {
				runtime.Gosched()
			}
		})
		peak := overwrite(t, ix, 2, keys, 1000, scaledTo(12, 3))
		done.Store(true)
		if chores.Wait(); peak > budget || ix.Stats().RefusedWrites > 0 || ix.Len() != keys {
			t.Errorf("it held %d bytes at most: %+v", peak, ix.Stats())
		}
	}
}

func TestARefusedBatchChangesNothing(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget, keys = 4 << 20, 2000
	ix, values := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(6)
	overwrite(t, ix, 1, keys, 1000, 1)
	var want bytes.Buffer
	_, err := ix.WriteTo(&want)
	noError(t, err)
	for last, wantErr := range map[int]error{10: hot.ErrKeyTooLong, 1800: hot.ErrBudget, 6000: hot.ErrBudget} {
		var b hot.Batch[[]byte]
		b.Delete(hashKey(0))
		for n := range last {
			b.Put(hashKey(keys+n), values.take(1000))
		}
		if errors.Is(wantErr, hot.ErrKeyTooLong) {
			b.Put(make([]byte, hot.MaxKeyLen+1), nil)
		}
		wantError(t, "Apply", ix.Apply(&b), wantErr)
		withinBudget(t, ix.Stats(), budget)
		var got bytes.Buffer
		if _, err := ix.WriteTo(&got); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("a batch of %d changed the index: %v", last, err)
		}
		noError(t, ix.Check())
	}
}

func TestADroppedSnapshotIsFreedAndKeepsItsIndex(t *testing.T) {
	keys := model.Words(300, 1)
	ix := buildIndex(t, keys, rankValue)
	snapshotOf(t, ix)
	deleteAll(t, ix, keys)
	if !collectUntil(func() bool { return ix.Stats().Snapshots == 0 }) {
		t.Errorf("it is still open: %+v", ix.Stats())
	}

	dropped, err := filledBuilder(t, keys, rankValue).Finish()
	noError(t, err)
	s, rounds := snapshotOf(t, dropped), 0
	collectUntil(func() bool { rounds++; return rounds > 3 })
	noError(t, model.Diff(s.All(), modelOf(keys, rankValue).All()))
}

func TestClosingAnIndexClosesItsSnapshots(t *testing.T) {
	keys := model.Words(300, 1)
	ix := buildIndex(t, keys, rankValue)
	closed, replaced := snapshotOf(t, ix), snapshotOf(t, ix)
	noError(t, ix.Compact())
	current := snapshotOf(t, ix)
	replaced.Rank(nil)
	isClosed := func(s *hot.Snapshot[uint64]) {
		_, err := s.WriteTo(io.Discard)
		wantError(t, "WriteTo", err, hot.ErrClosed)
		wantError(t, "Get", closedPanic(func() { s.Get(keys[0]) }), hot.ErrClosed)
		wantError(t, "Rank", closedPanic(func() { s.Rank(keys[0]) }), hot.ErrClosed)
		noError(t, s.Close())
	}
	noError(t, closed.Close())
	isClosed(closed)
	noError(t, ix.Close())
	isClosed(replaced)
	isClosed(current)
	_, err := ix.Snapshot()
	wantError(t, "Snapshot", err, hot.ErrClosed)
}

func TestAnEndedContextLeavesAllAsItWas(t *testing.T) {
	keys, path := model.Words(300, 1), filepath.Join(t.TempDir(), "index")
	ix := buildIndex(t, keys, rankValue)
	noError(t, ix.Save(path))
	saved := readFile(t, path)
	deleteAll(t, ix, keys[100:])
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(io.ErrNoProgress)
	s := snapshotOf(t, ix)
	for name, err := range map[string]error{
		"Save": ix.SaveContext(ctx, path), "Compact": ix.CompactContext(ctx), "Check": ix.CheckContext(ctx), "Snapshot.Save": s.SaveContext(ctx, path),
	} {
		wantError(t, name, err, context.Canceled)
		wantError(t, name, err, io.ErrNoProgress)
	}
	if noError(t, s.Close()); !bytes.Equal(readFile(t, path), saved) || ix.Stats().Snapshots != 0 {
		t.Errorf("the file has changed, or a snapshot is left: %+v", ix.Stats())
	}
	noError(t, model.Diff(ix.All(), modelOf(keys[:100], rankValue).All()))
	noError(t, ix.Check())
}
