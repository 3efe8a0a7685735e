// Package indirect is the node format of the layouts vil and lol, whose
// documentation draws it. They differ only in whether dense regions collapse.
//
// A subtree is a run of two or more entries under one discriminating bit, and
// a record is the few bytes that describe its root. A dense region is a subtree
// of 2^k entries that k consecutive bits tell apart.
//
// Records lie in post-order and are read from the last byte down. So the writer
// knows the sizes of both subtrees when it reaches their parent, and the surplus
// of a reader's 4-byte load falls on records or the header, never on a slot.
package indirect

import "github.com/hotpack-go/hotpack/layouts"

// MaxEntries is the greatest number of children of a node.
const MaxEntries = 256

// The header, little-endian:
//
//	byte 0      bytes 1 and 2            bytes 3 and 4
//	+---------+-----------+------------+ - - - - - - - - - - - - - - - +
//	| n-1 : 8 | end : 11  | height : 5 |  height : 16, if the 5 are 0  |
//	+---------+-----------+------------+ - - - - - - - - - - - - - - - +
//
// The records run from the header up to the offset end.
const (
	shortHeader    = 3
	longHeader     = 5
	endBits        = 11
	maxShortHeight = 1<<(16-endBits) - 1

	// endLimit is above the end of a node of the longest records only.
	endLimit = 1 << endBits
	_        = uint(endLimit - longHeader - (MaxEntries-1)*farSize - 2*wordSize)
)

func headerSize(height int) int {
	if height > maxShortHeight {
		return longHeader
	}
	return shortHeader
}

func putHeader(node []byte, entries, height, end int) {
	if height > maxShortHeight {
		node[3], node[4] = byte(height), byte(height>>8)
		height = 0
	}
	node[0], node[1], node[2] = byte(entries-1), byte(end), byte((end|height<<endBits)>>8)
}

// header returns the number of entries and the offsets that bound the records.
func header(node []byte) (entries, start, end int) {
	x := int(node[2])<<8 | int(node[1])
	start = shortHeader
	if x < endLimit {
		start = longHeader
	}
	return int(node[0]) + 1, start, x % endLimit
}

func heightOf(node []byte) int {
	if h := node[2] >> (endBits - 8); h != 0 {
		return int(h)
	}
	return int(node[3]) | int(node[4])<<8
}

func slotsAfter(end int) int { return (end + layouts.SlotSize - 1) &^ (layouts.SlotSize - 1) }

// ShapeOf locates the parts of a valid node.
func ShapeOf(node []byte) layouts.Shape {
	entries, _, end := header(node)
	slots := slotsAfter(end)
	return layouts.Shape{Entries: entries, Height: heightOf(node), Slots: slots, Size: slots + entries*layouts.SlotSize}
}
