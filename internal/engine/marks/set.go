package marks

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// Set is marks that can be changed, and then stored.
type Set struct {
	Marked, Positions int

	words []uint64 // with room for one more position
}

// Size returns the bytes that s holds on to.
func (s *Set) Size() int { return 8 * cap(s.words) }

// Reset makes s so many positions, with no mark.
func (s *Set) Reset(positions int) {
	s.Marked, s.Positions, s.words = 0, positions, append(s.words[:0], make([]uint64, positions/64+1)...)
}

// Load makes s a copy of m.
func (s *Set) Load(m *Marks) {
	s.Reset(m.Positions)
	if m.width == bitmap {
		for i := range s.words {
			s.words[i] = bitpack.Read(m.bits, 64*i, min(64, m.Positions-64*i))
		}
	} else {
		for j := range m.Marked {
			at := m.listed(j)
			s.words[at>>6] |= 1 << (at & 63)
		}
	}
	s.Marked = m.Marked
}

// Has reports whether position i is marked.
func (s *Set) Has(i int) bool { return s.words[i>>6]>>(i&63)&1 != 0 }

// Put marks position i, or takes its mark away.
func (s *Set) Put(i int, marked bool) {
	if s.Has(i) == marked {
		return
	}
	s.words[i>>6] ^= 1 << (i & 63)
	if marked {
		s.Marked++
	} else {
		s.Marked--
	}
}

// Insert adds a position before the one that was i.
func (s *Set) Insert(i int, marked bool) {
	for at := len(s.words) - 1; at > i>>6; at-- {
		s.words[at] = s.words[at]<<1 | s.words[at-1]>>63
	}
	word, below := s.words[i>>6], uint64(1)<<(i&63)-1
	s.words[i>>6] = word&below | word&^below<<1
	if s.Positions++; s.Positions/64 == len(s.words) {
		s.words = append(s.words, 0)
	}
	s.Put(i, marked)
}

// Remove takes position i out.
func (s *Set) Remove(i int) {
	s.Put(i, false)
	word, below := s.words[i>>6], uint64(1)<<(i&63)-1
	s.words[i>>6] = word&below | word&^below>>1
	for at := i>>6 + 1; at < len(s.words); at++ {
		s.words[at-1] |= s.words[at] << 63
		s.words[at] >>= 1
	}
	s.Positions--
	s.words = s.words[:s.Positions/64+1]
}

// Append appends s as it is stored.
func (s *Set) Append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(s.Marked))
	width, size := form(s.Marked, s.Positions)
	if width == bitmap {
		end := len(dst) + size
		for _, word := range s.words {
			dst = binary.LittleEndian.AppendUint64(dst, word)
		}
		return dst[:end]
	}
	out := bitpack.Writer{Bytes: dst}
	for i, word := range s.words {
		for ; word != 0; word &= word - 1 {
			out.Write(uint64(64*i+bits.TrailingZeros64(word)), width)
		}
	}
	return out.Finish()
}

// Edit removes at most one item of a column and adds at most one, at one rank. It leaves at least one.
type Edit struct{ Rank, Removed, Added int }

// Shifts reports whether e gives any of so many items another rank.
func (e Edit) Shifts(count int) bool { return e.Added != e.Removed && e.Rank+e.Removed < count }

// Parts returns what e, whose new item is marked or not, does to the unmarked items and to the marked ones.
func (m *Marks) Parts(e Edit, marked bool) (ofUnmarked, ofMarked Edit) {
	before, was := m.Rank(e.Rank)
	ofUnmarked.Rank, ofMarked.Rank = e.Rank-before, before
	if was {
		ofMarked.Removed = e.Removed
	} else {
		ofUnmarked.Removed = e.Removed
	}
	if marked {
		ofMarked.Added = e.Added
	} else {
		ofUnmarked.Added = e.Added
	}
	return ofUnmarked, ofMarked
}

// EditParts makes s the marks of m after e, whose new item is marked or not.
func (s *Set) EditParts(m *Marks, e Edit, marked bool) {
	s.Load(m)
	switch {
	case e.Added == 0:
		s.Remove(e.Rank)
	case e.Removed == 0:
		s.Insert(e.Rank, marked)
	default:
		s.Put(e.Rank, marked)
	}
}

// EditRuns makes s the marks of m after e, where those are the starts of each run but the first. It asks
// joins whether the new item equals that of a run. It returns what e does to the list of the runs'
// items. With split, the new item cuts a run in two: the item before it must then be added again after it.
func (s *Set) EditRuns(m *Marks, e Edit, joins func(run int) bool) (ofRuns Edit, split bool) {
	s.Load(m)
	s.Put(0, true)
	starts := func(i int) bool { return i == s.Positions || s.Has(i) }
	left, right := -1, m.Marked+1 // the runs on either side of the edit
	if e.Rank > 0 {
		left = m.Run(e.Rank - 1)
	}
	if e.Rank+e.Removed < m.Positions {
		right = m.Run(e.Rank + e.Removed)
	}
	ofRuns.Rank = left + 1
	if e.Removed == 1 {
		first := starts(e.Rank)
		if first && starts(e.Rank+1) {
			ofRuns.Removed = 1
		}
		s.Remove(e.Rank)
		if first && e.Rank < s.Positions {
			s.Put(e.Rank, true)
		}
	}
	switch {
	case e.Added == 0:
	case left >= 0 && joins(left):
		s.Insert(e.Rank, false)
	case left != right && right <= m.Marked && joins(right):
		s.Insert(e.Rank+1, false)
	default:
		s.Insert(e.Rank, true)
		if left == right {
			s.Put(e.Rank+1, true)
		}
		ofRuns.Added, split = 1, left == right
	}
	s.Put(0, false)
	return ofRuns, split
}
