package store

import (
	"sort"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/relptr"
)

// pieces is some entries as cut into leaves. Piece i lies between ends[i] and ends[i+1], and bits[i] parts it from the next.
type pieces struct {
	ends   []int
	bits   []uint32
	leaves []relptr.Ptr
}

func (p *pieces) whole(b *leaf.Entries) { p.ends, p.bits = append(p.ends[:0], 0, b.Len()), p.bits[:0] }

// cut splits b for as long as a writer would split a leaf of it.
func (p *pieces) cut(w *leaf.Maker, b *leaf.Entries) {
	p.ends, p.bits = w.Cut(append(p.ends[:0], 0), b), p.bits[:0]
	for _, to := range p.ends[1:] {
		if to < b.Len() {
			p.bits = append(p.bits, b.Bit(to))
		}
	}
}

// of returns the piece that has an entry.
func (p *pieces) of(entry int) int { return sort.SearchInts(p.ends, entry+1) - 1 }

// above returns the bit of the branch above a piece, or -1 if it is the only one.
func (p *pieces) above(i int) int64 {
	bit := int64(-1)
	for _, beside := range p.bits[max(i-1, 0):min(i+1, len(p.bits))] {
		bit = max(bit, int64(beside))
	}
	return bit
}

// replaceByPieces puts the pieces of e.entries in the place of the leaf. That of the given number, if any, is open.
func (e *editor) replaceByPieces(open int, as leaf.Layout) error {
	p := &e.pieces
	p.leaves = p.leaves[:0]
	for i, to := range p.ends[1:] {
		if i == open {
			p.leaves = append(p.leaves, e.newOpen(p.ends[i], to, as))
		} else {
			p.leaves = append(p.leaves, e.w.NewLeaf(e.leaves.Encode(&e.entries, p.ends[i], to), nil))
		}
	}
	e.w.Drop(e.w.Leaf, e.leaf.Size())
	return e.w.ReplaceByMany(p.leaves, p.bits)
}
