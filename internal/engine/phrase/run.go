package phrase

import (
	"encoding/binary"
	"slices"
)

// A run is a list of symbols as a leaf stores it. Its literals are codes of symbols and of
// frequent phrases. Each reference says how many literals come before it, since the last.
//
//	| literals: uvarint | references: uvarint | the references | the literals' codes |
//
//	reference   | literals before: 1 | codes: 1 | place in the dictionary: 3 |
//
// Under a table with no dictionary the number of references is left out.
type parts struct {
	literals   codes
	references []byte
	byCode     *uint32 // see Resolve
}

const (
	referenceSize = 5
	// maxSpan is the most literals before a reference, and the most codes in one.
	maxSpan = 255
)

func readReference(b []byte) (before, count, place int) {
	return int(b[0]), int(b[1]), int(binary.LittleEndian.Uint32(b[1:]) >> 8)
}

func appendReference(dst []byte, before, count, place int) []byte {
	return binary.LittleEndian.AppendUint32(append(dst, byte(before)), uint32(place<<8|count))
}

// appendBridged is appendReference after any number of literals: a reference to nothing bridges a long stretch.
func appendBridged(dst []byte, before, count, place int) []byte {
	for ; before > maxSpan; before -= maxSpan {
		dst = appendReference(dst, maxSpan, 0, place)
	}
	return appendReference(dst, before, count, place)
}

// counts reads the start of a run. It returns a size of 0 if that is not valid.
func (t *Table) counts(run []byte) (literals, references, size int) {
	// Most often the first number has a byte or two, which cannot be predicted, and the second has one.
	if len(run) >= 3 {
		long, rare := int(run[0]>>7), min(len(t.dictionary), 1)
		high, references := int(run[1])&-long, int(run[1+long])&-rare
		if high|references < 0x80 {
			return int(run[0]&0x7f) | high<<7, references, 1 + long + rare
		}
	}
	if literals, size = readCount(run); size == 0 || len(t.dictionary) == 0 {
		return literals, 0, size
	}
	references, n := readCount(run[size:])
	return literals, references, min(n, 1) * (size + n)
}

func (t *Table) appendCounts(dst []byte, literals, references int) []byte {
	dst = binary.AppendUvarint(dst, uint64(literals))
	if len(t.dictionary) > 0 {
		dst = binary.AppendUvarint(dst, uint64(references))
	}
	return dst
}

func readCount(b []byte) (count, size int) {
	v, n := binary.Uvarint(b)
	if n <= 0 || v > 1<<16 {
		return 0, 0
	}
	return int(v), n
}

func (t *Table) parts(run []byte) (p parts) {
	t.divide(&p, run)
	return p
}

// divide is parts for a lookup, which cannot afford the copy.
func (t *Table) divide(p *parts, run []byte) {
	literals, references, at := t.counts(run)
	end := at + references*referenceSize
	p.references, p.literals.firsts, p.literals.seconds = run[at:end], run[end:end+literals], run[end+literals:]
}

// References returns a run's references, for Encoder.Encode to use again.
func (t *Table) References(run []byte) []byte { return t.parts(run).references }

// Saving returns the bytes that some references save.
func (t *Table) Saving(references []byte) (bytes int) {
	var list [maxSpan]Code
	for stored := range slices.Chunk(references, referenceSize) {
		_, count, place := readReference(stored)
		bytes += Size(t.appendRare(list[:0], place, count)) - referenceSize
	}
	return bytes
}

// Length returns how many symbols a code stands for.
func (t *Table) Length(c Code) int {
	if i := t.Index(c); i >= 0 {
		return t.entries[i].symbols()
	}
	return 1
}

// Valid reports whether a run of unknown origin can be expanded, and has so many symbols.
func (t *Table) Valid(run []byte, symbols int) bool {
	literals, references, at := t.counts(run)
	end := at + references*referenceSize
	if at == 0 || end > len(run) {
		return false
	}
	if c, ok := t.split(run[end:], literals); !ok || c.size() != len(run)-end {
		return false
	}
	var list [maxSpan]Code
	p := t.parts(run)
	for stored := range slices.Chunk(p.references, referenceSize) {
		before, count, place := readReference(stored)
		if literals -= before; literals < 0 || symbols < 0 || !t.dictionary.holds(place, count) {
			return false
		}
		symbols -= t.symbolsIn(t.appendRare(list[:0], place, count))
	}
	for rest := p.literals; len(rest.firsts) > 0 && symbols >= 0; {
		var head codes
		head, rest = t.cut(rest, min(len(rest.firsts), maxSpan))
		symbols -= t.symbolsIn(t.decode(list[:0], head))
	}
	return symbols == 0
}

// symbolsIn counts the symbols of list. A code that has no phrase counts for more than any run has.
func (t *Table) symbolsIn(list []Code) (symbols int) {
	for _, c := range list {
		if t.Index(c) >= len(t.entries) {
			return 1 << 20
		}
		symbols += t.Length(c)
	}
	return symbols
}
