package hope

import (
	"fmt"
	"math/bits"
)

// A bitWriter writes the body of a saved dictionary. Bits fill each byte from
// its lowest, and a number starts with its lowest bit.
type bitWriter struct {
	data []byte
	used uint8 // bits of the last byte, modulo 8
}

// flag writes one bit and returns it.
func (w *bitWriter) flag(set bool) bool {
	if w.used == 0 {
		w.data = append(w.data, 0)
	}
	if set {
		w.data[len(w.data)-1] |= 1 << w.used
	}
	w.used = (w.used + 1) % 8
	return set
}

func (w *bitWriter) number(v uint64, width int) {
	for i := range width {
		w.flag(v>>i&1 != 0)
	}
}

// tree writes a table as the shape of its code tree, in preorder: 1 for an
// inner node, 0 for a leaf. Every shape is a valid alphabetic code.
//
//	words 00, 01, 1   →   1 1 0 0 0
func (w *bitWriter) tree(table []word) {
	for _, leaf := range table {
		for range int(leaf.length()) - branchDepth(leaf.bits()) {
			w.flag(true)
		}
		w.flag(false)
	}
}

// branchDepth returns the depth at which the path to a word, given at the top
// of v, last turns right. All inner nodes from there down are new in preorder.
func branchDepth(v uint64) int { return 64 - bits.TrailingZeros64(v) }

// A bitReader reads what a bitWriter wrote. It keeps its first error, and reads
// zeros from then on.
type bitReader struct {
	data []byte
	pos  int
	err  error
}

func (r *bitReader) fail(problem string) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: dictionary %s", ErrCorrupt, problem)
	}
}

func (r *bitReader) flag() bool {
	if r.pos/8 >= len(r.data) {
		r.fail("is cut short")
	}
	if r.err != nil {
		return false
	}
	set := r.data[r.pos/8]>>(r.pos%8)&1 != 0
	r.pos++
	return set
}

func (r *bitReader) number(width int) (v uint64) {
	for i := range width {
		if r.flag() {
			v |= 1 << i
		}
	}
	return v
}

// tree reads a tree of the given number of leaves, at least two, and returns their depths.
func (r *bitReader) tree(leaves int) []uint8 {
	lengths := make([]uint8, leaves)
	var next uint64 // the next word; it wraps to 0 when the tree is full
	for i := range lengths {
		depth := branchDepth(next)
		for r.flag() {
			if depth++; depth > maxWordBits {
				r.fail("has a word that is too long")
			}
		}
		next += 1 << (64 - depth)
		if (next == 0) != (i == leaves-1) {
			r.fail("has a table that does not match its symbols")
			return nil
		}
		lengths[i] = uint8(depth)
	}
	return lengths
}
