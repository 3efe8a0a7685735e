package art

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// frame is a node, and the position of its first child that is yet to be visited.
type frame struct {
	node     node
	position int
}

type cursor struct {
	tree    *Tree
	pending relptr.Ptr // a subtree to visit before the stack goes on
	stack   []frame
}

func (t *Tree) newCursor() store.Cursor { return &cursor{tree: t, stack: make([]frame, 0, 16)} }

func (c *cursor) Seek(from []byte) {
	t := c.tree
	c.stack, c.pending = c.stack[:0], relptr.Nil
	p := t.root.Load()
	if p == relptr.Nil {
		return
	}
	near := t.lowestKey(t.descend(from).slot.Load())
	shared := bytesx.Shared(from, near)
	for !p.IsLeaf() {
		n := t.node(p)
		if n.depth() > shared || n.depth() == len(from) {
			break
		}
		label := from[n.depth()]
		c.stack = append(c.stack, frame{n, n.position(int(label) + 1)})
		slot := n.child(label)
		if slot == nil {
			return
		}
		p = slot.Load()
	}
	// All the keys below p lie on the same side of from, and near is one of them.
	if bytes.Compare(near, from) >= 0 {
		c.pending = p
	}
}

func (c *cursor) Next() relptr.Ptr {
	p := c.pending
	c.pending = relptr.Nil
	for !p.IsLeaf() {
		switch {
		case p != relptr.Nil:
			n := c.tree.node(p)
			c.stack = append(c.stack, frame{node: n})
			p = n.end().Load()
		case len(c.stack) == 0:
			return relptr.Nil
		default:
			top := &c.stack[len(c.stack)-1]
			if _, p, top.position = top.node.next(top.position); p == relptr.Nil {
				c.stack = c.stack[:len(c.stack)-1]
			}
		}
	}
	return p
}

func (c *cursor) Height() int { return len(c.stack) }
