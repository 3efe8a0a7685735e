// Package marks stores which positions of a column are marked: as exceptions, as the starts of runs, or as holes.
//
//	| how many are marked: uvarint | their positions in rising order, or a bit for each position |
//
// A position has as many bits as the last of the column needs. The list is used if it has fewer bits
// than the bitmap. Whoever loads the marks knows how many positions there are.
package marks

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// MaxPositions is the most positions that there can be.
const MaxPositions = 1 << 16

// Marks is a view of stored marks.
type Marks struct {
	Marked, Positions int

	bits  []byte
	width int // of a position in the list, or bitmap
}

const (
	bitmap = -1
	step   = bitpack.WordBits
)

// form returns the width of the positions in a list, or bitmap, and the bytes of either.
func form(marked, positions int) (width, size int) {
	if width = bits.Len(uint(positions - 1)); marked*width < positions {
		return width, (marked*width + 7) / 8
	}
	return bitmap, (positions + 7) / 8
}

// Size returns the bytes that so many marks take.
func Size(marked, positions int) int {
	_, size := form(marked, positions)
	return bytesx.UvarintLen(uint64(marked)) + size
}

// Count returns how many marks b starts with.
func Count(b []byte) int {
	marked, _ := bytesx.Uvarint(b, 0)
	return int(marked)
}

// Load makes m a view of the marks at the start of b, and returns what follows them.
func (m *Marks) Load(b []byte, positions int) (rest []byte) {
	marked, at := bytesx.Uvarint(b, 0)
	width, size := form(int(marked), positions)
	m.Marked, m.Positions, m.bits, m.width = int(marked), positions, bitpack.Padded(b[at:], size), width
	return b[at+size:]
}

// Validate is Load for bytes that may be anything.
func (m *Marks) Validate(b []byte, positions int) (rest []byte, ok bool) {
	if bytesx.SkipUvarints(b, 0, 1) < 0 || positions <= 0 || positions > MaxPositions {
		return nil, false
	}
	marked, at := bytesx.Uvarint(b, 0)
	if _, size := form(int(min(marked, MaxPositions)), positions); marked > uint64(positions) || at+size > len(b) {
		return nil, false
	}
	rest = m.Load(b, positions)
	if m.width == bitmap {
		return rest, bitpack.Count(m.bits, positions) == m.Marked
	}
	for j := range m.Marked {
		if m.listed(j) >= positions || j > 0 && m.listed(j) <= m.listed(j-1) {
			return nil, false
		}
	}
	return rest, true
}

func (m *Marks) listed(j int) int { return int(bitpack.Short(m.bits, j*m.width, m.width)) }

// word returns the bits of a bitmap from a position on, as many as a step has.
func (m *Marks) word(at int) uint64 { return bitpack.Short(m.bits, at, min(step, m.Positions-at)) }

// Rank returns how many marks come before position i, and whether that has one.
func (m *Marks) Rank(i int) (before int, marked bool) {
	if m.width == bitmap {
		return bitpack.Count(m.bits, i), i < m.Positions && m.bits[i>>3]>>(i&7)&1 != 0
	}
	if m.Marked == 0 {
		return 0, false
	}
	// This finds the last mark that is not past i, or else the first, with no branch to mispredict.
	for n := m.Marked; n > 1; n -= n / 2 {
		before += n / 2 &^ ((i - int(bitpack.Short(m.bits, (before+n/2)*m.width, m.width))) >> 63)
	}
	at := m.listed(before)
	return before - (at-i)>>63, at == i
}

// Run returns the run that position i is in, if the marks are where each run but the first starts.
func (m *Marks) Run(i int) int {
	run, marked := m.Rank(i)
	if marked {
		run++
	}
	return run
}

// Next returns the position of mark j, which must be the first at or after the position from. Past the last it returns m.Positions.
func (m *Marks) Next(j, from int) int {
	if j >= m.Marked {
		return m.Positions
	}
	if m.width != bitmap {
		return m.listed(j)
	}
	for ; m.word(from) == 0; from += step {
	}
	return from + bits.TrailingZeros64(m.word(from))
}

// Unmarked returns the unmarked position that has i others before it.
func (m *Marks) Unmarked(i int) int {
	if m.width != bitmap {
		low, high := 0, m.Marked
		for low < high {
			if mid := (low + high) / 2; m.listed(mid)-mid <= i {
				low = mid + 1
			} else {
				high = mid
			}
		}
		return i + low
	}
	return bitpack.SelectZero(m.bits, i)
}

// FillUnmarked sets dst[j] to Unmarked(first+j).
func (m *Marks) FillUnmarked(dst []uint64, first int) {
	at := m.Unmarked(first)
	if m.width != bitmap {
		j := at - first
		next := m.Next(j, at)
		for i := range dst {
			for ; at == next; at, j = at+1, j+1 {
				next = m.Next(j+1, at)
			}
			dst[i], at = uint64(at), at+1
		}
		return
	}
	for i := 0; i < len(dst); at += step {
		for free := ^m.word(at) & (1<<step - 1); free != 0 && i < len(dst); free, i = free&(free-1), i+1 {
			dst[i] = uint64(at + bits.TrailingZeros64(free))
		}
	}
}

// Spread sets dst to the items of the positions from the given one on, if the marks are where each
// run but the first starts. The items of those positions' runs must lie at the end of dst.
func Spread[T any](m *Marks, dst []T, from int) {
	run := m.Run(from)
	source := len(dst) - 1 - (m.Run(from+len(dst)-1) - run)
	for i := 0; i < len(dst); run, source = run+1, source+1 {
		for item, end := dst[source], min(m.Next(run, from+i+1)-from, len(dst)); i < end; i++ {
			dst[i] = item
		}
	}
}

// Merge sets dst to the items of the positions from the given one on. Those of the marked
// positions are given, and the others must lie at the end of dst.
func Merge[T any](m *Marks, dst, marked []T, from int) {
	j, _ := m.Rank(from)
	i := 0
	for k, item := range marked {
		at := m.Next(j+k, from+i) - from
		copy(dst[i:at], dst[i+len(marked)-k:])
		dst[at], i = item, at+1
	}
}
