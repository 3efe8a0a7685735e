package prefixtree

import (
	"fmt"

	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// Check verifies every invariant, and that no byte has leaked.
func (t *Tree) Check() error {
	if err := t.check(); err != nil {
		return fmt.Errorf("prefixtree: %w", err)
	}
	return nil
}

func (t *Tree) check() error {
	if t.store.Closed() {
		return baseline.ErrClosed
	}
	for level := 1; level < len(t.jumper); level++ {
		if t.slot(t.jumper[level-1], 0).Load() != t.jumper[level] {
			return fmt.Errorf("the jumper array is off the path of zeros at level %d", level)
		}
	}
	audit := t.store.NewAudit()
	var stack []frame
	for p := t.jumper[0]; ; {
		var err error
		switch {
		case p == relptr.Nil:
			stack = stack[:len(stack)-1]
		case p.IsLeaf():
			err = t.checkList(audit, p, stack)
		default:
			err = t.checkNode(audit, p, len(stack))
			stack = append(stack, frame{node: p})
		}
		if err != nil {
			return err
		}
		if len(stack) == 0 {
			return audit.Finish()
		}
		top := &stack[len(stack)-1]
		p, top.digit = t.nextChild(top.node, top.digit)
	}
}

func (t *Tree) checkNode(audit *store.Audit, p relptr.Ptr, level int) error {
	if err := audit.Object(p, t.nodeSize()); err != nil {
		return err
	}
	if level < len(t.jumper) && t.jumper[level] == p {
		return nil
	}
	if first, _ := t.nextChild(p, 0); first == relptr.Nil || t.onlyChild(p).IsLeaf() {
		return fmt.Errorf("the node at %d tells no keys apart", p.Offset())
	}
	return nil
}

// checkList verifies the twins that path leads to.
func (t *Tree) checkList(audit *store.Audit, list relptr.Ptr, path []frame) error {
	for first := true; list != relptr.Nil; first = false {
		if err := audit.Mapped(list); err != nil {
			return err
		}
		leaf, rest := t.split(list)
		if leaf != list {
			if !leaf.IsLeaf() || !rest.IsLeaf() {
				return fmt.Errorf("the cell at %d lacks a leaf", list.Offset())
			}
			if err := audit.Object(list, cellSize); err != nil {
				return err
			}
		}
		before := audit.Last
		if err := audit.Leaf(leaf); err != nil {
			return err
		}
		if _, differ := firstDifference(before, audit.Last); differ && !first {
			return fmt.Errorf("the leaf at %d is listed with a key that is not its twin", leaf.Offset())
		}
		list = rest
	}
	for level, f := range path {
		if t.digit(audit.Last, level) != f.digit-1 {
			return fmt.Errorf("a leaf below the node at %d is off its key's path", f.node.Offset())
		}
	}
	return nil
}
