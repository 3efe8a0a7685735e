package trie

import (
	"encoding/binary"
	"math"
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/dgryski/go-farm"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

const (
	prefixBytes = 16
	// Only nodes this high are in the table, as lower ones are replaced too often.
	rootTableHeight = 2
	// claimed is the version of an entry that is being written.
	claimed = math.MaxUint32
)

// rootTable leads from a key's first 16 bytes to the deepest node that they determine.
//
// Readers fill it. An entry holds for one version of the upper trie: a writer adds one
// to begun before it changes a high node, which voids every entry, and to ended after.
// An entry's version only rises, so a reader that sees it unchanged has read it whole.
// After 2^32 versions the table goes unused until the index is compacted or reopened.
type rootTable struct {
	begun, ended atomic.Uint64
	entries      []rootTableEntry
}

type rootTableEntry struct {
	target atomic.Uint64 // version<<32 | node
	prefix [2]atomic.Uint64
}

func newRootTable(size int) *rootTable {
	n := uint(size) / uint(unsafe.Sizeof(rootTableEntry{}))
	if n == 0 {
		return nil
	}
	r := &rootTable{entries: make([]rootTableEntry, 1<<(bits.Len(n)-1))}
	r.begun.Store(1)
	r.ended.Store(1)
	return r
}

func (r *rootTable) size() int64 {
	if r == nil {
		return 0
	}
	return int64(len(r.entries)) * int64(unsafe.Sizeof(rootTableEntry{}))
}

func (t *Tree) fromRootTable(q *layouts.Probe) relptr.Ptr {
	r := t.rootTable
	ended := r.ended.Load()
	version := r.begun.Load()
	e := &r.entries[farm.Hash64(q.Head[:prefixBytes])&uint64(len(r.entries)-1)]
	lo, hi := binary.LittleEndian.Uint64(q.Head[:]), binary.LittleEndian.Uint64(q.Head[8:])
	target := e.target.Load()
	switch {
	case version >= claimed:
	case target>>32 == version:
		if e.prefix[0].Load() == lo && e.prefix[1].Load() == hi && e.target.Load() == target {
			return relptr.Ptr(target)
		}
	case target>>32 < version && ended == version && t.Height() >= rootTableHeight:
		node := t.deepest(q)
		if t.HeightOf(node) >= rootTableHeight && e.target.CompareAndSwap(target, claimed<<32) {
			e.prefix[0].Store(lo)
			e.prefix[1].Store(hi)
			e.target.Store(version<<32 | uint64(node))
		}
		return node
	}
	return t.Root()
}

// deepest returns the last high node on q's way that no bit past the prefix leads to.
func (t *Tree) deepest(q *layouts.Probe) relptr.Ptr {
	p := t.Root()
	var path [1]layouts.Step
	for t.HeightOf(p) > rootTableHeight {
		next, _ := t.descend(p, q, path[:])
		if t.HeightOf(next) < rootTableHeight || t.branchBit(path[0]) >= 8*prefixBytes {
			break
		}
		p = next
	}
	return p
}

// store writes a slot, and voids the root table if that replaces a high node.
func (t *Tree) store(slot *atomic.Uint32, p relptr.Ptr) {
	if r := t.rootTable; r != nil && max(t.HeightOf(p), t.HeightOf(relptr.Ptr(slot.Load()))) >= rootTableHeight {
		r.begun.Add(1)
		defer r.ended.Add(1)
	}
	slot.Store(uint32(p))
}
