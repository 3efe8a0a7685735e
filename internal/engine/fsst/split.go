package fsst

import "math/bits"

// Cut is where the trie of a run's keys first branches.
type Cut struct {
	Rank int    // of the first key of the right half
	Bit  uint32 // the discriminating bit

	at     position
	before int // the length of the key before
}

// FindCut finds the cut from the symbols' lengths and first bytes alone. It fails where
// that is not enough, and where a half might be smaller in another form: if the table
// saves nothing, or if the half's keys may all have one length. Wide keys are too dear to rebuild
// for that chance.
func (e *Editor) FindCut(r *Run) (c Cut, ok bool) {
	size := len(r.asStored())
	r = e.expansion.Of(r)
	e.text = r.FirstKey(e.text[:0])
	t, p := r.Table, r.skipKey(r.begin())
	var start position // of the key being read
	var last byte      // the last byte seen where the keys first differ
	lowest, end, before, opening := len(e.text)+1, len(e.text), 0, false
	rank, text, changes, changesAtCut := 0, len(e.text), 0, 0
	for p.first < r.Symbols {
		id, next := r.read(p)
		m := t.meta[id]
		if m.starts() == 1 {
			if rank > 0 && end != before {
				changes++
			}
			rank, start, before, opening = rank+1, p, end, true
		}
		kept := end - m.drop()
		if opening && m.length() > 0 {
			opening = false
			if kept < lowest {
				lowest, last = kept, 0
				if kept < len(e.text) {
					last = e.text[kept]
				}
			}
			if kept == lowest {
				if m.first() == 0 {
					return c, false // it differs from its own prefix only further on
				}
				if bit := uint32(8*kept + bits.LeadingZeros8(last^m.first())); c.Rank == 0 || bit < c.Bit {
					c, changesAtCut = Cut{rank, bit, start, before}, changes
				}
				last = m.first()
			}
		}
		p, end, text = next, kept+m.length(), text+m.length()
	}
	return c, r.Wide || changesAtCut > 0 && changes > changesAtCut+1 && size < text+rank
}

// Left appends to dst the run up to the cut, and returns its number of symbols too.
func (e *Editor) Left(dst []byte, r *Run, c *Cut) ([]byte, int) {
	w, at := &e.window, e.open(r, &Place{at: c.at})
	w.has(at)
	w.to, e.codes = position{w.codes.Symbols, len(w.codes.Bytes)}, e.codes[:0]
	return e.splice(dst, at, len(w.symbols)), c.at.first
}

// Right is Left for the rest of the run. Only its first key is coded anew.
func (e *Editor) Right(dst []byte, r *Run, c *Cut) ([]byte, int) {
	kept := int(c.Bit / 8)
	e.text = r.FirstKey(e.text[:0])[:kept]
	w, at := &e.window, e.open(r, &Place{at: c.at})
	resume := e.collect(r.Table, at, c.before, kept)
	e.codes = r.Table.Entry(e.codes[:0], 0, e.padded())
	w.from = position{0, w.seconds}
	return e.splice(dst, 0, resume), r.Symbols - c.at.first + len(e.codes) - (resume - at)
}
