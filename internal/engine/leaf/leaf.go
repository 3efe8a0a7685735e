// Package leaf is the block that holds a whole subtree of keys, and their values.
//
//	| header | keys | filter | values |
//
// The header is in header.go. The keys take whichever of three forms is smallest (choose.go): plain front
// coding (package frontcoding), front coding through a symbol table (package fsst), or the gaps between
// keys of one length (package gaps). Files of formats 1 and 2 have two other forms for those, which are only
// read: packed.go and bitmap.go. The filter is in filter.go and the values are in values.go. Integers are little-endian.
//
// Such a leaf is sealed, and never changes: a [Maker] makes an edited copy. An open leaf (open.go) does
// change. The package knows nothing of the tree, and reads no byte past a leaf except in assembly.
package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

const (
	// MaxKey is the length of the longest stored key: HOPE's worst code for 65,535 bytes.
	MaxKey = 4 * 65535
	// MaxValue is the length of the longest value.
	MaxValue = 16 << 20
	// MinLimit is the least Format.Limit.
	MinLimit = 8
	// MaxLimit is the greatest. Past it leaves gain next to nothing.
	MaxLimit = 8 << 10
)

// The forms of the keys, as a header's flags have them.
const (
	plain = iota
	coded
	packed // only in formats 1 and 2
	bitmap // likewise
	gapped = packed | wideFlag
	open   = bitmap | wideFlag
)

// Format is what all leaves of an index have in common.
type Format struct {
	Kind Kind
	// Limit sizes a leaf. It is full at Limit/2 keys; at Limit/2 codes, Limit bytes of plain
	// entries or 2*Limit bytes of gaps, its first key aside; or at 4*Limit bytes of byte values,
	// or 16*Limit bytes of record values before packing. A leaf of gaps may have more keys: see fill.go.
	Limit  int
	Filter bool
}

// TableIDOf returns the id of the tables that the leaf at the start of b needs.
func TableIDOf(b []byte) int { return int(b[0] >> tableShift % TableIDs) }

// Leaf is a view of a leaf's bytes.
type Leaf struct {
	tables   *Tables
	unfolded *fsst.Run // what Unfold made, or nil
	bytes    []byte    // from the leaf's start, and maybe past its end
	keys     []byte
	count    int       // symbols if coded, and otherwise keys
	length   int       // keys, or 0 if the header does not say
	after    int       // the offset of what follows the keys
	state    openState // of an open leaf, when it was loaded
	kind     Kind
	flags    byte
}

// Load makes l a view of the leaf at the start of b. The tables are those of TableIDOf.
func (l *Leaf) Load(b []byte, kind Kind, tables *Tables) {
	if IsOpen(b) {
		l.loadOpen(b, kind)
		return
	}
	h := readHeader(b)
	l.tables, l.unfolded, l.bytes, l.kind, l.flags = tables, nil, b, kind, b[0]
	l.count, l.length = h.count, h.keys
	l.keys, l.after = b[h.at:h.at+h.size:h.at+h.size], h.at+h.size
}

func (l *Leaf) form() byte {
	if form := l.flags & (formBits | wideFlag); form >= gapped {
		return form
	}
	return l.flags & formBits
}

// Unfold expands l's phrases into x, once for all the reads until l is loaded again.
func (l *Leaf) Unfold(x *fsst.Expansion) {
	if l.form() == coded && l.tables.Phrases() != nil {
		l.unfolded = x.Unfold(l.run())
	}
}

func (l *Leaf) run() (r fsst.Run) { return *l.runIn(&r) }

// runIn is run for a search, which cannot afford the copy. It may fill in and return r, which must be zero.
func (l *Leaf) runIn(r *fsst.Run) *fsst.Run {
	if l.unfolded != nil {
		return l.unfolded
	}
	r.Table, r.Bytes, r.Symbols, r.Wide = l.tables.Keys, l.bytes[l.after-len(l.keys):l.after], l.count, l.flags&wideFlag != 0
	return r
}

// Prefetch starts to bring into the cache the keys, and the rare phrases that they refer to.
func (l *Leaf) Prefetch() {
	cpu.Prefetch(l.keys)
	if l.form() == coded && l.tables.Phrases() != nil {
		l.tables.Phrases().Prefetch(l.keys)
	}
}

func (l *Leaf) valuesAt() int { return l.after + len(l.filter()) }

// Size returns the length of the leaf.
func (l *Leaf) Size() int {
	if l.IsOpen() {
		return int(l.header().size)
	}
	at := l.valuesAt()
	return at + valuesSize(l.kind, l.bytes[at:])
}

// Bytes returns the leaf itself.
func (l *Leaf) Bytes() []byte { return l.bytes[:l.Size()] }

// Single reports whether the leaf has just one key.
func (l *Leaf) Single() bool {
	if l.length == 0 {
		run := l.run()
		return run.FirstKeySymbols() == l.count
	}
	return l.length == 1
}

// Run returns the keys of a coded leaf as they are stored, or nil for any other.
func (l *Leaf) Run() []byte {
	if l.form() != coded {
		return nil
	}
	return l.keys
}

// RareSaving returns the bytes that l saves by its references to rare phrases.
func (l *Leaf) RareSaving() int {
	if l.form() != coded {
		return 0
	}
	run := l.run()
	return run.Table.Phrases().Saving(run.References())
}

// FirstKey appends the least key to dst.
func (l *Leaf) FirstKey(dst []byte) []byte {
	switch l.form() {
	case open:
		return append(dst, l.openKey(0)...)
	case coded:
		run := l.run()
		return run.FirstKey(dst)
	case plain:
		for _, text := range frontcoding.Entries(l.keys) {
			return append(dst, text...)
		}
	case gapped:
		var k gaps.Keys
		k.Load(l.keys, l.count)
		return k.First(dst)
	case packed:
		r := loadPacked(l.keys, l.count)
		return r.unpack(dst, 0)
	}
	return bitmapKeys(l.keys).first(dst)
}

// Find reports whether the leaf has q's key, and unless it is a set's, at which rank.
func (l *Leaf) Find(q *keybits.Probe) (rank int, found bool) {
	if l.flags&filteredFlag != 0 && !l.filter().mayHave(q.Bytes) {
		return 0, false
	}
	switch l.form() {
	case coded:
		var run fsst.Run
		return l.runIn(&run).Find(q, l.kind.Class != SetClass)
	case open:
		return l.findOpen(q.Bytes)
	case plain:
		p := frontcoding.Search(l.keys, q.Bytes)
		return p.Rank, p.Found
	case gapped:
		if l.kind.Class == SetClass {
			var k gaps.Keys
			k.Load(l.keys, l.count)
			return 0, k.Has(q.Bytes)
		}
	}
	return l.findFixed(q.Bytes)
}

// findFixed is Find for the forms whose keys have one length.
func (l *Leaf) findFixed(key []byte) (rank int, found bool) {
	switch l.form() {
	case gapped:
		var k gaps.Keys
		k.Load(l.keys, l.count)
		return k.Find(key)
	case bitmap:
		return bitmapKeys(l.keys).locate(key)
	}
	r := loadPacked(l.keys, l.count)
	rank, found, _ = r.find(key)
	return rank, found
}

// Place is where a key is, or would be, in a leaf.
type Place struct {
	Rank  int // how many keys are less
	Found bool
	// Outside is set if the key is absent, and less than all keys or greater than all. For an open leaf, see locateOpen.
	Outside bool

	plain   frontcoding.Place
	coded   fsst.Place
	gaps    gaps.Place
	follows bool   // Maker.Follows found the place, so coded is not set
	bit     uint32 // with follows, what tail.bit will be once the key is added
}

// fetched is about how many bytes of a leaf the descent has prefetched. An edit or a scan will read the rest too.
const fetched = 448

// Locate sets p to the place of q's key.
func (l *Leaf) Locate(q *keybits.Probe, p *Place) { l.locate(q, p, nil) }

// Locate is [Leaf.Locate] before an edit, for which w keeps what it has read of l, until its next Locate.
func (w *Maker) Locate(l *Leaf, q *keybits.Probe, p *Place) { l.locate(q, p, &w.editor) }

func (l *Leaf) locate(q *keybits.Probe, p *Place, editor *fsst.Editor) {
	last := false
	p.follows = false
	switch l.form() {
	case open:
		l.locateOpen(&q.Key, p)
		return
	case coded:
		var run fsst.Run
		if editor != nil {
			editor.Locate(l.runIn(&run), q, &p.coded)
		} else {
			l.runIn(&run).Locate(q, &p.coded)
		}
		p.Rank, p.Found, last = p.coded.Rank, p.coded.Found, p.coded.Last
	case plain:
		p.plain = frontcoding.Search(l.keys, q.Bytes)
		p.Rank, p.Found = p.plain.Rank, p.plain.Found
	case gapped:
		if len(l.keys) > fetched {
			cpu.Prefetch(l.keys[fetched:])
		}
		var k gaps.Keys
		k.Load(l.keys, l.count)
		p.gaps = k.Locate(q.Bytes)
		p.Rank, p.Found = p.gaps.Rank, p.gaps.Found
	case packed:
		r := loadPacked(l.keys, l.count)
		p.Rank, p.Found = r.locate(q.Bytes)
	default:
		p.Rank, p.Found = bitmapKeys(l.keys).locate(q.Bytes)
	}
	p.Outside = !p.Found && (p.Rank == 0 || last || l.form() != coded && p.Rank == l.count)
}

// Len returns the number of keys. Only a coded leaf of format 1 has to count them.
func (l *Leaf) Len() int {
	if l.length > 0 {
		return l.length
	}
	run := l.run()
	return run.Len()
}
