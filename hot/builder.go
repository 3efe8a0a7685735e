package hot

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// Builder makes an index from keys in any order, in bounded memory (see WithMemory). It is
// several times faster than Put, and the index is a little smaller. The same keys, values
// and options give the same file, byte for byte. It is for one goroutine at a time,
// and itself works on as many cores as GOMAXPROCS allows. It calls back only in the goroutine of Finish or Save.
type Builder[V any] struct {
	build     build
	values    valueCodec[V]
	lateShape // package record reaches it through a promoted method
}

// lateShape is embedded under this name, which keeps it out of the API.
type lateShape = record.Late

// NewBuilder returns an empty builder. End it with Finish, Save or Close.
func NewBuilder[V any](opts ...Option) (*Builder[V], error) {
	values, err := newValueCodec[V]()
	if err != nil {
		return nil, err
	}
	b := &Builder[V]{values: values}
	if err := b.build.start(values.kind, unsafe.Sizeof(*new(V)), &b.lateShape, opts); err != nil {
		return nil, err
	}
	return b, nil
}

// Add copies a key and its value. If a key is added again its last value wins, unless
// OnDuplicate says otherwise. Keys that come in order are not sorted again.
func (b *Builder[V]) Add(key []byte, v V) error {
	if b.build.sorter == nil {
		return ErrClosed
	}
	return b.build.add(key, b.values.encode(v, b.build.encoded))
}

// OnDuplicate has Finish or Save call resolve each time that a key was added again, in the
// order of the Adds, with the value so far and the next. The key keeps what resolve
// returns. An error ends the build. The arguments are valid only during the call.
//
// A build of over 32 GiB that outgrows the capacity that it chose starts over, and makes the same calls again.
func (b *Builder[V]) OnDuplicate(resolve func(key []byte, earlier, later V) (V, error)) {
	if b.build.resolve = nil; resolve == nil {
		return
	}
	b.build.resolve = func(key []byte, earlier, later leaf.Value) (leaf.Value, error) {
		v, err := resolve(key, b.values.decode(earlier), b.values.decode(later))
		if err != nil {
			return leaf.Value{}, err
		}
		return b.values.encode(v, b.build.encoded), nil
	}
}

// OnProgress has Finish or Save call report now and then, with done rising to total. An
// error ends the build.
func (b *Builder[V]) OnProgress(report func(done, total int64) error) { b.build.progress = report }

// Finish returns the index, and closes the builder whether it succeeds or not.
func (b *Builder[V]) Finish() (*Index[V], error) { return b.values.wrap(b.build.finish()) }

// Save is Finish and then Index.Save, but streams the index to the file and never holds it.
func (b *Builder[V]) Save(path string) error { return b.build.save(path) }

// Close abandons an unfinished build. After Finish, Save or Close it does nothing.
func (b *Builder[V]) Close() error { return b.build.close() }
