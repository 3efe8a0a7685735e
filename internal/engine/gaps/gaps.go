// Package gaps is the form of a leaf's keys when they have one length: ids, times, hashes. It reads
// each key as a number, and stores little more than the gaps between those, which for n numbers
// below u is about log₂(u/n) + 2 bits each. Neither a search nor an edit needs the keys before.
//
//	column   a position in the keys
//	field    neighbouring columns that are constant, or are digits in one alphabet (fields.go)
//	limb     as many fields as can be read as one number of 64 bits
//	lead     a key's first limb
//	tail     its other limbs, which are stored as they are
//	number   lead / stride, where all leads leave the same remainder
//
// The numbers are an Elias-Fano list (list.go), a bitmap (bitmap.go) or runs (runs.go). With
// tails they are a list, and have no stride.
//
//	| flags | planned | key length | prefix length | prefix |
//	| if spelled, size of the fields: uvarint | fields |
//	| if strided, stride: uvarint | remainder: uvarint | if tailed, bits of a tail: uvarint | numbers |
//
//	flags     bits 0-1 list, bitmap or runs, 2 spelled, 3 strided, 4 tailed, 5 scattered
//	planned   the square root of the number of keys that the form was chosen for, rounded up
//
// Unless the keys are spelled, all their columns after the prefix are raw bytes. The number of
// keys is the caller's to store.
package gaps

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"sort"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

// MaxKey is the length of the longest key.
const MaxKey = 255

// The kinds of numbers, and the other flags.
const (
	listKind = iota
	bitmapKind
	runsKind
	kindBits = 3

	spelledFlag   = 1 << 2
	stridedFlag   = 1 << 3
	tailedFlag    = 1 << 4
	scatteredFlag = 1 << 5

	fixedHeader = 4
)

// Keys is a view of the form.
type Keys struct {
	bytes             []byte
	fields            []byte
	numbers           []byte
	count, tailBits   int
	stride, remainder uint64 // the stride is 0 if there is none
}

// Load makes k a view of b, which holds so many keys.
func (k *Keys) Load(b []byte, count int) {
	k.bytes, k.count, k.numbers = b, count, b[fixedHeader+int(b[3]):]
	k.fields, k.tailBits, k.stride, k.remainder = nil, 0, 0, 0
	if b[0]&(spelledFlag|stridedFlag|tailedFlag) != 0 {
		k.loadOptional()
	}
}

func (k *Keys) loadOptional() {
	flags, rest := k.bytes[0], k.numbers
	var n uint64
	if flags&spelledFlag != 0 {
		n, rest = uvarint(rest)
		k.fields, rest = rest[:n], rest[n:]
	}
	if flags&stridedFlag != 0 {
		k.stride, rest = uvarint(rest)
		k.remainder, rest = uvarint(rest)
	}
	if flags&tailedFlag != 0 {
		n, rest = uvarint(rest)
		k.tailBits = int(n)
	}
	k.numbers = rest
}

// uvarint takes a number from the start of bytes that are known to be sound.
func uvarint(b []byte) (v uint64, rest []byte) {
	v, end := bytesx.Uvarint(b, 0)
	return v, b[end:]
}

func (k *Keys) kind() byte     { return k.bytes[0] & kindBits }
func (k *Keys) prefix() []byte { return k.bytes[fixedHeader:][:k.bytes[3]] }

// integers reports whether each key is the prefix and then its lead, big-endian.
func (k *Keys) integers() bool { return k.bytes[0]&(spelledFlag|tailedFlag) == 0 }

// Length returns the length of each key.
func (k *Keys) Length() int { return int(k.bytes[2]) }

// Scattered reports what Planner.Scattered said when the form b was chosen.
func Scattered(b []byte) bool { return b[0]&scatteredFlag != 0 }

// Weight returns the bytes that count towards a leaf's limit.
func (k *Keys) Weight() int { return weight(len(k.numbers), k.count, k.tailBits) }

// weight counts an eighth of the tails, which a write copies but a search passes by.
func weight(size, count, tailBits int) int { return size - count*tailBits*7/64 }

// Place is where a key is, or would be.
type Place struct {
	Rank  int // how many keys are less
	Found bool
	// Numbered is set unless the key has no number in this form. It may still have a tail that the fields cannot spell.
	Numbered bool
	number   uint64
}

// Find reports whether key is there, and if so at which rank.
func (k *Keys) Find(key []byte) (rank int, found bool) {
	// A search of dense integers is so short that the steps of the general one would slow it. Any other flag fails this test.
	if kind := k.bytes[0] &^ scatteredFlag; (kind == bitmapKind || kind == runsKind) && k.frames(key) {
		x := bigEndian(key, int(k.bytes[3]), len(key))
		if kind == bitmapKind {
			return loadBitmap(k.numbers).search(x, k.count)
		}
		return searchRuns(k.numbers, k.count, x)
	}
	p, _ := k.search(key)
	return p.Rank, p.Found
}

// Has reports whether key is there. Of a bitmap it reads one bit.
func (k *Keys) Has(key []byte) bool {
	if k.bytes[0]&^scatteredFlag == bitmapKind {
		return k.frames(key) && loadBitmap(k.numbers).has(bigEndian(key, int(k.bytes[3]), len(key)))
	}
	_, found := k.Find(key)
	return found
}

// Locate returns the place of key.
func (k *Keys) Locate(key []byte) Place {
	if p, ok := k.search(key); ok {
		return p
	}
	return Place{Rank: k.rankOfStray(key)}
}

// rankOfStray returns how many keys are less than one that the fields cannot spell.
func (k *Keys) rankOfStray(key []byte) int {
	switch bytes.Compare(key[:min(len(key), len(k.prefix()))], k.prefix()) {
	case -1:
		return 0
	case 1:
		return k.count
	}
	var buf [MaxKey]byte
	near, above := k.nearest(buf[:0], key)
	p, _ := k.search(near)
	if p.Found && !above {
		p.Rank++
	}
	return p.Rank
}

// nearest appends a string that the fields can spell, with no other such between it and key, which
// has the prefix but which they cannot spell. It reports whether that string is the greater.
func (k *Keys) nearest(dst, key []byte) (near []byte, above bool) {
	dst = append(dst, k.prefix()...)
	order := 0 // of dst against key
	var r fieldReader
	for r.start(k.fields, len(dst), k.Length()); r.more(); r.next() {
		for column := r.from; column < r.to; column++ {
			letters, i := r.letters, 0
			if r.constant != nil {
				letters = r.constant[column-r.from:][:1]
			}
			switch {
			case order < 0:
				i = len(letters) - 1
			case order > 0 || column == len(key):
				order = 1
			default:
				i, _ = slices.BinarySearch(letters, key[column])
				i = min(i, len(letters)-1)
				order = cmp.Compare(letters[i], key[column])
			}
			dst = append(dst, letters[i])
		}
	}
	return dst, order > 0
}

// search is Locate, except that it may give up on a key that the fields cannot spell.
func (k *Keys) search(key []byte) (p Place, ok bool) {
	if !k.frames(key) {
		return p, false
	}
	if !k.integers() {
		return k.searchLimbs(key)
	}
	return k.searchLead(bigEndian(key, int(k.bytes[3]), len(key))), true
}

// frames reports whether key has the length and the prefix of the keys.
func (k *Keys) frames(key []byte) bool {
	b, n := k.bytes[fixedHeader:], int(k.bytes[3])
	switch {
	case len(key) != k.Length():
		return false
	case n < 8 && len(key) >= 8 && len(b) >= 8:
		return (binary.LittleEndian.Uint64(key)^binary.LittleEndian.Uint64(b))&(1<<(8*n)-1) == 0
	}
	return string(key[:n]) == string(b[:n])
}

// bigEndian returns key[from:to], which is one to eight bytes, as a number.
func bigEndian(key []byte, from, to int) (v uint64) {
	if to >= 8 {
		return binary.BigEndian.Uint64(key[to-8:]) & (^uint64(0) >> (8 * (from - to) & 63))
	}
	for _, c := range key[from:to] {
		v = v<<8 | uint64(c)
	}
	return v
}

// number returns the least number whose lead is not below the given one, and whether it is that.
func (k *Keys) number(lead uint64) (x uint64, exact bool) {
	switch {
	case k.stride == 0:
		return lead, true
	case lead < k.remainder:
		return 0, false
	}
	x, off := bits.Div64(0, lead-k.remainder, k.stride)
	return x + min(off, 1), off == 0
}

func (k *Keys) searchLead(lead uint64) (p Place) {
	p.number, p.Numbered = k.number(lead)
	switch k.kind() {
	case listKind:
		var l list
		l.load(k.numbers, k.count, 0)
		p.Rank, _, p.Found = l.search(p.number)
	case bitmapKind:
		p.Rank, p.Found = loadBitmap(k.numbers).search(p.number, k.count)
	default:
		p.Rank, p.Found = searchRuns(k.numbers, k.count, p.number)
	}
	p.Found = p.Found && p.Numbered
	return p
}

func (k *Keys) searchLimbs(key []byte) (p Place, ok bool) {
	var r fieldReader
	r.start(k.fields, int(k.bytes[3]), len(key))
	lead, _, ok := r.limb(key)
	if !ok {
		return p, false
	}
	if k.tailBits == 0 {
		return k.searchLead(lead), true
	}
	var l list
	l.load(k.numbers, k.count, k.tailBits)
	rank, end, found := l.search(lead)
	p = Place{Rank: rank, Numbered: true, number: lead}
	if !found {
		return p, true
	}
	// Of the rest of the bucket, those with the same lead come first.
	low := l.lowOf(rank)
	p.Rank += sort.Search(end-rank, func(i int) bool {
		if l.lowOf(rank+i) != low {
			return true
		}
		order, spelled := l.compareTail(rank+i, r, key)
		p.Found, ok = p.Found || order == 0 && spelled, ok && spelled
		return order >= 0
	})
	return p, ok
}

// compareTail compares the tail of a rank with that of key, at which r stands. It fails if it comes
// to a limb that the fields cannot spell.
func (l *list) compareTail(rank int, r fieldReader, key []byte) (order int, ok bool) {
	for at := 0; r.more() && order == 0; {
		limb, top, ok := r.limb(key)
		if !ok {
			return 0, false
		}
		width := bits.Len64(top)
		order, at = cmp.Compare(l.tail(rank, at, width), limb), at+width
	}
	return order, true
}
