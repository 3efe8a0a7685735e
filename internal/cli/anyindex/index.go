// Package anyindex is package hot for a program that learns the kind of the values only
// at run time. Keys and values travel together, as records.
package anyindex

import (
	"io"
	"iter"
	"slices"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Record is a key and its value. Fields that the kind of values does not use are zero.
type Record = input.Record

// Index is a hot.Index of any kind. It is for one goroutine at a time. The records that
// it yields are valid until the next step.
type Index interface {
	Values() Kind
	Schema() Schema
	SetMetadata(name, value string) error
	Len() int
	Stats() hot.Stats
	store.Public
	Has(key []byte) bool
	// GetBatch sets the value of each record whose key is present, and found for all.
	GetBatch(records []Record, found []bool)
	Range(from, to []byte, backward bool) iter.Seq[Record]
	// Count scans a range, and returns its number of keys.
	Count(from, to []byte) int
	Ranks() (Ranks, error)
	// Floor returns the record of the greatest key that is not above key.
	Floor(key []byte) (Record, bool)
	PrefixesOf(key []byte) iter.Seq[Record]
	LongestPrefix(key []byte) (Record, bool)
	Search(a hot.Automaton) iter.Seq[Record]
	Cursor() Cursor
	Diff(newer Index, use func(Change) error) error
	Put(Record) error
	PutBatch(records []Record) error
	Delete(key []byte) (found bool, err error)
	DeleteRange(from, to []byte) (n int, err error)
	Compact() error
	Save(path string) error
	io.WriterTo
	Close()
}

// Cursor is a hot.Cursor of any kind.
type Cursor interface {
	First() bool
	Next() bool
	SeekGE(key []byte) bool
	Key() []byte
	Record() Record
}

type index[V any] struct {
	*hot.Index[V]
	adapter[V]
	schema Schema
	keys   [][]byte // for GetBatch and PutBatch
	values []V

	stopWatching func() // nil unless the index is a mapped file
}

func (ix *index[V]) Values() Kind { return ix.kind }

func (ix *index[V]) Schema() Schema { return ix.schema }

// Close drops the error, since giving memory back can lose no data.
func (ix *index[V]) Close() {
	if ix.stopWatching != nil {
		ix.stopWatching()
	}
	_ = ix.Index.Close()
}

func (ix *index[V]) GetBatch(records []Record, found []bool) {
	ix.keys = ix.keys[:0]
	for i := range records {
		ix.keys = append(ix.keys, records[i].Key)
	}
	ix.values = slices.Grow(ix.values[:0], len(records))[:len(records)]
	ix.Index.GetBatch(ix.keys, ix.values, found)
	for i, key := range ix.keys {
		records[i] = ix.record(key, ix.values[i])
	}
}

func (ix *index[V]) Range(from, to []byte, backward bool) iter.Seq[Record] {
	if backward {
		return ix.records(ix.RangeBackward(from, to))
	}
	return ix.records(ix.Index.Range(from, to))
}

func (ix *index[V]) Count(from, to []byte) (n int) {
	for range ix.Index.Range(from, to) {
		n++
	}
	return n
}

func (ix *index[V]) Floor(key []byte) (Record, bool) {
	floor, v, ok := ix.Index.Floor(key)
	return ix.record(floor, v), ok
}

func (ix *index[V]) PrefixesOf(key []byte) iter.Seq[Record] {
	return ix.records(ix.Index.PrefixesOf(key))
}

func (ix *index[V]) LongestPrefix(key []byte) (Record, bool) {
	prefix, v, ok := ix.Index.LongestPrefix(key)
	return ix.record(prefix, v), ok
}

func (ix *index[V]) Search(a hot.Automaton) iter.Seq[Record] { return ix.records(ix.Index.Search(a)) }

func (ix *index[V]) Put(rec Record) error {
	_, err := ix.Index.Put(rec.Key, ix.value(rec))
	return err
}

func (ix *index[V]) PutBatch(records []Record) error {
	ix.keys, ix.values = ix.keys[:0], ix.values[:0]
	for _, rec := range records {
		ix.keys, ix.values = append(ix.keys, rec.Key), append(ix.values, ix.value(rec))
	}
	_, err := ix.Index.PutBatch(ix.keys, ix.values)
	return err
}

func (ix *index[V]) Cursor() Cursor { return &cursor[V]{ix.Index.Cursor(), ix.adapter} }

type cursor[V any] struct {
	*hot.Cursor[V]
	adapter[V]
}

func (c *cursor[V]) Record() Record { return c.record(c.Key(), c.Value()) }
