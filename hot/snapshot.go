package hot

import (
	"context"
	"io"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Snapshot is an index as it was at one instant. It has every read of an Index, is safe for
// concurrent use, and is unaffected by writes, retraining and Compact.
//
// It keeps the old form of whatever changes in the index, up to a whole copy. That shows in
// Stats.SnapshotBytes and counts against the budget, so close it. One that becomes unreachable is
// closed after a garbage collection. Closing the index closes its snapshots.
type Snapshot[V any] struct {
	index Index[V] // only for reading: its handle leads to the snapshot
}

// Snapshot returns the index as it is now. It waits for the writes under way, and otherwise takes
// the same short time at any size.
func (ix *Index[V]) Snapshot() (*Snapshot[V], error) {
	h, err := ix.handle.takeSnapshot()
	if err != nil {
		return nil, err
	}
	return &Snapshot[V]{Index[V]{handle: h, values: ix.values}}, nil
}

func (s *Snapshot[V]) core() *store.Snapshot { return s.index.handle.made().snapshot }

// Rank returns how many keys are less than key, which need not be present.
//
// Rank, At and Count read the heads of leaves. Once they need many, they count all, and keep about a
// tenth of a byte for each key; if the budget has no room for that, each call counts again. A snapshot
// inherits what is still true of those counts from one that is open when it is taken.
func (s *Snapshot[V]) Rank(key []byte) int {
	if key == nil {
		key = []byte{} // nil would be no bound
	}
	return s.Count(nil, key)
}

// At returns new copies of the key that has rank keys before it, and of its value. It reports false
// unless rank is from 0 to Len()-1.
func (s *Snapshot[V]) At(rank int) (key []byte, v V, ok bool) {
	defer runtime.KeepAlive(s.index.handle)
	key, stored, ok := s.core().At(rank)
	return key, s.index.decodeIf(stored, ok), ok
}

// Count returns how many keys Range(from, to) would yield, without reading them.
func (s *Snapshot[V]) Count(from, to []byte) int {
	defer runtime.KeepAlive(s.index.handle)
	return s.core().Count(from, to)
}

// Save is Index.Save for the snapshot.
func (s *Snapshot[V]) Save(path string) error { return s.SaveContext(context.Background(), path) }

// SaveContext is Index.SaveContext for the snapshot.
func (s *Snapshot[V]) SaveContext(ctx context.Context, path string) error {
	defer runtime.KeepAlive(s.index.handle)
	return contextError(ctx, s.core().Save(ctx, path))
}

// WriteTo is Index.WriteTo for the snapshot.
func (s *Snapshot[V]) WriteTo(w io.Writer) (int64, error) {
	defer runtime.KeepAlive(s.index.handle)
	return s.core().WriteTo(w)
}

// Close frees what only this snapshot keeps. Calls that are under way finish; later ones return
// ErrClosed or panic with it, as those of an Index do. It may be called again.
func (s *Snapshot[V]) Close() error {
	s.core().Close()
	s.index.handle.cleanup.Stop()
	runtime.KeepAlive(s.index.handle)
	return nil
}
