package hot

import (
	"context"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Index is an ordered set or map of byte strings. See [Value] for the types that V may be.
// Use it through the pointer that New, Open or a Builder gives.
//
// Its keys are []byte, and its scans reuse their memory. [Index.Strings] has string keys that can be kept.
type Index[V any] struct {
	_      noCopy
	handle *handle
	values valueCodec[V]
	link
}

// link is embedded under this name, which keeps it out of the API.
type link = store.Link

// New returns an empty index. It trains its codec by itself as it grows.
func New[V any](opts ...Option) (*Index[V], error) {
	values, err := newValueCodec[V]()
	if err != nil {
		return nil, err
	}
	c, err := configure(defaults(values.kind), opts)
	if err != nil {
		return nil, err
	}
	return values.wrap(store.New(c.Config))
}

// wrap returns the Index of a core that was made without error.
func (c *valueCodec[V]) wrap(core *store.Index, err error) (*Index[V], error) {
	if err != nil {
		return nil, err
	}
	return &Index[V]{handle: newHandle(core), values: *c, link: core.Link()}, nil
}

func (ix *Index[V]) core() *store.Index { return ix.handle.made().index }

// Put sets the value of key, and reports whether key was present. After an error the
// index holds what it held, unless that is a failure of its log: see [OpenDir].
func (ix *Index[V]) Put(key []byte, v V) (replaced bool, err error) {
	defer runtime.KeepAlive(ix.handle)
	var buf [64]byte
	return ix.core().Put(key, ix.values.encode(v, buf[:0]))
}

// PutBatch puts values[i] under keys[i], in order, and returns how many it has put: all, or those
// before the one that gave the error. Keys that ascend are merged into each leaf together, so a
// dense batch is several times faster sorted. Of other keys it overlaps the cache misses, which are a small
// part of a Put unless the index is far larger than the processor's cache. It is not atomic as a whole; Apply is.
//
// values may be nil, for zero values. Otherwise it must be at least as long as keys.
func (ix *Index[V]) PutBatch(keys [][]byte, values []V) (n int, err error) {
	defer runtime.KeepAlive(ix.handle)
	if values != nil && len(values) < len(keys) {
		panic("hot: PutBatch has fewer values than keys")
	}
	buf := make([]byte, 0, 64)
	return ix.core().PutBatch(keys, func(i int) leaf.Value {
		var v V
		if values != nil {
			v = values[i]
		}
		return ix.values.encode(v, buf)
	})
}

// Delete removes key, and reports whether it was present. It works at the budget's limit,
// unless snapshots hold the room that it needs.
func (ix *Index[V]) Delete(key []byte) (found bool, err error) {
	defer runtime.KeepAlive(ix.handle)
	return ix.core().Delete(key)
}

// DeleteRange removes the keys from from up to, but without, to, and returns how many.
// A nil to is no bound. It is not atomic: others see the keys go in order, and after an
// error those that were counted are gone.
func (ix *Index[V]) DeleteRange(from, to []byte) (n int, err error) {
	defer runtime.KeepAlive(ix.handle)
	return ix.core().DeleteRange(from, to)
}

// Compact rebuilds the index as a Builder would: it retrains every codec, HOPE included,
// fills the leaves and gives all free space back. Readers and writers go on, though writers
// are slowed while it catches up with them. It holds a second copy meanwhile; if the budget
// has no room for one, it only gives back free space.
func (ix *Index[V]) Compact() error { return ix.CompactContext(context.Background()) }

// CompactContext is Compact that gives up when ctx is done. The index then holds the same keys.
func (ix *Index[V]) CompactContext(ctx context.Context) error {
	defer runtime.KeepAlive(ix.handle)
	return contextError(ctx, ix.core().Compact(ctx))
}

// Check verifies every invariant of a snapshot of the index, and that no byte is lost.
// It uses every core, while readers and writers go on. A fault is an ErrCorrupt.
func (ix *Index[V]) Check() error { return ix.CheckContext(context.Background()) }

// CheckContext is Check that gives up when ctx is done.
func (ix *Index[V]) CheckContext(ctx context.Context) error {
	defer runtime.KeepAlive(ix.handle)
	return contextError(ctx, ix.core().Check(ctx))
}

// Close gives the memory back, without saving, once the calls under way have ended. It closes
// the index's snapshots too, and ends a Compact with ErrClosed. It may be called again.
//
// An index from OpenDir first finishes a checkpoint that is under way, syncs its log, and unlocks its
// directory. Only such an index can give an error, which means that some writes may not be on the disk.
//
// An index that becomes unreachable is closed after a garbage collection. Mapped memory starts
// none, so a program that opens many indexes must close them.
func (ix *Index[V]) Close() error {
	ix.core().Close()
	return ix.core().CloseError()
}
