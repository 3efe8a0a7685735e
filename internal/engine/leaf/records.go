package leaf

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/textcolumn"
)

// recordTable is a view of packed records. Each column of their shape is packed by itself, and has a frame.
// Those that are a column.Level are interleaved in rows, so that a lookup reads one cache line of them and an
// edit moves one run of bits. Any other column, and each text column, lies apart.
//
//	| bits of a row: uvarint | bytes before the rows: uvarint | frames | columns apart, the last first | rows |
//
//	frame   | width       | base: varint |
//	        | 128 + width | base: varint | shift: 1 | slope: varint |              the factor is 1<<shift
//	        | 128 + width | base: varint | 64 + a Decimal | factor: uvarint |
//	        | 65 | bytes of the column apart: uvarint |
//	row     the residues of one record, of width bits each, least significant first
//
// Only format 2 has frames with a slope, which adds slope*i/16 to number i. It has no others than the first two.
type recordTable struct {
	count, rowBits int
	frames, rows   []byte // the first with the columns apart
}

const (
	extendedFlag = 0x80
	apartHead    = 65
	decimalShift = 64
)

// load makes t a view of the table at the start of b, and returns what follows it.
func (t *recordTable) load(b []byte, count int) (rest []byte) {
	rowBits, at := bytesx.Uvarint(b, 0)
	frames, at := bytesx.Uvarint(b, at)
	t.count, t.rowBits, t.frames, b = count, int(rowBits), b[at:at+int(frames)], b[at+int(frames):]
	size := (count*t.rowBits + 7) / 8
	t.rows = bitpack.Padded(b, size)
	return b[size:]
}

// field is one column of a table. It starts as the zero field, and next moves it from each column to the next.
type field struct {
	column.Level
	slope int64
	apart int // bytes, or 0 if it is in the rows

	bit      int // of its residue in a row
	frameEnd int
	allApart int // the bytes of the columns apart up to this one
}

func (t *recordTable) next(f *field) {
	head := t.frames[f.frameEnd]
	number, at := bytesx.Uvarint(t.frames, f.frameEnd+1)
	f.bit += f.Width
	f.Level, f.slope, f.apart = column.Level{Base: uint64(bytesx.Unzigzag(number)), Factor: 1, Width: int(head &^ extendedFlag)}, 0, 0
	switch {
	case head == apartHead:
		f.Width, f.apart, f.allApart = 0, int(number), f.allApart+int(number)
	case head&extendedFlag != 0:
		shift := t.frames[at]
		number, at = bytesx.Uvarint(t.frames, at+1)
		if shift < decimalShift {
			f.Factor, f.slope = 1<<shift, bytesx.Unzigzag(number)
		} else {
			f.Factor, f.Decimal = number, column.Decimal(shift-decimalShift)
		}
	}
	f.frameEnd = at
}

// appendFrame appends the frame of f, which has no slope.
func (f *field) appendFrame(dst []byte) []byte {
	switch {
	case f.apart > 0:
		return binary.AppendUvarint(append(dst, apartHead), uint64(f.apart))
	case f.Factor == 1 && f.Decimal == 0:
		return binary.AppendVarint(append(dst, byte(f.Width)), int64(f.Base))
	}
	dst = binary.AppendVarint(append(dst, byte(f.Width)|extendedFlag), int64(f.Base))
	if f.Decimal == 0 && bits.OnesCount64(f.Factor) == 1 {
		return append(dst, byte(bits.TrailingZeros64(f.Factor)), 0)
	}
	return binary.AppendUvarint(append(dst, decimalShift+byte(f.Decimal)), f.Factor)
}

// column returns the start of a column that lies apart.
func (t *recordTable) column(f *field) []byte { return t.frames[len(t.frames)-f.allApart:] }

// texts yields the start of each text column.
func (t *recordTable) texts(shape *record.Shape) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var f field
		for _, c := range shape.Columns {
			t.next(&f)
			if c.IsText() && !yield(t.column(&f)) {
				return
			}
		}
	}
}

func (f *field) number(i int, residue uint64) uint64 {
	number := f.Base + f.Factor*residue + uint64(f.slope*int64(i)>>column.SlopeShift)
	if f.Decimal != 0 {
		return f.Decimal.Float(number)
	}
	return number
}

// expand appends the numbers of a column whose rank is in [from, to).
func (t *recordTable) expand(dst []uint64, f *field, from, to int) []uint64 {
	if f.apart > 0 {
		return column.Expand(dst, t.column(f), t.count, from, to)
	}
	dst = slices.Grow(dst, to-from)[:len(dst)+to-from]
	numbers, first := dst[len(dst)-(to-from):], from*t.rowBits+f.bit
	if f.Factor == 1 && f.slope == 0 {
		bitpack.Unpack(numbers, t.rows, first, t.rowBits, f.Width, f.Base)
		f.Decimal.Floats(numbers)
		return dst
	}
	bitpack.Unpack(numbers, t.rows, first, t.rowBits, f.Width, 0)
	for i, residue := range numbers {
		numbers[i] = f.number(from+i, residue)
	}
	return dst
}

// appendRecord appends record i.
func (t *recordTable) appendRecord(dst []byte, shape *record.Shape, tables *Tables, i int) []byte {
	start, row, texts := len(dst), i*t.rowBits, 0
	dst = slices.Grow(dst, shape.Size)[:start+shape.Size]
	var f field
	for _, c := range shape.Columns {
		t.next(&f)
		switch {
		case f.apart == 0:
			c.Set(dst[start:], f.number(i, bitpack.Read(t.rows, row+f.bit, f.Width)))
		case c.IsText():
			before := len(dst)
			dst, texts = tables.coder(texts).Append(dst, textcolumn.At(t.column(&f), t.count, i)), texts+1
			c.Set(dst[start:], uint64(len(dst)-before))
		default:
			c.Set(dst[start:], column.At(t.column(&f), t.count, i))
		}
	}
	return dst
}

// appendRecords appends to b's values the records of t whose rank is in [from, to).
func (b *Entries) appendRecords(t *recordTable, tables *Tables, from, to int) {
	shape, s := b.kind.Shape, &b.stored
	size, start := (to-from)*shape.Size, len(b.values)
	var fields []byte
	if shape.Texts == 0 {
		b.values = slices.Grow(b.values, size)[:start+size]
		fields = b.values[start:]
		for end := start + shape.Size; end <= len(b.values); end += shape.Size {
			b.valueEnds = append(b.valueEnds, end)
		}
	} else {
		s.fields = slices.Grow(s.fields[:0], size)
		fields = s.fields[:size]
	}
	var f field
	for _, c := range shape.Columns {
		t.next(&f)
		if c.IsText() {
			s.columns = append(s.columns, t.column(&f))
		} else {
			s.numbers = t.expand(s.numbers[:0], &f, from, to)
			c.SetAll(fields, shape.Size, s.numbers)
		}
	}
	for i := from; i < to && shape.Texts > 0; i++ {
		start, j := len(b.values), 0
		b.values = append(b.values, fields[(i-from)*shape.Size:][:shape.Size]...)
		for _, c := range shape.Columns {
			if before := len(b.values); c.IsText() {
				b.values, j = tables.coder(j).Append(b.values, textcolumn.At(s.columns[j], t.count, i)), j+1
				c.Set(b.values[start:], uint64(len(b.values)-before))
			}
		}
		b.valueEnds = append(b.valueEnds, len(b.values))
	}
	clear(s.columns)
	s.columns = s.columns[:0]
}

// validTable reports whether b starts with a table of so many records.
func validTable(b []byte, shape *record.Shape, tables *Tables, count int) bool {
	if bytesx.SkipUvarints(b, 0, 2) < 0 {
		return false
	}
	rowBits, at := bytesx.Uvarint(b, 0)
	frames, at := bytesx.Uvarint(b, at)
	if rowBits > uint64(64*len(shape.Columns)) || frames > uint64(len(b)-at) || (uint64(count)*rowBits+7)/8 > uint64(len(b)-at)-frames {
		return false
	}
	var t recordTable
	var f field
	t.load(b, count)
	texts, longest := 0, 0
	for _, c := range shape.Columns {
		if !validFrame(t.frames[f.frameEnd:]) {
			return false
		}
		t.next(&f)
		if f.allApart > len(t.frames)-f.frameEnd || f.Factor == 0 || !f.Decimal.Valid() || c.IsText() && f.apart == 0 {
			return false
		}
		if f.apart == 0 {
			continue
		}
		rest, ok := t.column(&f)[:f.apart], false
		if c.IsText() {
			var length int
			rest, length, ok = tables.coder(texts).Validate(rest, count)
			texts, longest = texts+1, longest+length
		} else {
			rest, ok = column.Validate(rest, count)
		}
		if !ok || len(rest) > 0 {
			return false
		}
	}
	// A record whose texts come near the limit has a leaf to itself.
	return f.bit+f.Width == t.rowBits && f.frameEnd+f.allApart == len(t.frames) && longest <= MaxValue
}

// validFrame reports whether b starts with a whole frame.
func validFrame(b []byte) bool {
	end := bytesx.SkipUvarints(b, 1, 1)
	if end < 0 {
		return false
	}
	if b[0] == apartHead {
		size, _ := bytesx.Uvarint(b, 1)
		return size > 0 && size <= uint64(len(b))
	}
	return b[0]&^extendedFlag <= 64 && (b[0]&extendedFlag == 0 || bytesx.SkipUvarints(b, end+1, 1) > 0)
}
