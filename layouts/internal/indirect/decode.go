package indirect

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
)

// Decode sets f to the form of a valid node, reusing f.Bits.
func Decode(node []byte, f *layouts.Form) {
	entries, start, end := header(node)
	f.Height = heightOf(node)
	f.Bits = slices.Grow(f.Bits[:0], entries-1)[:entries-1]
	if !decode(node[:end:end], start, f.Bits) {
		panic(errRecords)
	}
}

// An unread subtree waits for the records after its own to be read.
type unread struct {
	base     uint32
	start    uint16 // where its records start
	first, m uint8  // its first entry, and its number of entries less one
}

// decode fills out from the records in node[start:], and reports whether they
// describe a trie of len(out)+1 entries.
func decode(node []byte, start int, out []uint32) bool {
	var stack [MaxEntries]unread
	stack[0] = unread{start: uint16(start), m: uint8(len(out))}
	end := len(node)
	for top := 0; top >= 0; {
		u := stack[uint8(top)]
		n, first, start := int(u.m)+1, int(u.first), int(u.start)
		if end <= start {
			return false
		}
		s, w := &spans[n], word(node, end)
		r, bit := &s.class.byTop[w>>28], u.base
		if w >= firstTail {
			if w >= firstFar && end-start < farSize {
				return false
			}
			r, bit = s.class.escape(node, end, w)
		}
		bit += r.gap(w)
		end -= int(r.size)
		below, left := end-start, n/2+r.skew(w)
		leftSize := s.estimate(below, left) + r.slack(w)
		if bit < u.base || bit >= layouts.EndBit || left < 1 || left >= n || leftSize < 0 || leftSize > below {
			return false
		}
		out[first+left-1] = bit
		if n > 2 && below == 0 {
			if !expand(out[first:first+n-1], bit) {
				return false
			}
			top--
			continue
		}
		// Both sides are pushed, and a single entry is then dropped, with no branch.
		stack[uint8(top)] = unread{bit + 1, u.start, u.first, uint8(left - 1)}
		top += (left + MaxEntries - 2) / MaxEntries
		stack[uint8(top)] = unread{bit + 1, uint16(start + leftSize), uint8(first + left), uint8(n - left - 1)}
		top += (n-left+MaxEntries-2)/MaxEntries - 1
	}
	return true
}

// expand fills out with the dense region that starts at bit, if there is one.
func expand(out []uint32, bit uint32) bool {
	last := bit + uint32(bits.Len(uint(len(out)))) - 1
	for i := range out {
		out[i] = last - uint32(bits.TrailingZeros(uint(i+1)))
	}
	return len(out)&(len(out)+1) == 0 && last < layouts.EndBit
}

var (
	errRecords  = errors.New("node's records do not describe a trie")
	errEncoding = errors.New("node is not in its canonical encoding")
)

// Validate returns an error unless node starts with bytes that Append produces
// for the same collapse, whatever its slots hold.
func Validate(node []byte, collapse bool) error {
	if len(node) < longHeader {
		return fmt.Errorf("node is cut short: %d bytes hold no header", len(node))
	}
	entries, start, end := header(node)
	if entries < 2 || end <= start {
		return fmt.Errorf("node's header is impossible: %d entries, records from %d to %d", entries, start, end)
	}
	shape := ShapeOf(node)
	if len(node) < shape.Size {
		return fmt.Errorf("node is cut short: %d bytes of %d", len(node), shape.Size)
	}
	if shape.Height == 0 {
		return errors.New("node has height 0")
	}
	var form [MaxEntries - 1]uint32
	if !decode(node[:end:end], start, form[:entries-1]) {
		return errRecords
	}
	var buf [endLimit]byte
	if encode(&buf, shape.Height, form[:entries-1], collapse) != end {
		return errEncoding
	}
	clear(buf[end:shape.Slots])
	if !bytes.Equal(buf[:shape.Slots], node[:shape.Slots]) {
		return errEncoding
	}
	return nil
}
