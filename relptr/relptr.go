// Package relptr defines the 32-bit pointer that joins the parts of an index.
//
// A pointer counts 16-byte granules from the start of an arena, and spends one
// bit on saying what it points at:
//
//	 31                                1   0
//	+-----------------------------------+---+
//	|    granule number, or row number  | t |   t: 0 a node, 1 a leaf
//	+-----------------------------------+---+
//
// That reaches 32 GiB, and a [Scale] with larger granules up to 256 GiB. In a row index the
// leaves are not stored: a pointer with the leaf tag holds the row number itself.
package relptr

import "fmt"

const (
	// Granule is the unit, in bytes, of every offset and allocation.
	Granule = 16
	// Reach is the number of bytes that a pointer can address.
	Reach int64 = Granule << 31
	// MaxRow is the highest row number that a pointer can hold.
	MaxRow = 1<<31 - 1
)

// Ptr is a tagged offset into an arena.
type Ptr uint32

// Nil points at nothing. No object lies at offset 0.
const Nil Ptr = 0

// Node returns the pointer to a node. It panics unless offset is a multiple of
// Granule below Reach.
func Node(offset int64) Ptr { return Scale(0).Node(offset) }

// Leaf returns the pointer to a leaf, with the same condition as Node.
func Leaf(offset int64) Ptr { return Node(offset) | 1 }

// Row returns the leaf pointer that holds a row number. It panics past MaxRow.
func Row(row uint32) Ptr {
	if row > MaxRow {
		panic(fmt.Sprintf("relptr: row %d is past MaxRow", row))
	}
	return Ptr(row<<1 | 1)
}

// IsLeaf reports whether p was made by Leaf or Row.
func (p Ptr) IsLeaf() bool { return p&1 != 0 }

// Offset returns the byte offset of a node or leaf.
func (p Ptr) Offset() int64 { return int64(p>>1) * Granule }

// Row returns the number that was given to Row.
func (p Ptr) Row() uint32 { return uint32(p >> 1) }

// Round returns size rounded up to whole granules.
func Round(size int) int { return (size + Granule - 1) &^ (Granule - 1) }
