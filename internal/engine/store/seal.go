package store

import (
	"bytes"
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

const (
	// Open leaves may take one part in openShare of the index, or leastOpen bytes.
	openShare, leastOpen = 50, 256 << 10
	// An open leaf is looked at so often, and sooner when others are opened.
	lookInterval = time.Second
)

// openLeaves finds the open leaves of a generation again, by the CLOCK policy: each is looked at in
// its turn, and sealed unless it was written since the last look.
//
// It lists them by a key, and nobody tells it when one is sealed or removed. So its entries may be out of
// date, which the next look finds, and they count for at least the bytes that are open.
type openLeaves struct {
	number uint32 // tells it from those of other generations
	streak int    // that opens a leaf
	least  int64  // bytes that may be open

	bytes   atomic.Int64
	opened  atomic.Int64 // leaves so far, by which tests tell that their writes opened some
	shut    atomic.Int64 // leaves so far: see finger
	wanted  atomic.Bool  // a leaf was to be opened since the last looks
	looking sync.Mutex

	mu         sync.Mutex
	head, tail *openEntry
}

type openEntry struct {
	key  []byte // as the trie has it
	size int
	next *openEntry

	// As of the last look.
	at      time.Time
	leaf    relptr.Ptr
	changes uint32
}

var generations atomic.Uint32

func newOpenLeaves(cfg *Config) *openLeaves {
	o := &openLeaves{number: generations.Add(1), streak: cmp.Or(cfg.OpenStreak, openStreak), least: cmp.Or(cfg.OpenBytes, leastOpen)}
	if cfg.Budget > 0 {
		o.least = min(o.least, cfg.Budget/openShare)
	}
	return o
}

func (o *openLeaves) push(entry *openEntry) {
	entry.at, entry.next = time.Now(), nil
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.head == nil {
		o.head = entry
	} else {
		o.tail.next = entry
	}
	o.tail = entry
}

// pop returns the entry whose turn it is, unless that was looked at after the given time.
func (o *openLeaves) pop(before time.Time) *openEntry {
	o.mu.Lock()
	defer o.mu.Unlock()
	entry := o.head
	if entry == nil || entry.at.After(before) {
		return nil
	}
	if o.head = entry.next; o.head == nil {
		o.tail = nil
	}
	return entry
}

func (entry *openEntry) records() int64 { return int64(unsafe.Sizeof(*entry)) + int64(cap(entry.key)) }

// openAllowance returns how many bytes may be open. Under a budget they give way to keys, and leave room to seal them.
func (g *generation) openAllowance() int64 {
	allowance := max(g.open.least, (g.Arena.Size()-g.Arena.Spare())/openShare)
	if room, bounded := g.space.Room(); bounded {
		allowance = min(allowance, room)
	}
	return allowance
}

// mayOpen reports whether there is room for one more open leaf.
func (g *generation) mayOpen(size int) bool {
	if !g.open.wanted.Load() {
		g.open.wanted.Store(true)
	}
	return g.open.bytes.Load()+int64(size) <= g.openAllowance()
}

// noteOpen lists a leaf that was just opened, by one of its keys.
func (g *generation) noteOpen(key []byte, size int) {
	entry := &openEntry{key: bytes.Clone(key), size: size}
	g.open.bytes.Add(int64(size))
	g.open.opened.Add(1)
	g.space.Charge(entry.records())
	g.open.push(entry)
}

// sealCold is a writer's share of the looks.
func (g *generation) sealCold() {
	const looks = 8
	o := g.open
	if o.bytes.Load() == 0 || !o.looking.TryLock() {
		return
	}
	defer o.looking.Unlock()
	now, wanted := time.Now(), o.wanted.Swap(false)
	for range looks {
		before, open, allowance := now.Add(-lookInterval), o.bytes.Load(), g.openAllowance()
		if open > allowance || wanted {
			before = now
		}
		if !g.look(before, open > allowance) {
			return
		}
	}
}

// sealAll seals the leaves that are open now, until the task ends. It reports whether there were any.
func (g *generation) sealAll(task *memory.Task) (found bool) {
	g.open.looking.Lock()
	defer g.open.looking.Unlock()
	for now := time.Now(); task.Interrupted() == nil && g.look(now, true); {
		found = true
	}
	return found
}

// look takes the next entry that was last looked at before a time, and reports whether that went well.
// With force, it seals a leaf that was written too.
func (g *generation) look(before time.Time, force bool) bool {
	entry := g.open.pop(before)
	if entry == nil {
		return false
	}
	e, stays := newEditor(), false
	defer e.release()
	err := g.space.Write(&e.w, func(*memory.Writer) (err error) {
		e.use(g)
		if stays, err = e.lookAt(entry, force); err == nil && !stays {
			g.open.bytes.Add(-int64(entry.size))
			g.space.Charge(-entry.records())
		}
		return err
	})
	if stays || err != nil {
		g.open.push(entry)
	}
	return err == nil
}

// lookAt seals the leaf of an entry, or reports that it stays open.
func (e *editor) lookAt(entry *openEntry, force bool) (stays bool, err error) {
	switch e.q.set(entry.key); {
	case !e.descend() || !e.leaf.IsOpen() || e.leaf.Size() != entry.size: // one that has grown has a later entry
		return false, nil
	case !force && (entry.leaf != e.w.Leaf || entry.changes != e.leaf.Changes()):
		entry.leaf, entry.changes = e.w.Leaf, e.leaf.Changes()
		return true, nil
	case !e.g.shut(&e.leaf):
		return false, trie.ErrConflict
	}
	if err = e.seal(); err == nil && e.descend() && !e.leaf.IsOpen() && e.leaves.Sparse(&e.leaf) {
		e.mergeAll()
	}
	return false, err
}

// seal replaces the editor's leaf, which is shut, by sealed ones.
func (e *editor) seal() error {
	log := e.w.Log
	defer func() { e.w.Log = log }()
	e.w.Log = nil // the keys stay as they are
	e.cutOpen(&e.leaf)
	return e.replaceByPieces(-1, leaf.Layout{})
}

// cutOpen makes e.entries those of an open leaf, and cuts them.
func (e *editor) cutOpen(l *leaf.Leaf) {
	e.entries.Reset(e.g.settings.Kind)
	e.entries.AppendLeaf(l, 0, leaf.All)
	e.leaves.KeepReferences(&e.entries, l)
	e.pieces.cut(&e.leaves, &e.entries)
}

// maintain is the owner's Maintain.
func (ix *Index) maintain(idle bool) {
	if g := ix.live(); g != nil && !idle {
		g.sealCold()
	} else if task, err := ix.owner.Begin(context.Background(), memory.Background); err == nil {
		if ix.current.Load().sealAll(task) {
			ix.owner.Wake() // to give their room back
		}
		task.End()
	}
	ix.trainIfDue(idle)
}

// openBytes returns at least the bytes of the open leaves.
func (ix *Index) openBytes() int64 {
	if g := ix.current.Load(); g != nil {
		return g.open.bytes.Load()
	}
	return 0
}
