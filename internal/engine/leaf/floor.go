package leaf

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

// spellsAlone reports whether one key of l can be rebuilt without the others.
func (l *Leaf) spellsAlone() bool { return l.form() == coded && l.flags&wideFlag == 0 }

// AppendFloor appends the greatest key of l that is not above q's, without its value, and unless l is
// a set's returns its rank. It does nothing, and reports false, if q's key is Outside the leaf, or below all its keys.
// It then returns the bit at which that key parts from one of l's, if the search has shown it, and else keybits.EndBit.
func (b *Entries) AppendFloor(l *Leaf, q *keybits.Probe) (rank int, parting uint32, ok bool) {
	if l.spellsAlone() && len(q.Bytes) > 0 {
		var run fsst.Run
		if b.keys, rank, parting, ok = b.expander.Floor(b.keys, l.runIn(&run), q, l.kind.Class != SetClass); ok {
			b.keyEnds = append(b.keyEnds, len(b.keys))
		}
		return rank, parting, ok
	}
	var p Place
	l.Locate(q, &p)
	switch {
	case p.Outside || p.Rank == 0 && !p.Found:
		return 0, keybits.EndBit, false
	case p.Found:
		b.appendKey(q.Bytes)
		return p.Rank, 0, true
	}
	b.AppendKeys(l, p.Rank-1, p.Rank)
	return p.Rank - 1, 0, true
}

// AppendLastKey appends the greatest key of l, without its value, and returns its rank.
func (b *Entries) AppendLastKey(l *Leaf) (rank int) {
	rank = l.Len() - 1
	if !l.spellsAlone() {
		b.AppendKeys(l, rank, rank+1)
		return rank
	}
	var run fsst.Run
	b.keys = b.expander.LastKey(b.keys, l.runIn(&run))
	b.keyEnds = append(b.keyEnds, len(b.keys))
	return rank
}
