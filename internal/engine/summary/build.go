package summary

import (
	"cmp"
	"slices"

	"github.com/hotpack-go/hotpack/relptr"
)

// Build returns the summary of src. It does not read the subtrees that basis describes.
//
// basis may be nil. Otherwise a pointer that its trie shares with src's must mean the same subtree
// in both, as it does if they are versions of one space that were open at the same time. That trie
// is not read, and may be gone. If src has weights, basis must have the same.
func Build(src Source, basis *Node) *Node {
	b := builder{Source: src}
	root := src.Tree.Root()
	if root == relptr.Nil {
		return new(Node)
	}
	if basis != nil && len(basis.entries) > 0 {
		b.findKnown(basis)
	}
	return b.node([]relptr.Ptr{root}, src.Tree.Height()+1)
}

type builder struct {
	Source
	known map[relptr.Ptr]subtree

	// Scratch space for one bottom node.
	leaves   []relptr.Ptr
	weights  []uint64
	greatest []uint64
}

// subtree is an entry of a Node.
type subtree struct {
	node  *Node
	entry int
}

// findKnown notes the largest subtrees of the basis that the trie may still have. It goes down
// both from the greatest height, and opens only the nodes that the other lacks. Whatever holds a
// shared subtree is higher than that, so it has been opened by the time that height is reached.
func (b *builder) findKnown(basis *Node) {
	b.known = map[relptr.Ptr]subtree{}
	top := max(int(basis.height), b.Tree.Height())
	was, is := make([][]subtree, top+1), make([][]relptr.Ptr, top+1)
	note := func(n *Node) {
		for i, e := range n.entries {
			if b.known[e.ptr] = (subtree{n, i}); e.isHigher() {
				height := n.child(i).height
				was[height] = append(was[height], subtree{n, i})
			}
		}
	}
	note(basis)
	is[b.Tree.Height()] = []relptr.Ptr{b.Tree.Root()}
	var children []relptr.Ptr
	for height := top; height > 1; height-- {
		slices.Sort(is[height])
		for _, s := range was[height] {
			if _, shared := slices.BinarySearch(is[height], s.node.entries[s.entry].ptr); !shared {
				note(s.node.child(s.entry))
			}
		}
		for _, p := range is[height] {
			if _, shared := b.known[p]; shared || height == 2 {
				continue
			}
			children = b.Tree.Children(children[:0], p)
			for _, child := range children {
				if h := b.Tree.HeightOf(child); h > 1 {
					is[h] = append(is[h], child)
				}
			}
		}
	}
}

// node returns the Node that has the given entries.
func (b *builder) node(children []relptr.Ptr, height int) *Node {
	n := &Node{entries: rounded[entry](len(children)), height: int32(height)}
	if b.Number != Unweighted {
		n.weights = &weights{totals: rounded[total](len(children))}
	}
	for i, p := range children {
		e := &n.entries[i]
		e.ptr, e.at = p, uint16(len(n.leafKeys))
		var keys int64
		if s, ok := b.known[p]; ok {
			keys = b.copyEntry(n, i, s)
		} else {
			keys = b.readEntry(n, i)
		}
		e.setEnd(n.start(i) + keys)
	}
	// Copies have no room to grow.
	if n.below, n.leafKeys = slices.Clone(n.below), slices.Clone(n.leafKeys); n.weights != nil {
		n.leafOrder = slices.Clone(n.leafOrder)
	}
	return n
}

// rounded returns n zero elements, with all the capacity that the allocator gives them.
func rounded[T any](n int) []T { return slices.Grow([]T(nil), n)[:n] }

func (n *Node) setChild(i int, child *Node) {
	n.entries[i].endHigh, n.entries[i].at = higher, uint16(len(n.below))
	n.below = append(n.below, child)
}

// copyEntry makes entry i of n describe s, and returns its number of keys.
func (b *builder) copyEntry(n *Node, i int, s subtree) (keys int64) {
	e := s.node.entries[s.entry]
	if n.weights != nil {
		n.totals[i] = s.node.totals[s.entry]
	}
	if e.isHigher() {
		n.setChild(i, s.node.child(s.entry))
	} else if e.isBottom() {
		from, to := s.node.leavesOf(s.entry)
		if n.leafKeys = append(n.leafKeys, s.node.leafKeys[from:to]...); n.weights != nil {
			n.leafOrder = append(n.leafOrder, s.node.leafOrder[from:to]...)
		}
	}
	return e.end() - s.node.start(s.entry)
}

// readEntry works out entry i of n from the trie, and returns its number of keys.
func (b *builder) readEntry(n *Node, i int) (keys int64) {
	e := &n.entries[i]
	if height := b.Tree.HeightOf(e.ptr); height > 1 {
		child := b.node(b.Tree.Children(nil, e.ptr), height)
		if n.setChild(i, child); n.weights != nil {
			for _, t := range child.totals {
				n.totals[i] = b.Number.join(n.totals[i], t)
			}
		}
		return child.start(len(child.entries))
	}
	if b.leaves = append(b.leaves[:0], e.ptr); e.isBottom() {
		b.leaves = b.Tree.Children(b.leaves[:0], e.ptr)
	}
	n.leafKeys = b.Leaves.Count(n.leafKeys, b.leaves)
	if keys = n.keysBefore(i, len(b.leaves)); n.weights != nil {
		n.totals[i] = b.weighLeaves()
	}
	if e.ptr.IsLeaf() { // the entry itself says all about a leaf
		n.leafKeys = n.leafKeys[:e.at]
	} else if n.weights != nil {
		n.leafOrder = b.appendOrder(n.leafOrder)
	}
	return keys
}

// weighLeaves returns the total of b.leaves, and sets b.greatest for each.
func (b *builder) weighLeaves() (all total) {
	b.greatest = b.greatest[:0]
	for _, leaf := range b.leaves {
		b.weights = b.Leaves.Weigh(b.weights[:0], leaf)
		t := b.Number.totalOf(b.weights)
		all, b.greatest = b.Number.join(all, t), append(b.greatest, t.greatest)
	}
	return all
}

func (b *builder) appendOrder(dst []uint8) []uint8 {
	start := len(dst)
	for leaf := range b.greatest {
		dst = append(dst, uint8(leaf))
	}
	slices.SortStableFunc(dst[start:], func(x, y uint8) int { return cmp.Compare(b.greatest[y], b.greatest[x]) })
	return dst
}
