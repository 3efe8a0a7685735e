package phrase

import (
	"math/bits"
	"slices"
	"unsafe"
)

// matcher finds the longest frequent phrase at a place in a list of symbols. A first table
// says which lengths are worth trying, and a hash table has the phrases.
type matcher struct {
	symbols []Code   // the phrases, end to end
	ends    []uint32 // phrase i lies between ends[i] and ends[i+1]
	starts  []uint16 // a bit for each hash of the first two symbols, which turns most places away
	lengths []uint64 // by a hash of the first two symbols: bit n-1 for length n
	slots   []uint32 // 16 bits of hash, then the phrase's index; 0 is vacant
	pairs   []uint8  // only for edits: a bit for each hash of two symbols that are neighbours in a phrase
}

func matcherSlots(phrases int) int { return 2 << bits.Len(uint(phrases)) }

// matcherSize bounds the bytes of a matcher for phrases whose codes take so many.
func matcherSize(phrases, bodies int) int64 {
	return int64(int(unsafe.Sizeof(matcher{})) + 2*bodies + 4*phrases + 10*matcherSlots(phrases))
}

func (m *matcher) len() int            { return len(m.ends) - 1 }
func (m *matcher) phrase(i int) []Code { return m.symbols[m.ends[i]:m.ends[i+1]] }

const multiplier = 0x9e3779b97f4a7c15

var powers = func() (p [MaxLength + 1]uint64) {
	p[0] = 1
	for i := range MaxLength {
		p[i+1] = p[i] * multiplier
	}
	return p
}()

// prefixHashes returns the hash of each prefix of list, from which follows that of any stretch.
func prefixHashes(dst []uint64, list []Code) []uint64 {
	dst = slices.Grow(dst[:0], len(list)+1)[:len(list)+1]
	var h uint64
	dst[0] = 0
	for i, c := range list {
		h = (h + uint64(c)) * multiplier
		dst[i+1] = h
	}
	return dst
}

func hashOf(list []Code) (h uint64) {
	for _, c := range list {
		h = (h + uint64(c)) * multiplier
	}
	return h
}

// lead returns the entry of starts and lengths for a list, and its bit in the former.
func (m *matcher) lead(list []Code) (at int, bit uint16) {
	h := (uint64(list[0])<<16 | uint64(list[1])) * multiplier
	return int(h>>40) & (len(m.lengths) - 1), 1 << (h >> 60)
}

// pair returns the byte of pairs for two symbols, and their bit in it.
func (m *matcher) pair(a, b Code) (at *uint8, bit uint8) {
	h := (uint64(a)<<16 | uint64(b)) * multiplier
	return &m.pairs[int(h>>40)&(len(m.pairs)-1)], 1 << (h >> 61)
}

// joins reports whether some phrase may have one symbol right before another.
func (m *matcher) joins(a, b Code) bool {
	at, bit := m.pair(a, b)
	return *at&bit != 0
}

func tag(h uint64) uint32 { return (uint32(h>>24) | 1) << 16 }

// fill indexes the phrases, in tables that are zeroed and have powers of two for lengths.
func (m *matcher) fill() {
	for i := range m.len() {
		p := m.phrase(i)
		lead, bit := m.lead(p)
		m.starts[lead] |= bit
		m.lengths[lead] |= 1 << (len(p) - 1)
		h := hashOf(p)
		at := int(h >> 40)
		for m.slots[at&(len(m.slots)-1)] != 0 {
			at++
		}
		m.slots[at&(len(m.slots)-1)] = tag(h) | uint32(i)
	}
}

// longest returns the longest phrase that list starts with, or -1 and 1. The
// prefix hashes are those from the same place on.
func (m *matcher) longest(list []Code, hashes []uint64) (index, n int) {
	if len(list) < 2 {
		return -1, 1
	}
	lead, bit := m.lead(list)
	if m.starts[lead]&bit == 0 {
		return -1, 1
	}
	for lengths := m.lengths[lead] & (1<<len(list) - 1); lengths != 0; lengths &^= 1 << ((n - 1) & 63) {
		n = bits.Len64(lengths)
		h := hashes[n] - hashes[0]*powers[n]
		for at := int(h >> 40); m.slots[at&(len(m.slots)-1)] != 0; at++ {
			if i := m.slots[at&(len(m.slots)-1)] ^ tag(h); i < 1<<16 && slices.Equal(m.phrase(int(i)), list[:n]) {
				return int(i), n
			}
		}
	}
	return -1, 1
}

func (t *Table) ready() *matcher {
	if m := t.matcher.Load(); m != nil {
		return m
	}
	t.once.Do(func() {
		n := matcherSlots(len(t.entries))
		m := &matcher{
			symbols: make([]Code, 0, len(t.bodies)), ends: make([]uint32, 1, len(t.entries)+1),
			starts: make([]uint16, n/2), lengths: make([]uint64, n/2), slots: make([]uint32, n), pairs: make([]uint8, n),
		}
		for i := range t.entries {
			m.symbols = t.AppendSymbols(m.symbols, i)
			m.ends = append(m.ends, uint32(len(m.symbols)))
			for p := m.phrase(i); len(p) > 1; p = p[1:] {
				at, bit := m.pair(p[0], p[1])
				*at |= bit
			}
		}
		m.fill()
		t.matcher.Store(m)
	})
	return t.matcher.Load()
}

// Symbols returns those of frequent phrase i, which must not be changed. It is for writers: it builds the matcher.
func (t *Table) Symbols(i int) []Code { return t.ready().phrase(i) }
