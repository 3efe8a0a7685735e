package leaf

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

// A set has no values. Integers are one column, and records a table. Byte values are a
// column that says where each ends, and then their bytes; the low bit of an end is set if
// that value is coded with the value table, so each can be read alone.
//
//	| column of end<<1 | coded | data |
type strings struct {
	ends column
	data []byte
}

func loadStrings(b []byte) strings {
	ends := loadColumn(b)
	return strings{ends, b[ends.size:][:ends.at(ends.count-1)>>1]}
}

func (s *strings) stored(i int) (data []byte, isCoded bool) {
	var start uint64
	if i > 0 {
		start = s.ends.at(i-1) >> 1
	}
	end := s.ends.at(i)
	return s.data[start : end>>1], end&1 != 0
}

func (s *strings) appendValue(dst []byte, i int, tables *Tables) []byte {
	data, isCoded := s.stored(i)
	if isCoded {
		return tables.Values.Value(dst, data)
	}
	return append(dst, data...)
}

func valuesSize(kind Kind, b []byte) int {
	switch kind.Class {
	case UintClass:
		return loadColumn(b).size
	case BytesClass:
		s := loadStrings(b)
		return s.ends.size + len(s.data)
	case RecordClass:
		var t table
		t.load(b)
		return t.size
	}
	return 0
}

// valueLoad returns what the values count for in the leaf's fill.
func (l *Leaf) valueLoad() int {
	switch l.kind.Class {
	case BytesClass:
		return len(loadStrings(l.bytes[l.valuesAt():]).data)
	case RecordClass:
		count, _ := uvarint(l.bytes, l.valuesAt())
		return l.kind.recordLoad(int(count))
	}
	return 0
}

// ValueWeight returns how many bytes the byte values of a range of ranks take in l.
func (l *Leaf) ValueWeight(from, to int) int {
	if l.kind.Class != BytesClass || from >= to {
		return 0
	}
	s := loadStrings(l.bytes[l.valuesAt():])
	first, _ := s.stored(from)
	return len(first) + int(s.ends.at(to-1)>>1-s.ends.at(from)>>1)
}

// Value returns the value of the given rank. Its bytes are a new copy.
func (l *Leaf) Value(rank int) Value { return l.AppendValue(nil, rank) }

// AppendValue returns the value of the given rank, with its bytes appended to dst. They
// are never nil, and nothing is allocated if dst has room.
func (l *Leaf) AppendValue(dst []byte, rank int) Value {
	switch l.kind.Class {
	case UintClass:
		c := loadColumn(l.bytes[l.valuesAt():])
		return Value{Uint: c.at(rank)}
	case BytesClass:
		s := loadStrings(l.bytes[l.valuesAt():])
		if dst == nil {
			data, isCoded := s.stored(rank)
			size := len(data)
			if isCoded {
				size = l.tables.Values.ValueLen(data)
			}
			dst = make([]byte, 0, size)
		}
		return Value{Bytes: s.appendValue(dst, rank, l.tables)}
	case RecordClass:
		var t table
		t.load(l.bytes[l.valuesAt():])
		return Value{Bytes: t.appendRecords(dst, l.kind.Shape, rank, rank+1)}
	}
	return Value{}
}

// appendStored appends value, coded if that makes it shorter, and returns 1 if so.
func appendStored(dst, value []byte, t *fsst.Table) ([]byte, uint64) {
	dst, ok := appendCoded(dst, value, t)
	if ok {
		return dst, 1
	}
	return append(dst, value...), 0
}

// appendCoded appends the code of value, if there is a table and that is shorter.
func appendCoded(dst, value []byte, t *fsst.Table) (out []byte, ok bool) {
	start := len(dst)
	if dst = slices.Grow(dst, min(len(value), 2*trialBytes)); worthCoding(dst, value, t) {
		if dst = t.AppendValue(dst, value); len(dst)-start < len(value) {
			return dst, true
		}
	}
	return dst[:start], false
}

// A long value is judged by so many bytes at its start, so that noise is not coded in vain.
const trialBytes = 4 << 10

// worthCoding reports whether t may shrink value. It uses the spare capacity of scratch.
func worthCoding(scratch, value []byte, t *fsst.Table) bool {
	return t != nil && (len(value) <= 4*trialBytes || len(t.AppendValue(scratch[len(scratch):], value[:trialBytes])) < trialBytes)
}

// edit removes some values and adds at most one, at one rank. Only rewrite removes more than one.
type edit struct {
	rank, removed, added int
	value                Value
}

// shifts reports whether e gives any of so many values another rank.
func (e *edit) shifts(count int) bool { return e.added != e.removed && e.rank+e.removed < count }

// appendEditedValues appends the values of l with e applied.
func (w *Writer) appendEditedValues(dst []byte, l *Leaf, e *edit) []byte {
	switch w.Kind.Class {
	case UintClass:
		c := loadColumn(l.bytes[l.valuesAt():])
		if out, ok := c.splice(dst, e); ok {
			return out
		}
		w.numbers = c.expand(w.numbers[:0], 0, c.count)
		w.numbers = slices.Replace(w.numbers, e.rank, e.rank+e.removed, []uint64{e.value.Uint}[:e.added]...)
		return appendColumn(dst, w.numbers)
	case BytesClass:
		s := loadStrings(l.bytes[l.valuesAt():])
		w.numbers = s.ends.expand(append(w.numbers[:0], 0), 0, s.ends.count)
		from, to := w.numbers[e.rank]>>1, w.numbers[e.rank+e.removed]>>1
		w.stored = w.stored[:0]
		var isCoded uint64
		if e.added == 1 {
			w.stored, isCoded = appendStored(w.stored, e.value.Bytes, l.tables.values())
		}
		end := from + uint64(len(w.stored))
		ends := slices.Replace(w.numbers, 1+e.rank, 1+e.rank+e.removed, []uint64{end<<1 | isCoded}[:e.added]...)
		for i := 1 + e.rank + e.added; i < len(ends); i++ {
			ends[i] += (end - to) << 1
		}
		w.numbers = ends
		dst = append(appendColumn(dst, ends[1:]), s.data[:from]...)
		return append(append(dst, w.stored...), s.data[to:]...)
	case RecordClass:
		return w.appendEditedTable(dst, l.bytes[l.valuesAt():], e)
	}
	return dst
}

func (t *Tables) values() *fsst.Table {
	if t == nil {
		return nil
	}
	return t.Values
}

func (t *Tables) keys() *fsst.Table {
	if t == nil {
		return nil
	}
	return t.Keys
}
