package trie

import (
	"slices"

	"github.com/hotpack-go/hotpack/relptr"
)

// ReplaceByMany puts leaves in the place of the leaf. Each of bits parts one of them from the next.
func (w *Writer) ReplaceByMany(leaves []relptr.Ptr, bits []uint32) error {
	switch depth := len(w.path) - 1; {
	case len(leaves) == 1:
		return w.Replace(leaves[0])
	case len(leaves) == 2:
		return w.Split(bits[0], leaves[0], leaves[1])
	case depth >= 0:
		step := w.path[depth]
		if shape, entry := w.tree.shape(step.Node), int(step.Entry); shape.Height == 1 && shape.Entries+len(bits) <= w.tree.Fanout {
			d := &w.drafts[0]
			w.take(d, step.Node)
			d.children, d.Bits = slices.Replace(d.children, entry, entry+1, leaves...), slices.Insert(d.Bits, entry, bits...)
			return w.grow(depth, d)
		}
	}
	p := w.newPath(-1)
	p.replacement = func() {
		for i, leaf := range leaves {
			if i > 0 {
				p.gap = bits[i-1]
			}
			p.rest.add(leaf, p.gap, part{})
		}
		p.gap = NoBit
	}
	return p.build()
}
