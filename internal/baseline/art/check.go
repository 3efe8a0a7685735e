package art

import (
	"fmt"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// Check verifies every invariant, and that no byte has leaked.
func (t *Tree) Check() error {
	if err := t.check(); err != nil {
		return fmt.Errorf("art: %w", err)
	}
	return nil
}

// visit is an entry that Check is yet to verify.
type visit struct {
	p      relptr.Ptr
	parent node // nil at the root
	label  int  // -1 for the end leaf
	height int
	// fork is how many bytes the entry's lowest key must share with the key before it.
	fork int
}

func (t *Tree) check() error {
	if t.store.Closed() {
		return baseline.ErrClosed
	}
	audit := t.store.NewAudit()
	var todo, path []visit
	if root := t.root.Load(); root != relptr.Nil {
		todo = append(todo, visit{p: root})
	}
	for len(todo) > 0 {
		v := todo[len(todo)-1]
		todo, path = todo[:len(todo)-1], append(path[:v.height], v)
		if v.p.IsLeaf() {
			if err := t.checkLeaf(audit, path); err != nil {
				return err
			}
			continue
		}
		if err := t.checkNode(audit, v); err != nil {
			return err
		}
		n, first := t.node(v.p), len(todo)
		if end := n.end().Load(); end != relptr.Nil {
			todo = append(todo, visit{end, n, -1, v.height + 1, n.depth()})
		}
		for label, child, at := n.next(0); child != relptr.Nil; label, child, at = n.next(at) {
			todo = append(todo, visit{child, n, int(label), v.height + 1, n.depth()})
		}
		if found := len(todo) - first; found != n.entries() || found < 2 {
			return fmt.Errorf("the node at %d has %d entries, and counts %d", v.p.Offset(), found, n.entries())
		}
		todo[first].fork = v.fork
		slices.Reverse(todo[first:])
	}
	return audit.Finish()
}

func (t *Tree) checkNode(audit *store.Audit, v visit) error {
	if err := audit.Mapped(v.p); err != nil {
		return err
	}
	n := t.node(v.p)
	if n.kind() > node256 {
		return fmt.Errorf("the node at %d is of kind %d", v.p.Offset(), n.kind())
	}
	if err := audit.Object(v.p, n.kind().size()); err != nil {
		return err
	}
	k := kinds[n.kind()]
	switch {
	case n.count() > k.capacity || n.count() < k.least && !t.starved:
		return fmt.Errorf("the node at %d has %d children, and room for %d", v.p.Offset(), n.count(), k.capacity)
	case v.parent != nil && (v.label < 0 || n.depth() <= v.parent.depth()):
		return fmt.Errorf("the node at %d does not lie below its parent", v.p.Offset())
	case n.kind() == node48 && int(slices.Max(n[header:children48])) > k.capacity:
		return fmt.Errorf("the node at %d has an index past its children", v.p.Offset())
	}
	return nil
}

// checkLeaf verifies the leaf that ends path. Its fork covers the bytes that nodes skip.
func (t *Tree) checkLeaf(audit *store.Audit, path []visit) error {
	v, before := path[len(path)-1], audit.Last
	if err := audit.Leaf(v.p); err != nil {
		return err
	}
	key := audit.Last
	if shared := bytesx.Shared(before, key); shared != v.fork {
		return fmt.Errorf("the leaf at %d forks off at byte %d, but its node at %d", v.p.Offset(), shared, v.fork)
	}
	for _, step := range path[1:] {
		label := -1
		if depth := step.parent.depth(); depth < len(key) {
			label = int(key[depth])
		}
		if label != step.label || !step.parent.admits(key) {
			return fmt.Errorf("the leaf at %d is off its key's path", v.p.Offset())
		}
	}
	return nil
}
