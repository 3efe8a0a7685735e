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
	switch kind.storage() {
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
	switch l.kind.storage() {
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
	if l.kind.storage() != BytesClass || from >= to {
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
	switch l.kind.storage() {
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
	switch w.Kind.storage() {
	case UintClass:
		c := loadColumn(l.bytes[l.valuesAt():])
		if out, ok := c.splice(dst, e); ok {
			return out
		}
		w.values.numbers = c.expand(w.values.numbers[:0], 0, c.count)
		w.values.numbers = slices.Replace(w.values.numbers, e.rank, e.rank+e.removed, []uint64{e.value.Uint}[:e.added]...)
		return appendColumn(dst, w.values.numbers)
	case BytesClass:
		s := loadStrings(l.bytes[l.valuesAt():])
		w.values.numbers = s.ends.expand(append(w.values.numbers[:0], 0), 0, s.ends.count)
		from, to := w.values.numbers[e.rank]>>1, w.values.numbers[e.rank+e.removed]>>1
		w.stored = w.stored[:0]
		var isCoded uint64
		if e.added == 1 {
			w.stored, isCoded = appendStored(w.stored, e.value.Bytes, l.tables.values())
		}
		end := from + uint64(len(w.stored))
		ends := slices.Replace(w.values.numbers, 1+e.rank, 1+e.rank+e.removed, []uint64{end<<1 | isCoded}[:e.added]...)
		for i := 1 + e.rank + e.added; i < len(ends); i++ {
			ends[i] += (end - to) << 1
		}
		w.values.numbers = ends
		dst = append(appendColumn(dst, ends[1:]), s.data[:from]...)
		return append(append(dst, w.stored...), s.data[to:]...)
	case RecordClass:
		return w.appendEditedTable(dst, l.bytes[l.valuesAt():], e)
	}
	return dst
}

// AppendValues is the part of AppendLeaf that AppendKeys leaves out.
func (b *Batch) AppendValues(l *Leaf, from, to int) {
	switch b.kind.storage() {
	case UintClass:
		c := loadColumn(l.bytes[l.valuesAt():])
		b.numbers = c.expand(b.numbers, from, to)
	case BytesClass:
		s := loadStrings(l.bytes[l.valuesAt():])
		for i := from; i < min(to, s.ends.count); i++ {
			b.values = s.appendValue(b.values, i, l.tables)
			b.valueEnds = append(b.valueEnds, len(b.values))
		}
	case RecordClass:
		var t table
		t.load(l.bytes[l.valuesAt():])
		end, size := len(b.values), b.kind.Shape.Size
		for b.values = t.appendRecords(b.values, b.kind.Shape, from, to); end < len(b.values); end += size {
			b.valueEnds = append(b.valueEnds, end+size)
		}
	}
}

func (w *Writer) appendValues(dst []byte, b *Batch, from, to int) []byte {
	switch w.Kind.storage() {
	case UintClass:
		return appendColumn(dst, b.numbers[from:to])
	case BytesClass:
		start := b.stored.ends[from] &^ 1
		w.values.numbers = w.values.numbers[:0]
		for _, end := range b.stored.ends[from+1 : to+1] {
			w.values.numbers = append(w.values.numbers, end-start)
		}
		return append(appendColumn(dst, w.values.numbers), b.stored.data[start>>1:b.stored.ends[to]>>1]...)
	case RecordClass:
		return w.appendTable(dst, b.values[b.valueEnds[from]:b.valueEnds[to]])
	}
	return dst
}

func (w *Writer) appendValueRange(dst []byte, l *Leaf, from, to int) []byte {
	switch values := l.bytes[l.valuesAt():]; w.Kind.storage() {
	case UintClass:
		c := loadColumn(values)
		w.values.numbers = c.expand(w.values.numbers[:0], from, to)
		dst = appendColumn(dst, w.values.numbers)
	case BytesClass:
		s := loadStrings(values)
		var start uint64
		if from > 0 {
			start = s.ends.at(from-1) &^ 1
		}
		w.values.numbers = s.ends.expand(w.values.numbers[:0], from, to)
		for i := range w.values.numbers {
			w.values.numbers[i] -= start
		}
		dst = append(appendColumn(dst, w.values.numbers), s.data[start>>1:s.ends.at(to-1)>>1]...)
	case RecordClass:
		var t table
		t.load(values)
		w.stored = t.appendRecords(w.stored[:0], w.Kind.Shape, from, to)
		dst = w.appendTable(dst, w.stored)
	}
	return dst
}

func (l *Leaf) validateValues(n, limit int) error {
	if l.kind == Set {
		return nil
	}
	rest := l.bytes[l.valuesAt():]
	if l.kind.storage() == RecordClass {
		// The bound on the fill bounds what a forged table of constants can expand to.
		if !validTable(rest, l.kind.Shape, n) || l.kind.recordLoad(n-2) > 4*limit {
			return errValues
		}
		return nil
	}
	c := loadColumn(rest)
	if c.size == 0 || c.count != n {
		return errValues
	}
	if l.kind == Uint {
		return nil
	}
	rest = rest[c.size:]
	var start uint64
	for i := range n {
		end := c.at(i) >> 1
		if end < start || end > uint64(len(rest)) || end-start > MaxRecord {
			return errValues
		}
		if c.at(i)&1 != 0 {
			if l.tables.values() == nil || uint(l.tables.Values.ValueLen(rest[start:end])) > MaxRecord {
				return errValues
			}
		}
		start = end
	}
	return nil
}

// One returns the leaf for a single key, in two parts. The second may be v's own bytes, so that a
// large value is copied only once.
func (w *Writer) One(key []byte, v Value) (head, tail []byte) {
	b := &w.old
	if b.Reset(w.Kind); !w.Kind.HasText() {
		b.Append(key, v)
		return w.Encode(b, 0, 1), nil
	}
	b.Append(key, Value{})
	var l Leaf
	l.Load(w.Encode(b, 0, 1), w.Kind, w.Tables)
	end, tail := uint64(len(v.Bytes))<<1, v.Bytes
	if code, shorter := w.codeOf(v.Bytes); shorter {
		end, tail = uint64(len(code))<<1|1, code
	}
	w.out = appendColumn(w.out[:l.valuesAt()], []uint64{end})
	return w.out, tail
}

// TooLargeToShare reports whether a new value and the one key of l should have a leaf
// each, so that no write copies a large value that it does not change.
func (f *Format) TooLargeToShare(l *Leaf, v Value) bool {
	load := len(v.Bytes)
	if f.Kind.storage() == RecordClass {
		load = f.Kind.recordLoad(1)
	}
	return f.Kind.hasBytes() && l.Single() && (f.Fill(l) > Full || f.fill(0, 0, load) > Full)
}

// maxShared returns the most bytes of values that several keys of a leaf can have, before compression.
func (f *Format) maxShared() int { return 32 * f.Limit }

// Solitary reports whether v is so large that its key must have a leaf to itself at once.
func (f *Format) Solitary(v Value) bool { return f.Kind.HasText() && len(v.Bytes) > f.maxShared() }

type valueWriter struct {
	numbers []uint64
	frames  []frame
}

func (w *valueWriter) size() int { return 8*cap(w.numbers) + 32*cap(w.frames) }

// storedValues is the byte values of a batch as a leaf stores them.
type storedValues struct {
	data []byte
	ends []uint64 // end<<1 | coded
}

func (s *storedValues) reset()    { s.data, s.ends = s.data[:0], append(s.ends[:0], 0) }
func (s *storedValues) size() int { return cap(s.data) + 8*cap(s.ends) }

func (w *Writer) prepareValues(b *Batch, to int) {
	for i := len(b.stored.ends) - 1; i < to && w.Kind.HasText(); i++ {
		var isCoded uint64
		b.stored.data, isCoded = appendStored(b.stored.data, b.Value(i).Bytes, w.Tables.values())
		b.stored.ends = append(b.stored.ends, uint64(len(b.stored.data))<<1|isCoded)
	}
}

func (w *Writer) keepValues(b *Batch, l *Leaf) {
	if w.Kind.HasText() {
		s := loadStrings(l.bytes[l.valuesAt():])
		b.stored.ends = s.ends.expand(b.stored.ends, 0, All)
		b.stored.data = append(b.stored.data, s.data...)
	}
}

// valueLoadOf is valueLoad for a leaf of a range of b, which is prepared.
func (w *Writer) valueLoadOf(b *Batch, from, to int) int {
	switch w.Kind.storage() {
	case BytesClass:
		return int(b.stored.ends[to]>>1 - b.stored.ends[from]>>1)
	case RecordClass:
		return w.Kind.recordLoad(to - from)
	}
	return 0
}
