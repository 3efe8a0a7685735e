package phrase

import "slices"

// Splice appends a run with the codes for some symbols in place of its own from one index up to another.
// Those count what the run refers to, and firsts and seconds are their bytes, as Resolve gives them.
// A reference that the change falls in is cut in two.
func (e *Encoder) Splice(dst []byte, t *Table, run, firsts, seconds []byte, from, to int, symbols []Code) []byte {
	e.parsed = e.parse(e.parsed[:0], t, symbols)
	var p parts
	t.divide(&p, run)
	list, kept := e.parsed, p.references[:0]
	before, after := from, len(firsts)-to // how many literals stay at each end
	if len(p.references) > 0 {
		all := codes{firsts, seconds}
		from, to, list = e.trim(t, all, from, to, list)
		lo, hi := e.cutReferences(t, p.references, firsts, from, to, len(list))
		if lo < from || hi > to {
			e.list = t.decode(e.list[:0], t.slice(all, lo, from))
			e.list = t.decode(append(e.list, list...), t.slice(all, to, hi))
			list = e.list
		}
		before, after = lo, len(firsts)-hi
		var room [32 * referenceSize]byte
		kept = room[:0]
		at := 0
		for _, r := range e.references {
			kept, at = appendBridged(kept, r.start-at, r.count, r.place), r.start+r.count
			if r.start < lo {
				before -= r.count
			} else {
				after -= r.count
			}
		}
	}
	n, old := len(p.literals.firsts), p.literals
	dst = append(t.appendCounts(dst, before+len(list)+after, len(kept)/referenceSize), kept...)
	dst = append(AppendFirsts(append(dst, old.firsts[:before]...), list), old.firsts[n-after:]...)
	twos := t.twos(old.firsts[:before])
	dst = AppendSeconds(append(dst, old.seconds[:twos]...), list)
	return append(dst, old.seconds[twos+t.twos(old.firsts[before:n-after]):]...)
}

// trim narrows a change to the codes that differ, so that it cuts no reference in vain.
func (e *Encoder) trim(t *Table, all codes, from, to int, list []Code) (int, int, []Code) {
	e.list = t.decode(e.list[:0], t.slice(all, from, to))
	old := e.list
	for ; len(old) > 0 && len(list) > 0 && old[0] == list[0]; from++ {
		old, list = old[1:], list[1:]
	}
	for ; len(old) > 0 && len(list) > 0 && old[len(old)-1] == list[len(list)-1]; to-- {
		old, list = old[:len(old)-1], list[:len(list)-1]
	}
	return from, to, list
}

// cutReferences makes e.references what is left of the stored ones when so many codes take the place of
// those between from and to. A remnant that saves nothing is given up: the range that it returns includes those.
func (e *Encoder) cutReferences(t *Table, stored, firsts []byte, from, to, added int) (lo, hi int) {
	saves := func(part []byte) bool { return len(part) > referenceSize || len(part)+t.twos(part) > referenceSize }
	e.references, lo, hi = e.references[:0], from, to
	end, shift := 0, added-(to-from)
	for b := range slices.Chunk(stored, referenceSize) {
		before, count, place := readReference(b)
		start := end + before
		switch end = start + count; {
		case count == 0:
		case end <= from:
			e.references = append(e.references, reference{start, count, place})
		case start >= to:
			e.references = append(e.references, reference{start + shift, count, place})
		default:
			if start < from && saves(firsts[start:from]) {
				e.references = append(e.references, reference{start, from - start, place})
			} else {
				lo = min(lo, start)
			}
			if end > to && saves(firsts[to:end]) {
				e.references = append(e.references, reference{to + shift, end - to, t.dictionary.advance(place, to-start)})
			} else {
				hi = max(hi, end)
			}
		}
	}
	return lo, hi
}
