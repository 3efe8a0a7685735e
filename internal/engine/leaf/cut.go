package leaf

import "github.com/hotpack-go/hotpack/internal/engine/keybits"

// Cut returns the end of the leaf that starts at key from of b: the largest subtree
// that starts there and is not overfull. The key before it is parted from it by the
// bit left, or left is -1.
//
// If more keys may follow b and the answer could depend on them, Cut returns from.
func (w *Writer) Cut(b *Batch, from int, left int64, more bool) int {
	var c choice
	w.codeFirst(b, from)
	best, lowest := from, int64(keybits.EndBit)
	for end := from + 1; ; end++ {
		if w.hopeless(b, from, end) {
			return best
		}
		bit := int64(-1)
		if end < b.Len() {
			if end >= len(b.shared) {
				w.Prepare(b, min(end+16, b.Len()))
			}
			if 8*int64(b.shared[end]) > lowest {
				continue
			}
			bit = int64(b.Bit(end))
		} else if more {
			return from
		}
		if bit >= lowest {
			continue
		}
		// The keys up to end are a whole subtree.
		if end-from > 1 {
			wasBitmap, before := c.form == bitmap, c.size
			// A leaf that outgrows its bitmap would take several times more for each key.
			if w.choose(&c, b, from, end); c.fill > Full || wasBitmap && end-from > 256 && c.size*(best-from) > 2*before*(end-from) {
				return best
			}
		}
		if best, lowest = end, bit; bit <= left {
			return best
		}
	}
}

// hopeless reports whether a range is too much for any leaf. That keeps Cut's look-ahead
// short, whatever the keys and values.
func (f *Format) hopeless(b *Batch, from, to int) bool {
	return to-from > f.Limit/2 || f.Kind.hasBytes() && to-from > 1 && b.valueEnds[to]-b.valueEnds[from] > f.maxShared()
}

// Horizon returns the first key of b at which Cut might need more keys than b has.
func (f *Format) Horizon(b *Batch) int {
	from := b.Len() - 1
	for from > 0 && !f.hopeless(b, from-1, b.Len()) {
		from--
	}
	return from
}
