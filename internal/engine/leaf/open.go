package leaf

import (
	"bytes"
	"hash/maphash"
	"sort"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

// An open leaf is uncompressed, and changes in place. It exists only in memory.
//
//	| openHeader | words: 8 each, none in a set | extents: 4 each | tags: 1 each | data | room |
//
// The three arrays have an element for each slot. The slots from first up to end hold the keys, in order.
// An extent is the offset and length of a key in the data, and a tag is a byte of its hash. A word is an
// integer value, or the extent of a value's bytes.
//
// Readers take no lock. A view keeps the first and end that it was loaded with, and nothing that it can see is
// ever written again but the words, each with one atomic store. So keys come and go in place only at
// the two ends, no slot is used twice, and a new value's bytes are added to the data.
//
// All keys that the leaf will ever have share their first span bits, which reach past the branch above the
// leaf. So a reader whose path is out of date cannot meet a key that belongs elsewhere on that path.
//
// The state and the words are atomic, and only package unsafe can lay an atomic over bytes. The extents are
// cast too, since reading them as bytes makes the scan of BenchmarkOpen a sixth slower.
type openHeader struct {
	flags      byte
	copies     uint8 // made in a row, with no change in place between them
	size       uint16
	slots      uint16
	references uint16 // bytes at the start of the data: see Entries.references
	span       uint32
	table      uint64 // the serial of the table of those references
	serial     int64  // that its owner gave it

	// The lock guards these: the slots from low up to high, and the data up to used, have been written.
	low, high, used uint16

	state atomic.Uint64 // an openState
}

const openHeaderSize = int(unsafe.Sizeof(openHeader{}))

// openState is first, end, two flags, and a count of the changes in place.
type openState uint64

const (
	endShift            = 16
	lockedBit openState = 1 << 32
	shutBit   openState = 1 << 33 // it will never change again
	oneChange openState = 1 << 34
)

func stateOf(first, end int) openState { return openState(first | end<<endShift) }
func (s openState) first() int         { return int(uint16(s)) }
func (s openState) end() int           { return int(uint16(s >> endShift)) }

type extent struct{ at, length uint16 }

const extentSize = 4

func (e extent) word() uint64 { return uint64(e.at) | uint64(e.length)<<16 }

var tagSeed = maphash.MakeSeed()

func tagOf(key []byte) byte { return byte(maphash.Bytes(tagSeed, key)) }

// IsOpen reports whether the leaf at the start of b is open.
func IsOpen(b []byte) bool { return b[0] == open }

// IsOpen reports whether l is open.
func (l *Leaf) IsOpen() bool { return l.flags == open }

func (l *Leaf) header() *openHeader { return (*openHeader)(unsafe.Pointer(&l.bytes[0])) }

func (l *Leaf) loadOpen(b []byte, kind Kind) {
	l.tables, l.unfolded, l.bytes, l.keys, l.kind, l.flags = nil, nil, b, nil, kind, open
	l.see(openState(l.header().state.Load()))
}

func (l *Leaf) see(s openState) {
	l.state, l.count = s, s.end()-s.first()
	l.length = l.count
}

// wordSize returns the bytes of a slot's word.
func (k Kind) wordSize() int {
	if k.Class == SetClass {
		return 0
	}
	return 8
}

// slotSize returns the bytes of a slot in all three arrays.
func (k Kind) slotSize() int { return k.wordSize() + extentSize + 1 }

func (l *Leaf) word(slot int) *atomic.Uint64 { return (*atomic.Uint64)(l.wordAddress(slot)) }

func (l *Leaf) wordAddress(slot int) unsafe.Pointer {
	return unsafe.Pointer(&l.bytes[openHeaderSize+8*slot])
}

func (l *Leaf) extents() []extent {
	slots := int(l.header().slots)
	return unsafe.Slice((*extent)(unsafe.Pointer(&l.bytes[openHeaderSize+l.kind.wordSize()*slots])), slots)
}

func (l *Leaf) tags() []byte {
	slots := int(l.header().slots)
	return l.bytes[openHeaderSize+(l.kind.wordSize()+extentSize)*slots:][:slots]
}

func (l *Leaf) dataAt() int { return openHeaderSize + l.kind.slotSize()*int(l.header().slots) }

func (l *Leaf) data(e extent) []byte { return l.bytes[e.at:][:e.length:e.length] }

// openKey returns the key of a rank, which lies in the leaf.
func (l *Leaf) openKey(rank int) []byte { return l.data(l.extents()[l.state.first()+rank]) }

// openValue returns the value of a rank, whose bytes lie in the leaf.
func (l *Leaf) openValue(rank int) Value {
	if l.kind.Class == SetClass {
		return Value{}
	}
	word := l.word(l.state.first() + rank).Load()
	if l.kind.Class == UintClass {
		return Value{Uint: word}
	}
	return Value{Bytes: l.data(extent{uint16(word), uint16(word >> 16)})}
}

func (l *Leaf) appendOpenValue(dst []byte, rank int) Value {
	v := l.openValue(rank)
	if v.Bytes == nil {
		return Value{Uint: v.Uint}
	}
	if dst == nil {
		dst = []byte{}
	}
	return Value{Bytes: append(dst, v.Bytes...)}
}

func (l *Leaf) findOpen(key []byte) (rank int, found bool) {
	first, tag := l.state.first(), tagOf(key)
	tags, extents := l.tags()[first:][:l.count], l.extents()[first:]
	for ; ; rank++ {
		next := bytes.IndexByte(tags[rank:], tag)
		if next < 0 {
			return 0, false
		}
		if rank += next; bytes.Equal(l.data(extents[rank]), key) {
			return rank, true
		}
	}
}

// locateOpen is Locate for an open leaf, except that a key is Outside only if it could never be in the leaf.
func (l *Leaf) locateOpen(k *keybits.Key, p *Place) {
	if p.Rank, p.Found = l.findOpen(k.Bytes); p.Found {
		p.Outside = false
	} else if !l.LocateAtEnd(k, p) && !p.Outside {
		p.Rank = l.openRank(k.Bytes)
	}
}

// LocateAtEnd is Locate for an open leaf, if that is at an end and not Outside. It reports whether it is.
func (l *Leaf) LocateAtEnd(k *keybits.Key, p *Place) bool {
	bit := keybits.Mismatch(keybits.NewKey(l.openKey(l.count-1), 0), *k)
	p.Rank, p.Found, p.Outside = l.count-1, bit == keybits.EndBit, bit < l.header().span
	switch {
	case p.Found:
	case k.Bit(bit) == 1:
		p.Rank = l.count
	default:
		order := bytes.Compare(k.Bytes, l.openKey(0))
		p.Rank, p.Found = 0, order == 0
		return order <= 0 && !p.Outside
	}
	return !p.Outside
}

// Spans reports whether an open leaf could ever have k.
func (l *Leaf) Spans(k *keybits.Key) bool {
	return keybits.Mismatch(keybits.NewKey(l.openKey(0), 0), *k) >= l.header().span
}

func (l *Leaf) openRank(key []byte) int {
	return sort.Search(l.count, func(rank int) bool { return bytes.Compare(l.openKey(rank), key) >= 0 })
}

func (l *Leaf) longestOpenPrefix(query []byte) (longest, shared int) {
	longest = -1
	for rank := range l.count {
		key := l.openKey(rank)
		n := bytesx.Shared(key, query)
		shared = max(shared, n)
		if n == len(key) {
			longest = n
		}
	}
	return longest, shared
}

func (b *Entries) appendOpenKeys(l *Leaf, from, to int) {
	to = min(to, l.count)
	for _, e := range l.extents()[l.state.first():][min(from, to):to] {
		b.appendKey(l.data(e))
	}
}

func (b *Entries) appendOpenValues(l *Leaf, from, to int) {
	for rank := from; rank < min(to, l.count); rank++ {
		b.appendValue(l.openValue(rank))
	}
}

func (l *Leaf) openValueWeight(from, to int) (weight int) {
	for rank := from; rank < to; rank++ {
		weight += len(l.openValue(rank).Bytes)
	}
	return weight
}

// CheckOpen is Validate for an open leaf that no longer changes. It trusts the header, as no file has such a leaf.
func (f *Format) CheckOpen(l *Leaf, keys *Entries, b []byte) error {
	l.loadOpen(b, f.Kind)
	h := l.header()
	if l.count < 1 || l.state.end() > int(h.slots) || int(h.size) > len(b) || l.state&lockedBit != 0 {
		return errHeader
	}
	keys.Reset(Set)
	keys.AppendKeys(l, 0, All)
	for rank := range l.count {
		key := keys.Key(rank)
		if at, found := l.findOpen(key); !found || at != rank || rank > 0 && (bytes.Compare(keys.Key(rank-1), key) >= 0 || keys.Bit(rank) < h.span) {
			return errKeys
		}
		if !f.Kind.Holds(l.openValue(rank)) {
			return errValues
		}
	}
	return nil
}
