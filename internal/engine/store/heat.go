package store

import (
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

const (
	// A leaf is opened by so many writes in a row that could have been made in place, each soon after the last.
	openStreak = 6
	// After so many inserts in place, or deletes, the next leaf that they come to is opened at once.
	// And a leaf that is copied so often with no change in place is sealed.
	longStreak = 16
)

// heat is what a writer remembers of its last writes.
type heat struct {
	recent           [128]recentLeaf // by a hash of the pointer
	inserts, deletes finger
	among            *openLeaves // of the generation that they were made in
}

// finger is the open leaf that a writer last inserted into, or deleted from. No open leaf is freed unless it
// was shut, so for as long as none of its generation is, the next such write can try it without a descent.
type finger struct {
	streak int // of such writes in a row that were made in place
	size   int
	leaf   relptr.Ptr
	shut   int64 // the count of shut leaves then
}

// moveTo forgets what was written in another generation.
func (h *heat) moveTo(o *openLeaves) {
	if h.among != o {
		h.among, h.inserts, h.deletes = o, finger{}, finger{}
	}
}

func (h *heat) finger(keep bool) *finger {
	if keep {
		return &h.inserts
	}
	return &h.deletes
}

// recentLeaf is a sealed leaf that a write has just made, and how many writes in a row led to it.
type recentLeaf struct {
	leaf   relptr.Ptr
	streak uint32
	era    uint32
}

// era differs between generations, and after a snapshot, which makes the next write copy the leaf anyway.
func (e *editor) era() uint32 {
	serial, _ := e.w.InPlace()
	return e.g.open.number<<16 + uint32(serial)
}

func (h *heat) at(p relptr.Ptr) *recentLeaf { return &h.recent[uint32(p)*0x9e3779b1>>25] }

// streakAt returns the streak of a sealed leaf with this write, or 0 if an open leaf would not serve it.
func (e *editor) streakAt(c *edit) int {
	switch _, allowed := e.w.InPlace(); {
	case !allowed:
		return 0
	case e.overwrites(c):
		if c.batched { // it is on its way through the keys, and does not come back
			return 0
		}
	case !e.leaf.AtEnd(&e.place):
		return 0
	case e.heat.finger(c.keep).streak >= longStreak:
		return openStreak
	}
	if r := e.heat.at(e.w.Leaf); r.leaf == e.w.Leaf && r.era == e.era() {
		return int(r.streak) + 1
	}
	return 1
}

// noteSealed records a write that has left a sealed leaf.
func (e *editor) noteSealed(c *edit, streak int) {
	if streak > 0 { // otherwise the leaf is forgotten with its old pointer
		*e.heat.at(e.w.Leaf) = recentLeaf{e.w.Leaf, uint32(streak % openStreak), e.era()}
	}
	if !e.overwrites(c) {
		*e.heat.finger(c.keep) = finger{}
	}
}

// setAtFinger is set if the write can be made in place in the leaf of the writer's finger. It reports whether it could.
func (e *editor) setAtFinger(f *finger, key []byte, c *edit) bool {
	l, p := &e.leaf, &e.place
	if f.shut != e.g.open.shut.Load() || e.g.dict != nil {
		return false
	}
	e.g.load(l, f.leaf)
	k := layouts.NewKey(key, 0)
	if !l.LocateAtEnd(&k, p) || p.Found == c.keep || !c.keep && l.Single() {
		return false
	}
	e.logNext()
	if done, err := e.editInPlace(f.leaf, key, c); !done || err != nil {
		return false
	}
	if c.keep {
		e.w.Count(1, len(key)+len(c.Bytes))
	} else {
		e.w.Count(-1, 0)
	}
	return true
}
