package hot

import (
	"iter"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Change is what became of a key between two snapshots. Had says that the older one has the key,
// and Has that the newer one does. The value of one that lacks it is zero.
type Change[V any] struct {
	Old, New V
	Had, Has bool
}

// Diff yields each key that only one of two snapshots has, or that has another value in each, in
// ascending order. Values are compared bit for bit: a NaN equals itself, and 0 differs from -0.
//
// The snapshots may be of one index or of two, and either may be the later. Those of one index
// share what no write has touched, and Diff skips that, so its time goes by the writes between
// them. It reads all keys of two indexes, and of one that was compacted or retrained in between.
//
// It is a scan, as All is. The key and a byte value are valid only until the next step: copy what
// you keep, or use DiffStrings.
func Diff[V any](older, newer *Snapshot[V]) iter.Seq2[[]byte, Change[V]] {
	older.index.view().MustBeOpen()
	newer.index.view().MustBeOpen()
	return func(yield func([]byte, Change[V]) bool) {
		defer runtime.KeepAlive(older.index.handle)
		defer runtime.KeepAlive(newer.index.handle)
		store.Diff(older.core(), newer.core(), func(c *store.Change) bool {
			return yield(c.Key, Change[V]{older.index.decodeIf(c.Old, c.Had), newer.index.decodeIf(c.New, c.Has), c.Had, c.Has})
		})
	}
}

// DiffStrings is [Diff] with strings for keys. All that it yields is the caller's to keep.
func DiffStrings[V any](older, newer *StringSnapshot[V]) iter.Seq2[string, Change[V]] {
	changes, values := Diff(older.snapshot, newer.snapshot), &newer.snapshot.index.values
	return func(yield func(string, Change[V]) bool) {
		changes(func(key []byte, c Change[V]) bool {
			c.Old, c.New = values.clone(c.Old), values.clone(c.New)
			return yield(string(key), c)
		})
	}
}
