package leaf

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/sys/build"
)

// table is a view of packed records. Each column of their shape has a frame of its own,
// and its number i is base + slope*i/16 + residue<<shift, modulo 2^64. So a constant
// column takes no bits, and a rising one, or one of multiples of 4096, takes few.
//
//	| count: uvarint | bits of a row: uvarint | bytes of the frames: uvarint | frames | rows |
//
//	frame   | extended<<7 | width | base: varint | if extended, shift: 1 and slope: varint |
//	row     the residues of one record, of width bits each, least significant first
//
// The columns are interleaved, so that a lookup reads one cache line of them and an edit
// moves one run of bits.
type table struct {
	count, rowBits int
	frames, rows   []byte
	size           int
}

const extendedFlag = 0x80

// uvarint is binary.Uvarint from b[at] on, for bytes that are known to be sound.
func uvarint(b []byte, at int) (v uint64, end int) {
	for shift := 0; ; shift += 7 {
		c := b[at]
		if v, at = v|uint64(c&0x7f)<<(shift&63), at+1; c < 0x80 {
			return v, at
		}
	}
}

func zigzag(v int64) uint64   { return uint64(v<<1 ^ v>>63) }
func unzigzag(v uint64) int64 { return int64(v>>1) ^ -int64(v&1) }

func (t *table) load(b []byte) {
	count, at := uvarint(b, 0)
	rowBits, at := uvarint(b, at)
	frames, at := uvarint(b, at)
	t.count, t.rowBits = int(count), int(rowBits)
	t.size = at + int(frames) + (t.count*t.rowBits+7)/8
	// The rows run on past their end, so that whole words can be loaded. The extra bits are
	// masked off, but the race detector would report reading a neighbour that is being written.
	if build.Race {
		b = b[:t.size]
	}
	t.frames, t.rows = b[at:at+int(frames)], b[at+int(frames):]
}

// validTable reports whether b starts with a table of so many records.
func validTable(b []byte, shape *record.Shape, count int) bool {
	rest, ok := b, true
	number := func() uint64 {
		v, n := binary.Uvarint(rest)
		rest, ok = rest[max(n, 0):], ok && n > 0
		return v
	}
	flags := func() (c byte) {
		if ok = ok && len(rest) > 0; ok {
			c, rest = rest[0], rest[1:]
		}
		return c
	}
	stated, rowBits, frames := number(), number(), number()
	start, sum := len(rest), 0
	for range shape.Columns {
		head := flags()
		width := int(head &^ extendedFlag)
		if number(); head&extendedFlag != 0 {
			shift := flags()
			number()
			ok = ok && shift < 64
		}
		sum, ok = sum+width, ok && width <= 64
	}
	return ok && stated == uint64(count) && rowBits == uint64(sum) && frames == uint64(start-len(rest)) && (count*sum+7)/8 <= len(rest)
}

// frame is how one column is packed.
type frame struct {
	base         uint64
	slope        int64
	width, shift int
}

// load reads the frame at b[at], and returns its end.
func (f *frame) load(b []byte, at int) int {
	head := b[at]
	base, at := uvarint(b, at+1)
	*f = frame{base: uint64(unzigzag(base)), width: int(head &^ extendedFlag)}
	if head&extendedFlag == 0 {
		return at
	}
	slope, end := uvarint(b, at+1)
	f.shift, f.slope = int(b[at]), unzigzag(slope)
	return end
}

func (f *frame) extended() bool { return f.slope != 0 || f.shift != 0 }

func (f *frame) append(dst []byte) []byte {
	if !f.extended() {
		return binary.AppendVarint(append(dst, byte(f.width)), int64(f.base))
	}
	dst = binary.AppendVarint(append(dst, byte(f.width)|extendedFlag), int64(f.base))
	return binary.AppendVarint(append(dst, byte(f.shift)), f.slope)
}

func (f *frame) size() int {
	size := 1 + bytesx.UvarintLen(zigzag(int64(f.base)))
	if f.extended() {
		size += 1 + bytesx.UvarintLen(zigzag(f.slope))
	}
	return size
}

func (f *frame) line(i int) uint64                   { return f.base + uint64(f.slope*int64(i)>>slopeShift) }
func (f *frame) number(i int, residue uint64) uint64 { return f.line(i) + residue<<(f.shift&63) }
func (f *frame) residue(i int, number uint64) uint64 { return (number - f.line(i)) >> (f.shift & 63) }

// frameFor returns the frame that holds the numbers in the fewest bits.
func frameFor(numbers []uint64) frame {
	n := len(numbers)
	var low, high int64
	var differing uint64
	for _, v := range numbers {
		d := int64(v - numbers[0])
		low, high, differing = min(low, d), max(high, d), differing|uint64(d)
	}
	best := frame{base: numbers[0] + uint64(low), width: bits.Len64(uint64(high - low))}
	if best.width == 0 {
		return best
	}
	consider := func(f frame) {
		if n*f.width+8*f.size() < n*best.width+8*best.size() {
			best = f
		}
	}
	shift := bits.TrailingZeros64(differing)
	shifted := frame{base: best.base, width: best.width - shift, shift: shift}
	// Where a base of 0 will do, it is shorter, and later numbers are likelier to fit.
	if top := numbers[0] + uint64(high); best.width == 64 || best.base <= top && bits.Len64(top) == best.width {
		best.base = 0
	}
	if consider(shifted); n > 2 {
		c, _ := fit(numbers, int64(numbers[n-1]-numbers[0])<<slopeShift/int64(n-1))
		consider(frame{base: c.base, slope: c.slope, width: c.width})
	}
	return best
}

func appendTableHeader(dst []byte, count, rowBits, frames int) []byte {
	dst = binary.AppendUvarint(dst, uint64(count))
	return binary.AppendUvarint(binary.AppendUvarint(dst, uint64(rowBits)), uint64(frames))
}

// appendTable appends the table of one or more records, which lie end to end.
func (w *Writer) appendTable(dst, records []byte) []byte {
	shape := w.Kind.Shape
	count, rowBits, frameBytes := len(records)/shape.Size, 0, 0
	w.values.numbers, w.values.frames = w.values.numbers[:0], w.values.frames[:0]
	for _, c := range shape.Columns {
		for at := 0; at < len(records); at += shape.Size {
			w.values.numbers = append(w.values.numbers, c.Get(records[at:]))
		}
		f := frameFor(w.values.numbers[len(w.values.numbers)-count:])
		w.values.frames, rowBits, frameBytes = append(w.values.frames, f), rowBits+f.width, frameBytes+f.size()
	}
	dst = appendTableHeader(dst, count, rowBits, frameBytes)
	for j := range w.values.frames {
		dst = w.values.frames[j].append(dst)
	}
	out := bitWriter{dst: dst}
	for i := range count {
		for j := range w.values.frames {
			f := &w.values.frames[j]
			out.write(f.residue(i, w.values.numbers[j*count+i]), f.width)
		}
	}
	return out.finish()
}

// appendRecords appends the records whose rank is in [from, to).
func (t *table) appendRecords(dst []byte, shape *record.Shape, from, to int) []byte {
	start, to := len(dst), max(from, min(to, t.count))
	size := (to - from) * shape.Size
	dst = slices.Grow(dst, size)[:start+size]
	var f frame
	const wordBits = 56 // what one load is sure to hold, from any bit on
	at, first, inWords := 0, from*t.rowBits, to*t.rowBits/8+8 <= len(t.rows)
	for _, c := range shape.Columns {
		at = f.load(t.frames, at)
		if f.slope == 0 && f.width <= wordBits && inWords {
			// The usual case, with nothing in the loop that it can do without.
			base, shift, mask := f.base, f.shift&63, uint64(1)<<(f.width&63)-1
			for bit, out := first, start; out < len(dst); bit, out = bit+t.rowBits, out+shape.Size {
				c.Set(dst[out:], base+binary.LittleEndian.Uint64(t.rows[bit>>3:])>>(bit&7)&mask<<shift)
			}
		} else {
			for i, bit, out := from, first, start; i < to; i, bit, out = i+1, bit+t.rowBits, out+shape.Size {
				c.Set(dst[out:], f.number(i, readBits(t.rows, bit, f.width)))
			}
		}
		first += f.width
	}
	return dst
}

// splice appends the table with e applied, if that needs no new frame.
func (t *table) splice(dst []byte, shape *record.Shape, e *edit) ([]byte, bool) {
	count, first := t.count+e.added-e.removed, e.rank*t.rowBits
	out := bitWriter{dst: append(append(appendTableHeader(dst, count, t.rowBits, len(t.frames)), t.frames...), t.rows[:first/8]...)}
	out.copy(t.rows, first&^7, first)
	var f frame
	at := 0
	for _, c := range shape.Columns {
		if at = f.load(t.frames, at); f.slope != 0 && e.shifts(t.count) {
			return dst, false
		}
		if e.added == 1 {
			number := c.Get(e.value.Bytes)
			residue := f.residue(e.rank, number)
			if bits.Len64(residue) > f.width || f.number(e.rank, residue) != number {
				return dst, false
			}
			out.write(residue, f.width)
		}
	}
	return out.finishWith(t.rows, (e.rank+e.removed)*t.rowBits, t.count*t.rowBits), true
}

// appendEditedTable appends the table at the start of b with e applied.
func (w *Writer) appendEditedTable(dst, b []byte, e *edit) []byte {
	var t table
	t.load(b)
	shape := w.Kind.Shape
	if out, ok := t.splice(dst, shape, e); ok {
		return out
	}
	w.stored = append(t.appendRecords(w.stored[:0], shape, 0, e.rank), e.value.Bytes[:e.added*shape.Size]...)
	w.stored = t.appendRecords(w.stored, shape, e.rank+e.removed, All)
	return w.appendTable(dst, w.stored)
}
