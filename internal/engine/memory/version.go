package memory

import (
	"context"
	"math"
	"slices"
	"sync"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/epoch"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// Version is a tree as it was at one instant. Its objects stay as and where they are until it is closed.
type Version struct {
	Tree  *trie.Tree
	Space *Space
	Keys  int
	// Readers is the domain for those who read the version outside a task. The owner's Close waits for them.
	Readers epoch.Domain

	serial int64
	mark   int64 // the arena's: later segments have none of its objects

	mu      sync.Mutex
	records int64     // of Go heap, or -1 once it is closed
	held    *deadList // what has left the tree, and is in no older version
	filling *deadList // the one of those lists that has room
}

// Freeze returns a version of s, which must be paused. It reads its leaves through leaves.
func (s *Space) Freeze(leaves trie.Leaves) *Version {
	s.serial++
	v := &Version{Tree: s.Tree.Fork(leaves), Space: s, Keys: s.Len(), serial: s.serial, mark: s.Arena.Mark()}
	v.Readers.MayGrow = func(bytes int64) bool { return s.Admits(bytes) == nil && v.Charge(bytes) }
	s.versions = append(s.versions, v)
	s.versionCount.Add(1)
	own, _ := v.Tree.Size()
	v.Charge(int64(unsafe.Sizeof(*v)+unsafe.Sizeof(v)) + own)
	return v
}

// Charge adds Go heap that goes when v is closed, and reports whether v is open.
func (v *Version) Charge(bytes int64) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.records >= 0 {
		v.records += bytes
		v.Space.chargeVersions(bytes)
	}
	return v.records >= 0
}

func (s *Space) chargeVersions(bytes int64) {
	s.versionRecords.Add(bytes)
	s.Charge(bytes)
}

// Close frees what only v has. Nobody may be reading v: writers go on to change its nodes in place.
func (v *Version) Close() {
	s, o := v.Space, v.Space.owner
	task, err := o.Begin(context.Background(), Call)
	if err != nil {
		return // the index is being closed, which frees all
	}
	defer task.End()
	s.closing.Lock()
	defer s.closing.Unlock()

	s.pause()
	i, _ := slices.BinarySearchFunc(s.versions, v, func(x, y *Version) int { return int(x.serial - y.serial) })
	s.versions = slices.Delete(s.versions, i, i+1)
	heir := &Version{serial: math.MaxInt64}
	if i < len(s.versions) {
		heir = s.versions[i]
	}
	unused := s.sealed && len(s.versions) == 0
	s.resume()

	// The next newer version inherits the objects that it has too.
	for ; v.held != nil && v.held.newest < heir.serial; v.held = meld(v.held.left, v.held.right) {
		s.release(v.held)
	}
	heir.mu.Lock()
	heir.held = meld(heir.held, v.held)
	heir.mu.Unlock()

	v.mu.Lock()
	s.chargeVersions(-v.records)
	v.records, v.held, v.filling = -1, nil, nil
	v.mu.Unlock()
	if s.versionCount.Add(-1); unused {
		o.Readers.Wait()
		s.Close()
	}
	o.Wake()
}
