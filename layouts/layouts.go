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

import "github.com/hotpack-go/hotpack/internal/base/keybits"

const (
	// TailBit is the position of the most significant bit of a Key's Tail.
	TailBit = keybits.TailBit
	// EndBit is above every bit position.
	EndBit = keybits.EndBit
	// MaxHeight is the greatest height that a node can record.
	MaxHeight = 1<<16 - 1
	// SlotSize is the number of bytes in a child slot.
	SlotSize = 4
)

// Key is a string of bits: its field Bytes, most significant bit first, then zeros up to
// TailBit, then its field Tail, a uint64. A tail that starts with the length of Bytes orders
// "a" before "a\x00" with no escaping. Its methods Bit(pos) and Byte(i) read it.
type Key = keybits.Key

// NewKey returns the key for b. Keys with equal bytes are ordered by tie.
func NewKey(b []byte, tie uint32) Key { return keybits.NewKey(b, tie) }

// Mismatch returns the first position at which two keys differ, or EndBit.
func Mismatch(a, b Key) uint32 { return keybits.Mismatch(a, b) }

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
