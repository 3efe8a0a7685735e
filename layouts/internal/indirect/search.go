package indirect

import (
	"encoding/binary"

	"github.com/hotpack-go/hotpack/layouts"
)

// Search returns the entry of a valid node that k's bits lead to, and the
// offset of its slot.
func Search(node []byte, k *layouts.Key) (entry, slot int) {
	entries, start, end := header(node)
	slots := slotsAfter(end)
	node = node[:end:end]
	m := entries - 1 // the discriminating bits of the subtree, whose records are node[start:end]

	// window holds the 64 bits of the key from origin on. at is the base of the
	// next record, from origin too; it starts outside the window.
	var window uint64
	origin, at := ^uint32(63), uint32(64)
	for m != 0 {
		s, w := &spans[uint8(m)], word(node, end)
		r := &s.class.byTop[w>>28]
		size, split := s.near(w)
		if w >= firstTail {
			r, at = s.class.escape(node, end, w)
			size, split, at = int(r.size), r.split(w), at-origin
		}
		at += r.gap(w)
		if at > 64-denseSpan {
			origin, at = (origin+at)&^7, at%8
			window = windowAt(k, origin/8)
		}
		if split == m {
			// The bits of a dense region are the index of its entry.
			entry += int(window<<(at&63)>>(64-denseSpan)) * (m + 1) >> denseSpan
			break
		}
		end -= size
		middle := start + r.slack(w) + s.estimate(end-start, split)
		right := int(int64(window<<(at&63)) >> 63) // all ones or none
		at++
		entry += (split + 1) & right
		m = split&^right | (m-split-1)&right
		start = start&^right | middle&right
		end = middle&^right | end&right
	}
	return entry, slots + entry*layouts.SlotSize
}

// denseSpan is the most bits that a dense region tests.
const denseSpan = 8

// windowAt returns eight bytes of k from the i-th on.
func windowAt(k *layouts.Key, i uint32) (window uint64) {
	const tail = layouts.TailBit / 8
	b := k.Bytes
	switch {
	case i >= tail:
		return k.Tail << (8 * (i - tail))
	case i > tail-8:
		for j := range uint32(8) {
			window = window<<8 | uint64(k.Byte(i+j))
		}
	case len(b) >= 8:
		from := min(int(i), len(b)-8)
		return binary.BigEndian.Uint64(b[from:]) << (8 * uint(int(i)-from))
	case len(b) >= 4:
		window = uint64(binary.BigEndian.Uint32(b))<<32 | uint64(binary.BigEndian.Uint32(b[len(b)-4:]))<<(8*uint(8-len(b)))
		return window << (8 * i)
	default:
		for j, c := range b {
			window |= uint64(c) << (56 - 8*uint(j))
		}
		window <<= 8 * i
	}
	return window
}
