package memory

import (
	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// allocator is a Writer as the trie.Memory of its own trie.Writer.
type allocator Writer

// demand is what a change asks of the budget, in bytes.
type demand struct {
	fresh int64 // of its new objects
	stale int64 // of those that they replace
	kept  int64 // of the stale ones, by versions
}

func (d demand) growth() int64 { return d.fresh - d.stale + d.kept }

func (w *allocator) Alloc(size int, isLeaf bool) (relptr.Ptr, []byte, error) {
	w.asked += int64(w.space.Arena.Scale().Round(size))
	return alloc(w.shard.heap, size, isLeaf)
}

func alloc(h *arena.Heap, size int, isLeaf bool) (relptr.Ptr, []byte, error) {
	if isLeaf {
		return h.AllocLeaf(size)
	}
	return h.AllocNode(size)
}

func (w *allocator) Frozen() int {
	s, path := w.space, w.Path()
	if len(s.versions) == 0 && !s.readOnly && w.fork.private == nil {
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
	if w.fork.private != nil {
		return !w.fork.owns(node)
	}
	return w.space.readOnly && !w.space.Arena.Writable(node) || w.shared(node)
}

// measure sets the demand of the change under way. It moves the stale objects that a version has to the front.
func (w *allocator) measure(stale []trie.Block) {
	clear(w.holders)
	w.holders = w.holders[:0]
	if len(w.space.versions) > 0 {
		w.findHolders(stale)
	}
	w.demand = demand{w.asked, w.space.bytesOf(stale), w.space.bytesOf(stale[:len(w.holders)])}
}

// Admit is the commit point. Every change to a tree passes it, with the locks that order the
// change among others, and is published unless it fails here.
func (w *allocator) Admit(stale []trie.Block) error {
	if w.fork.private != nil {
		return nil // a step of a batch, which comes here again as a whole
	}
	w.measure(stale)
	s, writer := w.space, (*Writer)(w)
	if !s.accounted() {
		return writer.CommitInPlace()
	}
	if err := s.admit(writer); err != nil {
		return err
	}
	err := writer.CommitInPlace()
	if err != nil {
		s.occupied.Add(-w.growth())
	}
	return err
}

// CommitInPlace is the commit point after admission, which a change in place does not need, as it takes no memory.
// For such a change the caller holds the leaf's lock, and makes it unless this fails.
func (w *Writer) CommitInPlace() (err error) {
	if w.Log != nil {
		err, w.Log = w.Log.Append(), nil
	}
	return err
}

func (w *allocator) Settle(fresh, stale []trie.Block, published bool) {
	switch {
	case !published:
		if w.fork.private == nil {
			w.measure(stale)
		}
		w.free(fresh)
	case w.fork.private != nil:
		w.fork.record(w, fresh, stale)
	default:
		if len(w.holders) > 0 {
			w.space.hold(stale, w.holders)
		}
		w.space.retire(w.shard, stale[len(w.holders):])
	}
	w.asked = 0
	clear(w.holders)
	w.tracer.reset()
}

func (w *allocator) free(blocks []trie.Block) {
	for _, b := range blocks {
		w.shard.heap.Free(b.Ptr, int(b.Size))
	}
}
