package soak

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"unsafe"

	"github.com/hotpack-go/hotpack/hot"
)

// source is where an index lies. The zero source is for a new one.
type source struct {
	path   string
	logged bool // the path is a directory, to be written to
}

func openIndex(kind valueKind, from source, opts ...hot.Option) (store, error) {
	switch kind {
	case noValues:
		return conversion[struct{}]{
			func(value) struct{} { return struct{}{} }, func(struct{}) value { return value{} },
		}.open(from, opts)
	case uintValues:
		return conversion[uint64]{
			func(v value) uint64 { return v.number }, func(n uint64) value { return value{number: n} },
		}.open(from, opts)
	case recordValues:
		return conversion[position]{positionOf, position.value}.open(from, opts)
	case textRecordValues:
		return conversion[message]{messageOf, message.value}.open(from, opts)
	case stringValues:
		return conversion[string]{
			func(v value) string { return view(v.bytes) },
			func(s string) value { return value{bytes: unsafe.Slice(unsafe.StringData(s), len(s))} },
		}.open(from, opts)
	}
	return conversion[[]byte]{
		func(v value) []byte { return v.bytes }, func(b []byte) value { return value{bytes: b} },
	}.open(from, opts)
}

// position is a record that holds the bits of a number.
type position struct {
	Segment uint16
	Offset  int32
	Size    int16
}

func positionOf(v value) position {
	return position{uint16(v.number >> 48), int32(v.number >> 16), int16(v.number)}
}

func (p position) value() value {
	return value{number: uint64(p.Segment)<<48 | uint64(uint32(p.Offset))<<16 | uint64(uint16(p.Size))}
}

// message is a record that holds some bytes, in fields of several types.
type message struct {
	Topic string
	Price float64
	Body  []byte
}

func messageOf(v value) message {
	n := min(len(v.bytes), 2)
	return message{view(v.bytes[:n]), float64(len(v.bytes)) / 100, v.bytes[n:]}
}

func (m message) value() value {
	v := value{bytes: append([]byte(m.Topic), m.Body...)}
	if m.Price != messageOf(v).Price {
		v.number = 1 // which no model has
	}
	return v
}

// conversion goes between a value and the type that an index has for it.
type conversion[V any] struct {
	in  func(value) V
	out func(V) value
}

func (c conversion[V]) open(from source, opts []hot.Option) (s store, err error) {
	var ix *hot.Index[V]
	switch {
	case from.logged:
		ix, err = hot.OpenDir[V](from.path, opts...)
	case from.path == "":
		ix, err = hot.New[V](opts...)
	default:
		ix, err = hot.Open[V](from.path, opts...)
	}
	if err != nil {
		return nil, err
	}
	return &indexStore[V]{indexReader[V]{c, ix}, ix}, nil
}

type indexReader[V any] struct {
	conversion[V]
	source interface {
		Get(key []byte) (V, bool)
		Range(from, to []byte) iter.Seq2[[]byte, V]
		Len() int
	}
}

func (r *indexReader[V]) get(key []byte) (value, bool) {
	v, ok := r.source.Get(key)
	return r.out(v), ok
}

func (r *indexReader[V]) scan(from, to []byte) iter.Seq2[[]byte, value] {
	return func(yield func([]byte, value) bool) {
		for key, v := range r.source.Range(from, to) {
			if !yield(key, r.out(v)) {
				return
			}
		}
	}
}

func (r *indexReader[V]) len() int { return r.source.Len() }

type indexStore[V any] struct {
	indexReader[V]
	ix *hot.Index[V]
}

func (s *indexStore[V]) getInto(key, buf []byte) (value, bool) {
	v, ok := s.ix.GetInto(key, buf)
	return s.out(v), ok
}

func (s *indexStore[V]) write(call writeCall, key []byte, v value) (_ value, found bool, err error) {
	var old V
	switch call {
	case putCall:
		found, err = s.ix.Put(key, s.in(v))
	case swapCall:
		old, found, err = s.ix.Swap(key, s.in(v))
	case putIfAbsentCall:
		old, found, err = s.ix.PutIfAbsent(key, s.in(v))
	case deleteCall:
		found, err = s.ix.Delete(key)
	case takeCall:
		old, found, err = s.ix.Take(key)
	default:
		return s.update(key, v, !call.deletes())
	}
	return s.out(old), found, err
}

func (s *indexStore[V]) update(key []byte, v value, keep bool) (old value, found bool, err error) {
	err = s.ix.Update(key, func(held V, ok bool) (V, bool) {
		old, found = s.out(held), ok
		old.bytes = bytes.Clone(old.bytes)
		return s.in(v), keep
	})
	return old, found, err
}

func (s *indexStore[V]) apply(edits []edit) error {
	var b hot.Batch[V]
	for _, e := range edits {
		if e.remove {
			b.Delete(e.key)
		} else {
			b.Put(e.key, s.in(e.value))
		}
	}
	return s.ix.Apply(&b)
}

func (s *indexStore[V]) snapshot() (snapshot, error) {
	snap, err := s.ix.Snapshot()
	if err != nil {
		return nil, err
	}
	return &indexSnapshot[V]{indexReader[V]{s.conversion, snap}, snap}, nil
}

func (s *indexStore[V]) removeRange(from, to []byte) (int, error) { return s.ix.DeleteRange(from, to) }
func (s *indexStore[V]) stats() hot.Stats                         { return s.ix.Stats() }
func (s *indexStore[V]) close() error                             { return s.ix.Close() }

func (s *indexStore[V]) do(c chore, path string) error {
	switch c {
	case saveChore:
		return s.ix.Save(path)
	case compactChore:
		return s.ix.Compact()
	case checkChore:
		return s.ix.Check()
	case summaryChore:
		return s.summarize()
	case checkpointChore:
		return s.ix.Checkpoint()
	case syncChore:
		return s.ix.Sync()
	}
	return errors.New("unknown chore " + string(c))
}

type indexSnapshot[V any] struct {
	indexReader[V]
	snap *hot.Snapshot[V]
}

func (s *indexSnapshot[V]) close() error { return s.snap.Close() }

func (s *indexSnapshot[V]) checkRank(key []byte) error {
	rank, rest := s.snap.Rank(key), s.snap.Count(key, nil)
	if at, _, _ := s.snap.At(rank); !bytes.Equal(at, key) || rank+rest != s.len() {
		return fmt.Errorf("its rank is %d, which has %q, and Count from it is %d of %d", rank, at, rest, s.len())
	}
	return nil
}
