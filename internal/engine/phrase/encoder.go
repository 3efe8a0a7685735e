package phrase

import "slices"

// Encoder makes and changes runs. The zero Encoder is ready for use.
type Encoder struct {
	list       []Code // the run's codes, with those that it refers to
	references []reference
	symbols    []Code
	parsed     []Code
	search     searcher
	known      Index
	resolved   Buffer
}

// reference says that count codes from start in a list are in the dictionary at place.
type reference struct{ start, count, place int }

// Size returns the bytes that e holds on to.
func (e *Encoder) Size() int {
	return 2*(cap(e.list)+cap(e.symbols)+cap(e.parsed)) + 24*cap(e.references) + e.search.size() + e.known.size() + e.resolved.Size()
}

// Encode appends the run for some symbols. It looks for rare phrases in the whole index, if
// there is one, and otherwise among what the known references name.
func (e *Encoder) Encode(dst []byte, t *Table, whole *Index, known []byte, symbols ...[]Code) []byte {
	e.symbols, e.references = e.symbols[:0], e.references[:0]
	for _, part := range symbols {
		e.symbols = append(e.symbols, part...)
	}
	e.list = e.parse(e.list[:0], t)
	x := whole
	if x == nil && len(known) > 0 {
		x = &e.known
		x.cover(t, known, &e.search)
	}
	if x != nil {
		for _, m := range e.search.find(&x.seeds, e.list, nil) {
			e.references = append(e.references, reference{m.start, m.n, x.place(t, m.position)})
		}
	}
	return e.write(dst, t)
}

// parse appends the codes for e.symbols, taking the longest frequent phrase at each place.
func (e *Encoder) parse(dst []Code, t *Table) []Code {
	m := t.ready()
	e.search.hashes = prefixHashes(e.search.hashes, e.symbols)
	for at := 0; at < len(e.symbols); {
		c := e.symbols[at]
		i, n := m.longest(e.symbols[at:], e.search.hashes[at:])
		if i >= 0 {
			c = t.Code(i)
		}
		dst, at = append(dst, c), at+n
	}
	return dst
}

// margin is how many codes on each side of a change are parsed again with it.
const margin = 3

// Splice appends a run of so many symbols, with the given ones in place of those from one number up to
// another. A reference that the change falls in is cut in two.
func (e *Encoder) Splice(dst []byte, t *Table, run []byte, total, from, to int, symbols []Code) []byte {
	p := t.parts(run)
	all, referring := p.literals, len(p.references) > 0
	if referring {
		stored, n := t.Resolve(&e.resolved, run, total, nil)
		all = codes{stored[:n], stored[total+Gap:]}
	}
	// The codes of the window hold the change. Their symbols start at number start.
	head, rest, start := all, codes{}, total
	if from < total {
		head, rest, start = t.cutAt(all, from)
	}
	inside, tail, end := t.cutAt(rest, to-start)
	after := min(margin+min(to-start-end, 1), len(tail.firsts))
	lo, hi := max(len(head.firsts)-margin, 0), len(head.firsts)+len(inside.firsts)+after
	before := len(head.firsts) - lo
	head.firsts, head.seconds = head.firsts[:lo], head.seconds[:len(head.seconds)-t.twos(head.firsts[lo:])]
	window, tail := t.cut(codes{all.firsts[lo:], all.seconds[len(head.seconds):]}, hi-lo)

	m := t.ready()
	e.list, e.symbols = t.decode(e.list[:0], window), e.symbols[:0]
	for at, c := range e.list {
		if at == before {
			start -= len(e.symbols)
		}
		if i := t.Index(c); i >= 0 {
			e.symbols = append(e.symbols, m.phrase(i)...)
		} else {
			e.symbols = append(e.symbols, c)
		}
	}
	if before == len(e.list) {
		start -= len(e.symbols)
	}
	e.symbols = slices.Replace(e.symbols, from-start, to-start, symbols...)
	e.parsed = e.parse(e.parsed[:0], t)
	if referring {
		e.read(t, run)
		e.replace(t, lo, hi, e.parsed)
		return e.write(dst, t)
	}
	dst = t.appendCounts(dst, lo+len(e.parsed)+len(tail.firsts), 0)
	dst = append(AppendFirsts(append(dst, head.firsts...), e.parsed), tail.firsts...)
	return append(AppendSeconds(append(dst, head.seconds...), e.parsed), tail.seconds...)
}

// Loosen appends a run that is up to so many bytes longer, and has as few references as
// that allows. Each costs a read a cache miss.
func (e *Encoder) Loosen(dst []byte, t *Table, run []byte, spare int) []byte {
	e.read(t, run)
	saving := func(r reference) int { return Size(e.list[r.start:][:r.count]) - referenceSize }
	e.references = slices.DeleteFunc(e.references, func(r reference) bool { return r.count == 0 })
	for len(e.references) > 0 {
		least := slices.MinFunc(e.references, func(a, b reference) int { return saving(a) - saving(b) })
		if spare -= saving(least); spare < 0 {
			break
		}
		e.references = slices.DeleteFunc(e.references, func(r reference) bool { return r == least })
	}
	return e.write(dst, t)
}

// read makes e.list and e.references those of a run.
func (e *Encoder) read(t *Table, run []byte) {
	p := t.parts(run)
	e.list, e.references = e.list[:0], e.references[:0]
	for stored := range slices.Chunk(p.references, referenceSize) {
		var head codes
		before, count, place := readReference(stored)
		head, p.literals = t.cut(p.literals, before)
		e.list = t.decode(e.list, head)
		e.references = append(e.references, reference{len(e.list), count, place})
		e.list = t.appendRare(e.list, place, count)
	}
	e.list = t.decode(e.list, p.literals)
}

// replace puts some codes in place of e.list[lo:hi], and keeps of the references what is still true.
func (e *Encoder) replace(t *Table, lo, hi int, list []Code) {
	for ; lo < hi && len(list) > 0 && e.list[lo] == list[0]; lo++ {
		list = list[1:]
	}
	for ; lo < hi && len(list) > 0 && e.list[hi-1] == list[len(list)-1]; hi-- {
		list = list[:len(list)-1]
	}
	e.list = slices.Replace(e.list, lo, hi, list...)
	old := len(e.references)
	for _, r := range e.references[:old] {
		if r.start < lo {
			e.references = append(e.references, reference{r.start, min(r.count, lo-r.start), r.place})
		}
		if cut := max(hi-r.start, 0); cut < r.count {
			e.references = append(e.references, reference{r.start + cut + lo + len(list) - hi, r.count - cut, t.dictionary.advance(r.place, cut)})
		}
	}
	e.references = slices.Delete(e.references, 0, old)
}

// write appends the run for e.list, with those of e.references that save something.
func (e *Encoder) write(dst []byte, t *Table) []byte {
	var room [16 * referenceSize]byte
	references, literals, at := room[:0], e.list[:0], 0
	for _, r := range e.references {
		for r.count > 0 {
			before, count := r.start-at, min(r.count, maxSpan)
			if Size(e.list[r.start:][:count]) > referenceSize*(1+before/(maxSpan+1)) {
				// A reference to nothing bridges a long stretch of literals.
				for ; before > maxSpan; before -= maxSpan {
					references = appendReference(references, maxSpan, 0, r.place)
				}
				references = appendReference(references, before, count, r.place)
				literals, at = append(literals, e.list[at:r.start]...), r.start+count
			}
			if r.start, r.count = r.start+count, r.count-count; r.count > 0 {
				r.place = t.dictionary.advance(r.place, count)
			}
		}
	}
	literals = append(literals, e.list[at:]...)
	dst = t.appendCounts(dst, len(literals), len(references)/referenceSize)
	return AppendSeconds(AppendFirsts(append(dst, references...), literals), literals)
}
