package leaf

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

// Cut returns the end of the leaf that starts at key from of b: the largest subtree that starts
// there, is not overfull, and would not be smaller as several leaves. The key before it is parted from it by the
// bit left, or left is -1.
//
// If more keys may follow b and the answer could depend on them, Cut returns from.
func (w *Maker) Cut(b *Entries, from int, left int64, more bool) int {
	if !w.findSubtrees(b, from, left, more) {
		return from
	}
	for _, end := range slices.Backward(w.ends[1:]) {
		if w.codeFirst(b, from); !w.scattered(w.choose(b, from, end), b, from, end) {
			return end
		}
	}
	return from + 1
}

// findSubtrees lists in w.ends the subtrees that start at a key and fit in a leaf, and reports whether those are all.
func (w *Maker) findSubtrees(b *Entries, from int, left int64, more bool) bool {
	w.codeFirst(b, from)
	w.ends = w.ends[:0]
	lowest, fixed := int64(keybits.EndBit), true
	for end := from + 1; ; end++ {
		if fixed = fixed && b.sameLength(from, end-1); w.hopeless(b, from, end, fixed) {
			return true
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
			return false
		}
		if bit >= lowest {
			continue
		}
		// The keys up to end are a whole subtree.
		if end-from > 1 && !w.fits(b, from, end) {
			return true
		}
		if w.ends, lowest = append(w.ends, end), bit; bit <= left {
			return true
		}
	}
}

// fits reports whether a range is within the limits of a leaf, after codeFirst for its start.
func (w *Maker) fits(b *Entries, from, to int) bool {
	if w.frontCoded(b, from, to).fill <= Full {
		return true
	}
	if w.choose(b, from, to).saving <= 0 {
		return false
	}
	rest := 0
	if to-from > w.mostKeys() {
		w.out = w.appendValues(w.out[:0], b, from, to)
		if rest = len(w.out); w.Filter {
			rest += filterHeader + 8*filterWords(to-from)
		}
	}
	return w.gapsFit(to-from, w.planner.Weight(), w.valueLoadOf(b, from, to), rest)
}

func (b *Entries) sameLength(i, j int) bool { return len(b.Key(i)) == len(b.Key(j)) }

// hopeless reports whether a range is too much for any leaf. It is fixed if its keys have one length.
// That keeps Cut's look-ahead short, whatever the keys and values.
func (f *Format) hopeless(b *Entries, from, to int, fixed bool) bool {
	most := f.Limit / 2
	if fixed {
		most *= gapsFactor
	}
	return to-from > most || f.Kind.hasBytes() && to-from > 1 && b.valueEnds[to]-b.valueEnds[from] > f.maxShared()
}

// Horizon returns the first key of b at which Cut might need more keys than b has.
func (f *Format) Horizon(b *Entries) int {
	from := b.Len() - 1
	for fixed := true; from > 0; from-- {
		if fixed = fixed && b.sameLength(from-1, from); f.hopeless(b, from-1, b.Len(), fixed) {
			break
		}
	}
	return from
}

// Suits reports whether a range of b is better as one leaf than as several, for a leaf that is being written to.
func (w *Maker) Suits(b *Entries, from, to int) bool {
	return to-from == 1 || to-from <= w.mostKeys() && !w.hopeless(b, from, to, true) && w.FillOf(b, from, to) <= Full
}
