package phrase

import "slices"

// Encoder makes and changes runs. The zero Encoder is ready for use.
type Encoder struct {
	list       []Code // the run's codes, with those that it refers to
	references []reference
	symbols    []Code
	parsed     []Code
	kept       []byte // references, as they are stored
	search     searcher
	known      Index
}

// reference says that count codes from start in a list are in the dictionary at place.
type reference struct{ start, count, place int }

// Size returns the bytes that e holds on to.
func (e *Encoder) Size() int {
	return 2*(cap(e.list)+cap(e.symbols)+cap(e.parsed)) + 24*cap(e.references) + cap(e.kept) + e.search.size() + e.known.size()
}

// Encode appends the run for some symbols. It looks for rare phrases in the whole index, if
// there is one, and otherwise among what the known references name.
func (e *Encoder) Encode(dst []byte, t *Table, whole *Index, known []byte, symbols ...[]Code) []byte {
	e.symbols, e.references = e.symbols[:0], e.references[:0]
	for _, part := range symbols {
		e.symbols = append(e.symbols, part...)
	}
	e.list = e.parse(e.list[:0], t, e.symbols)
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

// parse appends the codes for some symbols, taking the longest frequent phrase at each place.
func (e *Encoder) parse(dst []Code, t *Table, symbols []Code) []Code {
	m := t.ready()
	e.search.hashes = prefixHashes(e.search.hashes, symbols)
	for at := 0; at < len(symbols); {
		c := symbols[at]
		i, n := m.longest(symbols[at:], e.search.hashes[at:])
		if i >= 0 {
			c = t.Code(i)
		}
		dst, at = append(dst, c), at+n
	}
	return dst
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

// write appends the run for e.list, with those of e.references that save something.
func (e *Encoder) write(dst []byte, t *Table) []byte {
	var room [16 * referenceSize]byte
	references, literals, at := room[:0], e.list[:0], 0
	for _, r := range e.references {
		for r.count > 0 {
			before, count := r.start-at, min(r.count, maxSpan)
			if Size(e.list[r.start:][:count]) > referenceSize*(1+before/(maxSpan+1)) {
				references = appendBridged(references, before, count, r.place)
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
