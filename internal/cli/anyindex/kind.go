package anyindex

import (
	"errors"
	"iter"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Kind is what an index maps its keys to. Its Shape is nil unless they are record values.
type Kind = leaf.Kind

// The kinds that can be compared with ==. Record values need Kind.Matches.
var (
	Set   = leaf.Set
	Uint  = leaf.Uint
	Bytes = leaf.Bytes
)

// Fields returns the kind of record values, which travel in Record.Bytes.
func Fields(shape *record.Shape) Kind { return leaf.Records(shape) }

// adapter converts between records and the values of one type.
type adapter[V any] struct {
	kind   Kind
	record func(key []byte, v V) Record
	value  func(Record) V
}

var (
	sets = adapter[struct{}]{
		Set,
		func(key []byte, _ struct{}) Record { return Record{Key: key} },
		func(Record) struct{} { return struct{}{} },
	}
	uints = adapter[uint64]{
		Uint,
		func(key []byte, v uint64) Record { return Record{Key: key, Uint: v} },
		func(rec Record) uint64 { return rec.Uint },
	}
	byteStrings = adapter[[]byte]{
		Bytes,
		func(key, v []byte) Record { return Record{Key: key, Bytes: v} },
		func(rec Record) []byte { return rec.Bytes },
	}
	raws = adapter[record.Raw]{
		Fields(nil),
		func(key []byte, v record.Raw) Record { return Record{Key: key, Bytes: v} },
		func(rec Record) record.Raw { return rec.Bytes },
	}
)

func (a adapter[V]) wrap(ix *hot.Index[V], err error) (Index, error) {
	if err != nil {
		return nil, err
	}
	if a.kind == raws.kind {
		a.kind = store.Of(ix).Kind()
	}
	schema, err := readSchema(a.kind, ix.Metadata)
	if err != nil {
		return nil, errors.Join(err, ix.Close())
	}
	return &index[V]{Index: ix, adapter: a, schema: schema}, nil
}

func (a adapter[V]) records(seq iter.Seq2[[]byte, V]) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		seq(func(key []byte, v V) bool { return yield(a.record(key, v)) })
	}
}
