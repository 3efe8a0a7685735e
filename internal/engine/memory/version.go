package memory

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Version is a tree as it was at one instant. Its content stays until it is closed. Its objects
// may move unless it is pinned, so a reader must be in the owner's Readers or have pinned it.
//
// No object has a version stamp. To learn whether a version has an object, a writer descends
// in that version with a key from under the object. So versions cost no memory while there are
// none, and the holes in old segments stay usable while there are some.
type Version struct {
	Tree  *trie.Tree
	Space *Space
	Keys  int

	serial  int64
	records int64

	// These change only in a pause.
	older, newer *Version
	pins         int

	mu   sync.Mutex
	held [][]trie.Block // what has left the tree, and is in no newer version
}

// The held objects are listed in chunks, so that the list grows, and is released, a little at a time.
const heldChunk = 256

// Freeze returns a version of s, which must be paused. It reads its leaves through leaves.
func (s *Space) Freeze(leaves trie.Leaves) *Version {
	s.serial++
	v := &Version{Tree: s.Tree.Fork(leaves), Space: s, Keys: s.Len(), serial: s.serial, older: s.newest}
	if s.newest != nil {
		s.newest.newer = v
	}
	s.newest = v
	s.versionCount.Add(1)
	own, _ := v.Tree.Size()
	v.charge(int64(unsafe.Sizeof(*v)) + own)
	return v
}

// Pin keeps v's objects where they are until Unpin, for a read that is too long to stay in Readers.
func (v *Version) Pin() { v.addPins(1) }

// Unpin undoes a Pin.
func (v *Version) Unpin() { v.addPins(-1) }

func (v *Version) addPins(n int) {
	s := v.Space
	s.pause()
	defer s.resume()
	if v.pins += n; s.pinned.Add(int64(n)) == 0 {
		s.pinMark = 0
	} else if n > 0 {
		s.pinMark = s.Arena.Mark()
	}
	if n < 0 {
		s.freed.Add(s.used()) // the holes among its objects are new to reclaiming
	}
}

// Admits returns ErrBudget unless the Go heap of the index may grow by so many bytes. That
// may use the writers' part of the reserve, so that a full index still has snapshots.
func (s *Space) Admits(bytes int64) error {
	if o := s.owner; o.Limit > 0 {
		most := o.Limit - o.reserve/16 - s.outside() - bytes
		if s.dropSpare(most); s.Arena.Size() > most {
			return s.refusal(bytes, s.headroom())
		}
	}
	return nil
}

// Charge adds Go heap that goes when v is closed.
func (v *Version) Charge(bytes int64) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.charge(bytes)
}

func (v *Version) charge(bytes int64) {
	v.records += bytes
	v.Space.versionRecords.Add(bytes)
	v.Space.charge(bytes)
}

// hold keeps objects that have just left the tree.
func (v *Version) hold(blocks []trie.Block) {
	for _, b := range blocks {
		v.Space.held[b.Ptr&1].Add(sizeOf(b))
	}
	v.keep(blocks)
}

func (v *Version) keep(blocks []trie.Block) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, b := range blocks {
		if len(v.held) == 0 || len(v.held[len(v.held)-1]) == heldChunk {
			v.held = append(v.held, nil)
		}
		chunk := &v.held[len(v.held)-1]
		before := cap(*chunk)
		if *chunk = append(*chunk, b); cap(*chunk) != before {
			v.charge(int64(cap(*chunk)-before) * int64(unsafe.Sizeof(b)))
		}
	}
}

// Close frees what only v has. Readers of v may still be in the owner's Readers. The caller
// must be in a task.
func (v *Version) Close() {
	s, o := v.Space, v.Space.owner
	s.closing.Lock()
	defer s.closing.Unlock()
	// The older version inherits what it has too. Telling that takes descents in v, so it is
	// done while writers still leave v alone. Only the last few objects are done in the pause.
	var t tracer
	var unused [][]trie.Block
	sortOut := func() (chunks int) {
		v.mu.Lock()
		held := v.held
		v.held = nil
		v.mu.Unlock()
		for _, chunk := range held {
			guard := o.Readers.Enter()
			t.reset()
			unused = append(unused, slices.DeleteFunc(chunk, func(b trie.Block) bool {
				inherited := t.has(v.older.Tree, v.Tree, b.Ptr, v.Tree.FirstLeaf(b.Ptr))
				if inherited {
					v.older.keep([]trie.Block{b})
				}
				return inherited
			}))
			guard.Leave()
		}
		return len(held)
	}
	for v.older != nil && sortOut() > 1 {
	}
	s.pause()
	if v.older != nil {
		sortOut()
		v.older.newer = v.newer
	} else {
		unused = v.held
	}
	if v.newer != nil {
		v.newer.older = v.older
	} else {
		s.newest = v.older
	}
	sealed, last := s.sealed, s.newest == nil
	s.resume()

	if !sealed {
		s.release(unused)
	}
	if last && s.imageMark > 0 {
		s.freed.Add(s.used()) // versions pin the objects of an image
	}
	v.Charge(-v.records)
	v.held = nil
	if s.versionCount.Add(-1); sealed && last {
		o.Readers.Wait()
		s.Close()
	}
	o.Wake()
}

// release retires objects that were held, a few at a time, so that no writer waits long.
// Beside versions this is all that writers get back, so it goes to the shards that have run low.
func (s *Space) release(chunks [][]trie.Block) {
	for _, chunk := range chunks {
		for len(chunk) > 0 {
			chunk = s.releaseSome(chunk)
		}
	}
}

// releaseSome retires about stepBytes at most, and returns the rest.
func (s *Space) releaseSome(blocks []trie.Block) (rest []trie.Block) {
	sh := s.poorest()
	sh.Lock()
	defer sh.Unlock()
	if s.sealed {
		return nil
	}
	n, bytes := 0, int64(0)
	for ; n < len(blocks) && bytes < stepBytes; n++ {
		s.held[blocks[n].Ptr&1].Add(-sizeOf(blocks[n]))
		bytes += sizeOf(blocks[n])
	}
	s.occupied.Add(-bytes)
	s.retire(sh, blocks[:n])
	s.collectIfDue(sh)
	return blocks[n:]
}

// tracer finds out whether a version has an object. If so, it has all that lies under the
// object, and the key of any leaf there leads to it.
type tracer struct {
	walk  trie.Walk
	probe layouts.Probe
	leaf  relptr.Ptr // whose key the walk has followed
}

func (t *tracer) reset() {
	t.leaf = relptr.Nil
	t.walk.Detach()
}

// has reports whether version has p, an object of from with the given leaf under it.
func (t *tracer) has(version, from *trie.Tree, p, leaf relptr.Ptr) bool {
	if leaf != t.leaf {
		t.aim(from, leaf)
		t.walk.Descend(version, &t.probe)
	}
	return t.walk.Reaches(p)
}

// aim takes the first key of a leaf of from.
func (t *tracer) aim(from *trie.Tree, leaf relptr.Ptr) {
	clear(t.probe.Head[:min(len(t.probe.Bytes), len(t.probe.Head))])
	t.probe.Key, t.leaf = from.Leaves.FirstKey(leaf, t.probe.Bytes), leaf
	copy(t.probe.Head[:], t.probe.Bytes)
}

// leadsTo reports whether that key passes p in a version.
func (t *tracer) leadsTo(version *trie.Tree, p relptr.Ptr) bool {
	t.walk.Descend(version, &t.probe)
	return t.walk.Reaches(p)
}
