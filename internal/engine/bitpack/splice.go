package bitpack

import (
	"encoding/binary"
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// Splice appends the string b, which has size bits, with the n bits of v in place of so many removed bits from position at.
// It may write in the spare capacity of dst.
func Splice(dst, b []byte, size, at, removed int, v uint64, n int) []byte {
	if start := len(dst); n == removed && n > 0 { // nothing shifts
		dst = append(dst, b[:(size+7)>>3]...)
		dst[len(dst)-1] &= 0xff >> (-size & 7)
		Overwrite(dst[start:], at, n, v)
		return dst
	}
	const spare = 9
	size += n - removed
	start, length := len(dst), (size+7)>>3
	dst = slices.Grow(dst, length+spare)
	out, whole, odd := dst[start:start+length+spare], at>>3, at&7
	copy(out, b[:whole])
	var before byte
	if odd > 0 {
		before = b[whole] & (1<<odd - 1)
	}
	binary.LittleEndian.PutUint64(out[whole:], uint64(before)|v<<odd)
	out[whole+8] = byte(v >> 56 >> (8 - odd))
	if from, to := at+removed, at+n; to < size {
		// Once the byte in which v ends is full, the rest are whole bytes.
		out[to>>3] |= byte(Word(b, from>>3) >> (from & 7) << (to & 7))
		from += 8 - to&7
		if to>>3+1 < length {
			shift(out[to>>3+1:length], b[from>>3:], from&7)
		}
		out[length-1] &= 0xff >> (-size & 7)
	}
	return dst[:start+length]
}

// shift fills dst with the bits of src, which is at least as long, from a position below 8 on.
//
// A word takes its bits from two loads that lie a byte apart, and that agree where they overlap. So
// it depends on no other, and the last may start at any byte.
func shift(dst, src []byte, by int) {
	n := min(len(dst), len(src)-1)
	by &= 7
	switch {
	case n >= 32 && cpu.AVX2:
		shiftAVX2(&dst[0], &src[0], n, by)
	case n >= 8:
		for i, last := 0, n-8; i < n; i += 8 {
			i = min(i, last)
			from := (*[9]byte)(src[i:])
			binary.LittleEndian.PutUint64(dst[i:], binary.LittleEndian.Uint64(from[:])>>by|binary.LittleEndian.Uint64(from[1:])<<(8-by))
		}
	default:
		for i := range n {
			dst[i] = byte((uint(src[i]) | uint(src[i+1])<<8) >> by)
		}
	}
	if n < len(dst) {
		dst[n] = src[n] >> by
	}
}
