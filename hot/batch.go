package hot

import (
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Batch is a list of puts and deletes for [Index.Apply]. The zero Batch is ready. It copies
// what it is given, and is for one goroutine at a time.
type Batch[V any] struct {
	core   store.Batch
	values *valueCodec[V]
}

// Put adds the setting of key to v. If either is too long, Apply gives the error.
func (b *Batch[V]) Put(key []byte, v V) {
	if b.values == nil {
		values, err := newValueCodec[V]()
		if err != nil {
			return // no index has such values, so none can apply b
		}
		b.values = &values
	}
	var buf [64]byte
	b.core.Add(b.values.kind, key, b.values.encode(v, buf[:0]), true)
}

// Delete adds the removal of key.
func (b *Batch[V]) Delete(key []byte) { b.core.Add(leaf.Set, key, leaf.Value{}, false) }

// Len returns the number of puts and deletes.
func (b *Batch[V]) Len() int { return b.core.Len() }

// Reset empties the batch, and keeps its memory for the next use.
func (b *Batch[V]) Reset() { b.core.Reset() }

// Apply makes the changes of b, in their order, at one instant: a read, a snapshot and a saved
// file have all of them or none. After an error the index has none. It leaves b as it is.
//
// Readers go on, and other writers wait until it is done. Until then the index holds the old and
// the new form of each leaf that changes. A scan of the Index that is under way is many reads,
// and may see a part of a batch; scan a Snapshot for one state.
func (ix *Index[V]) Apply(b *Batch[V]) error {
	defer runtime.KeepAlive(ix.handle)
	return ix.core().Apply(&b.core)
}
