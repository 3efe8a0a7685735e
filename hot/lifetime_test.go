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
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func snapshotOf[V any](t *testing.T, ix *hot.Index[V]) *hot.Snapshot[V] {
	t.Helper()
	s, err := ix.Snapshot()
	trustOK(t, err)
	return s
}

func TestASnapshotHoldsOnlyWhatItHas(t *testing.T) {
	keys := trustPaths()[:scaled(20_000)]
	ix := trustBuild(t, keys, trustRank, hot.WithCodec(hot.Plain))
	whole := inUse(ix.Stats())
	long := snapshotOf(t, ix)
	for range 500 { // the same few leaves again and again, beside snapshots that come and go
		short := snapshotOf(t, ix)
		trustPutAll(t, ix, keys[:10], trustRank)
		trustOK(t, short.Close())
	}
	if s := ix.Stats(); s.Snapshots != 1 || s.SnapshotBytes == 0 || s.SnapshotBytes > 10*4096 {
		t.Errorf("after writes to ten keys: %+v", s)
	}
	trustDeleteAll(t, ix, keys)
	if s := ix.Stats(); s.SnapshotBytes < whole*9/10 || s.SnapshotBytes > whole*11/10 || s.SnapshotBytes > s.OtherBytes {
		t.Errorf("after all of %d bytes were deleted: %+v", whole, s)
	}
	trustOK(t, model.Diff(long.All(), trustModel(keys, trustRank).All()))
	trustOK(t, long.Close())
	ix.Rest()
	if s := ix.Stats(); s.Snapshots != 0 || s.SnapshotBytes != 0 || s.Bytes-s.OtherBytes > 0 {
		t.Errorf("after Close: %+v", s)
	}
	trustOK(t, ix.Check())
}

func TestCountsAreSmallAndMadeOnUse(t *testing.T) {
	keys := trustPaths()[:scaled(60_000)]
	ix := trustBuild(t, keys, trustNone, hot.WithCodec(hot.FSST))
	s := snapshotOf(t, ix)
	before := ix.Stats().SnapshotBytes
	s.Rank(keys[len(keys)/2])
	if counts := ix.Stats().SnapshotBytes - before; before > 1024 || counts == 0 || float64(counts) > 0.15*float64(len(keys)) {
		t.Errorf("a snapshot of %d keys took %d bytes, and its counts %d", len(keys), before, counts)
	}
}

func TestARefusalNamesTheSnapshots(t *testing.T) {
	const budget, keys = 4 << 20, 2500
	ix, values := trustNew[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(5)
	overwrite(t, ix, 1, keys, 1000, 1)
	s := snapshotOf(t, ix)
	var err error
	n := 0
	for ; err == nil && n < keys && trustWithin(t, ix.Stats(), budget); n++ {
		_, err = ix.Put(hashKey(n), values.take(1000))
	}
	if !errors.Is(err, hot.ErrBudget) || !strings.Contains(err.Error(), "snapshots hold") || inUse(ix.Stats()) < budget*85/100 {
		t.Errorf("%v: %+v", err, ix.Stats())
	}
	if key, _, ok := s.At(keys - 1); !ok || s.Rank(key) != keys-1 {
		t.Errorf("in a full index, the last key has rank %d", s.Rank(key))
	}
	trustOK(t, s.Close())
	overwrite(t, ix, 1, keys, 1000, 1)
	trustOK(t, ix.Check())
}

// The snapshots of Save, Check and Compact are not the caller's, so no write fails for them.
func TestMaintenanceRefusesNoWrite(t *testing.T) {
	const budget = 4 << 20
	path := filepath.Join(t.TempDir(), "index")
	for _, keys := range []int{1000, 3000} {
		ix := trustNew[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
		var done atomic.Bool
		var chores sync.WaitGroup
		chores.Go(func() {
			for !done.Load() && trustFine(t, errors.Join(ix.Save(path), ix.Check(), ix.Compact())) {
				runtime.Gosched()
			}
		})
		peak := overwrite(t, ix, 2, keys, 1000, trustScale(12, 3))
		done.Store(true)
		if chores.Wait(); peak > budget || ix.Stats().RefusedWrites > 0 || ix.Len() != keys {
			t.Errorf("it held %d bytes at most: %+v", peak, ix.Stats())
		}
	}
}

func TestARefusedBatchChangesNothing(t *testing.T) {
	const budget, keys = 4 << 20, 2000
	ix, values := trustNew[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(6)
	overwrite(t, ix, 1, keys, 1000, 1)
	var want bytes.Buffer
	_, err := ix.WriteTo(&want)
	trustOK(t, err)
	for last, wantErr := range map[int]error{10: hot.ErrKeyTooLong, 1800: hot.ErrBudget, 6000: hot.ErrBudget} {
		var b hot.Batch[[]byte]
		b.Delete(hashKey(0))
		for n := range last {
			b.Put(hashKey(keys+n), values.take(1000))
		}
		if errors.Is(wantErr, hot.ErrKeyTooLong) {
			b.Put(make([]byte, hot.MaxKeyLen+1), nil)
		}
		trustWant(t, "Apply", ix.Apply(&b), wantErr)
		trustWithin(t, ix.Stats(), budget)
		var got bytes.Buffer
		if _, err := ix.WriteTo(&got); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("a batch of %d changed the index: %v", last, err)
		}
		trustOK(t, ix.Check())
	}
}

func TestADroppedSnapshotIsFreedAndKeepsItsIndex(t *testing.T) {
	keys := model.Words(300, 1)
	ix := trustBuild(t, keys, trustRank)
	snapshotOf(t, ix)
	trustDeleteAll(t, ix, keys)
	if !trustCollected(func() bool { return ix.Stats().Snapshots == 0 }) {
		t.Errorf("it is still open: %+v", ix.Stats())
	}

	dropped, err := trustBuilder(t, keys, trustRank).Finish()
	trustOK(t, err)
	s, rounds := snapshotOf(t, dropped), 0
	trustCollected(func() bool { rounds++; return rounds > 3 })
	trustOK(t, model.Diff(s.All(), trustModel(keys, trustRank).All()))
}

func TestClosingAnIndexClosesItsSnapshots(t *testing.T) {
	keys := model.Words(300, 1)
	ix := trustBuild(t, keys, trustRank)
	closed, replaced := snapshotOf(t, ix), snapshotOf(t, ix)
	trustOK(t, ix.Compact())
	current := snapshotOf(t, ix)
	replaced.Rank(nil)
	isClosed := func(s *hot.Snapshot[uint64]) {
		_, err := s.WriteTo(io.Discard)
		trustWant(t, "WriteTo", err, hot.ErrClosed)
		trustWant(t, "Get", trustPanic(func() { s.Get(keys[0]) }), hot.ErrClosed)
		trustWant(t, "Rank", trustPanic(func() { s.Rank(keys[0]) }), hot.ErrClosed)
		trustOK(t, s.Close())
	}
	trustOK(t, closed.Close())
	isClosed(closed)
	trustOK(t, ix.Close())
	isClosed(replaced)
	isClosed(current)
	_, err := ix.Snapshot()
	trustWant(t, "Snapshot", err, hot.ErrClosed)
}

func TestAnEndedContextLeavesAllAsItWas(t *testing.T) {
	keys, path := model.Words(300, 1), filepath.Join(t.TempDir(), "index")
	ix := trustBuild(t, keys, trustRank)
	trustOK(t, ix.Save(path))
	saved := trustRead(t, path)
	trustDeleteAll(t, ix, keys[100:])
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(io.ErrNoProgress)
	s := snapshotOf(t, ix)
	for name, err := range map[string]error{
		"Save": ix.SaveContext(ctx, path), "Compact": ix.CompactContext(ctx), "Check": ix.CheckContext(ctx), "Snapshot.Save": s.SaveContext(ctx, path),
	} {
		trustWant(t, name, err, context.Canceled)
		trustWant(t, name, err, io.ErrNoProgress)
	}
	if trustOK(t, s.Close()); !bytes.Equal(trustRead(t, path), saved) || ix.Stats().Snapshots != 0 {
		t.Errorf("the file has changed, or a snapshot is left: %+v", ix.Stats())
	}
	trustOK(t, model.Diff(ix.All(), trustModel(keys[:100], trustRank).All()))
	trustOK(t, ix.Check())
}
