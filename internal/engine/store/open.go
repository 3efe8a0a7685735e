package store

import (
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// A leaf that is written again and again is opened (package leaf), and from then on changed in place where
// that is possible, and else copied. It is sealed, and so encoded once, when it is full or cold (seal.go).

const (
	// A leaf is opened by so many writes in a row that could have been made in place, each soon after the last.
	openStreak = 6
	// After so many inserts in place, or deletes, the next leaf that they come to is opened at once.
	// And a leaf that is copied so often with no change in place is sealed.
	longStreak = 16
	// A growing leaf is cut once it has so many times the bytes of Format.Limit, and none is open with four times that.
	cutFactor = 32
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

// streakAt returns the streak of a sealed leaf with this write, or 0 if it could not be made in place.
func (e *editor) streakAt(c *edit) int {
	if e.overwrites(c) && c.passing || !e.overwrites(c) && !e.leaf.AtEnd(&e.place) {
		return 0
	}
	if _, ok := e.w.InPlace(); !ok {
		return 0
	}
	if !e.overwrites(c) && e.heat.finger(c.keep).streak >= longStreak {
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

// tryOpening makes the write by opening the sealed leaf, if its streak calls for that and there is room. It reports whether it did.
func (e *editor) tryOpening(c *edit, streak int) (done bool, err error) {
	if streak < e.g.open.streak || e.leaves.Solitary(c.Value) {
		return false, nil
	}
	// Long keys can be hundreds of times the size of their leaf, which is too much to spell out only to be refused.
	if size := e.leaf.Size(); max(2*size, e.leaf.Len()*len(e.key)) > e.largestOpen() || !e.g.mayOpen(size) {
		return false, nil
	}
	b := &e.batch
	b.Reset(e.g.settings.Kind)
	e.leaves.AppendEdited(b, &e.leaf, &e.place, e.key, c.Value, c.keep)
	as, ok := e.layout(c, 0, b.Len(), 0, e.w.ParentBit())
	if !ok {
		return false, nil
	}
	e.w.Drop(e.w.Leaf, e.leaf.Size())
	return e.opened(as, 0, e.w.Replace(e.newOpen(0, b.Len(), as)))
}

// tryOpeningNew is tryOpening for a key that gets a leaf of its own at a bit.
func (e *editor) tryOpeningNew(c *edit, bit uint32) (done bool, err error) {
	if _, ok := e.w.InPlace(); !ok || e.heat.inserts.streak < longStreak || e.leaves.Solitary(c.Value) {
		return false, nil
	}
	b := &e.batch
	b.Reset(e.g.settings.Kind)
	b.Append(e.key, c.Value)
	as, ok := e.layout(c, 0, 1, e.heat.inserts.size, int64(bit))
	if !ok {
		return false, nil
	}
	as.Down = e.q.Bit(bit) == 0
	return e.opened(as, 0, e.w.Insert(&e.q.Key, bit, e.newOpen(0, 1, as)))
}

// opened ends a try to open a leaf that starts at an entry of the batch. A sealed leaf may fit where that did not.
func (e *editor) opened(as leaf.Layout, first int, err error) (done bool, _ error) {
	if err == nil {
		e.g.noteOpen(e.batch.Key(first), as.Size)
	}
	return err == nil || !memory.LacksRoom(err), err
}

func (e *editor) largestOpen() int { return min(4*cutFactor*e.leaves.Limit, leaf.MaxOpen) }

// layout plans an open leaf for a range of the batch, below a branch at the given bit. It is at least as large as had,
// the size of the open leaf that it follows. It reports whether such a leaf is allowed.
func (e *editor) layout(c *edit, from, to, had int, above int64) (as leaf.Layout, ok bool) {
	least, values := e.batch.OpenSize(from, to)
	as = leaf.Layout{Size: least + values, Growing: e.inserts(c), Down: e.inserts(c) && e.place.Rank == 0, Span: uint32(above + 1)}
	if as.Growing {
		as.Size = min(4*least, max(cutFactor*e.leaves.Limit, 2*least))
	}
	as.Size = relptr.Round(max(as.Size, had))
	as.Serial, ok = e.w.InPlace()
	return as, ok && as.Size <= e.largestOpen() && e.g.mayOpen(as.Size)
}

func (e *editor) newOpen(from, to int, as leaf.Layout) relptr.Ptr {
	p, room := e.w.Room(as.Size)
	if room != nil {
		e.batch.Open(room, from, to, as)
	}
	return p
}

// shut ends the changes in place to l, unless it has changed since it was loaded. It reports whether l will stay as it is.
func (g *generation) shut(l *leaf.Leaf) bool {
	if !l.IsOpen() {
		return true
	}
	ok := l.Shut()
	g.open.shut.Add(1) // even if another has shut it, who may not have counted that yet
	return ok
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

// editInPlace makes a write to the editor's leaf, which is open and lies at a pointer, if that is possible in place.
func (e *editor) editInPlace(at relptr.Ptr, key []byte, c *edit) (done bool, err error) {
	l, p := &e.leaf, &e.place
	if serial, ok := e.w.InPlace(); !ok || l.Serial() != serial || l.IsShut() {
		return false, nil
	}
	if !l.Lock() {
		return true, trie.ErrConflict
	}
	if done = c.keep && l.HasRoom(p, key, c.Value, true) || !c.keep && l.AtEnd(p); done {
		err = e.w.CommitInPlace()
	}
	if !done || err != nil {
		l.Unlock()
		return done, err
	}
	if f := e.heat.finger(c.keep); !e.overwrites(c) {
		f.streak, f.size, f.leaf, f.shut = f.streak+1, l.Size(), at, e.g.open.shut.Load()
	}
	c.applyTo(l, p, key)
	return true, nil
}

// editOpen makes a write to an open leaf, which the key belongs in and is not the last of.
func (e *editor) editOpen(c *edit) error {
	if done, err := e.editInPlace(e.w.Leaf, e.key, c); done {
		return err
	}
	return e.copyOpen(c)
}

// copyOpen is editOpen for a write that cannot be made in place.
func (e *editor) copyOpen(c *edit) error {
	l, p, w := &e.leaf, &e.place, &e.w
	serial, inPlace := w.InPlace()
	switch {
	case !e.g.shut(l):
		return trie.ErrConflict
	case !inPlace || l.Copies() >= longStreak || e.leaves.Solitary(c.Value):
		if err := e.seal(); err != nil {
			return err
		}
		return trie.ErrConflict // the write has yet to be made
	case c.keep && !l.HasRoom(p, e.key, c.Value, false):
		return e.rebuild(c)
	}
	w.Drop(w.Leaf, l.Size())
	copied, room := w.Room(l.Size())
	if room != nil {
		view := *l
		view.CopyTo(room, serial)
		c.applyTo(&view, p, e.key)
	}
	return e.orSeal(w.Replace(copied))
}

func (c *edit) applyTo(l *leaf.Leaf, p *leaf.Place, key []byte) {
	if c.keep {
		l.PutInPlace(p, key, c.Value)
	} else {
		l.DeleteInPlace(p)
	}
}

// orSeal takes the outcome of a write that needed a new open leaf. If there was no room for that, it seals the old one.
func (e *editor) orSeal(err error) error {
	if err == nil || !memory.LacksRoom(err) {
		return err
	}
	if err := e.seal(); err != nil {
		return err
	}
	return trie.ErrConflict
}

// rebuild makes a put for which a shut leaf has no room. If the leaf is large it is cut, and only the
// part with the key stays open, and only if the key is at its end.
func (e *editor) rebuild(c *edit) error {
	b, had := &e.batch, e.leaf.Size()
	b.Reset(e.g.settings.Kind)
	e.leaves.AppendEdited(b, &e.leaf, &e.place, e.key, c.Value, true)
	e.pieces.whole(b)
	least, _ := b.OpenSize(0, b.Len())
	if e.inserts(c) && least > cutFactor*e.leaves.Limit*3/4 {
		e.pieces.cut(&e.leaves, b)
	}
	i := e.pieces.of(e.place.Rank)
	from, to := e.pieces.ends[i], e.pieces.ends[i+1]
	as, ok := e.layout(c, from, to, had, max(e.w.ParentBit(), e.pieces.above(i)))
	if !ok || e.inserts(c) && len(e.pieces.bits) > 0 && 0 < i && i < len(e.pieces.bits) {
		e.pieces.cut(&e.leaves, b)
		return e.replaceByPieces(-1, as)
	}
	err := e.replaceByPieces(i, as)
	if err == nil && (as.Size > had || len(e.pieces.bits) > 0) {
		e.g.noteOpen(b.Key(from), as.Size)
	}
	return e.orSeal(err)
}
