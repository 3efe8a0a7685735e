// Package keybits reads a key as a string of bits, which is all that nodes and leaves
// have in common. Package layouts exports it.
package keybits

import (
	"encoding/binary"
	"math/bits"
)

const (
	// TailBit is the position of the most significant bit of a Key's Tail.
	TailBit = 1 << 22
	// EndBit is above every bit position.
	EndBit = TailBit + 64
)

// Key is a string of bits: Bytes, most significant bit first, then zeros up to
// TailBit, then Tail. A tail that starts with the length of Bytes orders
// "a" before "a\x00" with no escaping.
type Key struct {
	Bytes []byte
	Tail  uint64
}

// NewKey returns the key for b. Keys with equal bytes are ordered by tie.
func NewKey(b []byte, tie uint32) Key {
	return Key{Bytes: b, Tail: uint64(len(b))<<32 | uint64(tie)}
}

// Byte returns bits 8i to 8i+7 of the key.
func (k *Key) Byte(i uint32) byte {
	if i >= TailBit/8 {
		return byte(k.Tail << (8 * (i - TailBit/8)) >> 56)
	}
	if int(i) < len(k.Bytes) {
		return k.Bytes[i]
	}
	return 0
}

// Bit returns the bit at pos, 0 or 1.
func (k *Key) Bit(pos uint32) int { return int(k.Byte(pos>>3) >> (7 - pos&7) & 1) }

// Mismatch returns the first position at which two keys differ, or EndBit.
func Mismatch(a, b Key) uint32 {
	long, short := a.Bytes, b.Bytes
	if len(long) < len(short) {
		long, short = short, long
	}
	i := 0
	for ; i+8 <= len(short); i += 8 {
		if x := binary.BigEndian.Uint64(long[i:]) ^ binary.BigEndian.Uint64(short[i:]); x != 0 {
			return uint32(8*i + bits.LeadingZeros64(x))
		}
	}
	for ; i < len(long); i++ {
		x := long[i]
		if i < len(short) {
			x ^= short[i]
		}
		if x != 0 {
			return uint32(8*i + bits.LeadingZeros8(x))
		}
	}
	return TailBit + uint32(bits.LeadingZeros64(a.Tail^b.Tail))
}

// HeadSize is the size of a Probe's Head: 256 bytes, and room for a wide load at the last.
const HeadSize = 256 + 16

// Probe is a key made ready for vector code, which then never reads the caller's
// memory. Set Key, and copy its Bytes into a zeroed Head, as far as they fit.
type Probe struct {
	Head [HeadSize]byte
	Key
}

// NewProbe returns the probe for k.
func NewProbe(k Key) (q Probe) {
	q.Key = k
	copy(q.Head[:], k.Bytes)
	return q
}
