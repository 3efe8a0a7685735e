package trie

import (
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// draft is a node being edited. It may have one entry, or one too many.
type draft struct {
	layouts.Form
	children []relptr.Ptr
	origin   Block
}

// read locks a node and makes d a copy of it.
func (w *Writer) read(d *draft, node relptr.Ptr) {
	t := w.tree
	w.lock(node)
	shape := t.shape(node)
	d.Height, d.Bits = shape.Height, append(d.Bits[:0], w.bitsOf(node)...)
	d.children, d.origin = t.Children(d.children[:0], node), Block{node, int32(shape.Size)}
}

// take is read for a node that the change replaces.
func (w *Writer) take(d *draft, node relptr.Ptr) {
	w.read(d, node)
	w.stale = append(w.stale, d.origin)
}

// make returns a new node, or the child itself if there is only one.
func (w *Writer) make(height int, bits []uint32, children []relptr.Ptr) relptr.Ptr {
	if len(children) == 1 {
		return children[0]
	}
	w.piece = layouts.Form{Height: height, Bits: bits}
	w.node = w.tree.encoding.encode(w.node[:0], &w.piece, children)
	return w.newNode(w.node)
}

// pair returns a new node of one branch.
func (w *Writer) pair(height int, bit uint32, left, right relptr.Ptr) relptr.Ptr {
	d := &w.drafts[1]
	d.Bits, d.children = append(d.Bits[:0], bit), append(d.children[:0], left, right)
	return w.make(height, d.Bits, d.children)
}

// fork replaces an entry by a branch over two.
func (d *draft) fork(entry int, bit uint32, left, right relptr.Ptr) {
	d.children = slices.Replace(d.children, entry, entry+1, left, right)
	d.Bits = slices.Insert(d.Bits, entry, bit)
}

// fuse replaces a branch over two entries by one.
func (d *draft) fuse(branch int, p relptr.Ptr) {
	d.children = slices.Replace(d.children, branch, branch+2, p)
	d.Bits = slices.Delete(d.Bits, branch, branch+1)
}

// Replace puts p in the place of the leaf, or into an empty tree.
func (w *Writer) Replace(p relptr.Ptr) error { return w.publish(len(w.path), p) }

// Split puts two leaves, parted at bit, in the place of the leaf.
func (w *Writer) Split(bit uint32, left, right relptr.Ptr) error {
	depth := len(w.path) - 1
	if depth < 0 || w.tree.HeightOf(w.path[depth].Node) > 1 {
		// Leaf-node pushdown.
		return w.Replace(w.pair(1, bit, left, right))
	}
	d := &w.drafts[0]
	w.take(d, w.path[depth].Node)
	d.fork(int(w.path[depth].Entry), bit, left, right)
	return w.grow(depth, d)
}

// Insert adds the leaf p for k, which parts at bit from every key of the leaf reached.
func (w *Writer) Insert(k *layouts.Key, bit uint32, p relptr.Ptr) error {
	after := k.Bit(bit) == 1
	if w.Covers(bit) {
		if after {
			return w.Split(bit, w.Leaf, p)
		}
		return w.Split(bit, p, w.Leaf)
	}
	depth, first, last := w.subtree(bit)
	d := &w.drafts[0]
	w.take(d, w.path[depth].Node)
	if after {
		d.Bits, d.children = slices.Insert(d.Bits, last, bit), slices.Insert(d.children, last+1, p)
	} else {
		d.Bits, d.children = slices.Insert(d.Bits, first, bit), slices.Insert(d.children, first, p)
	}
	return w.grow(depth, d)
}

// grow publishes a draft that has gained an entry. If it fits, that is a normal insert.
// If not, its top branch rises by one.
func (w *Writer) grow(depth int, d *draft) error {
	for len(d.children) > w.tree.Fanout {
		bit := slices.Min(d.Bits)
		top := slices.Index(d.Bits, bit)
		left := w.make(d.Height, d.Bits[:top], d.children[:top+1])
		right := w.make(d.Height, d.Bits[top+1:], d.children[top+1:])
		if depth == 0 || w.tree.HeightOf(w.path[depth-1].Node) > d.Height+1 {
			// Intermediate node creation, or a new root.
			if d.Height == layouts.MaxHeight {
				w.fail(errTooHigh)
				return w.finish()
			}
			return w.publish(depth, w.pair(d.Height+1, bit, left, right))
		}
		// Parent pull-up.
		depth--
		w.take(d, w.path[depth].Node)
		d.fork(int(w.path[depth].Entry), bit, left, right)
	}
	return w.publish(depth, w.make(d.Height, d.Bits, d.children))
}

// Remove takes the leaf out.
func (w *Writer) Remove() error {
	depth := len(w.path) - 1
	if depth < 0 {
		return w.Replace(relptr.Nil)
	}
	d, entry := &w.drafts[0], int(w.path[depth].Entry)
	w.take(d, w.path[depth].Node)
	branch := parent(d.Bits, entry)
	d.fuse(branch, d.children[2*branch+1-entry])
	return w.shrink(depth, d)
}

// Join puts p in the place of both the leaf and the one that Sibling returned.
func (w *Writer) Join(other, p relptr.Ptr) error {
	depth := len(w.path) - 1
	d, entry := &w.drafts[0], int(w.path[depth].Entry)
	w.take(d, w.path[depth].Node)
	if d.children[sibling(d.Bits, entry)] != other {
		w.fail(ErrConflict)
	}
	d.fuse(parent(d.Bits, entry), p)
	return w.shrink(depth, d)
}

// shrink publishes a draft that has lost an entry. If the branch above it still does not
// fit in a node below, that is a normal delete. If it does, it comes down: a node merge
// if both its sides have one height, and a branch pull-down if not.
//
// The paper pulls a branch down only into the node that shrank. Pulling it into a
// higher sibling as well is what keeps the height minimal.
func (w *Writer) shrink(depth int, d *draft) error {
	t := w.tree
	for above := &w.drafts[1]; depth > 0 && w.err == nil; depth, d, above = depth-1, above, d {
		w.read(above, w.path[depth-1].Node)
		entry := int(w.path[depth-1].Entry)
		other := sibling(above.Bits, entry)
		if other < 0 {
			break
		}
		// A draft of one entry is that entry. It is lower than the sibling, or else the
		// branch could not have been where it is.
		own, theirs := d.Height, t.HeightOf(above.children[other])
		if len(d.children) == 1 {
			own = t.HeightOf(d.children[0])
		}
		height, entries := max(own, theirs, 1), 2
		if own == height {
			entries += len(d.children) - 1
		}
		if theirs == height {
			entries += t.shape(above.children[other]).Entries - 1
		}
		if entries > t.Fanout {
			break
		}
		if own < height {
			d.children[0] = w.make(d.Height, d.Bits, d.children)
			d.Bits, d.children = d.Bits[:0], d.children[:1]
		}
		s := &w.drafts[2]
		if theirs == height {
			w.take(s, above.children[other])
		} else {
			s.Bits, s.children = s.Bits[:0], append(s.children[:0], above.children[other])
		}
		left, right, branch := d, s, min(entry, other)
		if other < entry {
			left, right = s, d
		}
		left.Bits = append(append(left.Bits, above.Bits[branch]), right.Bits...)
		left.children = append(left.children, right.children...)
		above.fuse(branch, w.make(height, left.Bits, left.children))
		w.stale = append(w.stale, above.origin)
	}
	if w.err != nil {
		return w.finish()
	}
	return w.publish(depth, w.make(d.Height, d.Bits, d.children))
}
