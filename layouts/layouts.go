// Package layouts holds what the node layouts ll, vil and lol have in common.
//
// A node is a piece of a binary Patricia trie with n entries, its children, in
// key order. Between two neighbouring entries lies one discriminating bit: the
// first position at which their keys differ. Those n-1 positions determine the
// piece, because the smallest position of any run of entries splits that run.
//
// Each layout package has the same functions: Append and Decode convert between
// a [Form] and bytes, Search picks the entry for a [Key], ShapeOf locates the
// child slots, and Validate vets bytes of unknown origin. The slice given to them
// starts with the node and may run past its end. None of them reads the slots.
package layouts

import (
	"encoding/binary"
	"math/bits"
)

const (
	// TailBit is the position of the most significant bit of a Key's Tail.
	TailBit = 1 << 22
	// EndBit is above every bit position.
	EndBit = TailBit + 64
	// MaxHeight is the greatest height that a node can record.
	MaxHeight = 1<<16 - 1
	// SlotSize is the number of bytes in a child slot.
	SlotSize = 4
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

// Form is a node apart from its children, independent of any layout.
type Form struct {
	// Height is 1 for a node of leaves only, and at most MaxHeight.
	Height int
	// Bits[i] is the discriminating bit between entries i and i+1. There is at
	// least one, all are below EndBit, and the smallest of any run is unique.
	Bits []uint32
}

// Shape locates the parts of an encoded node.
type Shape struct {
	Entries int // the number of children
	Height  int
	Slots   int // the offset of the child slots, a multiple of SlotSize
	Size    int // the length of the node in bytes
}
