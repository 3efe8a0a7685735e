package leaf

import (
	"math"
	"runtime"
)

// A change in place leaves the leaf's pointer as it is, so those who validate by pointers would miss it.
// Whoever is to replace an open leaf therefore shuts it first, after which it is a leaf like any other.
// And so a writer who gets the lock of a leaf that is not shut knows that it is in the tree.

// MaxOpen is the size of the largest open leaf.
const MaxOpen = math.MaxUint16 &^ 15

// Layout is how an open leaf is made.
type Layout struct {
	Size    int
	Growing bool // some of its room is for more keys,
	Down    bool // and those are below the first
	Span    uint32
	Serial  int64
}

// OpenSize returns the least size of an open leaf for a range of b, and the part of that which is values' bytes.
func (b *Entries) OpenSize(from, to int) (size, values int) {
	if b.kind.hasBytes() {
		values = b.valueEnds[to] - b.valueEnds[from]
	}
	return openHeaderSize + len(b.references) + b.kind.slotSize()*(to-from) + b.keyEnds[to] - b.keyEnds[from] + values, values
}

// Open makes dst, which has the size of the layout, the open leaf for a range of b.
func (b *Entries) Open(dst []byte, from, to int, as Layout) {
	l, n := Leaf{bytes: dst, kind: b.kind}, to-from
	slots, first := n, 0
	if least, _ := b.OpenSize(from, to); as.Growing {
		fixed := openHeaderSize + len(b.references)
		slots = n * (as.Size - fixed) / (least - fixed)
	}
	if as.Down {
		first = slots - n
	}
	h := l.header()
	*h = openHeader{
		flags: open, size: uint16(as.Size), slots: uint16(slots), references: uint16(len(b.references)), span: as.Span,
		table: b.referred.Serial(), serial: as.Serial, low: uint16(first), high: uint16(first + n),
	}
	h.used = uint16(l.dataAt())
	l.add(b.references)
	for i := range n {
		l.fill(first+i, b.Key(from+i), b.Value(from+i))
	}
	h.state.Store(uint64(stateOf(first, first+n)))
}

func (l *Leaf) add(data []byte) extent {
	h := l.header()
	e := extent{h.used, uint16(len(data))}
	h.used += uint16(copy(l.bytes[h.used:h.size], data))
	return e
}

func (l *Leaf) fill(slot int, key []byte, v Value) {
	l.extents()[slot], l.tags()[slot] = l.add(key), tagOf(key)
	if l.kind.Class != SetClass {
		*(*uint64)(l.wordAddress(slot)) = l.wordFor(v) // no reader can see the slot yet
	}
}

func (l *Leaf) wordFor(v Value) uint64 {
	if l.kind.Class == UintClass {
		return v.Uint
	}
	return l.add(v.Bytes).word()
}

// keepOpenReferences is keepReferences for an open leaf, if its references are to the given tables.
func (b *Entries) keepOpenReferences(l *Leaf, tables *Tables) {
	if h := l.header(); h.references > 0 && h.table == tables.keys().Serial() {
		b.references, b.referred = append(b.references[:0], l.bytes[l.dataAt():][:h.references]...), tables.Keys
	}
}

// Serial returns the number that an open leaf was made with.
func (l *Leaf) Serial() int64 { return l.header().serial }

// Changes returns a number that each change in place alters.
func (l *Leaf) Changes() uint32 { return uint32(l.state / oneChange) }

// Copies returns how often in a row an open leaf was copied with no change in place between.
func (l *Leaf) Copies() int {
	if l.Changes() > 0 {
		return 0
	}
	return int(l.header().copies)
}

// IsShut reports whether an open leaf was shut when l was loaded.
func (l *Leaf) IsShut() bool { return l.state&shutBit != 0 }

// Lock reports whether it took the lock of an open leaf that is not shut, and is as l has it.
func (l *Leaf) Lock() bool { return l.advance(lockedBit) }

// Unlock undoes Lock.
func (l *Leaf) Unlock() { l.header().state.Store(uint64(l.state)) }

// Shut ends all changes in place to an open leaf, unless the leaf is no longer as l has it. It reports which.
func (l *Leaf) Shut() bool {
	if l.IsShut() {
		return true
	}
	if !l.advance(shutBit) {
		return false
	}
	l.state |= shutBit
	return true
}

func (l *Leaf) advance(flag openState) bool {
	if l.state&lockedBit != 0 {
		runtime.Gosched() // its holder may need the processor
		return false
	}
	return l.header().state.CompareAndSwap(uint64(l.state), uint64(l.state|flag))
}

// AtEnd reports whether the place of a key that is there is the first or last, or that of a new key is beyond those.
func (l *Leaf) AtEnd(p *Place) bool {
	return p.Rank == 0 || p.Rank == l.Len() || p.Found && p.Rank == l.Len()-1
}

// HasRoom reports whether an open leaf, locked or shut, has room for a put at p: in place, or else in a copy.
func (l *Leaf) HasRoom(p *Place, key []byte, v Value, inPlace bool) bool {
	h, first, end := l.header(), l.state.first(), l.state.end()
	free := int(h.size-h.used) - len(v.Bytes)
	switch {
	case p.Found:
		return free >= 0
	case p.Outside || free < len(key):
		return false
	case !inPlace:
		return p.Rank > 0 && end < int(h.slots) || p.Rank < l.count && first > 0
	case p.Rank == l.count:
		return end == int(h.high) && h.high < h.slots
	}
	return p.Rank == 0 && first == int(h.low) && first > 0
}

// PutInPlace makes a put for which l has room, and unlocks it. Unless l is a new copy, the room must be in place.
func (l *Leaf) PutInPlace(p *Place, key []byte, v Value) {
	h, first, end := l.header(), l.state.first(), l.state.end()
	switch slot := first + p.Rank; {
	case p.Found:
		l.word(slot).Store(l.wordFor(v))
	case p.Rank > 0 && end < int(h.slots):
		l.shift(slot, end, 1)
		l.fill(slot, key, v)
		end++
		h.high = uint16(end)
	default:
		l.shift(first, slot, -1)
		l.fill(slot-1, key, v)
		first--
		h.low = uint16(first)
	}
	l.publish(first, end)
}

// DeleteInPlace removes a key that is not the only one, and unlocks l. Unless l is a new copy, the key must be AtEnd.
func (l *Leaf) DeleteInPlace(p *Place) {
	first, end := l.state.first(), l.state.end()
	if p.Rank == 0 {
		l.publish(first+1, end)
		return
	}
	l.shift(first+p.Rank+1, end, -1)
	l.publish(first, end-1)
}

func (l *Leaf) publish(first, end int) {
	l.header().state.Store(uint64(l.state&^(oneChange-1) + oneChange | stateOf(first, end)))
}

// shift moves a range of slots by one.
func (l *Leaf) shift(from, to, by int) {
	if from < to {
		size := l.kind.wordSize()
		words, extents, tags := l.bytes[openHeaderSize:], l.extents(), l.tags()
		copy(words[size*(from+by):], words[size*from:size*to])
		copy(extents[from+by:], extents[from:to])
		copy(tags[from+by:], tags[from:to])
	}
}

// CopyTo copies a shut leaf to dst, and makes l a view of the copy, which is locked. Its next change is not counted as one in place.
func (l *Leaf) CopyTo(dst []byte, serial int64) {
	from, first, end := l.header(), l.state.first(), l.state.end()
	copy(dst[openHeaderSize:], l.bytes[openHeaderSize:from.used])
	copies := min(l.Copies()+1, math.MaxUint8)
	l.bytes = dst
	*l.header() = openHeader{
		flags: open, copies: uint8(copies), size: from.size, slots: from.slots, references: from.references, span: from.span,
		table: from.table, serial: serial, low: uint16(first), high: uint16(end), used: from.used,
	}
	l.state = stateOf(first, end) - oneChange
}

// Portable returns the bytes of a shut or sealed leaf, for moving it. They may be the leaf itself.
func (l *Leaf) Portable() []byte {
	if !l.IsOpen() {
		return l.Bytes()
	}
	moved := *l
	moved.CopyTo(make([]byte, l.Size()), l.Serial())
	moved.publish(l.state.first(), l.state.end())
	return moved.bytes
}

// AppendEdited is AppendLeaf of all of l with one change at p: a put or, without keep, a delete.
func (w *Maker) AppendEdited(b *Entries, l *Leaf, p *Place, key []byte, v Value, keep bool) {
	b.AppendKeys(l, 0, p.Rank)
	b.AppendValues(l, 0, p.Rank)
	if keep {
		b.Append(key, v)
	}
	rest := p.Rank
	if p.Found {
		rest++
	}
	if rest < l.Len() {
		b.AppendKeys(l, rest, All)
		b.AppendValues(l, rest, All)
	}
	w.KeepReferences(b, l)
}

// KeepReferences notes the rare phrases of l, whose keys are in b, for encoding them again.
func (w *Maker) KeepReferences(b *Entries, l *Leaf) {
	if l.IsOpen() {
		b.keepOpenReferences(l, w.Tables)
	} else {
		b.keepReferences(l)
	}
}
