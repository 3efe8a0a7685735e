package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
)

// Split parts l, which has two keys or more, at its first discriminating bit, and returns
// that. It calls half with the left leaf and then with the right.
//
// Where it can it does not rebuild the keys. Among long keys that prefix each other a leaf splits
// at every insert, and its keys can be hundreds of times its size. The halves of such a leaf each
// keep its whole filter.
func (w *Maker) Split(l *Leaf, half func(leaf []byte)) (bit uint32) {
	ok := false
	switch {
	case l.tables != nil && l.tables != w.Tables:
	case l.form() == coded && (!w.Filter || l.flags&wideFlag != 0) && !w.fixed(l):
		bit, ok = w.splitCoded(l, half)
	case l.form() == plain:
		bit, ok = w.splitPlain(l, half)
	}
	if ok {
		return bit
	}
	b := &w.old
	w.Decode(b, l)
	at, bit := b.Root(0, b.Len())
	half(w.Encode(b, 0, at))
	half(w.Encode(b, at, b.Len()))
	return bit
}

func (w *Maker) splitCoded(l *Leaf, half func(leaf []byte)) (bit uint32, ok bool) {
	run := l.run()
	cut, ok := w.editor.FindCut(&run)
	if !ok {
		return 0, false
	}
	// A half may spell out what the leaf only referred to, so both are made before either is handed on.
	left, leftSymbols := w.editor.Left(blankHeader(w.out), &run, &cut)
	right, rightSymbols := w.editor.Right(blankHeader(w.stored), &run, &cut)
	if !headerHolds(left, leftSymbols) || !headerHolds(right, rightSymbols) {
		return 0, false
	}
	half(w.finishHalf(left, l, leftSymbols, 0, cut.Rank))
	w.stored = w.out
	half(w.finishHalf(right, l, rightSymbols, cut.Rank, l.Len()))
	return cut.Bit, true
}

// splitPlain is for a leaf with a key that is too long for the form of gaps. Any other is worth
// rebuilding, as its halves may be smaller in another form.
func (w *Maker) splitPlain(l *Leaf, half func(leaf []byte)) (bit uint32, ok bool) {
	var cut struct{ rank, start, end int } // the entry that starts the right half
	key, rank, at := w.stored[:0], 0, 0
	bit = keybits.EndBit
	for shared, text := range frontcoding.Entries(l.keys) {
		end := at + frontcoding.EntrySize(len(key)-shared, len(text))
		parting := keybits.Mismatch(keybits.Key{Bytes: key[shared:], Tail: uint64(len(key)) << 32}, keybits.Key{Bytes: text, Tail: uint64(shared+len(text)) << 32})
		if parting < keybits.TailBit {
			parting += uint32(8 * shared)
		}
		if rank > 0 && parting < bit {
			bit, cut.rank, cut.start, cut.end = parting, rank, at, end
		}
		key, rank, at = append(key[:shared], text...), rank+1, end
		ok = ok || len(key) > gaps.MaxKey
	}
	w.stored = key
	if !ok {
		return 0, false
	}
	half(w.finishHalf(append(blankHeader(w.out), l.keys[:cut.start]...), l, 0, 0, cut.rank))
	for shared, text := range frontcoding.Entries(l.keys[:cut.end]) {
		w.stored = append(w.stored[:shared], text...)
	}
	dst := append(frontcoding.Append(blankHeader(w.out), nil, w.stored), l.keys[cut.end:]...)
	half(w.finishHalf(dst, l, 0, cut.rank, l.count))
	return bit, true
}

// finishHalf completes a leaf that has been written up to the end of its keys, which are a range of l's.
func (w *Maker) finishHalf(dst []byte, l *Leaf, symbols, from, to int) []byte {
	dst = append(sealKeys(dst, l.flags, to-from, symbols), l.filter()...)
	w.out = w.appendValueRange(dst, l, from, to)
	return w.out
}
