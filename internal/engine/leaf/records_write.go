package leaf

import (
	"encoding/binary"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

func typeOf(c record.Column) column.Type {
	switch c.FloatSize() {
	case 4:
		return column.Float32
	case 8:
		return column.Float64
	}
	return column.Integer
}

// A table is made in three steps: start, an add for each column, and finish.
func (w *valueWriter) start() {
	w.columns, w.fields, w.frames = w.columns[:0], w.fields[:0], w.frames[:0]
}

// addApart takes w.columns with one more column, which is to lie apart.
func (w *valueWriter) addApart(columns []byte) {
	f := field{apart: len(columns) - len(w.columns), allApart: len(columns)}
	w.columns, w.fields, w.frames = columns, append(w.fields, f), f.appendFrame(w.frames)
}

// addNumbers adds w.numbers as a column.
func (w *valueWriter) addNumbers(c record.Column) {
	columns := w.Integers.Append(w.columns, w.numbers, typeOf(c))
	level, residues, ok := column.AsLevel(columns[len(w.columns):], len(w.numbers))
	if !ok {
		w.addApart(columns)
		return
	}
	f := field{Level: level, bit: 8 * (len(columns) - len(residues))} // until finish, its residues lie there
	w.columns, w.fields, w.frames = columns, append(w.fields, f), f.appendFrame(w.frames)
}

// appendHead appends all of the table but its rows.
func (w *valueWriter) appendHead(dst []byte, rowBits int) []byte {
	size := len(w.frames)
	for j := range w.fields {
		size += w.fields[j].apart
	}
	dst = append(binary.AppendUvarint(binary.AppendUvarint(dst, uint64(rowBits)), uint64(size)), w.frames...)
	for j := len(w.fields) - 1; j >= 0; j-- {
		f := &w.fields[j]
		dst = append(dst, w.columns[f.allApart-f.apart:f.allApart]...)
	}
	return dst
}

func (w *valueWriter) finish(dst []byte, count int) []byte {
	rowBits := 0
	for j := range w.fields {
		rowBits += w.fields[j].Width
	}
	rows := bitpack.Writer{Bytes: w.appendHead(dst, rowBits)}
	w.fields = slices.DeleteFunc(w.fields, func(f field) bool { return f.Width == 0 })
	if len(w.fields) == 1 {
		rows.Copy(w.columns, w.fields[0].bit, w.fields[0].bit+count*rowBits)
		return rows.Finish()
	}
	for i := range count {
		for j := range w.fields {
			f := &w.fields[j]
			if f.Width <= bitpack.WordBits {
				rows.Write(bitpack.Short(w.columns, f.bit+i*f.Width, f.Width), f.Width)
			} else {
				rows.Write(bitpack.Read(w.columns, f.bit+i*f.Width, f.Width), f.Width)
			}
		}
	}
	return rows.Finish()
}

// appendTable appends the table for a range of b, which is prepared.
func (w *Maker) appendTable(dst []byte, b *Entries, from, to int) []byte {
	v, texts := &w.values, b.stored.texts
	v.start()
	for _, c := range w.Kind.Shape.Columns {
		if c.IsText() {
			v.addApart(v.Append(v.columns, &texts[0], from, to))
			texts = texts[1:]
			continue
		}
		v.numbers = v.numbers[:0]
		for _, start := range b.valueEnds[from:to] {
			v.numbers = append(v.numbers, c.Get(b.values[start:]))
		}
		v.addNumbers(c)
	}
	return v.finish(dst, to-from)
}

// appendTableRange appends the table for the records of t whose rank is in [from, to).
func (w *Maker) appendTableRange(dst []byte, t *recordTable, tables *Tables, from, to int) []byte {
	v, texts := &w.values, 0
	var f field
	v.start()
	for _, c := range w.Kind.Shape.Columns {
		t.next(&f)
		if c.IsText() {
			v.addApart(v.AppendRange(v.columns, t.column(&f), t.count, from, to, tables.coder(texts)))
			texts++
			continue
		}
		v.numbers = t.expand(v.numbers[:0], &f, from, to)
		v.addNumbers(c)
	}
	return v.finish(dst, to-from)
}

// appendEditedTable appends t with e applied, which adds the given record if any. If that fits
// the rows, their frames stay. Otherwise, and now and then as for one column, all numbers are encoded anew.
func (w *Maker) appendEditedTable(dst []byte, t *recordTable, tables *Tables, e marks.Edit, added []byte) []byte {
	v, shape := &w.values, w.Kind.Shape
	kept := (e.Added == 0 || column.Roll(t.count, e.Rank, bitpack.Word(added, 0)) >= column.Effort) && v.fitRow(t, shape, e, added)
	if kept && !v.anyApart {
		dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(t.rowBits)), uint64(len(t.frames)))
		return v.spliceRow(append(dst, t.frames...), t, e)
	}
	var f field
	texts, text := 0, added[min(len(added), shape.Size):]
	v.start()
	for _, c := range shape.Columns {
		var number uint64
		if e.Added == 1 {
			number = c.Get(added)
		}
		frame := f.frameEnd
		t.next(&f)
		switch {
		case c.IsText():
			v.addApart(v.Edit(v.columns, t.column(&f), t.count, tables.coder(texts), e, text[:number]))
			texts, text = texts+1, text[number:]
		case !kept:
			v.numbers = slices.Replace(t.expand(v.numbers[:0], &f, 0, t.count), e.Rank, e.Rank+e.Removed, []uint64{number}[:e.Added]...)
			v.addNumbers(c)
		case f.apart > 0:
			v.addApart(v.Integers.Edit(v.columns, t.column(&f), t.count, typeOf(c), e, number))
		default:
			v.frames = append(v.frames, t.frames[frame:f.frameEnd]...)
		}
	}
	if !kept {
		return v.finish(dst, t.count+e.Added-e.Removed)
	}
	return v.spliceRow(v.appendHead(dst, t.rowBits), t, e)
}

// fitRow sets w.row to the row of the added record, and reports whether the rows' frames can stay.
func (w *valueWriter) fitRow(t *recordTable, shape *record.Shape, e marks.Edit, added []byte) bool {
	var f field
	row := bitpack.Writer{Bytes: w.row[:0]}
	for _, c := range shape.Columns {
		t.next(&f)
		if f.slope != 0 {
			return false
		}
		if e.Added == 1 && f.apart == 0 {
			residue, ok := f.Residue(c.Get(added))
			if !ok {
				return false
			}
			row.Write(residue, f.Width)
		}
	}
	w.row, w.anyApart = row.Finish(), f.allApart > 0
	return true
}

// spliceRow appends the rows of t with e applied, after fitRow.
func (w *valueWriter) spliceRow(dst []byte, t *recordTable, e marks.Edit) []byte {
	if start := len(dst); e.Added == e.Removed {
		dst = append(dst, t.rows[:(t.count*t.rowBits+7)/8]...)
		for at := 0; at < t.rowBits; at += 64 {
			bitpack.Overwrite(dst[start:], e.Rank*t.rowBits+at, min(t.rowBits-at, 64), bitpack.Word(w.row, at/8))
		}
		return dst
	}
	rows := bitpack.Resume(dst, t.rows, e.Rank*t.rowBits)
	rows.Copy(w.row, 0, e.Added*t.rowBits)
	rows.Copy(t.rows, (e.Rank+e.Removed)*t.rowBits, t.count*t.rowBits)
	return rows.Finish()
}
