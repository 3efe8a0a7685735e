package anyindex

import (
	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// Builder is a hot.Builder of any kind.
type Builder interface {
	Add(Record) error
	OnDuplicate(resolve func(earlier, later Record) (Record, error))
	OnProgress(report func(done, total int64) error)
	// SetShape is for a builder of record values that was made without one. See record.SetShape.
	SetShape(shape *record.Shape, convert func(dst, added []byte) []byte)
	SetMetadata(name, value string) error
	Finish() (Index, error)
	Save(path string) error
	Close()
}

// NewBuilder returns an empty builder for the given kind of values.
func NewBuilder(values Kind, opts ...hot.Option) (Builder, error) {
	switch values {
	case Set:
		return newBuilder(sets, opts)
	case Uint:
		return newBuilder(uints, opts)
	case Bytes:
		return newBuilder(byteStrings, opts)
	}
	b, err := newBuilder(raws, opts)
	if err == nil {
		b.SetShape(values.Shape, nil)
	}
	return b, err
}

type builder[V any] struct {
	*hot.Builder[V]
	adapter[V]
}

func newBuilder[V any](k adapter[V], opts []hot.Option) (Builder, error) {
	b, err := hot.NewBuilder[V](opts...)
	if err != nil {
		return nil, err
	}
	return &builder[V]{b, k}, nil
}

func (b *builder[V]) Add(rec Record) error { return b.Builder.Add(rec.Key, b.value(rec)) }

func (b *builder[V]) OnDuplicate(resolve func(earlier, later Record) (Record, error)) {
	b.Builder.OnDuplicate(func(key []byte, earlier, later V) (V, error) {
		rec, err := resolve(b.record(key, earlier), b.record(key, later))
		return b.value(rec), err
	})
}

func (b *builder[V]) SetShape(shape *record.Shape, convert func(dst, added []byte) []byte) {
	record.SetShape(b.Builder, shape, convert)
}

func (b *builder[V]) Finish() (Index, error) { return b.wrap(b.Builder.Finish()) }

// Close drops the error, since it can only be about files that have no name.
func (b *builder[V]) Close() { _ = b.Builder.Close() }
