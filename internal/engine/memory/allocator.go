package memory

import (
	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// allocator is a Writer as the trie.Memory of its own trie.Writer.
type allocator Writer

func (w *allocator) Alloc(size int, isLeaf bool) (relptr.Ptr, []byte, error) {
	w.wanted += int64(relptr.Round(size))
	// The Go heap may have grown into the arena's room. Then even free blocks must wait.
	if s := w.space; w.limit > 0 && w.access < moving && s.Arena.Size() > w.limit {
		if s.dropSpare(w.limit); s.Arena.Size() > s.limitFor(lastResort) {
			return relptr.Nil, nil, arena.ErrLimit
		}
	}
	heap := w.shard.heap
	if w.access >= lastResort { // any free block will do
		heap.SetLimit(w.space.Arena.Size())
		p, room, err := alloc(heap, size, isLeaf)
		if heap.SetLimit(w.limit); err == nil {
			return p, room, nil
		}
	}
	return alloc(heap, size, isLeaf)
}

func alloc(h *arena.Heap, size int, isLeaf bool) (relptr.Ptr, []byte, error) {
	if isLeaf {
		return h.AllocLeaf(size)
	}
	return h.AllocNode(size)
}

func (w *allocator) Frozen() int {
	s, path := w.space, w.Path()
	if s.newest == nil && s.imageMark == 0 && !w.batch.active {
		return len(path)
	}
	// What lies under a frozen node is frozen too, so look from the bottom up.
	depth := len(path)
	for depth > 0 && w.frozen(path[depth-1].Node) {
		depth--
	}
	return depth
}

func (w *allocator) frozen(node relptr.Ptr) bool {
	switch s := w.space; {
	case w.batch.active:
		return !w.batch.owns(node)
	case s.imageMark > 0 && !s.Arena.Writable(node):
		return true
	}
	return w.shared(node)
}

// shared reports whether a version has p. The newest is the one to ask: an object that is in
// the tree and in an older version was in the tree all the time between.
func (w *allocator) shared(p relptr.Ptr) bool {
	s, leaf := w.space, w.Leaf
	if s.newest == nil {
		return false
	}
	if w.batch.active || !w.Reaches(p) {
		leaf = s.Tree.FirstLeaf(p)
	}
	return w.tracer.has(s.newest.Tree, s.Tree, p, leaf)
}

// sortOut moves the objects that a version has to the front, and returns how many they are.
func (w *allocator) sortOut(stale []trie.Block) (held int) {
	for i := 0; i < len(stale) && w.space.newest != nil; i++ {
		if w.shared(stale[i].Ptr) {
			stale[held], stale[i] = stale[i], stale[held]
			held++
		}
	}
	return held
}

func (w *allocator) Admit(fresh, stale []trie.Block) error {
	if w.batch.active {
		return nil
	}
	w.holding = w.sortOut(stale)
	return w.commit(bytesOf(fresh)-bytesOf(stale[w.holding:]), w.holding)
}

// commit is the last step of every change before it is published.
func (w *allocator) commit(growth int64, held int) error {
	err := w.admit(growth, held)
	if err == nil && w.Log != nil {
		if err = w.Log.Append(); err != nil && w.space.accounted() {
			w.space.occupied.Add(-growth)
		}
		w.Log = nil
	}
	return err
}

// admit is the rule for a write under a budget: it may not take the live and held bytes past
// their limit.
func (w *allocator) admit(growth int64, held int) error {
	s := w.space
	if growth == 0 || !s.accounted() {
		return nil
	}
	if s.occupied.Add(growth); growth < 0 || w.exempt(held > 0) {
		return nil
	}
	if left := s.headroom(); left < 0 {
		s.occupied.Add(-growth)
		w.headroom = left + growth
		return errNotAdmitted
	}
	return nil
}

// exempt reports whether a change needs no admission: a move, or a delete unless a version keeps
// some of what it replaces.
func (w *allocator) exempt(kept bool) bool { return w.access >= moving || w.Shrinking && !kept }

func (w *allocator) Settle(fresh, stale []trie.Block, published bool) {
	switch {
	case !published:
		if !w.batch.active {
			w.kept = bytesOf(stale[:w.sortOut(stale)])
			w.growth = w.wanted - bytesOf(stale) + w.kept
		}
		w.free(fresh)
	case w.batch.active:
		w.batch.record(w, fresh, stale)
		w.wanted = 0
	default:
		w.dispose(stale, w.holding)
		w.wanted = 0
	}
	w.tracer.reset()
}

func (w *allocator) free(blocks []trie.Block) {
	for _, b := range blocks {
		w.shard.heap.Free(b.Ptr, int(b.Size))
	}
}

// dispose takes objects that have left the tree, of which the first few are in a version.
func (w *allocator) dispose(stale []trie.Block, held int) {
	if held > 0 {
		w.space.newest.hold(stale[:held])
	}
	if w.space.retire(w.shard, stale[held:]); w.byCaller {
		w.shard.changes++
	}
}
