package memory

import (
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// batch is a writer's changes to a private fork of the tree.
type batch struct {
	wanted  bool // the write under way is a batch
	active  bool // and is at work on the fork
	private map[relptr.Ptr]int32
	bytes   int64        // of the private objects
	stale   []trie.Block // objects of the tree that the fork no longer has
	keys    int64
	changes int64
}

// Apply is Write for a change that consists of about n, which take effect at one instant
// or not at all. Other writers wait meanwhile.
func (o *Owner) Apply(w *Writer, n int, change Change) error {
	w.batch.wanted, w.exclusive = true, true
	defer func() { w.batch, w.exclusive = batch{}, false }()
	return o.submit(w, n, change)
}

func (b *batch) owns(p relptr.Ptr) bool {
	_, ok := b.private[p]
	return ok
}

// record notes a change to the fork. No reader has seen a private object, so it is freed at once.
func (b *batch) record(w *allocator, fresh, stale []trie.Block) {
	b.changes++
	for _, block := range fresh {
		b.private[block.Ptr] = block.Size
		b.bytes += sizeOf(block)
	}
	for _, block := range stale {
		if b.owns(block.Ptr) {
			delete(b.private, block.Ptr)
			b.bytes -= sizeOf(block)
			w.shard.heap.Free(block.Ptr, int(block.Size))
		} else {
			b.stale = append(b.stale, block)
		}
	}
}

// runBatch is the rest of try for a batch.
func (s *Space) runBatch(w *Writer, sh *shard, a access, change Change) (due bool, err error) {
	start := time.Now()
	err = s.run(w, sh, a, func(w *Writer) error { return (*allocator)(w).apply(change) })
	s.collectIfDue(sh)
	sh.lastWrite = time.Since(start) / time.Duration(w.batch.changes+1)
	sh.writes += int(w.batch.changes)
	sh.changes += int(w.batch.changes)
	return s.count(sh), err
}

func (w *allocator) apply(change Change) error {
	s, b := w.space, &w.batch
	*b = batch{wanted: true, active: true, private: map[relptr.Ptr]int32{}}
	w.Tree = s.Tree.Fork(s.Tree.Leaves)
	defer func() {
		w.Abandon()
		for p, size := range b.private {
			w.shard.heap.Free(p, int(size))
		}
		b.active = false
	}()
	err := change((*Writer)(w))
	held := w.sortOut(b.stale)
	if w.kept = bytesOf(b.stale[:held]); err != nil {
		// What the rest would have needed is unknown, and its deletes may make up for it.
		w.wanted, w.growth, w.Shrinking = 2*(b.bytes+w.wanted), 0, false
		return err
	}
	w.wanted, w.growth = b.bytes, b.bytes-bytesOf(b.stale[held:])
	if err := w.commit(w.growth, held); err != nil {
		return err
	}
	s.Tree.SetRoot(w.Tree.Root())
	w.shard.keys.Add(b.keys)
	w.dispose(b.stale, held)
	b.private = nil
	return nil
}
