package leaf

import (
	"encoding/binary"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/textcolumn"
)

// A set has no values. Any other leaf ends with their count, and then what the kind needs:
//
//	integers   | count: uvarint | column |         see package column
//	bytes      | count: uvarint | text column |    see package textcolumn
//	records    | count: uvarint | table |          see records.go

// values returns what follows the count of l's values, and that count.
func (l *Leaf) values() (b []byte, count int) {
	n, at := bytesx.Uvarint(l.bytes, l.valuesAt())
	return l.bytes[at:], int(n)
}

// valuesSize returns the length of the values at the start of b.
func valuesSize(kind Kind, b []byte) int {
	if kind.Class == SetClass {
		return 0
	}
	n, at := bytesx.Uvarint(b, 0)
	switch kind.Class {
	case UintClass:
		return len(b) - len(column.Skip(b[at:], int(n)))
	case BytesClass:
		return len(b) - len(textcolumn.Skip(b[at:], int(n)))
	}
	var t recordTable
	return len(b) - len(t.load(b[at:], int(n)))
}

// valueLoad returns what the values count for in the leaf's fill.
func (l *Leaf) valueLoad() int {
	if !l.kind.hasBytes() {
		return 0
	}
	_, count := l.values()
	return max(l.kind.recordLoad(count), l.ValueWeight(0, count))
}

// ValueWeight returns how many bytes the texts of a range of ranks take in l. Those in a dictionary take none.
func (l *Leaf) ValueWeight(from, to int) (weight int) {
	if !l.kind.HasText() || from >= to {
		return 0
	}
	if l.IsOpen() {
		return l.openValueWeight(from, to)
	}
	b, count := l.values()
	if l.kind.Class == BytesClass {
		return textcolumn.Weight(b, count, from, to)
	}
	var t recordTable
	t.load(b, count)
	for texts := range t.texts(l.kind.Shape) {
		weight += textcolumn.Weight(texts, count, from, to)
	}
	return weight
}

// Value returns the value of the given rank. Its bytes are a new copy.
func (l *Leaf) Value(rank int) Value { return l.AppendValue(nil, rank) }

// AppendValue returns the value of the given rank, with its bytes appended to dst. They
// are never nil, and nothing is allocated if dst has room.
func (l *Leaf) AppendValue(dst []byte, rank int) Value {
	if l.kind.Class == SetClass {
		return Value{}
	}
	if l.IsOpen() {
		return l.appendOpenValue(dst, rank)
	}
	b, count := l.values()
	switch l.kind.Class {
	case UintClass:
		return Value{Uint: column.At(b, count, rank)}
	case BytesClass:
		return Value{Bytes: l.tables.coder(0).Append(dst, textcolumn.At(b, count, rank))}
	}
	var t recordTable
	t.load(b, count)
	return Value{Bytes: t.appendRecord(dst, l.kind.Shape, l.tables, rank)}
}

// storedValues is the part of an Entries that turns its values into those of a leaf, and back.
type storedValues struct {
	texts []textcolumn.List // for each text of a value, as a Maker has prepared them
	// For decoding.
	unpacker textcolumn.Unpacker
	numbers  []uint64
	fields   []byte
	columns  [][]byte
}

func (s *storedValues) reset() {
	for i := range s.texts {
		s.texts[i].Reset()
	}
	s.texts = s.texts[:0]
}

// lists returns s.texts for values with n texts.
func (s *storedValues) lists(n int) []textcolumn.List {
	if n > cap(s.texts) {
		s.texts = make([]textcolumn.List, n)
	}
	s.texts = s.texts[:n]
	return s.texts
}

func (s *storedValues) size() int {
	size := s.unpacker.Size() + 8*cap(s.numbers) + cap(s.fields) + 24*cap(s.columns)
	for _, list := range s.texts[:cap(s.texts)] {
		size += list.Size()
	}
	return size
}

// AppendValues is the part of AppendLeaf that AppendKeys leaves out.
func (b *Entries) AppendValues(l *Leaf, from, to int) {
	if b.kind.Class == SetClass {
		return
	}
	if l.IsOpen() {
		b.appendOpenValues(l, from, to)
		return
	}
	stored, count := l.values()
	switch b.kind.Class {
	case UintClass:
		b.numbers = column.Expand(b.numbers, stored, count, from, to)
	case BytesClass:
		b.values, b.valueEnds = b.stored.unpacker.Expand(b.values, b.valueEnds, stored, count, from, to, l.tables.coder(0))
	case RecordClass:
		var t recordTable
		t.load(stored, count)
		if from < min(to, count) {
			b.appendRecords(&t, l.tables, from, min(to, count))
		}
	}
}

// validateValues reports whether no use of the n values of l can go wrong.
func (l *Leaf) validateValues(n, limit int) error {
	if l.kind == Set {
		return nil
	}
	rest := l.bytes[l.valuesAt():]
	count, at := binary.Uvarint(rest)
	ok := at > 0 && count == uint64(n)
	switch {
	case !ok:
	case l.kind.Class == UintClass:
		_, ok = column.Validate(rest[at:], n)
	case l.kind.Class == BytesClass:
		var longest int
		_, longest, ok = l.tables.coder(0).Validate(rest[at:], n)
		ok = ok && longest <= MaxValue
	default:
		// The bound on the fill bounds what a forged table of constants can expand to.
		ok = l.kind.recordLoad(n-2) <= 4*limit && validTable(rest[at:], l.kind.Shape, l.tables, n)
	}
	if !ok {
		return errValues
	}
	return nil
}
