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
	next        uint32 // its discriminating bit plus one
	first, last uint8  // the entries of its left side
	middle      uint16 // where the records of its left side end
}

// encode writes the header and the records, and returns their end. The stack
// holds the right edge of the trie so far, from which subtrees leave in post-order.
func encode(buf *[endLimit]byte, height int, bits []uint32, collapse bool) int {
	var stack [MaxEntries]unfinished
	var top uint8
	end := headerSize(height)
	stack[0].middle = uint16(end) // below every bit, so it never leaves
	for i := 0; ; i++ {
		var next uint32
		if i < len(bits) {
			next = bits[i] + 1
		}
		first := uint8(i)
		for u := &stack[top]; u.next > next; u = &stack[top] {
			top--
			first = u.first
			m, split, start := uint8(i)-first, u.last-first, int(stack[top].middle)
			s := &spans[m]
			slack := int(u.middle) - start - s.estimate(end-start, int(split))
			// One predictable branch for: 2^k entries, split evenly, and more than two.
			if (m&(m+1))|(m/2^split)|(s.near1Gaps>>7) == 0 && collapse && isDense(bits[first:i]) {
				end, split, slack = start, m, 0
			}
			base := max(stack[top].next, next)
			// The usual record, near1, has no slack and a small gap.
			if gap := u.next - 1 - base; gap|uint32(slack)<<7 < uint32(s.near1Gaps) {
				buf[end] = byte(gap)<<(s.splitBits&7) | split
				end++
			} else {
				end = s.class.putLong(buf, end, base, u.next-1, uint32(split), slack)
			}
		}
		if next == 0 {
			break
		}
		top++
		stack[top] = unfinished{next, first, uint8(i), uint16(end)}
	}
	putHeader(buf[:], len(bits)+1, height, end)
	return end
}
