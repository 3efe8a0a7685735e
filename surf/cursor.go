package surf

import (
	"bytes"
	"encoding/binary"
	"sync"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

// cursor is a position among a filter's entries.
type cursor struct {
	*Filter
	path []byte
	kind symbol // of the path's last label: innerLabel only at a head, inside a call

	section   int
	nextHeads []byte // from the next head of the section to the start of the block
	start     int    // of the block in the filter
	pos, end  int    // in bits from there: the next code word, and the last suffix passed
}

// A path may have 64 KiB, so it cannot live on the stack.
var cursors = sync.Pool{New: func() any { return new(cursor) }}

func (f *Filter) cursor() *cursor {
	c := cursors.Get().(*cursor)
	c.Filter = f
	return c
}

func (c *cursor) release() {
	c.Filter, c.nextHeads = nil, nil
	cursors.Put(c)
}

// seek goes to the first entry that covers key, which is to stand for it but for the suffix,
// or else to the first above key. It reports which, or false twice if there is neither.
func (c *cursor) seek(key []byte) (covers, ok bool) {
	section := 0
	for n := c.sections; n > 1; n -= n / 2 {
		if bytes.Compare(c.firstHead(section+n/2), key) <= 0 {
			section += n / 2
		}
	}
	c.enterSection(section)
	matched := bytesx.Shared(c.path, key)
	if isAbove(c.path, key, matched) {
		return false, c.finishEntry()
	}
	for len(c.nextHeads) > 0 {
		h, rest := readHead(c.nextHeads)
		if h.shared < matched {
			break
		}
		if h.shared == matched {
			n := bytesx.Shared(h.other, key[matched:])
			if isAbove(h.other, key[matched:], n) {
				break
			}
			matched += n
		}
		c.enterBlock(h, rest)
	}
	if matched == len(c.path) && c.kind.covers(matched == len(key)) {
		return true, true
	}
	if covers, ok = c.walk(key, matched); ok {
		return covers, true
	}
	return false, c.nextBlock()
}

// covers reports whether a path with such a last label covers a key that starts with it.
func (s symbol) covers(keyEndsThere bool) bool {
	return s >= cutLabel || s >= wholeLabel && keyEndsThere
}

// isAbove compares a and b, which have shared bytes in common.
func isAbove(a, b []byte, shared int) bool {
	return shared < len(a) && (shared == len(b) || a[shared] > b[shared])
}

// next goes to the next entry, and reports whether there is one.
func (c *cursor) next() bool {
	_, ok := c.walk(nil, -1)
	return ok || c.nextBlock()
}

// nextBlock goes to the first entry of the next block, and reports whether there is one.
func (c *cursor) nextBlock() bool {
	switch {
	case len(c.nextHeads) > 0:
		// What a head shares with the head before, it shares with every path between them.
		c.enterBlock(readHead(c.nextHeads))
	case c.section+1 < c.sections:
		c.enterSection(c.section + 1)
	default:
		return false
	}
	return c.finishEntry()
}

// finishEntry goes from a head to the first entry of its block.
func (c *cursor) finishEntry() (ok bool) {
	if c.kind != innerLabel {
		return true
	}
	_, ok = c.walk(nil, -1)
	return ok
}

func (c *cursor) enterSection(i int) {
	c.section, c.start = i, c.sectionStart(i+1)
	h, _ := readHead(c.data[c.firstHeadStart(i):])
	c.enterBlock(h, c.data[c.sectionStart(i):c.start])
}

// enterBlock goes to the next head of the section, which is h, and is followed by rest.
func (c *cursor) enterBlock(h head, rest []byte) {
	size := h.blockBytes()
	c.path, c.kind = append(c.path[:h.shared], h.other...), h.kind
	c.nextHeads, c.start = rest[:len(rest)-size], c.start-size
	c.pos, c.end = 0, h.blockBits
	if h.kind == cutLabel {
		c.end -= c.width()
	}
}

// walk is seek within the rest of the block. The path must not be above key or cover it, and
// has matched bytes in common with it. With a negative matched, walk stops at the next entry.
func (c *cursor) walk(key []byte, matched int) (covers, ok bool) {
	m, code, path, pos := c.model, c.data[c.start:], c.path, c.pos
	at := context{stateAfter(c.kind), tailOf(path)}
	above := matched < 0
	for pos < c.end {
		bits := uint32(binary.LittleEndian.Uint64(code[pos>>3:]) >> (pos & 7))
		s, length := m.cell(m.ref(m.slot(at)), bits)
		if pos += length; s == escape {
			s, pos = symbol(bits>>length)%numSymbols, pos+symbolBits
		}
		if s >= pop {
			path = path[:max(0, len(path)-int(s-pop))] // only a forged block goes above the root
			at = context{afterPop, tailOf(path)}
			continue
		}
		label, n := byte(s), len(path)
		if at.state != goingDown {
			n, at.tail = max(0, n-1), at.tail>>8
		}
		path, at = append(path[:n], label), context{goingDown, at.tail<<8 | uint32(label)}
		if s >= cutLabel {
			at.state, c.end = afterCut, c.end-c.width()
		}
		if n > matched && !above {
			continue
		}
		if n <= matched {
			if matched = n; n == len(key) || label > key[n] {
				above = true
			} else if label == key[n] {
				matched++
			}
		}
		if above && s >= wholeLabel || matched > n && s.covers(matched == len(key)) {
			c.path, c.kind, c.pos = path, s.kind(), pos
			return !above, true
		}
	}
	c.path = path
	return false, false
}

// storedSuffix returns the bits of a cut entry.
func (c *cursor) storedSuffix() (realBits, hashBits uint32) {
	if c.end < 0 { // a forged block
		return 0, 0
	}
	code := c.data[c.start:]
	return readBits(code, c.end, c.realBits), readBits(code, c.end+c.realBits, c.hashBits)
}
