package store

import (
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// A leaf that is written again and again (heat.go) is opened, and from then on changed in place where
// that is possible, and else copied. It is sealed, and so encoded once, when it is full or cold (seal.go).

// A growing leaf is cut once it has so many times the bytes of Format.Limit, and none is open with four times that.
const cutFactor = 32

// tryOpening makes the write by opening the sealed leaf, if its streak calls for that and there is room. It reports whether it did.
func (e *editor) tryOpening(c *edit, streak int) (done bool, err error) {
	if streak < e.g.open.streak || e.leaves.Solitary(c.Value) {
		return false, nil
	}
	// Long keys can be hundreds of times the size of their leaf, which is too much to spell out only to be refused.
	if size := e.leaf.Size(); max(2*size, e.leaf.Len()*len(e.q.Bytes)) > e.largestOpen() || !e.g.mayOpen(size) {
		return false, nil
	}
	b := &e.entries
	b.Reset(e.g.settings.Kind)
	e.leaves.AppendEdited(b, &e.leaf, &e.place, e.q.Bytes, c.Value, c.keep)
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
	b := &e.entries
	b.Reset(e.g.settings.Kind)
	b.Append(e.q.Bytes, c.Value)
	as, ok := e.layout(c, 0, 1, e.heat.inserts.size, int64(bit))
	if !ok {
		return false, nil
	}
	as.Down = e.q.Bit(bit) == 0
	return e.opened(as, 0, e.w.Insert(&e.q.Key, bit, e.newOpen(0, 1, as)))
}

// opened ends a try to open a leaf that starts at one of e.entries. A sealed leaf may fit where that did not.
func (e *editor) opened(as leaf.Layout, first int, err error) (done bool, _ error) {
	if err == nil {
		e.g.noteOpen(e.entries.Key(first), as.Size)
	}
	return err == nil || !memory.LacksRoom(err), err
}

func (e *editor) largestOpen() int { return min(4*cutFactor*e.leaves.Limit, leaf.MaxOpen) }

// layout plans an open leaf for a range of e.entries, below a branch at the given bit. It is at least as large as had,
// the size of the open leaf that it follows. It reports whether such a leaf is allowed.
func (e *editor) layout(c *edit, from, to, had int, above int64) (as leaf.Layout, ok bool) {
	least, values := e.entries.OpenSize(from, to)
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
		e.entries.Open(room, from, to, as)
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

// editOpen makes a write to an open leaf, in place or else in a copy. The key belongs in the leaf, and a delete leaves others.
func (e *editor) editOpen(c *edit) error {
	if done, err := e.editInPlace(e.w.Leaf, e.q.Bytes, c); done {
		return err
	}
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
	case c.keep && !l.HasRoom(p, e.q.Bytes, c.Value, false):
		return e.rebuild(c)
	}
	w.Drop(w.Leaf, l.Size())
	copied, room := w.Room(l.Size())
	if room != nil {
		view := *l
		view.CopyTo(room, serial)
		c.applyTo(&view, p, e.q.Bytes)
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
	b, had := &e.entries, e.leaf.Size()
	b.Reset(e.g.settings.Kind)
	e.leaves.AppendEdited(b, &e.leaf, &e.place, e.q.Bytes, c.Value, true)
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
