package bitpack

import (
	"encoding/binary"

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
	i := 0
	if mask := uint64(1)<<(n&63) - 1; n <= WordBits {
		for ; i < len(dst) && at>>3+8 <= len(b); i, at = i+1, at+stride {
			dst[i] = base + binary.LittleEndian.Uint64(b[at>>3:])>>(at&7)&mask
		}
	}
	for ; i < len(dst); i, at = i+1, at+stride {
		dst[i] = base + Read(b, at, n)
	}
}

// Resume returns a writer that has appended the first n bits of b to dst.
func Resume(dst, b []byte, n int) Writer {
	return Writer{append(dst, b[:n/8]...), Read(b, n&^7, n&7), n & 7}
}
