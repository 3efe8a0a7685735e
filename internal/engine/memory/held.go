package memory

import (
	"sort"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// An object is in all versions from the oldest that has it to the newest at the time that it left the
// tree. It is filed once, under the former, in a list that names the latter, as in ZFS's dead lists.
// So closing a version tests no object, and costs the same in any order.

// deadList is some held objects. The lists of a version form a skew heap, with the least newest on top.
type deadList struct {
	blocks      []trie.Block
	newest      int64 // the serial number of the newest version that has them
	left, right *deadList
}

// A list has at most so many objects, so that it grows in a short time.
const deadListLength = 256

func (l *deadList) size() int64 {
	return int64(unsafe.Sizeof(*l)) + int64(cap(l.blocks))*int64(unsafe.Sizeof(trie.Block{}))
}

func meld(a, b *deadList) *deadList {
	if a == nil || b != nil && b.newest < a.newest {
		a, b = b, a
	}
	if b != nil {
		a.left, a.right = meld(a.right, b), a.left
	}
	return a
}

// hold files the first objects, which have just left the tree, each under its holder.
func (s *Space) hold(blocks []trie.Block, holders []*Version) {
	newest := s.versions[len(s.versions)-1].serial
	var grown int64
	for i, v := range holders {
		s.held[blocks[i].Ptr&1].Add(s.sizeOf(blocks[i]))
		v.mu.Lock()
		if l := v.filling; l != nil && l.newest == newest && len(l.blocks) < deadListLength {
			grown -= l.size()
		} else {
			v.filling = &deadList{newest: newest}
			v.held = meld(v.held, v.filling)
		}
		v.filling.blocks = append(v.filling.blocks, blocks[i])
		grown += v.filling.size()
		v.mu.Unlock()
	}
	if grown != 0 {
		s.chargeVersions(grown)
	}
}

// release retires objects that were held. It takes a shard for each, so that no writer waits long.
func (s *Space) release(l *deadList) {
	var last int
	for i, b := range l.blocks {
		sh := s.acquire(&last)
		s.occupied.Add(-s.sizeOf(b))
		s.held[b.Ptr&1].Add(-s.sizeOf(b))
		s.retire(sh, l.blocks[i:i+1])
		s.collectIfDue(sh)
		sh.Unlock()
	}
	s.chargeVersions(-l.size())
}

// shared reports whether a version has p, an object of the tree. The newest is the one to ask: an
// object that is in the tree and in an older version was in the tree all the time between.
func (w *allocator) shared(p relptr.Ptr) bool {
	versions := w.space.versions
	return len(versions) > 0 && w.has(versions[len(versions)-1], p)
}

// findHolders moves the objects that versions have to the front, and appends the oldest such version for each.
func (w *allocator) findHolders(stale []trie.Block) {
	versions, held := w.space.versions, 0
	for i := range stale {
		if w.shared(stale[i].Ptr) {
			stale[held], stale[i] = stale[i], stale[held]
			held++
		}
	}
	for _, b := range stale[:held] {
		w.holders = append(w.holders, versions[sort.Search(len(versions)-1, func(i int) bool { return w.has(versions[i], b.Ptr) })])
	}
}

// has reports whether v has p, an object of the tree. If so, it has all that lies under p, and the key
// of any leaf there leads to it. So no object needs a version stamp, which would cost memory in every index.
func (w *allocator) has(v *Version, p relptr.Ptr) bool {
	t, tree, leaf := &w.tracer, w.space.Tree, w.Leaf
	if !w.Reaches(p) {
		leaf = tree.FirstLeaf(p)
	}
	if leaf != t.leaf {
		t.probe, t.leaf, t.version = keybits.NewProbe(tree.Leaves.FirstKey(leaf, t.probe.Bytes)), leaf, nil
	}
	if v != t.version {
		t.walk.Descend(v.Tree, &t.probe)
		t.version = v
	}
	return t.walk.Reaches(p)
}

// tracer is the last descent of has: in a version, with the first key of a leaf.
type tracer struct {
	version *Version
	leaf    relptr.Ptr
	probe   layouts.Probe
	walk    trie.Walk
}

func (t *tracer) reset() {
	t.version, t.leaf = nil, relptr.Nil
	t.walk.Detach()
}
