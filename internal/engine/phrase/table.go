// Package phrase stores repeated runs of symbols once. A symbol is only a number here:
// package fsst gives it its meaning, and its code of one byte or two.
//
// A frequent phrase has up to 63 symbols, and a code like a symbol's. The first byte of a
// code says which of the two it is:
//
//	0            SymbolPages        Pages              Pages+Singles      256
//	| symbols, 2 bytes | phrases, 2 bytes | phrases, 1 byte | symbols, 1 byte |
//
// Rare phrases lie end to end in the dictionary, as codes of symbols and of frequent
// phrases. A reference names any stretch of it, as in relative Lempel-Ziv coding (Kuruppu,
// Puglisi and Zobel, SPIRE 2010), so an edit can cut one in two. A reference expands to
// codes, and a code to symbols: nothing nests deeper, and nothing can loop.
//
// Wherever codes are stored, their first bytes come together and their second bytes
// after them, so that vector code can copy and count them.
package phrase

import (
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"
	"unsafe"
)

// Code is the number of a symbol or of a frequent phrase.
type Code = uint16

const (
	// MaxLength is the most symbols in a frequent phrase.
	MaxLength = 63
	// DensityUnit is the least Density. It counts only up to twice that.
	DensityUnit = 32
	// slack is how far past its end a list of codes may be read or written.
	slack = 64
	// maxBodies is what an entry's offset can reach.
	maxBodies = 1 << 20
)

// Numbering divides the codes between symbols and phrases.
type Numbering struct {
	SymbolPages, Pages, Singles int
}

// Code returns the code of frequent phrase i.
func (n *Numbering) Code(i int) Code {
	if i < n.Singles {
		return Code(n.Pages + i)
	}
	return Code(256*(n.SymbolPages+1) + i - n.Singles)
}

// Index is the inverse of Code. It is -1 for a symbol, and takes no branch to find that out.
func (n *Numbering) Index(c Code) int {
	single, paged := int(c)-n.Pages, int(c)-256*(n.SymbolPages+1)
	return (single+1)&((single-n.Singles)>>63) + (n.Singles+paged+1)&^(paged>>63) - 1
}

// entry locates the codes of a frequent phrase's symbols.
//
//	| offset in the bodies: 20 | second bytes: 6 | symbols: 6 |
type entry uint32

func (e entry) symbols() int { return int(e & 63) }
func (e entry) seconds() int { return int(e >> 6 & 63) }
func (e entry) offset() int  { return int(e >> 12) }

// Table is a set of phrases. It never changes, and is safe for concurrent use.
type Table struct {
	// Assembly depends on the offsets of these four fields.
	Numbering
	entries    []entry
	bodies     []byte // followed by slack
	dictionary dictionary

	// Density is how many symbols a code stands for on average, in units of DensityUnit.
	Density int

	// The matcher is built on first use: an index that is only read needs none.
	matcher atomic.Pointer[matcher]
	once    sync.Once
}

// newTable returns the table of the given frequent phrases, in the order of their codes.
func newTable(n Numbering, phrases [][]Code) *Table {
	t := &Table{Numbering: n, Density: DensityUnit, entries: make([]entry, len(phrases))}
	var bodies []byte
	for i, symbols := range phrases {
		at := len(bodies)
		bodies = AppendSeconds(AppendFirsts(bodies, symbols), symbols)
		t.entries[i] = newEntry(at, len(symbols), len(bodies)-at-len(symbols))
	}
	t.bodies = withSlack(bodies)
	return t
}

func newEntry(offset, symbols, seconds int) entry { return entry(offset<<12 | seconds<<6 | symbols) }

func withSlack(b []byte) []byte { return append(make([]byte, 0, len(b)+slack), b...) }

func (t *Table) body(i int) codes {
	e := t.entries[i]
	b := t.bodies[e.offset():]
	return codes{b[:e.symbols()], b[e.symbols():][:e.seconds()]}
}

// Len returns the number of frequent phrases. A nil table has none.
func (t *Table) Len() int {
	if t == nil {
		return 0
	}
	return len(t.entries)
}

// AppendSymbols appends the symbols of frequent phrase i.
func (t *Table) AppendSymbols(dst []Code, i int) []Code { return t.decode(dst, t.body(i)) }

// Copy returns a table with the same phrases that has no matcher yet.
func (t *Table) Copy() *Table {
	if t == nil {
		return nil
	}
	return &Table{Numbering: t.Numbering, entries: t.entries, bodies: t.bodies, dictionary: t.dictionary, Density: t.Density}
}

// Size returns the bytes that t holds now. A nil table holds none.
func (t *Table) Size() int64 {
	if t == nil {
		return 0
	}
	if t.matcher.Load() != nil {
		return t.WritingSize()
	}
	return t.readingSize()
}

func (t *Table) readingSize() int64 {
	return int64(int(unsafe.Sizeof(*t)) + 4*len(t.entries) + cap(t.bodies) + cap(t.dictionary))
}

// WritingSize returns the bytes that t holds once it has coded something.
func (t *Table) WritingSize() int64 {
	if t == nil {
		return 0
	}
	return t.readingSize() + matcherSize(len(t.entries), len(t.bodies))
}

// Append appends the saved form of t:
//
//	| symbol pages | singles | density | phrases: uvarint | for each: symbols, their codes | dictionary |
func (t *Table) Append(dst []byte) []byte {
	dst = binary.AppendUvarint(append(dst, byte(t.SymbolPages), byte(t.Singles), byte(t.Density)), uint64(len(t.entries)))
	for i, e := range t.entries {
		body := t.body(i)
		dst = append(append(append(dst, byte(e.symbols())), body.firsts...), body.seconds...)
	}
	return append(dst, t.dictionary...)
}

var errTable = errors.New("not a valid phrase table")

// Load reads what Append wrote, for so many pages and symbols. It accepts only frequent
// phrases of symbols. The codes in the dictionary are checked with the runs that refer to them.
func Load(data []byte, pages, symbols int) (*Table, error) {
	if len(data) < 4 {
		return nil, errTable
	}
	t := &Table{Numbering: Numbering{int(data[0]), pages, int(data[1])}, Density: int(data[2])}
	count, n := binary.Uvarint(data[3:])
	end := pages + t.Singles + symbols
	// The code 255 is always a symbol's: the search pads with it.
	if n <= 0 || t.SymbolPages > pages || pages+t.Singles > 255 || end > 256*(t.SymbolPages+1) ||
		t.Density < DensityUnit || t.Density > 2*DensityUnit ||
		count < uint64(t.Singles) || count > uint64(t.Singles+256*(pages-t.SymbolPages)) {
		return nil, errTable
	}
	data, t.entries = data[3+n:], make([]entry, count)
	var bodies []byte
	var list []Code
	for i := range t.entries {
		if len(data) == 0 {
			return nil, errTable
		}
		body, ok := t.split(data[1:], int(data[0]))
		if !ok || data[0] < 2 || data[0] > MaxLength || len(bodies) >= maxBodies {
			return nil, errTable
		}
		list = t.decode(list[:0], body)
		for _, c := range list {
			if t.Index(c) >= 0 || int(c) >= end {
				return nil, errTable
			}
		}
		t.entries[i] = newEntry(len(bodies), len(body.firsts), len(body.seconds))
		bodies, data = append(bodies, data[1:1+body.size()]...), data[1+body.size():]
	}
	t.bodies = withSlack(bodies)
	if !t.validDictionary(data) {
		return nil, errTable
	}
	if len(data) > 0 {
		t.dictionary = withSlack(data)
	}
	return t, nil
}
