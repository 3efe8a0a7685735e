package leaf

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/bytesx"
)

// column is a view of packed integers. Number i is base + slope*i/16 + its residue,
// modulo 2^64, so that small, close and steadily rising numbers all take few bits.
//
//	| count: uvarint | sloped<<7 | width | base: uvarint | slope: varint, if sloped | residues |
//
// The residues have width bits each, least significant first.
type column struct {
	count, width int
	base         uint64
	slope        int64
	residues     []byte
	size         int
}

const (
	slopedFlag = 0x80
	slopeShift = 4
)

// loadColumn leaves size 0 if b does not start with a whole column.
func loadColumn(b []byte) (c column) {
	count, at := binary.Uvarint(b)
	if at <= 0 || at == len(b) || count > maxCount {
		return c
	}
	flags := b[at]
	base, n := binary.Uvarint(b[at+1:])
	if at += 1 + n; n > 0 && flags&slopedFlag != 0 {
		c.slope, n = binary.Varint(b[at:])
		at += n
	}
	c.count, c.width, c.base = int(count), int(flags&^slopedFlag), base
	if end := at + (c.count*c.width+7)/8; n > 0 && c.width <= 64 && end <= len(b) {
		c.residues, c.size = b[at:end], end
	}
	return c
}

func (c *column) line(i int) uint64 { return c.base + uint64(c.slope*int64(i)>>slopeShift) }
func (c *column) at(i int) uint64   { return c.line(i) + readBits(c.residues, i*c.width, c.width) }

// readBits returns the n bits, up to 64, from bit position at.
func readBits(b []byte, at, n int) uint64 {
	b, at = b[at>>3:], at&7
	var v uint64
	if len(b) >= 8 {
		if v = binary.LittleEndian.Uint64(b) >> at; at+n > 64 {
			v |= uint64(b[8]) << (64 - at)
		}
	} else {
		for i, c := range b {
			v |= uint64(c) << (8 * i)
		}
		v >>= at
	}
	return v & (1<<uint(n) - 1)
}

type bitWriter struct {
	dst     []byte
	pending uint64
	held    int
}

// write appends v, which has at most n bits.
func (w *bitWriter) write(v uint64, n int) {
	w.pending |= v << (w.held & 63)
	if w.held += n; w.held >= 64 {
		w.dst = binary.LittleEndian.AppendUint64(w.dst, w.pending)
		w.held -= 64
		w.pending = v >> uint(n-w.held)
	}
}

func (w *bitWriter) copy(b []byte, from, to int) {
	for ; from < to; from += 56 {
		w.write(readBits(b, from, min(56, to-from)), min(56, to-from))
	}
}

func (w *bitWriter) finish() []byte {
	return binary.LittleEndian.AppendUint64(w.dst, w.pending)[:len(w.dst)+(w.held+7)/8]
}

// finishWith is copy and then finish. It is quicker if the bits keep their places in a byte.
func (w *bitWriter) finishWith(b []byte, from, to int) []byte {
	if whole := (from + 7) &^ 7; (w.held-from)%8 == 0 && whole < to {
		w.copy(b, from, whole)
		return append(w.finish(), b[whole/8:(to+7)/8]...)
	}
	w.copy(b, from, to)
	return w.finish()
}

func (c *column) appendHeader(dst []byte, count int) []byte {
	dst = binary.AppendUvarint(dst, uint64(count))
	if c.slope == 0 {
		return binary.AppendUvarint(append(dst, byte(c.width)), c.base)
	}
	return binary.AppendVarint(binary.AppendUvarint(append(dst, byte(c.width)|slopedFlag), c.base), c.slope)
}

// fit returns the frame with the given slope that holds the numbers, and its cost in bits.
func fit(numbers []uint64, slope int64) (c column, cost int) {
	c = column{base: numbers[0], slope: slope}
	var low, high int64
	for i, v := range numbers {
		d := int64(v - c.line(i))
		low, high = min(low, d), max(high, d)
	}
	c.base, c.width = c.base+uint64(low), bits.Len64(uint64(high-low))
	return c, len(numbers)*c.width + 8*bytesx.UvarintLen(c.base)
}

func appendColumn(dst []byte, numbers []uint64) []byte {
	c, cost := fit(numbers, 0)
	if n := int64(len(numbers)); n > 2 && c.width > 0 {
		slope := int64(numbers[n-1]-numbers[0]) << slopeShift / (n - 1)
		if sloped, other := fit(numbers, slope); other+8*bytesx.UvarintLen(2*uint64(max(slope, -slope))) < cost {
			c = sloped
		}
	}
	w := bitWriter{dst: c.appendHeader(dst, len(numbers))}
	for i, v := range numbers {
		w.write(v-c.line(i), c.width)
	}
	return w.finish()
}

func (c *column) expand(dst []uint64, from, to int) []uint64 {
	for i := from; i < min(to, c.count); i++ {
		dst = append(dst, c.at(i))
	}
	return dst
}

// splice appends the column with e applied, if that needs no new frame.
func (c *column) splice(dst []byte, e *edit) ([]byte, bool) {
	residue := e.value.Uint - c.line(e.rank)
	if c.slope != 0 && e.shifts(c.count) || e.added == 1 && bits.Len64(residue) > c.width {
		return dst, false
	}
	whole := e.rank * c.width / 8
	w := bitWriter{dst: append(c.appendHeader(dst, c.count+e.added-e.removed), c.residues[:whole]...)}
	w.copy(c.residues, 8*whole, e.rank*c.width)
	if e.added == 1 {
		w.write(residue, c.width)
	}
	return w.finishWith(c.residues, (e.rank+e.removed)*c.width, c.count*c.width), true
}
