package trie

import (
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/layouts/ll"
	"github.com/hotpack-go/hotpack/relptr"
)

// Walk is a way from the root to a leaf. It is good for as long as nothing is freed.
// Its nodes may be replaced meanwhile, but they still form one consistent trie.
type Walk struct {
	// Leaf is where the walk stands, or Nil if it has left the tree.
	Leaf relptr.Ptr

	tree    *Tree
	path    []layouts.Step
	entered int // the first step that the last move made anew
	form    layouts.Form
	decoded relptr.Ptr // the node whose form that is
	key     []byte
}

// Detach lets go of the tree.
func (w *Walk) Detach() { w.tree = nil }

// Path returns the nodes from the root down to the leaf. It is valid until the next move.
func (w *Walk) Path() []layouts.Step { return w.path }

// Reaches reports whether p is the leaf, or a node on the way to it.
func (w *Walk) Reaches(p relptr.Ptr) bool {
	if p.IsLeaf() {
		return p == w.Leaf
	}
	return slices.ContainsFunc(w.path, func(step layouts.Step) bool { return step.Node == p })
}

func (w *Walk) restart(t *Tree) { w.tree, w.path, w.entered, w.decoded = t, w.path[:0], 0, relptr.Nil }

// Descend goes to the one leaf that can hold q's key.
func (w *Walk) Descend(t *Tree, q *layouts.Probe) {
	w.restart(t)
	w.descendFrom(t.Root(), q)
}

// descendFrom goes on from p, which the path leads to.
func (w *Walk) descendFrom(p relptr.Ptr, q *layouts.Probe) {
	for w.Leaf = p; w.Leaf != relptr.Nil && !w.Leaf.IsLeaf(); {
		w.path = slices.Grow(w.path, 8)
		var n int
		w.Leaf, n = w.tree.descend(w.Leaf, q, w.path[len(w.path):cap(w.path)])
		w.path = w.path[:len(w.path)+n]
	}
}

// Begin goes to the first leaf in the given direction.
func (w *Walk) Begin(t *Tree, forward bool) {
	w.restart(t)
	w.enter(t.Root(), forward)
}

func (w *Walk) enter(p relptr.Ptr, forward bool) {
	for p != relptr.Nil && !p.IsLeaf() {
		shape, entry := w.tree.shape(p), 0
		if !forward {
			entry = shape.Entries - 1
		}
		slot := shape.Slots + entry*layouts.SlotSize
		w.path = append(w.path, layouts.Step{Node: p, Entry: uint16(entry), Slot: uint16(slot)})
		p = w.tree.slot(p, slot)
	}
	w.Leaf = p
}

// turn cuts the path after a node, and has it take another entry there.
func (w *Walk) turn(depth, entry int) relptr.Ptr {
	w.path, w.entered = w.path[:depth+1], depth+1
	step := &w.path[depth]
	step.Slot += uint16((entry - int(step.Entry)) * layouts.SlotSize)
	step.Entry = uint16(entry)
	return w.tree.slot(step.Node, int(step.Slot))
}

// Advance goes to the next leaf in the given direction.
func (w *Walk) Advance(forward bool) {
	for depth, step := range slices.Backward(w.path) {
		entry := int(step.Entry) - 1
		if forward {
			entry += 2
		}
		if entry >= 0 && entry < w.tree.shape(step.Node).Entries {
			w.enter(w.turn(depth, entry), forward)
			return
		}
	}
	w.path, w.Leaf = w.path[:0], relptr.Nil
}

// Ahead returns the entry that lies n after the leaf in its node, in the given direction, or Nil.
func (w *Walk) Ahead(forward bool, n int) relptr.Ptr {
	if len(w.path) == 0 {
		return relptr.Nil
	}
	if !forward {
		n = -n
	}
	step := w.path[len(w.path)-1]
	if uint(int(step.Entry)+n) >= uint(w.tree.shape(step.Node).Entries) {
		return relptr.Nil
	}
	return w.tree.slot(step.Node, int(step.Slot)+n*layouts.SlotSize)
}

// AppendRightTurns appends the bit of each branch at which the path turns right in its node of the
// given depth, from the bottom up.
func (w *Walk) AppendRightTurns(dst []uint32, depth int) []uint32 {
	step := w.path[depth]
	if w.tree.Layout == LL {
		return ll.AppendRightTurns(dst, w.tree.Arena.Bytes(step.Node), int(step.Entry))
	}
	lowest := uint32(NoBit)
	for _, bit := range slices.Backward(w.bitsAt(depth)[:step.Entry]) {
		if bit < lowest {
			dst, lowest = append(dst, bit), bit
		}
	}
	return dst
}

// Mismatch returns the first bit at which k differs from the leaf's least key.
func (w *Walk) Mismatch(k layouts.Key) uint32 {
	first := w.tree.Leaves.FirstKey(w.Leaf, w.key)
	w.key = first.Bytes
	return layouts.Mismatch(k, first)
}

// parent returns the index in bits of the branch just above an entry.
func parent(bits []uint32, entry int) int {
	if entry == len(bits) || entry > 0 && bits[entry-1] > bits[entry] {
		return entry - 1
	}
	return entry
}

// sibling returns the other side of an entry's parent branch, or -1 if that side is
// more than one entry.
func sibling(bits []uint32, entry int) int {
	branch := parent(bits, entry)
	if other := 2*branch + 1 - entry; parent(bits, other) == branch {
		return other
	}
	return -1
}

// bitsOf returns the discriminating bits of a node, until the next call.
func (w *Walk) bitsOf(node relptr.Ptr) []uint32 {
	if node != w.decoded {
		w.tree.encoding.decode(w.tree.Arena.Bytes(node), &w.form)
		w.decoded = node
	}
	return w.form.Bits
}

func (w *Walk) bitsAt(depth int) []uint32 { return w.bitsOf(w.path[depth].Node) }

func (w *Walk) parentBit(depth int) uint32 {
	bits := w.bitsAt(depth)
	return bits[parent(bits, int(w.path[depth].Entry))]
}

// ParentBit returns the bit of the branch above the leaf, or -1 if there is none.
func (w *Walk) ParentBit() int64 {
	if len(w.path) == 0 {
		return -1
	}
	return int64(w.parentBit(len(w.path) - 1))
}

// Covers reports whether a key that parts from the leaf at bit belongs in the leaf.
func (w *Walk) Covers(bit uint32) bool {
	if w.tree.Layout != LL || len(w.path) == 0 || bit == 0 {
		return w.ParentBit() < int64(bit)
	}
	// Every append to a sealed leaf asks this, so it does not decode the node.
	step := w.path[len(w.path)-1]
	first, last := ll.Subtree(w.tree.Arena.Bytes(step.Node), int(step.Entry), bit-1)
	return first == last
}

// subtree finds the largest subtree on the path whose branches all test later bits than
// the given one. It is the entries from first to last of one node.
func (w *Walk) subtree(bit uint32) (depth, first, last int) {
	depth = len(w.path) - 1
	for first, last = w.subtreeAt(depth, bit); depth > 0 && first == 0 && last == w.tree.shape(w.path[depth].Node).Entries-1; depth-- {
		from, to := w.subtreeAt(depth-1, bit)
		if from == to {
			break
		}
		first, last = from, to
	}
	return depth, first, last
}

// subtreeAt is subtree within the node of the given depth.
func (w *Walk) subtreeAt(depth int, bit uint32) (first, last int) {
	entry := int(w.path[depth].Entry)
	if w.tree.Layout == LL {
		return ll.Subtree(w.tree.Arena.Bytes(w.path[depth].Node), entry, bit)
	}
	bits := w.bitsAt(depth)
	for first = entry; first > 0 && bits[first-1] > bit; {
		first--
	}
	for last = entry; last < len(bits) && bits[last] > bit; {
		last++
	}
	return first, last
}

// Beyond goes to the first leaf past k in the given direction. The walk must have
// descended for k, which parts from the leaf at bit and lies outside its keys.
func (w *Walk) Beyond(k *layouts.Key, bit uint32, forward bool) {
	greater := k.Bit(bit) == 1
	if len(w.path) > 0 {
		depth, entry, last := w.subtree(bit)
		if greater {
			entry = last
		}
		// The leaf's own slot is not read again: what is there now may hold other keys.
		if depth < len(w.path)-1 || entry != int(w.path[depth].Entry) {
			if p := w.turn(depth, entry); greater != forward {
				w.enter(p, forward)
			}
		}
	}
	if greater == forward {
		w.Advance(forward)
	}
}

// Sibling returns the other side of the leaf's parent branch, and whether that lies
// after the leaf. It returns Nil unless that side is a leaf.
func (w *Walk) Sibling() (p relptr.Ptr, after bool) {
	if len(w.path) == 0 {
		return relptr.Nil, false
	}
	step := w.path[len(w.path)-1]
	if other := sibling(w.bitsAt(len(w.path)-1), int(step.Entry)); other >= 0 {
		p = w.tree.slot(step.Node, int(step.Slot)+(other-int(step.Entry))*layouts.SlotSize)
		if p.IsLeaf() {
			return p, other > int(step.Entry)
		}
	}
	return relptr.Nil, false
}
