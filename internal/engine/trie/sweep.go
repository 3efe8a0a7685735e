package trie

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Sweep visits the leaves in order, a few at a time, while writers go on. It meets every
// leaf that is in the tree throughout. The zero Sweep is at the start.
//
// In a tree of rows it keeps its place by position, and so may miss some. It must not ask
// for a row's key: the caller's table may be read only during the caller's own calls.
type Sweep struct {
	started bool
	next    layouts.Probe // the first key of the leaf to visit next
	entries []int         // or the way to it
}

// Visitor does a sweep's work at the writer's leaf, and returns the effort it took, in
// units of about 10 ns. It may replace the leaf, or move the nodes above it.
type Visitor func(w *Writer) (effort int, err error)

// Continue sweeps until the effort is spent, and reports whether it reached the end.
// After an error, the next call starts at the leaf that failed.
func (s *Sweep) Continue(w *Writer, t *Tree, effort int, visit Visitor) (done bool, err error) {
	for s.resume(w, t); w.Leaf != relptr.Nil; w.Advance(true) {
		spent := 0
		if effort > 0 {
			spent, err = visit(w)
		}
		if effort <= 0 || err != nil {
			s.suspend(w)
			return false, err
		}
		effort -= spent
	}
	*s = Sweep{}
	return true, nil
}

func (s *Sweep) suspend(w *Writer) {
	if s.started = true; !w.tree.Rows {
		s.next = keybits.NewProbe(w.tree.Leaves.FirstKey(w.Leaf, s.next.Bytes))
		return
	}
	s.entries = s.entries[:0]
	for _, step := range w.path {
		s.entries = append(s.entries, int(step.Entry))
	}
}

func (s *Sweep) resume(w *Writer, t *Tree) {
	if !s.started || t.Rows {
		w.Begin(t, true)
		for depth := 0; depth < min(len(s.entries), len(w.path)); depth++ {
			w.enter(w.turn(depth, min(s.entries[depth], t.shape(w.path[depth].Node).Entries-1)), true)
		}
	} else if w.Descend(t, &s.next); w.Leaf != relptr.Nil {
		if bit := w.Mismatch(s.next.Key); !w.Covers(bit) {
			w.Beyond(&s.next.Key, bit, true)
		}
	}
	w.entered = 0
}

// Entered returns the depth from which on the path's nodes are new to a sweep.
func (w *Walk) Entered() int { return w.entered }

// SkipRows has a sweep pass over the rest of the leaf's node, if that has only rows.
func (w *Walk) SkipRows() {
	if last := len(w.path) - 1; last >= 0 {
		if shape := w.tree.shape(w.path[last].Node); shape.Height == 1 {
			w.Leaf = w.turn(last, shape.Entries-1)
		}
	}
}

// NodeSize returns the bytes that a node takes.
func (t *Tree) NodeSize(node relptr.Ptr) int { return t.shape(node).Size }

// MoveNode replaces the node of the given depth on the path by a copy.
func (w *Writer) MoveNode(depth int) error {
	d := &w.drafts[0]
	w.take(d, w.path[depth].Node)
	return w.publish(depth, w.make(d.Height, d.Bits, d.children))
}

// Rewrite replaces the leaf, which has size bytes, by another.
func (w *Writer) Rewrite(size int, leaf []byte) error {
	w.Drop(w.Leaf, size)
	return w.Replace(w.NewLeaf(leaf, nil))
}
