package leaf

import (
	"encoding/binary"

	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
	"github.com/hotpack-go/hotpack/internal/engine/textcolumn"
)

// valueWriter is the part of a Maker that makes values.
type valueWriter struct {
	textcolumn.Writer
	numbers []uint64
	last    [][]byte // the texts of the record before

	// The columns of the table that is being made, end to end, and what becomes of each.
	columns []byte
	fields  []field
	frames  []byte
	// What fitRow found.
	row      []byte
	anyApart bool
}

func (w *valueWriter) size() int {
	return w.Size() + 8*cap(w.numbers) + 24*cap(w.last) + cap(w.columns) + 80*cap(w.fields) + cap(w.frames) + cap(w.row)
}

// prepareValues codes the texts of b before the given value.
func (w *Maker) prepareValues(b *Entries, to int) {
	if !w.Kind.HasText() {
		return
	}
	lists, last := b.stored.lists(w.Kind.Texts()), append(w.values.last[:0], make([][]byte, w.Kind.Texts())...)
	from := lists[0].Len()
	for i := max(from-1, 0); i < to && from < to; i++ {
		for j, text := range w.Kind.EachText(b.Value(i)) {
			if i >= from {
				lists[j].Add(text, last[j], w.Tables.coder(j))
			}
			last[j] = text
		}
	}
	clear(last)
	w.values.last = last
}

// keepValues does what prepareValues would for b, whose values are those of l, without coding them again.
func (w *Maker) keepValues(b *Entries, l *Leaf) {
	if !w.Kind.HasText() {
		return
	}
	stored, count := l.values()
	lists := b.stored.lists(w.Kind.Texts())
	if w.Kind == Bytes {
		w.values.Unpack(&lists[0], stored, count, 0, count, l.tables.coder(0))
		return
	}
	var t recordTable
	t.load(stored, count)
	j := 0
	for texts := range t.texts(w.Kind.Shape) {
		w.values.Unpack(&lists[j], texts, count, 0, count, l.tables.coder(j))
		j++
	}
}

// valueLoadOf is valueLoad for a leaf of a range of b, which is prepared.
func (w *Maker) valueLoadOf(b *Entries, from, to int) int {
	weight := 0
	for j := range b.stored.texts {
		weight += b.stored.texts[j].Weight(from, to)
	}
	return max(w.Kind.recordLoad(to-from), weight)
}

// appendValues appends the values of a range of b, which is prepared.
func (w *Maker) appendValues(dst []byte, b *Entries, from, to int) []byte {
	if w.Kind == Set {
		return dst
	}
	dst = binary.AppendUvarint(dst, uint64(to-from))
	switch w.Kind.Class {
	case UintClass:
		return w.values.Integers.Append(dst, b.numbers[from:to], column.Integer)
	case BytesClass:
		return w.values.Append(dst, &b.stored.texts[0], from, to)
	}
	return w.appendTable(dst, b, from, to)
}

// appendValueRange appends the values of l whose rank is in [from, to).
func (w *Maker) appendValueRange(dst []byte, l *Leaf, from, to int) []byte {
	if w.Kind == Set {
		return dst
	}
	b, count := l.values()
	v := &w.values
	dst = binary.AppendUvarint(dst, uint64(to-from))
	switch w.Kind.Class {
	case UintClass:
		v.numbers = column.Expand(v.numbers[:0], b, count, from, to)
		return v.Integers.Append(dst, v.numbers, column.Integer)
	case BytesClass:
		return v.AppendRange(dst, b, count, from, to, l.tables.coder(0))
	}
	var t recordTable
	t.load(b, count)
	return w.appendTableRange(dst, &t, l.tables, from, to)
}

// edit is a change at one rank, with the value that it adds. Only rewrite takes one that removes several.
type edit struct {
	marks.Edit
	value Value
}

// appendEditedValues appends the values of l with e applied.
func (w *Maker) appendEditedValues(dst []byte, l *Leaf, e *edit) []byte {
	if w.Kind == Set {
		return dst
	}
	b, count := l.values()
	dst = binary.AppendUvarint(dst, uint64(count+e.Added-e.Removed))
	switch w.Kind.Class {
	case UintClass:
		return w.values.Integers.Edit(dst, b, count, column.Integer, e.Edit, e.value.Uint)
	case BytesClass:
		return w.values.Edit(dst, b, count, l.tables.coder(0), e.Edit, e.value.Bytes)
	}
	var t recordTable
	t.load(b, count)
	return w.appendEditedTable(dst, &t, l.tables, e.Edit, e.value.Bytes)
}
