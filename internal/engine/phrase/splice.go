package phrase

import "slices"

// reparsed is the most codes on each side of a change that are parsed again with it, for phrases that it completes.
const reparsed = 3

// span is a stretch of a list of codes: the indexes of its ends, and the second bytes that come before each.
type span struct{ from, to, fromSecond, toSecond int }

// Splice appends a run with the codes for some symbols in place of its own from one index up to another.
// Those count what the run refers to, and firsts and seconds are their bytes, as Resolve gives them.
// A reference that the change falls in is cut in two.
func (e *Encoder) Splice(dst []byte, t *Table, run, firsts, seconds []byte, from, to int, symbols []Code) []byte {
	var s span
	s.from, s.to, s.fromSecond = from, to, t.twos(firsts[:from])
	s.toSecond = s.fromSecond + t.twos(firsts[from:to])
	all := codes{firsts, seconds}
	e.parsed = e.parse(e.parsed[:0], t, e.widen(t, &all, &s, symbols))
	var p parts
	t.divide(&p, run)
	list, old := e.parsed, &p.literals
	e.kept = e.kept[:0]
	if len(p.references) > 0 {
		list = e.cutReferences(t, &p, &all, &s, t.trim(&all, &s, list))
	}
	dst = append(t.appendCounts(dst, len(old.firsts)-(s.to-s.from)+len(list), len(e.kept)/referenceSize), e.kept...)
	dst = append(AppendFirsts(append(dst, old.firsts[:s.from]...), list), old.firsts[s.to:]...)
	return append(AppendSeconds(append(dst, old.seconds[:s.fromSecond]...), list), old.seconds[s.toSecond:]...)
}

// code returns the code of a list that has the given index, and the given second byte if it needs one.
func (n *Numbering) code(c *codes, i, second int) Code {
	if first := c.firsts[i]; int(first) >= n.Pages {
		return Code(first)
	}
	return Code(c.firsts[i]+1)<<8 | Code(c.seconds[second])
}

// widen returns some symbols with those of the codes around a span that a phrase may join them to, and
// adds those codes to the span. Most often there are none.
func (e *Encoder) widen(t *Table, all *codes, s *span, symbols []Code) []Code {
	m := t.ready()
	var one [1]Code
	spell := func(c Code) []Code {
		if i := t.Index(c); i >= 0 {
			return m.phrase(i)
		}
		one[0] = c
		return one[:]
	}
	wide := append(e.symbols[:0], symbols...)
	for n := 0; n < reparsed && s.from > 0; n++ {
		c := t.code(all, s.from-1, s.fromSecond-1)
		more := spell(c)
		if len(wide) > 0 && !m.joins(more[len(more)-1], wide[0]) {
			break
		}
		wide, s.from, s.fromSecond = slices.Insert(wide, 0, more...), s.from-1, s.fromSecond+1-width(c)
	}
	for n := 0; n < reparsed && s.to < len(all.firsts) && len(wide) > 0; n++ {
		c := t.code(all, s.to, s.toSecond)
		more := spell(c)
		if !m.joins(wide[len(wide)-1], more[0]) {
			break
		}
		wide, s.to, s.toSecond = append(wide, more...), s.to+1, s.toSecond+width(c)-1
	}
	e.symbols = wide
	return wide
}

// trim narrows a span, and the list that is to replace it, to the codes that differ, so that no reference is cut in vain.
func (n *Numbering) trim(all *codes, s *span, list []Code) []Code {
	for ; s.from < s.to && len(list) > 0 && n.code(all, s.from, s.fromSecond) == list[0]; list = list[1:] {
		s.from, s.fromSecond = s.from+1, s.fromSecond+width(list[0])-1
	}
	for ; s.from < s.to && len(list) > 0 && n.code(all, s.to-1, s.toSecond-1) == list[len(list)-1]; list = list[:len(list)-1] {
		s.to, s.toSecond = s.to-1, s.toSecond+1-width(list[len(list)-1])
	}
	return list
}

// cutReferences makes e.kept what is left of a run's references when a list takes the place of a span of all its codes.
// A remnant that saves nothing is given up. It turns the span into one of the literals, and returns what replaces that.
func (e *Encoder) cutReferences(t *Table, p *parts, all *codes, s *span, list []Code) []Code {
	saves := func(part []byte) bool { return len(part) > referenceSize || len(part)+t.twos(part) > referenceSize }
	// Of the references that have been read: where the last ends among the codes, and how many codes they name.
	rest, end, referred := p.references, 0, 0
	for ; len(rest) > 0 && end+int(rest[0])+int(rest[1]) <= s.from; rest = rest[referenceSize:] {
		end, referred = end+int(rest[0])+int(rest[1]), referred+int(rest[1])
	}
	kept, keptEnd, keptBefore := append(e.kept, p.references[:len(p.references)-len(rest)]...), end, referred
	lo, hi, shift := s.from, s.to, len(list)-(s.to-s.from)
	for ; len(rest) > 0 && end+int(rest[0]) < s.to; rest = rest[referenceSize:] {
		before, count, place := readReference(rest)
		start := end + before
		end, referred = start+count, referred+count
		if start < s.from && saves(all.firsts[start:s.from]) {
			kept, keptEnd, keptBefore = appendBridged(kept, start-keptEnd, s.from-start, place), s.from, keptBefore+s.from-start
		} else {
			lo = min(lo, start)
		}
		if end > s.to && saves(all.firsts[s.to:end]) {
			kept = appendBridged(kept, s.to+shift-keptEnd, end-s.to, t.dictionary.advance(place, s.to-start))
			keptEnd, referred = end+shift, referred-(end-s.to)
		} else {
			hi = max(hi, end)
		}
	}
	if len(rest) > 0 {
		before, count, place := readReference(rest)
		kept = append(appendBridged(kept, end+before+shift-keptEnd, count, place), rest[referenceSize:]...)
	}
	e.kept = kept
	if lo < s.from || hi > s.to {
		e.list = t.decode(e.list[:0], codes{all.firsts[lo:s.from], all.seconds[s.fromSecond-t.twos(all.firsts[lo:s.from]):]})
		e.list = t.decode(append(e.list, list...), codes{all.firsts[s.to:hi], all.seconds[s.toSecond:]})
		list = e.list
	}
	s.from, s.to = lo-keptBefore, hi-referred
	s.fromSecond = t.twos(p.literals.firsts[:s.from])
	s.toSecond = s.fromSecond + t.twos(p.literals.firsts[s.from:s.to])
	return list
}
