package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

// Put returns l with key set to v. The place is that which Locate gave for key.
func (w *Writer) Put(l *Leaf, p *Place, key []byte, v Value) []byte {
	e := edit{rank: p.Rank, added: 1, value: v}
	if p.Found {
		e.removed = 1
		w.out = w.appendEditedValues(append(w.out[:0], l.bytes[:l.valuesAt()]...), l, &e)
		return w.out
	}
	// A leaf that gains a key takes the current tables: the sweep that retires the old ones
	// goes by key order, and could miss a leaf whose first key has moved behind it.
	if (l.tables == nil || l.tables == w.Tables) && !l.filter().full() && w.spliceKeys(l, p, key) {
		return w.finishEdit(l, key, &e)
	}
	return w.rewrite(l, key, &e)
}

// Delete returns l, which has other keys too, without the key that Locate found at p.
func (w *Writer) Delete(l *Leaf, p *Place, key []byte) []byte {
	e := edit{rank: p.Rank, removed: 1}
	if w.spliceKeys(l, p, key) {
		return w.finishEdit(l, key, &e)
	}
	return w.rewrite(l, key, &e)
}

// spliceKeys writes a header and the keys of l, with key removed if it was found and
// added if not. It fails if the leaf's form cannot hold the result.
func (w *Writer) spliceKeys(l *Leaf, p *Place, key []byte) bool {
	dst := w.blankHeader()
	flags, count, symbols := l.flags, l.Len()+1, 0
	if p.Found {
		count -= 2
	}
	ok := true
	switch l.form() {
	case coded:
		run := l.run()
		switch {
		case p.Found:
			dst, symbols = w.editor.Delete(dst, &run, &p.coded, key)
		case p.follows:
			dst, symbols = w.editor.Append(dst, &run, len(w.tail.last), bytesx.Shared(w.tail.last, key), key)
		default:
			dst, symbols = w.editor.Insert(dst, &run, &p.coded, key)
		}
		if len(key) > fsst.MaxNarrow {
			flags |= wideFlag
		}
		ok = max(len(dst), symbols) < longSize
	case plain:
		if p.Found {
			dst = frontcoding.Delete(dst, l.keys, p.plain, key)
		} else {
			dst = frontcoding.Insert(dst, l.keys, p.plain, key)
			// A leaf that began with one key gets its chances at a better form as it grows.
			ok = count < 4 || count > 32 || count&(count-1) != 0
		}
	case packed:
		r := loadRecords(l.keys, l.count)
		at := len(l.keys) - (l.count-p.Rank)*r.stride
		if dst = append(dst, l.keys[:at]...); p.Found {
			at += r.stride
		} else {
			dst, ok = r.pack(dst, key)
			ok = ok && (r.stride > 1 || count != 2*bitmapSize) // a bitmap may be smaller now
		}
		dst = append(dst, l.keys[at:]...)
	default:
		if dst, ok = append(dst, l.keys...), bitmapKeys(l.keys).admits(key); ok {
			bitmapKeys(dst[usualHeader:]).flip(key)
		}
	}
	w.out = sealKeys(dst, flags, count, symbols)
	if ok && l.form() == coded && p.Rank == count-1 && !p.Found {
		w.noteTail(l, p, key)
	}
	return ok
}

func (w *Writer) finishEdit(l *Leaf, key []byte, e *edit) []byte {
	start := len(w.out)
	if w.out = append(w.out, l.filter()...); len(w.out) > start && e.added == 1 {
		filter(w.out[start:]).add(key)
	}
	w.out = w.appendEditedValues(w.out, l, e)
	return w.out
}

// rewrite applies an edit by way of whole keys, and chooses the form again.
func (w *Writer) rewrite(l *Leaf, key []byte, e *edit) []byte {
	w.old.Reset(w.Kind)
	w.old.AppendLeaf(l, 0, e.rank)
	if e.added == 1 {
		w.old.Append(key, e.value)
	}
	w.old.AppendKeys(l, e.rank+e.removed, All)
	w.old.AppendValues(l, e.rank+e.removed, All)
	return w.Encode(&w.old, 0, w.old.Len())
}

// Without returns l without the keys whose rank is in [from, to), which are not all.
func (w *Writer) Without(l *Leaf, from, to int) []byte {
	return w.rewrite(l, nil, &edit{rank: from, removed: to - from})
}
