package store

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// Change is a key that two states disagree on. A value that is absent is zero.
type Change struct {
	Key      []byte
	Old, New leaf.Value
	Had, Has bool
}

// differ finds the changes between two generations that do not change, of one index or of two.
// Only load reads the generations, so its caller need not keep them open in between:
//
//	for d.start(older, newer); d.load(); {
//		for d.next() {
//			use(d.Change)
//		}
//	}
type differ struct {
	Change // valid until the next call

	leaves trie.Diff
	sides  [2]diffSide // the older, and the newer
	// The keys are compared as the tries have them, unless they have different dictionaries.
	sameCodes bool
	codes     leaf.Entries
	buf       []byte
}

// diffSide is the leaf of one generation that is being compared.
type diffSide struct {
	leaf.Entries
	state *generation
	at    int  // the first key that is not dealt with
	ended bool // no leaf follows
}

func (s *diffSide) empty() bool     { return s.at == s.Len() }
func (s *diffSide) needsLeaf() bool { return s.empty() && !s.ended }

func (d *differ) start(older, newer *generation) {
	d.leaves.Start([2]*trie.Tree{older.Tree, newer.Tree})
	d.sameCodes = older.dict == newer.dict
	for side, g := range [...]*generation{older, newer} {
		s := &d.sides[side]
		s.state, s.at, s.ended = g, 0, false
		s.Reset(g.settings.Kind)
	}
}

// load reads one leaf that next is waiting for. It reports false once all are compared.
func (d *differ) load() bool {
	for side := range d.sides {
		s := &d.sides[side]
		if !s.needsLeaf() {
			continue
		}
		p := d.leaves.Next(side)
		if s.ended = p == relptr.Nil; !s.ended {
			d.read(s, p)
			return true
		}
	}
	return !d.sides[0].empty() || !d.sides[1].empty()
}

func (d *differ) read(s *diffSide, p relptr.Ptr) {
	var l leaf.Leaf
	s.state.load(&l, p)
	s.at = 0
	s.Reset(s.state.settings.Kind)
	if d.sameCodes || s.state.dict == nil {
		s.AppendLeaf(&l, 0, leaf.All)
		return
	}
	d.codes.Reset(s.state.settings.Kind)
	d.codes.AppendLeaf(&l, 0, leaf.All)
	for i := range d.codes.Len() {
		s.Append(s.state.decode(&d.buf, d.codes.Key(i)), d.codes.Value(i))
	}
}

// next sets d.Change to the next change, or reports false if that takes a load.
func (d *differ) next() bool {
	was, is := &d.sides[0], &d.sides[1]
	for !was.needsLeaf() && !is.needsLeaf() {
		var order int
		switch {
		case was.empty() && is.empty():
			return false
		case was.empty():
			order = 1
		case is.empty():
			order = -1
		default:
			order = bytes.Compare(was.Key(was.at), is.Key(is.at))
		}
		c := Change{Had: order <= 0, Has: order >= 0}
		if c.Had {
			c.Key, c.Old = was.Key(was.at), was.Value(was.at)
			was.at++
		}
		if c.Has {
			c.Key, c.New = is.Key(is.at), is.Value(is.at)
			is.at++
		}
		if order != 0 || !c.Old.Equal(c.New) {
			if d.Change = c; d.sameCodes {
				d.Key = was.state.decode(&d.buf, c.Key)
			}
			return true
		}
	}
	return false
}

// Diff calls yield with each change from one snapshot to another, in the order of the keys, until
// it returns false. Their values must be of one kind. It panics once either is closed, which
// yield is free to do.
func Diff(older, newer *Snapshot, yield func(*Change) bool) {
	var d differ
	whileOpen := func(read func() bool) bool {
		_, olderGuard := older.enter()
		defer olderGuard.Leave()
		_, newerGuard := newer.enter()
		defer newerGuard.Leave()
		return read()
	}
	whileOpen(func() bool { d.start(&older.frozen, &newer.frozen); return true })
	for whileOpen(d.load) {
		for d.next() {
			older.MustBeOpen()
			newer.MustBeOpen()
			if !yield(&d.Change) {
				return
			}
		}
	}
}
