package hope

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"
)

const (
	maxPatternLen = 8
	maxPatterns   = 8191
	guessBits     = 10
)

// A gram is a string of up to 8 bytes.
type gram struct {
	text uint64 // big-endian, padded with zeros
	n    uint8
}

func (g gram) compare(h gram) int {
	if g.text != h.text {
		return cmp.Compare(g.text, h.text)
	}
	return cmp.Compare(g.n, h.n)
}

func (g gram) prefix(n uint8) gram { return gram{g.text &^ (^uint64(0) >> (8 * n)), n} }

// concat returns g followed by as much of h as fits.
func (g gram) concat(h gram) gram {
	return gram{g.text | h.text>>(8*g.n), min(g.n+h.n, maxPatternLen)}
}

// shared returns the length of the longest prefix of both g and h.
func (g gram) shared(h gram) uint8 {
	return min(uint8(bits.LeadingZeros64(g.text^h.text)/8), g.n, h.n)
}

// successor returns the least string above all that start with g, if there is one.
func (g gram) successor() (gram, bool) {
	text := g.text + 1<<(64-8*g.n)
	return gram{text, uint8(8 - bits.TrailingZeros64(text)/8)}, text != 0
}

// An interval is a symbol of the Patterns scheme: the strings from its bound up
// to the next interval's. They all have the same longest pattern as a prefix.
type interval struct {
	bound    uint64
	boundLen uint8
	take     uint8 // the length of that pattern
}

func (v interval) pattern() gram { return gram{v.bound, v.boundLen}.prefix(v.take) }

// A patternCoder codes the interval that the rest of a key lies in, and then
// moves past that interval's pattern.
type patternCoder struct {
	intervals []interval
	first     [257]uint16 // by byte, the first interval that starts with it
	words     []word
	guess     [1<<guessBits + 1]uint16 // by leading bits of code, the lowest symbol that they can start
}

// intervalSize is the memory that an interval and its word take.
const intervalSize = int(unsafe.Sizeof(interval{})) + 4

func (c *patternCoder) size() int { return int(unsafe.Sizeof(*c)) + intervalSize*len(c.intervals) + 4 }

// newPatternCoder cuts the strings into intervals wherever a pattern, or a
// single byte, starts or stops being a prefix. The words are set afterwards.
func newPatternCoder(patterns []gram) *patternCoder {
	all := append(make([]gram, 0, len(patterns)+256), patterns...)
	for b := range uint64(256) {
		all = append(all, gram{b << 56, 1})
	}
	slices.SortFunc(all, gram.compare)
	bounds := append(make([]gram, 0, 2*len(all)), all...)
	for _, p := range patterns {
		if next, ok := p.successor(); ok {
			bounds = append(bounds, next)
		}
	}
	slices.SortFunc(bounds, gram.compare)
	bounds = slices.Compact(bounds)

	c := &patternCoder{intervals: make([]interval, 1, 1+len(bounds))}
	var open []gram // the patterns that are prefixes of the bound, shortest first
	for _, b := range bounds {
		open = slices.DeleteFunc(open, func(p gram) bool { return p.shared(b) < p.n })
		if len(all) > 0 && all[0] == b {
			open, all = append(open, b), all[1:]
		}
		if b.n == 1 {
			c.first[b.text>>56] = uint16(len(c.intervals))
		}
		c.intervals = append(c.intervals, interval{b.text, b.n, open[len(open)-1].n})
	}
	c.first[256] = uint16(len(c.intervals))
	return c
}

// patterns returns the patterns of two bytes or more, in order.
func (c *patternCoder) patterns() []gram {
	var all []gram
	for _, v := range c.intervals {
		if v.take > 1 && v.take == v.boundLen {
			all = append(all, v.pattern())
		}
	}
	return all
}

func (c *patternCoder) setWords(lengths []uint8) {
	c.words = appendWords(make([]word, 0, len(lengths)+1), lengths)
	s := 0
	for top := range uint64(1 << guessBits) {
		for c.words[s+1] <= probe(top<<(64-guessBits)) {
			s++
		}
		c.guess[top] = uint16(s)
	}
	c.guess[1<<guessBits] = uint16(len(lengths) - 1)
}

// find returns the interval of rest, which is not empty.
func (c *patternCoder) find(rest []byte) int {
	text := leading(rest)
	s := int(c.first[rest[0]])
	// The borrow of one long subtraction compares text and then length, with no branch.
	for n := int(c.first[int(rest[0])+1]) - s; n > 1; n -= n >> 1 {
		v := &c.intervals[s+n>>1]
		_, below := bits.Sub64(uint64(len(rest)), uint64(v.boundLen), 0)
		_, below = bits.Sub64(text, v.bound, below)
		s += n >> 1 & (int(below) - 1)
	}
	return s
}

func (c *patternCoder) encode(dst, key []byte) []byte {
	var b batch
	var at cursor
	for {
		for i := 0; i < batchSymbols && len(key) > 0; i++ {
			s := c.find(key)
			at = b.put(at, c.words[s].bits(), c.words[s].length())
			key = key[c.intervals[s].take:]
		}
		if len(key) == 0 {
			return b.finish(dst, at)
		}
		dst, at = b.flush(dst, at)
	}
}

// symbolAt returns the symbol whose word window starts with.
func (c *patternCoder) symbolAt(window uint64) int {
	top, target := window>>(64-guessBits), probe(window)
	s := int(c.guess[top])
	for n := int(c.guess[top+1]) - s + 1; n > 1; n -= n >> 1 {
		above := (int64(target) - int64(c.words[s+n>>1])) >> 63
		s += n >> 1 &^ int(above)
	}
	return s
}

// decode also checks that each symbol is the one that encode would choose,
// which shows only once the text after it is known.
func (c *patternCoder) decode(dst, code []byte) ([]byte, bool) {
	// The symbols not yet checked. Eight of them yield enough text to check the oldest.
	var pending [maxPatternLen]uint16
	checked, read := uint(0), uint(0)
	unchecked := len(dst)
	in := newWindows(code)
	for pos := uint64(0); ; {
		s := c.symbolAt(in.at(pos))
		if s != endSymbol {
			var text [8]byte
			binary.BigEndian.PutUint64(text[:], c.intervals[s].bound)
			dst = append(dst, text[:c.intervals[s].take]...)
			pos += uint64(c.words[s].length())
			pending[read%maxPatternLen] = uint16(s)
			read++
		}
		for len(dst)-unchecked >= maxPatternLen || s == endSymbol && checked < read {
			oldest := int(pending[checked%maxPatternLen])
			if !c.holds(oldest, dst[unchecked:]) {
				return dst, false
			}
			unchecked += int(c.intervals[oldest].take)
			checked++
		}
		if s == endSymbol {
			return dst, in.endBy(pos)
		}
	}
}

// holds reports whether rest lies in interval s.
func (c *patternCoder) holds(s int, rest []byte) bool {
	text := leading(rest)
	below := func(v interval) bool {
		return text < v.bound || text == v.bound && len(rest) < int(v.boundLen)
	}
	return !below(c.intervals[s]) && (s+1 == len(c.intervals) || below(c.intervals[s+1]))
}
