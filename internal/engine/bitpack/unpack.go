package bitpack

import (
	"encoding/binary"
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/build"
)

// WordBits is how many bits one load of 8 bytes is sure to hold, from any bit on.
const WordBits = 56

// Padded returns a string of size bytes from the start of b. It runs on past them, so that whole words can be
// loaded. The extra bits are masked off, but the race detector would report reading a neighbour that is being written.
func Padded(b []byte, size int) []byte {
	if build.Race {
		return b[:size]
	}
	return b
}

// Unpack sets each number of dst to base plus n bits. The first start at bit position at, and each next stride bits later.
func Unpack(dst []uint64, b []byte, at, stride, n int, base uint64) {
	if n > WordBits {
		for i := range dst {
			dst[i] = base + Read(b, at+i*stride, n)
		}
		return
	}
	i, mask := 0, uint64(1)<<(n&63)-1
	for ; i < len(dst) && at>>3+8 <= len(b); i, at = i+1, at+stride {
		dst[i] = base + binary.LittleEndian.Uint64(b[at>>3:])>>(at&7)&mask
	}
	if i == len(dst) {
		return
	}
	// Those that are left lie in the last word.
	for word := Word(b, at>>3) >> (at & 7); i < len(dst); i, word = i+1, word>>(stride&63) {
		dst[i] = base + word&mask
	}
}

// Resume returns a writer that has appended the first n bits of b to dst.
func Resume(dst, b []byte, n int) Writer {
	return Writer{append(dst, b[:n/8]...), Read(b, n&^7, n&7), n & 7}
}

// Pack appends n bits for each number, and pads them to a whole byte. They are the low bits of what is left of number i
// after base + slope*i>>shift is taken off. It may write in the spare capacity of dst.
func Pack(dst []byte, numbers []uint64, n int, base uint64, slope int64, shift uint) []byte {
	mask, rise := uint64(1)<<uint(n)-1, int64(0)
	if n > WordBits {
		w := Writer{Bytes: dst}
		for _, v := range numbers {
			w.Write((v-base-uint64(rise>>(shift&63)))&mask, n)
			rise += slope
		}
		return w.Finish()
	}
	start, size := len(dst), (len(numbers)*n+7)/8
	dst = slices.Grow(dst, size+8)
	out, at, pending := dst[start:start+size+8], 0, uint64(0)
	for _, v := range numbers {
		pending |= (v - base - uint64(rise>>(shift&63))) & mask << (at & 7)
		binary.LittleEndian.PutUint64(out[at>>3:], pending)
		pending, at, rise = pending>>((at&7+n)&56), at+n, rise+slope
	}
	return dst[:start+size]
}

// Short is Read for up to WordBits bits. It is quicker.
func Short(b []byte, at, n int) uint64 { return Word(b, at>>3) >> (at & 7) & (1<<(n&63) - 1) }

// Overwrite sets the n bits from position at to v, which has no more.
func Overwrite(b []byte, at, n int, v uint64) {
	for n > 0 {
		taken := min(8-at&7, n)
		mask := byte(1<<taken-1) << (at & 7)
		b[at>>3] = b[at>>3]&^mask | byte(v)<<(at&7)&mask
		at, n, v = at+taken, n-taken, v>>taken
	}
}
