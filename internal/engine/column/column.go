// Package column packs a list of 64-bit numbers, so that any one can be read alone, and one can be
// added, changed or removed without unpacking the rest. Whoever reads a column knows its count.
//
// A column is a frame (frame.go) with any of five layers before it, in this order. Each starts with its tag.
//
//	runs        | tag | marks | column |                 each mark starts a run, and the column has a number for each run
//	exceptions  | tag | marks | column | column |        the marked numbers, and then the others
//	decimal     | tag + a Decimal | column |             floats, as integers over a power of ten
//	scaled      | tag | offset: varint | factor: uvarint | column |     offset + factor*number
//	holes       | tag | marks | frame |                  the frame's line has marked places that no number takes
//
// So an outlier costs its own bits and a mark, and a delete from a line costs a mark. Arithmetic is modulo 2^64.
package column

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// The tags are first bytes that no frame has.
const (
	runsTag = maxWidth + 1 + iota
	exceptionsTag
	scaledTag
	holesTag
	decimalTag = holesTag // plus a Decimal, which is not 0
)

// loadScale reads a scaled layer, from its tag on.
func loadScale(b []byte) (offset, factor uint64, rest []byte) {
	offset, at := bytesx.Uvarint(b, 1)
	factor, at = bytesx.Uvarint(b, at)
	return uint64(bytesx.Unzigzag(offset)), factor, b[at:]
}

// loadHoles reads a layer of holes, from its tag on.
func loadHoles(m *marks.Marks, b []byte, count int) (rest []byte) {
	return m.Load(b[1:], count+marks.Count(b[1:]))
}

// At returns number i of the column at the start of b.
func At(b []byte, count, i int) uint64 {
	var m marks.Marks
	var f Frame
	switch tag := b[0]; {
	case IsFrame(tag):
		if size := f.loadHead(b); f.width > 0 {
			f.residues = bitpack.Padded(b[size:], (count*f.width+7)/8)
			return f.At(i)
		}
		return f.line(i)
	case tag == runsTag:
		b = m.Load(b[1:], count)
		return At(b, m.Marked+1, m.Run(i))
	case tag == exceptionsTag:
		b = m.Load(b[1:], count)
		before, marked := m.Rank(i)
		if marked {
			return At(b, m.Marked, before)
		}
		return At(Skip(b, m.Marked), count-m.Marked, i-before)
	case tag == scaledTag:
		offset, factor, rest := loadScale(b)
		return offset + factor*At(rest, count, i)
	case tag == holesTag:
		f.Load(loadHoles(&m, b, count), count)
		return f.line(m.Unmarked(i)) + f.residue(i)
	default:
		return Decimal(tag - decimalTag).Float(At(b[1:], count, i))
	}
}

// Skip returns what follows the column at the start of b.
func Skip(b []byte, count int) []byte {
	var m marks.Marks
	for {
		switch tag := b[0]; {
		case IsFrame(tag):
			var f Frame
			return f.Load(b, count)
		case tag == runsTag:
			b = m.Load(b[1:], count)
			count = m.Marked + 1
		case tag == exceptionsTag:
			b = m.Load(b[1:], count)
			b, count = Skip(b, m.Marked), count-m.Marked
		case tag == scaledTag:
			_, _, b = loadScale(b)
		case tag == holesTag:
			b = loadHoles(&m, b, count)
		default:
			b = b[1:]
		}
	}
}

// Copy appends the column at the start of b.
func Copy(dst, b []byte, count int) []byte { return append(dst, b[:len(b)-len(Skip(b, count))]...) }

func grow(dst []uint64, n int) []uint64 { return slices.Grow(dst, n)[:len(dst)+n] }

// Expand appends the numbers whose rank is in [from, to). It also uses the spare capacity of dst.
func Expand(dst []uint64, b []byte, count, from, to int) []uint64 {
	if to = min(to, count); from >= to {
		return dst
	}
	var m marks.Marks
	var f Frame
	start, end := len(dst), len(dst)+to-from
	switch tag := b[0]; {
	case IsFrame(tag):
		f.Load(b, count)
		return f.Expand(dst, from, to)
	case tag == runsTag:
		b = m.Load(b[1:], count)
		first, last := m.Run(from), m.Run(to-1)
		dst = Expand(grow(dst, to-from-(last+1-first)), b, m.Marked+1, first, last+1)
		marks.Spread(&m, dst[start:], from)
	case tag == exceptionsTag:
		b = m.Load(b[1:], count)
		first, _ := m.Rank(from)
		past, _ := m.Rank(to)
		dst = Expand(grow(dst, past-first), Skip(b, m.Marked), count-m.Marked, from-first, to-past)
		dst = Expand(dst, b, m.Marked, first, past)
		marks.Merge(&m, dst[start:end], dst[end:], from)
	case tag == scaledTag:
		offset, factor, rest := loadScale(b)
		dst = Expand(dst, rest, count, from, to)
		for i, v := range dst[start:] {
			dst[start+i] = offset + factor*v
		}
	case tag == holesTag:
		f.Load(loadHoles(&m, b, count), count)
		dst = grow(dst, 2*(to-from))
		f.unpack(dst[start:end], from, 0)
		m.FillUnmarked(dst[end:], from)
		for i, place := range dst[end:] {
			dst[start+i] += f.line(int(place))
		}
	default:
		dst = Expand(dst, b[1:], count, from, to)
		Decimal(tag - decimalTag).Floats(dst[start:])
	}
	return dst[:end]
}

// Validate is Skip for bytes that may be anything. If it succeeds, no use of the column can go wrong.
func Validate(b []byte, count int) (rest []byte, ok bool) {
	starts := func(tag byte) bool { return len(b) > 0 && b[0] == tag }
	var m marks.Marks
	if starts(runsTag) {
		if b, ok = m.Validate(b[1:], count); !ok || m.Run(0) != 0 {
			return nil, false
		}
		count = m.Marked + 1
	}
	if starts(exceptionsTag) {
		if b, ok = m.Validate(b[1:], count); !ok {
			return nil, false
		}
		if b, ok = validatePart(b, m.Marked); !ok {
			return nil, false
		}
		count -= m.Marked
	}
	return validatePart(b, count)
}

// validatePart is Validate for a column without runs or exceptions.
func validatePart(b []byte, count int) (rest []byte, ok bool) {
	if len(b) > 0 && b[0] > decimalTag && Decimal(b[0]-decimalTag).Valid() {
		b = b[1:]
	}
	if len(b) > 0 && b[0] == scaledTag {
		if bytesx.SkipUvarints(b, 1, 2) < 0 {
			return nil, false
		}
		var factor uint64
		if _, factor, b = loadScale(b); factor == 0 {
			return nil, false
		}
	}
	if len(b) > 0 && b[0] == holesTag {
		if bytesx.SkipUvarints(b, 1, 1) < 0 {
			return nil, false
		}
		var m marks.Marks
		if b, ok = m.Validate(b[1:], count+marks.Count(b[1:])); !ok {
			return nil, false
		}
	}
	var f Frame
	return f.Validate(b, count)
}

// Level is a column in which each number is Decimal.Float(Base + Factor*residue). The residues have Width
// bits each. Several such columns can be interleaved.
type Level struct {
	Base, Factor uint64
	Width        int
	Decimal      Decimal
}

// AsLevel returns the column at the start of b as a Level and its residues, if it is one.
func AsLevel(b []byte, count int) (l Level, residues []byte, ok bool) {
	l.Factor = 1
	if b[0] > decimalTag && !IsFrame(b[0]) {
		l.Decimal, b = Decimal(b[0]-decimalTag), b[1:]
	}
	if b[0] == scaledTag {
		l.Base, l.Factor, b = loadScale(b)
	}
	if !IsFrame(b[0]) {
		return l, nil, false
	}
	var f Frame
	f.Load(b, count)
	l.Base, l.Width = l.Base+l.Factor*f.base, f.width
	return l, f.residues, f.slope == 0
}

// Residue returns the residue for a number, if there is one.
func (l *Level) Residue(number uint64) (residue uint64, ok bool) {
	if number, ok = l.Decimal.integer(number); !ok {
		return 0, false
	}
	residue = number - l.Base
	if l.Factor != 1 {
		residue, ok = residue/l.Factor, residue%l.Factor == 0
	}
	return residue, ok && residue>>uint(l.Width) == 0
}
