package gaps

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// bitmap is a view of numbers that fill much of their range. Bit x - 8*first is set if x is there.
// Neither the first byte of the bits nor the last is zero.
//
//	| first: uvarint | bits |
type bitmap struct {
	first uint64
	bits  []byte
}

func loadBitmap(b []byte) (m bitmap) {
	m.first, m.bits = uvarint(b)
	return m
}

// bitmapSize returns about the size of the bitmap of numbers that lie so far apart.
func bitmapSize(span uint64) int { return 3 + int(min(span/8, 1<<30)) }

func (m bitmap) has(x uint64) bool {
	at := x>>3 - m.first
	return at < uint64(len(m.bits)) && m.bits[at]>>(x&7)&1 != 0
}

func (m bitmap) search(x uint64, count int) (rank int, found bool) {
	switch {
	case x>>3 < m.first:
		return 0, false
	case x>>3-m.first >= uint64(len(m.bits)):
		return count, false
	}
	at := int(x - m.first<<3)
	return bitpack.Count(m.bits, at), m.bits[at>>3]>>(at&7)&1 != 0
}

// decode fills out, which is not empty, with the numbers from a rank on.
func (m bitmap) decode(out []uint64, from int) {
	at := bitpack.SelectOne(m.bits, from)
	word, i := bitpack.Word(m.bits, at>>3)>>(at&7)<<(at&7), at>>3
	for j := range out {
		for word == 0 {
			i += 8
			word = bitpack.Word(m.bits, i)
		}
		out[j] = (m.first+uint64(i))<<3 + uint64(bits.TrailingZeros64(word))
		word &= word - 1
	}
}

func appendBitmap(dst []byte, numbers []uint64) []byte {
	first := numbers[0] >> 3
	dst = binary.AppendUvarint(dst, first)
	start, size := len(dst), int(numbers[len(numbers)-1]>>3-first)+1
	dst = append(dst, make([]byte, size+8)...)
	setBits(dst[start:], numbers, 0, first<<3, 0)
	return dst[:start+size]
}

// insert appends the bitmap with x too. It fails if that would take over a byte for each number.
func (m bitmap) insert(dst []byte, x uint64, count int) (out []byte, ok bool) {
	end := m.first + uint64(len(m.bits))
	first, after := min(m.first, x>>3), max(end, x>>3+1)
	if after-first > uint64(count+8) {
		return dst, false
	}
	dst = binary.AppendUvarint(dst, first)
	start := len(dst)
	dst = append(append(dst, make([]byte, m.first-first)...), m.bits...)
	dst = append(dst, make([]byte, after-end)...)
	dst[start+int(x>>3-first)] |= 1 << (x & 7)
	return dst, true
}

// delete appends the bitmap without x, which is not its only number.
func (m bitmap) delete(dst []byte, x uint64) []byte {
	at, bit := int(x>>3-m.first), byte(1)<<(x&7)
	empty := func(i int) bool { return m.bits[i] == 0 || i == at && m.bits[i] == bit }
	from, to := 0, len(m.bits)
	for empty(from) {
		from++
	}
	for empty(to - 1) {
		to--
	}
	dst = append(binary.AppendUvarint(dst, m.first+uint64(from)), m.bits[from:to]...)
	if from <= at && at < to {
		dst[len(dst)-to+at] &^= bit
	}
	return dst
}
