package trie

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/layouts/ll"
	"github.com/hotpack-go/hotpack/relptr"
)

// Leaves is what a tree needs to know about its leaves.
type Leaves interface {
	// FirstKey returns the least key of a leaf, in the storage of buf.
	FirstKey(p relptr.Ptr, buf []byte) layouts.Key
	// LeafSize returns the bytes that a leaf takes in the arena.
	LeafSize(p relptr.Ptr) int
	// LeafToMove returns what to copy in order to move a leaf, which does not change from then on.
	LeafToMove(p relptr.Ptr) []byte
}

// Config is fixed for the life of a tree.
type Config struct {
	Layout Layout
	Fanout int
	// RootTable is the most bytes that the root table may take, or 0 for none.
	RootTable int
	// Rows says that leaf pointers are row numbers, and take no room in the arena.
	Rows bool
}

// Tree is a trie in an arena. Whoever reads it must see to it that nothing is freed meanwhile.
type Tree struct {
	Config
	Arena  *arena.Arena
	Leaves Leaves

	encoding  *encoding
	rootTable *rootTable
	locks     atomic.Pointer[lockTable] // nil while there is one writer at a time
	root      atomic.Uint32
}

type lockTable [256]sync.Mutex

// New returns an empty tree in a.
func New(cfg Config, a *arena.Arena, leaves Leaves) *Tree {
	return &Tree{Config: cfg, Arena: a, Leaves: leaves, encoding: &encodings[cfg.Layout], rootTable: newRootTable(cfg.RootTable)}
}

// Fork returns a tree with the same root. The two share all their nodes and leaves, which the
// Memory of their writers must treat as frozen.
func (t *Tree) Fork(leaves Leaves) *Tree {
	fork := &Tree{Config: t.Config, Arena: t.Arena, Leaves: leaves, encoding: t.encoding}
	fork.root.Store(t.root.Load())
	return fork
}

// SetRoot replaces the whole content. No writer may be at work.
func (t *Tree) SetRoot(root relptr.Ptr) { t.store(&t.root, root) }

// AllowWriters lets several writers work at once from now on. None may be at work.
func (t *Tree) AllowWriters() { t.locks.Store(new(lockTable)) }

// Size returns the bytes of Go heap that the tree holds: its own, and those of its root table.
func (t *Tree) Size() (own, rootTable int64) {
	if own = int64(unsafe.Sizeof(*t)); t.locks.Load() != nil {
		own += int64(unsafe.Sizeof(lockTable{}))
	}
	return own, t.rootTable.size()
}

// Root returns the top node, the only leaf, or Nil.
func (t *Tree) Root() relptr.Ptr { return relptr.Ptr(t.root.Load()) }

// Height returns the number of nodes on the longest way to a leaf.
func (t *Tree) Height() int { return t.HeightOf(t.Root()) }

// HeightOf returns the height of a node, or 0 for a leaf and for Nil.
func (t *Tree) HeightOf(p relptr.Ptr) int {
	if p == relptr.Nil || p.IsLeaf() {
		return 0
	}
	return t.shape(p).Height
}

// Find returns the one leaf that can hold q's key, or Nil in an empty tree.
func (t *Tree) Find(q *layouts.Probe) relptr.Ptr { return t.FindUnder(t.start(q), q) }

// FindUnder is Find from a node that q's key leads to.
func (t *Tree) FindUnder(p relptr.Ptr, q *layouts.Probe) relptr.Ptr {
	var path [8]layouts.Step
	for p != relptr.Nil && !p.IsLeaf() {
		p, _ = t.descend(p, q, path[:])
	}
	return p
}

// start returns where a search for q begins: the root, or a node from the root table.
func (t *Tree) start(q *layouts.Probe) relptr.Ptr {
	if t.rootTable != nil {
		return t.fromRootTable(q)
	}
	return t.Root()
}

// FindAll is Find for several keys, which take each step together.
func (t *Tree) FindAll(leaves []relptr.Ptr, keys []layouts.Probe) {
	for i := range leaves {
		leaves[i] = t.start(&keys[i])
	}
	if t.Layout == LL {
		ll.DescendAll(t.Arena, leaves, keys)
		return
	}
	var path [1]layouts.Step
	for steps := 1; steps > 0; {
		steps = 0
		for i, p := range leaves {
			if p != relptr.Nil && !p.IsLeaf() {
				leaves[i], steps = t.descend(p, &keys[i], path[:])
			}
		}
	}
}

// Children appends the children of a node, in order.
func (t *Tree) Children(dst []relptr.Ptr, node relptr.Ptr) []relptr.Ptr {
	shape := t.shape(node)
	slots := t.Arena.Slots(node, shape.Slots, shape.Entries)
	for i := range slots {
		dst = append(dst, relptr.Ptr(slots[i].Load()))
	}
	return dst
}

// Child returns one child of a node.
func (t *Tree) Child(node relptr.Ptr, entry int) relptr.Ptr {
	return t.slot(node, t.shape(node).Slots+entry*layouts.SlotSize)
}

// FirstLeaf returns the first leaf under p, which is a node or a leaf.
func (t *Tree) FirstLeaf(p relptr.Ptr) relptr.Ptr {
	for !p.IsLeaf() {
		p = t.Child(p, 0)
	}
	return p
}
