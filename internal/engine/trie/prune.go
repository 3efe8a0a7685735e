package trie

import (
	"slices"

	"github.com/hotpack-go/hotpack/relptr"
)

// prunedNodes bounds the nodes that one Prune takes out, and so its locks and its time.
const prunedNodes = 16

// Prune takes out the leaf, and with it some of the next leaves: as many as it can of those
// that only bits after the given one part from it. It calls drop for each, in order, which must
// call Drop.
//
// Many branches above them may then fit in lower nodes. So the path is built anew, as a bulk load
// would build it, from the subtrees that hang off it.
func (w *Writer) Prune(bit int64, drop func(leaf relptr.Ptr)) error {
	t, depth := w.tree, len(w.path)-1
	if depth < 0 {
		drop(w.Leaf)
		return w.Replace(relptr.Nil)
	}
	if step := w.path[depth]; depth > 0 && step.Entry == 0 && t.HeightOf(step.Node) == 1 && int64(slices.Min(w.bitsAt(depth))) > bit {
		depth--
	}
	p := w.newPath(depth)
	p.bit, p.drop = bit, drop
	return p.build()
}

// newPath is the path as it is being built anew.
type newPath struct {
	*Writer
	rest *Bulk
	gap  uint32 // the bit that parts the next subtree from the last that stays

	// For Prune.
	depth int // of the node whose entries go, or -1
	bit   int64
	drop  func(leaf relptr.Ptr)

	replacement func() // if not nil, adds what takes the place of the leaf
}

func (w *Writer) newPath(depth int) *newPath {
	p := &newPath{Writer: w, depth: depth, gap: NoBit}
	p.rest = NewBulk(w.tree.Config, func(node []byte) (relptr.Ptr, error) { return w.newNode(node), nil })
	p.rest.open = func(node relptr.Ptr) ([]uint32, []relptr.Ptr) {
		w.take(&w.drafts[0], node)
		return w.drafts[0].Bits, w.drafts[0].children
	}
	return p
}

func (p *newPath) build() error {
	p.sortOut(0)
	root, err := p.rest.Finish()
	p.fail(err)
	return p.publish(0, root)
}

// sortOut drops or keeps each entry of the path's node at a depth.
func (p *newPath) sortOut(depth int) {
	if depth == len(p.path) {
		p.replacement()
		return
	}
	var d draft
	p.take(&d, p.path[depth].Node)
	entry, nodes, going := int(p.path[depth].Entry), 0, false
	for i, child := range d.children {
		if i > 0 {
			p.gap = min(p.gap, d.Bits[i-1])
		}
		going = depth == p.depth && (i == entry || going && int64(d.Bits[i-1]) > p.bit && nodes < prunedNodes && p.tree.HeightOf(child) <= 1)
		switch {
		case going && child.IsLeaf():
			p.drop(child)
		case going:
			nodes++
			p.dropNode(child)
		case i == entry:
			p.sortOut(depth + 1)
		case child.IsLeaf():
			p.rest.add(child, p.gap, part{})
			p.gap = NoBit
		default:
			shape := p.tree.shape(child)
			p.rest.add(child, p.gap, part{height: shape.Height, hidden: shape.Entries - 1})
			p.gap = NoBit
		}
	}
}

func (p *newPath) dropNode(node relptr.Ptr) {
	d := &p.drafts[1]
	p.take(d, node)
	for _, child := range d.children {
		if child.IsLeaf() {
			p.drop(child)
		} else { // the slot has changed since the descent
			p.fail(ErrConflict)
		}
	}
}
