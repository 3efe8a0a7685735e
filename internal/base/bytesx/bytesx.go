// Package bytesx has the byte-string helpers that several packages need.
package bytesx

import (
	"encoding/binary"
	"math/bits"
)

// Shared returns the length of the longest common prefix of a and b.
func Shared(a, b []byte) int {
	n := min(len(a), len(b))
	i := 0
	for ; i+8 <= n; i += 8 {
		if x := binary.LittleEndian.Uint64(a[i:]) ^ binary.LittleEndian.Uint64(b[i:]); x != 0 {
			return i + bits.TrailingZeros64(x)/8
		}
	}
	for i < n && a[i] == b[i] {
		i++
	}
	return i
}

// PrefixEnd returns the least string above all that start with prefix, or nil if
// there is none.
func PrefixEnd(prefix []byte) []byte {
	for i := len(prefix) - 1; i >= 0; i-- {
		if prefix[i] != 0xff {
			return append(append(make([]byte, 0, i+1), prefix[:i]...), prefix[i]+1)
		}
	}
	return nil
}

// UvarintLen returns the length of v as a varint.
func UvarintLen(v uint64) int { return (bits.Len64(v|1) + 6) / 7 }

// Uvarint is binary.Uvarint from b[at] on, for bytes that are known to be sound. It returns where the number ends.
func Uvarint(b []byte, at int) (v uint64, end int) {
	for shift := 0; ; shift += 7 {
		c := b[at]
		if v, at = v|uint64(c&0x7f)<<(shift&63), at+1; c < 0x80 {
			return v, at
		}
	}
}

// Zigzag returns the number whose uvarint is the varint of v.
func Zigzag(v int64) uint64 { return uint64(v<<1 ^ v>>63) }

// Unzigzag undoes Zigzag.
func Unzigzag(v uint64) int64 { return int64(v>>1) ^ -int64(v&1) }

// SkipUvarints returns the end of n uvarints from b[at] on, or -1 if they are not all there. The bytes may be anything.
func SkipUvarints(b []byte, at, n int) int {
	for ; n > 0; n-- {
		_, size := binary.Uvarint(b[min(at, len(b)):])
		if size <= 0 {
			return -1
		}
		at += size
	}
	return at
}
