package memory

import (
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// fork is a writer's private copy of the tree, which takes the changes of a batch.
type fork struct {
	private map[relptr.Ptr]int32 // the fork's own objects, and their sizes; nil unless the writer is at work on it
	stale   []trie.Block         // objects of the tree that the fork no longer has
	keys    int64
}

// Apply is Write for a change that consists of about n, which take effect at one instant
// or not at all. Other writers wait meanwhile.
func (o *Owner) Apply(w *Writer, n int, change Change) error {
	w.exclusive = true
	defer func() { w.fork, w.exclusive = fork{}, false }()
	return o.submit(w, max(n, 1), func(w *Writer) error { return (*allocator)(w).apply(change) })
}

func (b *fork) owns(p relptr.Ptr) bool {
	_, ok := b.private[p]
	return ok
}

// record notes a change to the fork. No reader has seen a private object, so it is freed at once.
func (b *fork) record(w *allocator, fresh, stale []trie.Block) {
	for _, block := range fresh {
		b.private[block.Ptr] = block.Size
	}
	for i, block := range stale {
		if b.owns(block.Ptr) {
			delete(b.private, block.Ptr)
			w.free(stale[i : i+1])
		} else {
			b.stale = append(b.stale, block)
		}
	}
}

// end stops the work on the fork, and returns its own objects.
func (b *fork) end() (fresh []trie.Block) {
	for p, size := range b.private {
		fresh = append(fresh, trie.Block{Ptr: p, Size: size})
	}
	b.private = nil
	return fresh
}

func (w *allocator) apply(change Change) error {
	s, b := w.space, &w.fork
	*b = fork{private: map[relptr.Ptr]int32{}}
	w.Tree = s.Tree.Fork(s.Tree.Leaves)
	defer func() { // after a panic
		w.Abandon()
		w.free(b.end())
	}()
	err := change((*Writer)(w))
	fresh := b.end()
	if w.asked = w.space.bytesOf(fresh); err != nil {
		// What the rest would need is unknown. Its deletes may make up for all of it.
		w.demand, w.asked = demand{fresh: 2*w.asked + 1, stale: 2*w.asked + 1}, 0
		w.free(fresh)
		return err
	}
	if err = w.Graft(s.Tree, w.Tree.Root(), fresh, b.stale); err == nil {
		w.shard.keys.Add(b.keys)
	}
	return err
}
