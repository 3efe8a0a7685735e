package indirect

import (
	"fmt"
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
)

// Append appends the node for f to dst, with zeroed slots. With collapse, a
// dense region keeps only the record of its root.
func Append(dst []byte, f *layouts.Form, collapse bool) []byte {
	entries := len(f.Bits) + 1
	if entries < 2 || entries > MaxEntries || f.Height < 1 || f.Height > layouts.MaxHeight {
		panic(fmt.Sprintf("layouts: no node has %d entries and height %d", entries, f.Height))
	}
	var buf [endLimit]byte
	end := encode(&buf, f.Height, f.Bits, collapse)
	at, size := len(dst), slotsAfter(end)+entries*layouts.SlotSize
	dst = slices.Grow(dst, size)[:at+size]
	copy(dst[at:], buf[:end])
	clear(dst[at+end:])
	return dst
}

// An unfinished subtree has its left side written.
type unfinished struct {
	next     uint32 // its discriminating bit plus one
	first    uint8  // its first entry
	left     uint8  // the entries on its left
	start    uint16 // where its records start
	leftSize uint16 // the bytes of records on its left
	dense    bool   // its left side can be half of a dense region
}

// encode writes the header and the records, and returns their end. The stack
// holds the right edge of the trie so far, from which subtrees leave in post-order.
func encode(buf *[endLimit]byte, height int, bits []uint32, collapse bool) int {
	var stack [MaxEntries]unfinished // stack[0] is below every bit
	var top uint8
	end := headerSize(height)
	for i := 0; i <= len(bits); i++ {
		var next uint32
		if i < len(bits) {
			next = bits[i] + 1
		}
		// The finished subtree that ends with entry i: at first, that entry.
		first, start, dense := i, end, collapse
		for stack[top].next > next {
			u := &stack[top]
			top--
			n, left := i+1-int(u.first), int(u.left)
			first, start = int(u.first), int(u.start)
			s, slack := &spans[n], 0
			if dense = dense && u.dense && n == 2*left; dense {
				end = start
			} else {
				slack = int(u.leftSize) - s.estimate(end-start, left)
			}
			base, bit := max(stack[top].next, next), u.next-1
			end = s.class.put(buf, end, base, bit, left-n/2, slack)
			dense = dense && bit == base
		}
		if i < len(bits) {
			top++
			stack[top] = unfinished{next, uint8(first), uint8(i + 1 - first), uint16(start), uint16(end - start), dense}
		}
	}
	putHeader(buf[:], len(bits)+1, height, end)
	return end
}
