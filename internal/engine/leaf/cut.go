package leaf

import (
	"iter"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

// Sorted entries are cut from the top: a subtree that does not suit a leaf is parted at its root. A bulk load
// and a writer differ only in what suits them, as a writer wants room for the next write.

// Span is the first Len keys of some entries, as a stretch of a larger trie. Left and Right are the bits that part
// it from the keys on either side, or -1. The branches at those bits must be in no leaf: see Seam.
type Span struct {
	Len         int
	Left, Right int64
}

// Whole returns the span of all of b, with nothing on either side.
func (b *Entries) Whole() Span { return Span{b.Len(), -1, -1} }

// cut yields the ranges of the largest subtrees in a span that suit a leaf. It asks suits just before it
// yields a range, unless that is one key.
func (w *Maker) cut(b *Entries, s Span, suits func(b *Entries, from, to int) bool, yield func(from, to int) bool) {
	// w.ends has the ends of the subtrees that are yet to come, the nearest last.
	w.ends = append(w.ends[:0], s.Len)
	for from := 0; from < s.Len; {
		to := w.ends[len(w.ends)-1]
		if to-from > 1 && (!s.holds(b, from, to) || !suits(b, from, to)) {
			at, _ := b.Root(from, to)
			w.ends = append(w.ends, at)
			continue
		}
		if !yield(from, to) {
			return
		}
		from, w.ends = to, w.ends[:len(w.ends)-1]
	}
}

// holds reports whether the subtree over a range that cut came to lies wholly in the span.
func (s Span) holds(b *Entries, from, to int) bool {
	outer := int64(-1)
	if from == 0 {
		outer = s.Left
	}
	if to == s.Len {
		outer = max(outer, s.Right)
	}
	if outer < 0 {
		return true
	}
	_, root := b.Root(from, to)
	return int64(root) > outer
}

// Cut appends to ends those of the leaves that a writer would split b into.
func (w *Maker) Cut(ends []int, b *Entries) []int {
	w.cut(b, b.Whole(), w.suitsWriter, func(_, to int) bool {
		ends = append(ends, to)
		return true
	})
	return ends
}

func (w *Maker) suitsWriter(b *Entries, from, to int) bool {
	return to-from <= w.mostKeys() && !w.hopeless(b, from, to, true) && w.FillOf(b, from, to) <= Full
}

// Pack yields the leaves of a bulk load for a span of b, each with the end of its keys: the largest subtrees that are
// not overfull, and would not be smaller as several leaves.
func (w *Maker) Pack(b *Entries, s Span) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		var c choice
		w.firstAt = -1
		w.cut(b, s, func(b *Entries, from, to int) (ok bool) {
			c, ok = w.suitsLoad(b, from, to)
			return ok
		}, func(from, to int) bool {
			if to-from == 1 || w.firstAt != from { // the choice was not made, or others were made since
				return yield(to, w.Encode(b, from, to))
			}
			return yield(to, w.encodeAs(c, nil, b, from, to))
		})
	}
}

// suitsLoad reports whether a bulk load makes one leaf of a range, and then returns its form.
func (w *Maker) suitsLoad(b *Entries, from, to int) (c choice, ok bool) {
	if w.hopeless(b, from, to, true) {
		return c, false
	}
	_, _, fixed := b.fixed(from, to)
	if w.hopeless(b, from, to, fixed) {
		return c, false
	}
	if w.firstAt != from {
		w.codeFirst(b, from)
	}
	c = w.choose(b, from, to)
	fits := c.saving > 0 && w.plannedFits(b, from, to) || w.frontCoded(b, from, to).fill <= Full
	return c, fits && !w.scattered(c, b, from, to)
}

// plannedFits reports whether the gaps that were just planned for a range are within the limits of a leaf.
func (w *Maker) plannedFits(b *Entries, from, to int) bool {
	keys, weight, values := to-from, w.planner.Weight(), w.valueLoadOf(b, from, to)
	if fits := w.gapsFit(keys, weight, values, 0); !fits || keys <= w.mostKeys() {
		return fits
	}
	w.out = w.appendValues(w.out[:0], b, from, to)
	rest := len(w.out)
	if w.Filter {
		rest += filterHeader + 8*filterWords(keys)
	}
	return w.gapsFit(keys, weight, values, rest)
}

// hopeless reports whether a range is too much for any leaf, and so is any range around it. It is fixed if
// its keys have one length.
func (f *Format) hopeless(b *Entries, from, to int, fixed bool) bool {
	most := f.Limit / 2
	if fixed {
		most *= gapsFactor
	}
	return to-from > most || f.Kind.hasBytes() && to-from > 1 && b.valueEnds[to]-b.valueEnds[from] > f.maxShared()
}

// Seam returns a key near the end of b at which Pack starts a leaf, whatever comes before and after b, and the bit that
// parts it from the key before. The spans on either side can be packed apart. It returns 0 if b has too few keys to tell.
func (f *Format) Seam(b *Entries) (at int, bit uint32) {
	for from, fixed := b.Len()-2, true; from >= 0; from-- {
		if fixed = fixed && len(b.Key(from)) == len(b.Key(from+1)); f.hopeless(b, from, b.Len(), fixed) {
			return b.Root(from, b.Len())
		}
	}
	return 0, 0
}

// Bit returns the discriminating bit between keys i-1 and i.
func (b *Entries) Bit(i int) uint32 {
	prev, key := b.Key(i-1), b.Key(i)
	if i < len(b.shared) && b.shared[i] < len(prev) {
		at := b.shared[i]
		return uint32(8*at) + keybits.Mismatch(keybits.Key{Bytes: prev[at : at+1]}, keybits.Key{Bytes: key[at : at+1]})
	}
	return keybits.Mismatch(keybits.NewKey(prev, 0), keybits.NewKey(key, 0))
}

// Root returns where the trie of a range of two or more keys first branches: the key
// that starts its right half, and the discriminating bit.
func (b *Entries) Root(from, to int) (at int, bit uint32) {
	bit = keybits.Mismatch(keybits.NewKey(b.Key(from), 0), keybits.NewKey(b.Key(to-1), 0))
	for at = to - 1; at-from > 1; {
		if mid, key := (from+at)/2, keybits.NewKey(b.Key((from+at)/2), 0); key.Bit(bit) == 1 {
			at = mid
		} else {
			from = mid
		}
	}
	return at, bit
}
