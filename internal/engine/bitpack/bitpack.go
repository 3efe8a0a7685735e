// Package bitpack reads and writes strings of bits. Bit i of a string is bit i%8 of its byte i/8, and
// a number starts with its least significant bit. No byte past a slice's length is read.
package bitpack

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Word returns the eight bytes from b[i] on, with zeros for those past the end.
func Word(b []byte, i int) (w uint64) {
	if i+8 <= len(b) {
		return binary.LittleEndian.Uint64(b[i:])
	}
	for j := len(b) - 1; j >= i; j-- {
		w = w<<8 | uint64(b[j])
	}
	return w
}

// Read returns the n bits, up to 64, from position at.
func Read(b []byte, at, n int) uint64 {
	v := Word(b, at>>3) >> (at & 7)
	if at&7+n > 64 {
		v |= uint64(b[at>>3+8]) << (-at & 7) << 56
	}
	return v & (1<<uint(n) - 1)
}

// Count returns how many bits before position end are set.
func Count(b []byte, end int) (n int) {
	for i, whole := 0, b[:end>>6*8]; i+8 <= len(whole); i += 8 {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(whole[i : i+8 : i+8]))
	}
	return n + bits.OnesCount64(Word(b, end>>6*8)&(1<<(end&63)-1))
}

// SelectOne returns the position of the set bit that has rank others before it. There must be one.
func SelectOne(b []byte, rank int) int { return selectBit(b, rank, 0) }

// SelectZero is SelectOne for the bits that are clear.
func SelectZero(b []byte, rank int) int { return selectBit(b, rank, ^uint64(0)) }

func selectBit(b []byte, rank int, flip uint64) int {
	for i := 0; i < len(b); i += 8 {
		w := Word(b, i) ^ flip
		n := bits.OnesCount64(w)
		if rank < n {
			return 8*i + selectInWord(w, rank)
		}
		rank -= n
	}
	return 8 * len(b)
}

// selectInWord finds the byte by running counts that are compared all at once (Vigna, "Broadword
// Implementation of Rank/Select Queries", WEA 2008), and the bit in a table.
func selectInWord(w uint64, rank int) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	counts := w - w>>1&(0x55*ones)
	counts = counts&(0x33*ones) + counts>>2&(0x33*ones)
	counts = (counts + counts>>4) & (0x0f * ones) * ones
	shift := bits.TrailingZeros64(^((uint64(rank)*ones|tops)-counts)&tops) & 56
	return shift + int(selectInByte[byte(w>>shift)][(rank-int(byte(counts<<8>>shift)))&7])
}

var selectInByte = func() (table [256][8]uint8) {
	for b := range table {
		for rank, set := 0, uint8(b); set != 0; rank, set = rank+1, set&(set-1) {
			table[b][rank] = uint8(bits.TrailingZeros8(set))
		}
	}
	return table
}()

// Writer appends bits to Bytes, which lacks the last of them until Finish.
type Writer struct {
	Bytes   []byte
	pending uint64
	held    int // bits in pending
}

// Write appends v, which has at most n bits.
func (w *Writer) Write(v uint64, n int) {
	w.pending |= v << (w.held & 63)
	if w.held += n; w.held >= 64 {
		w.Bytes = binary.LittleEndian.AppendUint64(w.Bytes, w.pending)
		w.held -= 64
		w.pending = v >> uint(n-w.held)
	}
}

// Zeros appends n clear bits.
func (w *Writer) Zeros(n int) {
	for ; n > 0; n -= 64 {
		w.Write(0, min(n, 64))
	}
}

// Ones appends n set bits.
func (w *Writer) Ones(n int) {
	for ; n > 0; n -= 64 {
		w.Write(1<<uint(n)-1, min(n, 64))
	}
}

// Copy appends the bits of b from position from up to, but without, to.
func (w *Writer) Copy(b []byte, from, to int) {
	if to-from > 64 {
		head := -w.held & 7
		w.Write(Read(b, from, head), head)
		from += head
		start, whole := len(w.Finish()), (to-from)>>3
		w.Bytes = slices.Grow(w.Bytes, whole)[:start+whole]
		shift(w.Bytes[start:], b[from>>3:], from&7)
		from += 8 * whole
	}
	w.Write(Read(b, from, to-from), to-from)
}

// Finish pads the bits with zeros to a whole byte, and returns Bytes. More may be written after that.
func (w *Writer) Finish() []byte {
	w.Bytes = binary.LittleEndian.AppendUint64(w.Bytes, w.pending)[:len(w.Bytes)+(w.held+7)/8]
	w.pending, w.held = 0, 0
	return w.Bytes
}
