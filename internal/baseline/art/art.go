// Package art is the Adaptive Radix Tree of Leis, Kemper and Neumann ("The Adaptive
// Radix Tree: ARTful Indexing for Main-Memory Databases", ICDE 2013), as a baseline.
//
// A node branches on one byte of the key, its label, and comes in four sizes. Lazy
// expansion hangs a leaf as high as its key is unique, and path compression leaves
// out every node that would have one entry.
//
// Three things differ from the paper:
//   - Pointers have 32 bits, which takes the worst case from 52 bytes of inner nodes
//     per key to under 39.
//   - A node has a slot for the end leaf, whose key stops at the node, so that a key
//     may prefix others with no terminator.
//   - A node stores its depth, the length of the path that its keys share, and the
//     path's tail, the last 4 bytes. The paper counts from the parent and keeps the
//     first 8. Here a node stays as it is when its parent comes or goes, and the
//     smallest fills two granules. Bytes before the tail are skipped, as in the
//     paper's hybrid scheme, and are verified at the leaf.
package art

import (
	"bytes"
	"fmt"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// Config is the settings of a tree.
type Config = baseline.Config

// Tree is an adaptive radix tree. [baseline.Tree] describes its methods.
type Tree struct {
	store.Scans
	store store.Store
	root  store.Slot
	// starved records that a node stayed large for want of memory for a smaller one.
	starved bool
}

var _ baseline.Tree = (*Tree)(nil)

// New returns an empty tree, which must be closed.
func New(c Config) (*Tree, error) {
	s, err := store.New(c)
	if err != nil {
		return nil, fmt.Errorf("art: %w", err)
	}
	t := &Tree{store: s}
	t.Scans = t.store.Scans(t.newCursor)
	return t, nil
}

// Len returns the number of keys.
func (t *Tree) Len() int { return t.store.Len() }

// Close gives the memory back.
func (t *Tree) Close() {
	t.store.Close()
	t.root.Store(relptr.Nil)
}

func (t *Tree) node(p relptr.Ptr) node { return t.store.Arena.Bytes(p) }

// Get returns the value of key.
func (t *Tree) Get(key []byte) (value uint64, ok bool) {
	p := t.root.Load()
	if p == relptr.Nil {
		return 0, false
	}
	for !p.IsLeaf() {
		n := t.node(p)
		depth := n.depth()
		if depth > len(key) || tailOf(key, depth) != n.tail() {
			return 0, false
		}
		if depth == len(key) {
			if p = n.end().Load(); p == relptr.Nil {
				return 0, false
			}
			break
		}
		s := n.child(key[depth])
		if s == nil {
			return 0, false
		}
		p = s.Load()
	}
	return t.store.Match(p, key)
}

// stop is where the descent for a key ends.
type stop struct {
	slot *store.Slot
	seen int // how many bytes of the key led to slot
	// exact says that slot holds a node whose whole path is known to start the key.
	exact bool
}

// descend follows key through a tree that is not empty.
func (t *Tree) descend(key []byte) stop {
	slot, seen, exact := &t.root, 0, true
	for !slot.Load().IsLeaf() {
		n := t.node(slot.Load())
		if !n.admits(key) {
			break
		}
		exact = exact && n.depth()-seen <= tailSize
		next := n.follow(key)
		if next == nil {
			return stop{slot, seen, exact}
		}
		slot, seen = next, n.depth()+1
	}
	return stop{slot, seen, false}
}

// lowestKey returns the lowest key below p, which spells out the bytes that nodes skip.
func (t *Tree) lowestKey(p relptr.Ptr) []byte {
	for !p.IsLeaf() {
		p = t.node(p).first()
	}
	return t.store.Key(p)
}

// Put sets the value of key.
func (t *Tree) Put(key []byte, value uint64) (replaced bool, err error) {
	if replaced, err = t.put(key, value); err != nil {
		return false, fmt.Errorf("art: %w", err)
	}
	return replaced, nil
}

func (t *Tree) put(key []byte, value uint64) (replaced bool, err error) {
	if err := t.store.Admit(key); err != nil {
		return false, err
	}
	if t.root.Load() == relptr.Nil {
		leaf, err := t.store.NewLeaf(key, value)
		t.root.Store(leaf)
		return false, err
	}
	at := t.descend(key)
	var near []byte
	if p := at.slot.Load(); at.exact {
		near = key[:t.node(p).depth()]
	} else if near = t.lowestKey(p); p.IsLeaf() && bytes.Equal(near, key) {
		return true, t.store.Replace(at.slot, value)
	}
	leaf, err := t.store.NewLeaf(key, value)
	if err != nil {
		return false, err
	}
	if err = t.insert(at, leaf, key, near); err != nil {
		t.store.FreeLeaf(leaf)
	}
	return false, err
}

// insert links the leaf of a new key. Of all the keys and paths in the tree, near
// shares the most bytes with it.
func (t *Tree) insert(at stop, leaf relptr.Ptr, key, near []byte) error {
	slot, shared := at.slot, bytesx.Shared(key, near)
	if shared < at.seen {
		slot = &t.root // the key parts in a byte that the descent skipped
	}
	for !slot.Load().IsLeaf() {
		n := t.node(slot.Load())
		if n.depth() > shared {
			break
		}
		if n.depth() < shared {
			slot = n.child(key[n.depth()])
			continue
		}
		if shared < len(key) && n.count() == kinds[n.kind()].capacity {
			if err := t.resize(slot, n.kind()+1); err != nil {
				return err
			}
		}
		t.node(slot.Load()).attach(key, leaf)
		return nil
	}
	p, fork, err := t.newNode(node4)
	if err != nil {
		return err
	}
	fork.setPath(key[:shared])
	fork.attach(near, slot.Load())
	fork.attach(key, leaf)
	slot.Store(p)
	return nil
}

// Delete removes key.
func (t *Tree) Delete(key []byte) (found bool) {
	var parent *store.Slot
	slot := &t.root
	if slot.Load() == relptr.Nil {
		return false
	}
	for !slot.Load().IsLeaf() {
		n := t.node(slot.Load())
		if !n.admits(key) {
			return false
		}
		if parent, slot = slot, n.follow(key); slot == nil {
			return false
		}
	}
	if !bytes.Equal(t.store.Key(slot.Load()), key) {
		return false
	}
	t.store.FreeLeaf(slot.Load())
	if parent == nil {
		slot.Store(relptr.Nil)
		return true
	}
	p := parent.Load()
	n := t.node(p)
	n.detach(key)
	if n.entries() == 1 {
		parent.Store(n.first())
		t.store.Heap.Free(p, n.kind().size())
	} else if n.count() < kinds[n.kind()].least && t.resize(parent, kindFor(n.count())) != nil {
		t.starved = true // the next delete from this node tries again
	}
	return true
}

func (t *Tree) newNode(k kind) (relptr.Ptr, node, error) {
	p, b, err := t.store.NewNode(k.size())
	if err == nil {
		b[kindAt] = byte(k)
	}
	return p, b, err
}

// resize replaces the node in slot with one of kind k.
func (t *Tree) resize(slot *store.Slot, k kind) error {
	p, n, err := t.newNode(k)
	if err != nil {
		return err
	}
	old := t.node(slot.Load())
	copy(n[depthAt:header], old[depthAt:])
	for label, child, at := old.next(0); child != relptr.Nil; label, child, at = old.next(at) {
		n.add(label, child)
	}
	t.store.Heap.Free(slot.Load(), old.kind().size())
	slot.Store(p)
	return nil
}
