package indirect

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/layouts"
)

// Search returns the entry of a valid node that k's bits lead to, and the
// offset of its slot.
func Search(node []byte, k *layouts.Key) (entry, slot int) {
	n, start, end := header(node)
	slots := slotsAfter(end)
	var bit uint32
	for {
		s, w := &spans[n], word(node, end)
		r := &s.class.byTop[w>>28]
		if w >= firstTail {
			r, bit = s.class.escape(node, end, w)
		}
		bit += r.gap(w)
		end -= int(r.size)
		if end == start {
			// A dense region, if only of two entries: its bits are the index.
			window := uint(k.Byte(bit/8))<<8 | uint(k.Byte(bit/8+1))
			entry += int(window<<(bit%8)&0xFFFF) * n >> 16
			break
		}
		left := n/2 + r.skew(w)
		middle := start + s.estimate(end-start, left) + r.slack(w)
		var b byte
		if i := int(bit / 8); i < len(k.Bytes) && i < layouts.TailBit/8 {
			b = k.Bytes[i]
		} else {
			b = k.Byte(bit / 8)
		}
		right := int(int8(b<<(bit%8))) >> (bits.UintSize - 1) // all ones or none
		entry += left & right
		n = left + (n-2*left)&right
		start += (middle - start) & right
		end = middle + (end-middle)&right
		bit++
		if n == 1 {
			break
		}
	}
	return entry, slots + entry*layouts.SlotSize
}
