package memory

import (
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// A version promises its content, not its addresses. So reclaiming moves an object that versions
// have as it moves any other: it copies it once, and has every tree that leads to it lead to the copy.
// Otherwise a snapshot would pin all the free space among its objects. That needs a pause, as a
// writer may be copying the very nodes whose slots change.

// relocate moves an object that newest has, and perhaps some older versions. The tree has it too if
// live. It returns the copy, or Nil if the object has to stay for now.
func (w *allocator) relocate(b trie.Block, newest *Version, live bool) (relptr.Ptr, error) {
	s, t := w.space, &w.tracer
	if !w.exclusive || !s.Arena.Writable(b.Ptr) { // the parents of a file's objects may be read-only
		return relptr.Nil, nil
	}
	defer t.reset()
	t.aim(newest.Tree, newest.Tree.FirstLeaf(b.Ptr))
	// A newer version that is being closed still has what it has handed down.
	if newest.newer != nil && t.leadsTo(newest.newer.Tree, b.Ptr) {
		newest = newest.newer
	}
	for v := newest; v != nil && s.pinned.Load() > 0; v = v.older {
		if v.pins > 0 && t.leadsTo(v.Tree, b.Ptr) {
			return relptr.Nil, nil
		}
	}
	p, room, err := w.Alloc(int(b.Size), b.Ptr.IsLeaf())
	if w.wanted = 0; err != nil {
		return relptr.Nil, err
	}
	copy(room, s.Arena.Bytes(b.Ptr))
	if live {
		w.Redirect(b.Ptr, p)
	}
	// Versions that share the object's parent lead to the copy as soon as one does.
	for v := newest; v != nil; v = v.older {
		if t.leadsTo(v.Tree, b.Ptr) {
			t.walk.Redirect(b.Ptr, p)
		} else if !t.walk.Reaches(p) {
			break
		}
	}
	s.retire(w.shard, []trie.Block{b})
	return p, nil
}

// heldSweep goes through the objects that versions hold, a few at a time. It goes from the newest
// version to the oldest, as the objects do when versions are closed. The zero heldSweep is at the start.
type heldSweep struct {
	version int64 // the serial number of the one that it is in
	chunk   int
}

// evacuate moves held objects out of condemned segments until the effort is spent, and reports
// whether it is through. The space must be paused.
func (h *heldSweep) evacuate(w *allocator, effort int) (done bool, err error) {
	v := w.space.newest
	for v != nil && h.version != 0 && v.serial > h.version {
		v = v.older
	}
	for ; v != nil; v = v.older {
		if v.serial != h.version {
			*h = heldSweep{version: v.serial}
		}
		if effort, err = h.evacuateVersion(w, v, effort); effort <= 0 || err != nil {
			return false, err
		}
	}
	return true, nil
}

func (h *heldSweep) evacuateVersion(w *allocator, v *Version, effort int) (left int, err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for ; h.chunk < len(v.held); h.chunk++ {
		for i, b := range v.held[h.chunk] {
			if !w.space.Arena.Condemned(b.Ptr, int(b.Size)) {
				continue
			}
			p, err := w.relocate(b, v, false)
			if p != relptr.Nil {
				v.held[h.chunk][i].Ptr = p
				effort -= w.space.moved(int(b.Size))
			}
			if effort <= 0 || err != nil {
				return 0, err
			}
		}
		if effort -= heldChunk / 2; effort <= 0 {
			h.chunk++
			break
		}
	}
	return effort, nil
}
