package prefixtree

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// Twins are keys that differ only in trailing zeros. They form a list, shortest
// first. A list is one leaf, or a cell under a leaf pointer:
//
//	0               4           8                12
//	| store.NotLeaf | leaf: Ptr | rest: list Ptr |
const (
	leafAt   = 4
	restAt   = 8
	cellSize = 12
)

// open returns the slots of the cell at p, or nils if p is a leaf.
func (t *Tree) open(p relptr.Ptr) (leaf, rest *store.Slot) {
	b := t.store.Arena.Bytes(p)
	if b[0] != store.NotLeaf {
		return nil, nil
	}
	return store.SlotAt(b, leafAt), store.SlotAt(b, restAt)
}

// findTwin searches a list for the first key of at least length bytes, or else the
// last. It returns the slots of the list from that key on, and of the key's leaf.
func (t *Tree) findTwin(list *store.Slot, length int) (from, leaf *store.Slot) {
	for {
		leaf, rest := t.open(list.Load())
		if leaf == nil {
			return list, list
		}
		if len(t.store.Key(leaf.Load())) >= length {
			return list, leaf
		}
		list = rest
	}
}

// addTwin puts leaf before a list, or else after a list of one.
func (t *Tree) addTwin(list *store.Slot, leaf relptr.Ptr, before bool) error {
	p, cell, err := t.store.Heap.AllocLeaf(cellSize)
	if err != nil {
		return err
	}
	rest := list.Load()
	if !before {
		leaf, rest = rest, leaf
	}
	cell[0] = store.NotLeaf
	store.SlotAt(cell, leafAt).Store(leaf)
	store.SlotAt(cell, restAt).Store(rest)
	list.Store(p)
	return nil
}

// removeTwin takes key off a list, and reports whether it was there.
func (t *Tree) removeTwin(list *store.Slot, key []byte) bool {
	for {
		p := list.Load()
		leaf, rest := t.open(p)
		var gone, kept relptr.Ptr
		switch {
		case leaf == nil:
			if !t.holds(p, key) {
				return false
			}
			t.store.FreeLeaf(p)
			list.Store(relptr.Nil)
			return true
		case t.holds(leaf.Load(), key):
			gone, kept = leaf.Load(), rest.Load()
		case t.holds(rest.Load(), key):
			gone, kept = rest.Load(), leaf.Load()
		default:
			list = rest
			continue
		}
		t.store.FreeLeaf(gone)
		t.store.Heap.Free(p, cellSize)
		list.Store(kept)
		return true
	}
}

// holds reports whether p is the leaf of key, and not a cell or another leaf.
func (t *Tree) holds(p relptr.Ptr, key []byte) bool {
	leaf, _ := t.open(p)
	return leaf == nil && bytes.Equal(t.store.Key(p), key)
}

// split returns the first leaf of a list, and the rest of it or Nil.
func (t *Tree) split(list relptr.Ptr) (first, rest relptr.Ptr) {
	if leaf, rest := t.open(list); leaf != nil {
		return leaf.Load(), rest.Load()
	}
	return list, relptr.Nil
}
