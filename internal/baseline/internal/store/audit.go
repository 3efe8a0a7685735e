package store

import (
	"bytes"
	"fmt"

	"github.com/hotpack-go/hotpack/relptr"
)

// Audit adds up what a tree's Check reaches, to compare it with the arena's accounts.
type Audit struct {
	// Last is the key of the latest leaf.
	Last []byte

	store  *Store
	leaves int

	nodeBytes, leafBytes int64
}

// NewAudit starts an audit of an open store.
func (s *Store) NewAudit() *Audit { return &Audit{store: s} }

// Mapped verifies that the first granule at p can be read.
func (a *Audit) Mapped(p relptr.Ptr) error {
	if !a.store.Arena.Holds(p, relptr.Granule) {
		return fmt.Errorf("the pointer to %d leads out of the arena", p.Offset())
	}
	return nil
}

// Object counts the size bytes at p.
func (a *Audit) Object(p relptr.Ptr, size int) error {
	if !a.store.Arena.Holds(p, size) {
		return fmt.Errorf("the %d bytes at %d are not in the arena", size, p.Offset())
	}
	if p.IsLeaf() {
		a.leafBytes += int64(relptr.Round(size))
	} else {
		a.nodeBytes += int64(relptr.Round(size))
	}
	// This ends a walk that a damaged pointer has led into a cycle.
	if a.nodeBytes+a.leafBytes > a.store.Arena.Size() {
		return fmt.Errorf("the tree is larger than its arena, at %d", p.Offset())
	}
	return nil
}

// Leaf counts the leaf at p, whose key must be above Last and then becomes Last.
func (a *Audit) Leaf(p relptr.Ptr) error {
	if err := a.Mapped(p); err != nil {
		return err
	}
	if err := a.Object(p, a.store.leafSize(p)); err != nil {
		return err
	}
	key := a.store.Key(p)
	if a.leaves > 0 && bytes.Compare(a.Last, key) >= 0 {
		return fmt.Errorf("the leaf at %d is out of order", p.Offset())
	}
	a.Last = key
	a.leaves++
	return nil
}

// Finish verifies that the walk reached all that is allocated.
func (a *Audit) Finish() error {
	if a.leaves != a.store.leaves {
		return fmt.Errorf("%d leaves are reached, of %d", a.leaves, a.store.leaves)
	}
	if u := a.store.Arena.Usage(); a.nodeBytes != u.Nodes || a.leafBytes != u.Leaves {
		return fmt.Errorf("%d bytes of nodes and %d of leaves are reached, of %d and %d",
			a.nodeBytes, a.leafBytes, u.Nodes, u.Leaves)
	}
	return a.store.Arena.Check()
}
