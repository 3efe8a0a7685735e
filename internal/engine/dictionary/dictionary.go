// Package dictionary numbers the text values that repeat in an index, so that a leaf need store only the numbers.
//
// The entries are coded with the index's value table where that makes them shorter. A file holds them so:
//
//	| entries: uvarint | for each, length<<1 | coded: uvarint | their bytes |
package dictionary

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"math/bits"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

const (
	// MaxText is the length of the longest entry. It bounds what a leaf can expand to.
	MaxText = 1 << 10
	// MaxBytes bounds the dictionaries of an index together, and the memory for finding them.
	MaxBytes = 12 << 20

	idBits     = 20
	maxEntries = 1<<idBits - 1
)

// Dictionary never changes, and is safe for concurrent use. A nil Dictionary has no entries.
type Dictionary struct {
	data []byte
	ends []uint32 // 0, and then end<<1 | coded for each entry

	once  sync.Once
	index atomic.Pointer[index] // made by the first Find
}

// index is a hash table of ids, with linear probing. A slot has id+1, and above that some bits of the hash.
type index []uint32

// The seed changes where an id lies in an index, and nothing that is stored.
var seed = maphash.MakeSeed()

func hashOf(text []byte) uint64 { return maphash.Bytes(seed, text) }

func slotsFor(entries int) int { return 1 << bits.Len(uint(entries+entries/2)) }

// find returns the id in the table for which is returns true, or else -1 and the slot that it would get.
func (x index) find(hash uint64, is func(id int) bool) (id, slot int) {
	for slot = int(hash) & (len(x) - 1); x[slot] != 0; slot = (slot + 1) & (len(x) - 1) {
		if id := int(x[slot]&maxEntries) - 1; x[slot]>>idBits == uint32(hash>>(32+idBits)) && is(id) {
			return id, slot
		}
	}
	return -1, slot
}

func (x index) set(slot int, hash uint64, id int) {
	x[slot] = uint32(hash>>(32+idBits))<<idBits | uint32(id+1)
}

func (x index) add(hash uint64, id int) {
	_, slot := x.find(hash, func(int) bool { return false })
	x.set(slot, hash, id)
}

// Len returns the number of entries.
func (d *Dictionary) Len() int {
	if d == nil {
		return 0
	}
	return len(d.ends) - 1
}

// Entry returns the stored bytes of an entry, and whether they are coded.
func (d *Dictionary) Entry(id int) (data []byte, coded bool) {
	end := d.ends[id+1]
	return d.data[d.ends[id]>>1 : end>>1], end&1 != 0
}

// Find returns the id of a text, or -1. The symbols are those that the entries are coded with.
func (d *Dictionary) Find(text []byte, symbols *fsst.Table) int {
	if d == nil || len(text) > MaxText {
		return -1
	}
	if d.index.Load() == nil {
		d.once.Do(func() { d.makeIndex(symbols) })
	}
	id, _ := d.index.Load().find(hashOf(text), func(id int) bool {
		data, coded := d.Entry(id)
		if coded {
			return symbols.ValueIs(data, text)
		}
		return bytes.Equal(data, text)
	})
	return id
}

func (d *Dictionary) makeIndex(symbols *fsst.Table) {
	x := make(index, slotsFor(d.Len()))
	var buf []byte
	for id := range d.Len() {
		text, coded := d.Entry(id)
		if coded {
			buf = symbols.Value(buf[:0], text)
			text = buf
		}
		// Only a forged dictionary has a text twice. Its copies must not pile up in one stretch of slots.
		hash := hashOf(text)
		if same, slot := x.find(hash, func(other int) bool {
			data, coded := d.Entry(other)
			return coded && symbols.ValueIs(data, text) || !coded && bytes.Equal(data, text)
		}); same < 0 {
			x.set(slot, hash, id)
		}
	}
	d.index.Store(&x)
}

func (d *Dictionary) readingSize() int64 {
	return int64(unsafe.Sizeof(*d)) + int64(cap(d.data)+4*cap(d.ends))
}

// Size returns the bytes that d holds.
func (d *Dictionary) Size() int64 {
	if d == nil || d.index.Load() != nil {
		return d.WritingSize()
	}
	return d.readingSize()
}

// WritingSize returns the bytes that d holds once Find has been called.
func (d *Dictionary) WritingSize() int64 {
	if d == nil {
		return 0
	}
	return d.readingSize() + 4*int64(slotsFor(d.Len()))
}

// Copy returns the same dictionary without what only Find needs, until it is needed.
func (d *Dictionary) Copy() *Dictionary {
	if d == nil {
		return nil
	}
	return &Dictionary{data: d.data, ends: d.ends}
}

// Append appends d as a file holds it.
func (d *Dictionary) Append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(d.Len()))
	if d == nil {
		return dst
	}
	for id, end := range d.ends[1:] {
		dst = binary.AppendUvarint(dst, uint64(end-d.ends[id]&^1))
	}
	return append(dst, d.data...)
}

var errEntry = errors.New("an entry is cut short, too long, or no code")

// Load reads a copy of the dictionary at the start of b, and returns what follows it. The bytes may be anything.
func Load(b []byte, symbols *fsst.Table) (d *Dictionary, rest []byte, err error) {
	entries, at := binary.Uvarint(b)
	if at <= 0 || entries > maxEntries || bytesx.SkipUvarints(b, at, int(entries)) < 0 {
		return nil, nil, errEntry
	}
	if entries == 0 {
		return nil, b[at:], nil
	}
	d = &Dictionary{ends: make([]uint32, 1+entries)}
	for id := range entries {
		var stored uint64
		if stored, at = bytesx.Uvarint(b, at); stored>>1 > MaxText {
			return nil, nil, errEntry
		}
		d.ends[id+1] = d.ends[id]&^1 + uint32(stored)
	}
	size := int(d.ends[entries] >> 1)
	if size > len(b)-at {
		return nil, nil, errEntry
	}
	d.data = make([]byte, size)
	copy(d.data, b[at:])
	for id := range d.Len() {
		if data, coded := d.Entry(id); coded && (symbols == nil || uint(symbols.ValueLen(data)) > MaxText) {
			return nil, nil, errEntry
		}
	}
	return d, b[at+size:], nil
}
