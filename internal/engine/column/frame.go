package column

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// Frame is a view of a column without layers. Number i is base + slope*i/16 + its residue, so that
// small, close and steadily rising numbers all take few bits.
//
//	level    | width       | base: uvarint | residues |
//	sloped   | 128 + width | base: uvarint | slope: varint | residues |
//	signed   | 193 + width | base: varint  | slope: varint | residues |
//
// The residues have width bits each. Formats 1 and 2 have level and sloped frames, and no layers.
type Frame struct {
	base     uint64
	slope    int64
	width    int
	residues []byte
}

const (
	maxWidth   = 64
	slopedHead = 128
	signedHead = slopedHead + maxWidth + 1

	// SlopeShift is how many bits of a slope are its fraction.
	SlopeShift = 4
)

// IsFrame reports whether a frame can start with the given byte.
func IsFrame(head byte) bool { return head <= maxWidth || head >= slopedHead }

// Load makes f a view of the frame at the start of b, and returns what follows it.
func (f *Frame) Load(b []byte, count int) (rest []byte) {
	size := f.loadHead(b)
	b, size = b[size:], (count*f.width+7)/8
	f.residues = bitpack.Padded(b, size)
	return b[size:]
}

func (f *Frame) loadHead(b []byte) (size int) {
	f.width, f.slope = int(b[0]), 0
	f.base, size = bytesx.Uvarint(b, 1)
	if f.width < slopedHead {
		return size
	}
	if f.width -= slopedHead; f.width > maxWidth {
		f.width, f.base = int(b[0]-signedHead), uint64(bytesx.Unzigzag(f.base))
	}
	slope, size := bytesx.Uvarint(b, size)
	f.slope = bytesx.Unzigzag(slope)
	return size
}

// Validate is Load for bytes that may be anything.
func (f *Frame) Validate(b []byte, count int) (rest []byte, ok bool) {
	if count <= 0 || count > marks.MaxPositions || len(b) == 0 || !IsFrame(b[0]) ||
		bytesx.SkipUvarints(b, 1, 1+int(b[0]/slopedHead)) < 0 {
		return nil, false
	}
	if size := f.loadHead(b); size+(count*f.width+7)/8 > len(b) {
		return nil, false
	}
	return f.Load(b, count), true
}

func (f *Frame) line(i int) uint64    { return f.base + uint64(f.slope*int64(i)>>SlopeShift) }
func (f *Frame) residue(i int) uint64 { return bitpack.Read(f.residues, i*f.width, f.width) }

// At returns number i.
func (f *Frame) At(i int) uint64 { return f.line(i) + f.residue(i) }

func (f *Frame) unpack(dst []uint64, from int, base uint64) {
	bitpack.Unpack(dst, f.residues, from*f.width, f.width, f.width, base)
}

// Expand appends the numbers whose rank is in [from, to).
func (f *Frame) Expand(dst []uint64, from, to int) []uint64 {
	dst = grow(dst, to-from)
	numbers := dst[len(dst)-(to-from):]
	f.unpack(numbers, from, f.base)
	if f.slope != 0 {
		for i, rise := 0, f.slope*int64(from); i < len(numbers); i, rise = i+1, rise+f.slope {
			numbers[i] += uint64(rise >> SlopeShift)
		}
	}
	return dst
}

func (f *Frame) appendHead(dst []byte) []byte {
	switch {
	case int64(f.base) < 0 && int64(f.base) > math.MinInt64>>8 && signedHead+f.width <= math.MaxUint8:
		dst = binary.AppendVarint(append(dst, byte(signedHead+f.width)), int64(f.base))
	case f.slope != 0:
		dst = binary.AppendUvarint(append(dst, byte(slopedHead+f.width)), f.base)
	default:
		return binary.AppendUvarint(append(dst, byte(f.width)), f.base)
	}
	return binary.AppendVarint(dst, f.slope)
}

func (f *Frame) size(count int) int {
	var head [1 + 2*binary.MaxVarintLen64]byte
	return len(f.appendHead(head[:0])) + (count*f.width+7)/8
}

// append appends the frame with the residues of the numbers, which must fit it.
func (f *Frame) append(dst []byte, numbers []uint64) []byte {
	dst = f.appendHead(dst)
	if f.width == 0 {
		return dst
	}
	return bitpack.Pack(dst, numbers, f.width, f.base, f.slope, SlopeShift)
}

// frameOf returns the frame for residues from low to high, as seen from a line that starts at first.
func frameOf(first uint64, slope, low, high int64) Frame {
	f := Frame{base: first + uint64(low), slope: slope, width: bits.Len64(uint64(high - low))}
	// Where a base of 0 will do, it is shorter, and later numbers are likelier to fit.
	if top := first + uint64(high); f.width == maxWidth || f.base <= top && bits.Len64(top) == f.width {
		f.base = 0
	}
	return f
}

// slopeOf returns the slope from one number to another that is so many places on.
func slopeOf(from, to uint64, places int) int64 {
	return int64(to-from) << SlopeShift / int64(max(places, 1))
}

// fit returns the smaller of the level frame for the numbers, and the one whose line joins the first and the last.
func fit(numbers []uint64) Frame {
	n, first := len(numbers), numbers[0]
	slope := slopeOf(first, numbers[n-1], n-1)
	var low, high, below, above, rise int64
	for _, v := range numbers {
		d := int64(v - first)
		low, high = min(low, d), max(high, d)
		d -= rise >> SlopeShift
		below, above, rise = min(below, d), max(above, d), rise+slope
	}
	level, sloped := frameOf(first, 0, low, high), frameOf(first, slope, below, above)
	if n > 2 && sloped.width < level.width && sloped.size(n) < level.size(n) {
		return sloped
	}
	return level
}

// AppendFrame appends one or more numbers as a column without layers.
func AppendFrame(dst []byte, numbers []uint64) []byte {
	f := fit(numbers)
	return f.append(dst, numbers)
}
