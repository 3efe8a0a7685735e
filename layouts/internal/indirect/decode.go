package indirect

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
)

// Decode sets f to the form of a valid node, reusing f.Bits.
func Decode(node []byte, f *layouts.Form) {
	entries, _, end := header(node)
	f.Height = heightOf(node)
	f.Bits = slices.Grow(f.Bits[:0], entries-1)[:entries-1]
	if !decode(node[:end:end], f.Bits) {
		panic(errRecords)
	}
}

// An unread subtree is its base, its first entry and its number of discriminating
// bits, m, in one integer that the stack moves whole.
//
//	| base : 32 | 0 : 16 | first : 8 | m : 8 |
type unread uint64

// decode fills out from the records that end node, and reports whether they
// describe a trie. It ignores slack, which only a search needs.
func decode(node []byte, out []uint32) bool {
	var stack [MaxEntries]unread // stack[0] ends the walk
	var top uint8
	end := len(node)
	for u := unread(len(out)); u != 0; {
		if end < wordSize {
			return false
		}
		base, first, m := uint32(u>>32), int(uint8(u>>8)), int(uint8(u))
		s, w := &spans[m], word(node, end)
		r, bit := &s.class.byTop[w>>28], base
		size, split := s.near(w)
		if w >= firstTail {
			if w >= firstFar && end < 2*wordSize {
				return false
			}
			if r, bit = s.class.escape(node, end, w); bit+r.gap(w) < base {
				return false
			}
			size, split = int(r.size), r.split(w)
		}
		end -= size
		bit += r.gap(w)
		next := stack[top]
		if split >= m || bit >= layouts.EndBit {
			if !expand(out[first:first+m], bit) {
				return false
			}
			u = next
			top--
			continue
		}
		out[first+split] = bit
		// The right side is next if it has bits, or else the left, or else the top of the stack.
		u = unread(bit+1)<<32 | u&0xFF00
		left, right := u|unread(split), u+unread((split+1)<<8+m-split-1)
		hasLeft, hasRight := unread(-split>>63), unread((split+1-m)>>63)
		stack[top+1] = left
		top -= uint8(hasLeft + hasRight + 1)
		u = right&hasRight | (left&hasLeft|next&^hasLeft)&^hasRight
	}
	return true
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
	if !decode(node[:end:end], form[:entries-1]) {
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
