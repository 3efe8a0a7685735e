package trie

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// ErrConflict means that another writer got in the way. Descend and try again.
var ErrConflict = errors.New("trie: conflict")

// Block is an object in the arena.
type Block struct {
	Ptr  relptr.Ptr
	Size int32
}

// Memory gives a Writer room for new objects, and takes those that it replaces.
type Memory interface {
	// Alloc returns the room for a new node or leaf.
	Alloc(size int, isLeaf bool) (relptr.Ptr, []byte, error)
	// Frozen returns the depth on the writer's path from which on no slot may be written.
	Frozen() int
	// Admit has the last word on a change that is about to be published. It may reorder stale.
	Admit(stale []Block) error
	// Settle ends a change. If it was published, stale has left the tree. If not, fresh never entered.
	Settle(fresh, stale []Block, published bool)
}

// Writer changes a tree by copy-on-write ROWEX (the paper's section 6). A change
// follows a descent, and takes effect whole or not at all:
//
//  1. Lock each node that will be replaced, and read it.
//  2. Build the new nodes and leaves. Copy each frozen node above them too.
//  3. Lock the node whose slot will be written, and validate: each slot on the path still
//     holds what the descent saw. The locked nodes are then in the tree, and stay so. A
//     node's slots change, and it is replaced, only under its lock.
//  4. Store the one pointer, unlock, and retire what was replaced.
//
// The locks are a table beside the nodes, so that locking writes nothing that readers
// read. A writer waits only while it holds no lock, so there is no deadlock.
//
// The first failure of a change sticks: later steps do nothing, and the last undoes it.
type Writer struct {
	Walk
	Memory Memory

	err    error
	held   []uint8 // locks
	busy   int     // the lock that caused a conflict, plus 1
	fresh  []Block // allocated by this change
	stale  []Block // replaced by this change
	drafts [3]draft
	node   []byte
	piece  layouts.Form
}

// Abandon undoes a change that a panic cut short, if there is one.
func (w *Writer) Abandon() {
	if w.err != nil || len(w.fresh)+len(w.stale)+len(w.held) > 0 {
		w.fail(ErrConflict)
		_ = w.finish()
	}
}

func (w *Writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// NewLeaf copies a leaf, which may be in two parts, to the arena for the change under way.
func (w *Writer) NewLeaf(head, tail []byte) relptr.Ptr {
	p, room := w.alloc(len(head)+len(tail), true)
	copy(room[copy(room, head):], tail)
	return p
}

// Room is NewLeaf for a leaf that the caller writes. The room is nil if the change has failed.
func (w *Writer) Room(size int) (relptr.Ptr, []byte) { return w.alloc(size, true) }

func (w *Writer) newNode(node []byte) relptr.Ptr {
	p, room := w.alloc(len(node), false)
	copy(room, node)
	return p
}

func (w *Writer) alloc(size int, isLeaf bool) (relptr.Ptr, []byte) {
	if w.err != nil {
		return relptr.Nil, nil
	}
	p, room, err := w.Memory.Alloc(size, isLeaf)
	if err != nil {
		w.fail(err)
		return relptr.Nil, nil
	}
	w.fresh = append(w.fresh, Block{p, int32(size)})
	return p, room
}

// Drop notes that the change under way replaces the object of size bytes at p.
func (w *Writer) Drop(p relptr.Ptr, size int) { w.stale = append(w.stale, Block{p, int32(size)}) }

// lock takes the lock of a node, or that of the root pointer for Nil.
func (w *Writer) lock(node relptr.Ptr) {
	locks, i := w.tree.locks.Load(), uint8(uint32(node)*0x9e3779b1>>24)
	switch {
	case locks == nil || w.err != nil || slices.Contains(w.held, i):
		return
	case len(w.held) == 0:
		locks[i].Lock()
	case !locks[i].TryLock():
		w.fail(ErrConflict)
		w.busy = int(i) + 1
		return
	}
	w.held = append(w.held, i)
}

// valid reports whether the path is still the way to the leaf. A node that has left
// the tree never returns, and its address is not used again during our change.
func (w *Writer) valid() bool {
	p := w.tree.Root()
	for _, step := range w.path {
		if p != step.Node {
			return false
		}
		p = w.tree.slot(p, int(step.Slot))
	}
	return p == w.Leaf
}

// publish ends a change by putting p where the path has its node of the given depth,
// or its leaf if depth is its length. The path down to there then leads to p.
func (w *Writer) publish(depth int, p relptr.Ptr) error {
	t, top, replacement := w.tree, depth, p
	if top > 0 && w.err == nil {
		for frozen := w.Memory.Frozen(); top > frozen; top-- {
			p = w.copyNode(w.path[top-1], p)
		}
	}
	owner, slot := relptr.Nil, &t.root
	if top > 0 {
		owner = w.path[top-1].Node
		slot = t.Arena.Slot(owner, int(w.path[top-1].Slot))
	}
	if w.lock(owner); w.err == nil && !w.valid() {
		w.fail(ErrConflict)
	}
	if w.err == nil {
		w.err = w.Memory.Admit(w.stale)
	}
	if w.err != nil {
		return w.finish()
	}
	t.store(slot, p)
	for d := top; d < depth; d++ { // the copies were made last, from the bottom up
		w.path[d].Node = w.fresh[len(w.fresh)-1-(d-top)].Ptr
	}
	if depth < len(w.path) {
		w.path[depth].Node = replacement
	} else {
		w.Leaf = replacement
	}
	return w.finish()
}

// Graft gives t the root of a fork of it, as one change in which fresh replaces stale. No other
// writer may be at work.
func (w *Writer) Graft(t *Tree, root relptr.Ptr, fresh, stale []Block) error {
	w.restart(t)
	ownFresh, ownStale := w.fresh, w.stale
	defer func() { w.fresh, w.stale = ownFresh, ownStale }()
	w.Leaf, w.fresh, w.stale = t.Root(), fresh, stale
	return w.publish(0, root)
}

// copyNode replaces the frozen node of a step by one whose entry there is child. It takes
// no lock: the node cannot change, and whoever else replaces it writes the same slot as we do.
func (w *Writer) copyNode(step layouts.Step, child relptr.Ptr) relptr.Ptr {
	size := w.tree.shape(step.Node).Size
	w.node = append(w.node[:0], w.tree.Arena.Bytes(step.Node)[:size]...)
	binary.LittleEndian.PutUint32(w.node[step.Slot:], uint32(child))
	w.Drop(step.Node, size)
	return w.newNode(w.node)
}

func (w *Writer) finish() error {
	err, locks := w.err, w.tree.locks.Load()
	for _, i := range w.held {
		locks[i].Unlock()
	}
	w.Memory.Settle(w.fresh, w.stale, err == nil)
	if w.busy > 0 { // let the other writer finish before the next try
		locks[w.busy-1].Lock()
		locks[w.busy-1].Unlock() //nolint:staticcheck // the wait is the point
	}
	w.err, w.busy, w.held, w.fresh, w.stale = nil, 0, w.held[:0], w.fresh[:0], w.stale[:0]
	w.decoded = relptr.Nil // that node's address may be used again at once
	return err
}
