package leaf

import (
	"slices"

	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// Put returns l with key set to v. The place is that which Locate gave for key. It returns nil
// if l should be split first, although it is not Overfull.
func (w *Maker) Put(l *Leaf, p *Place, key []byte, v Value) []byte {
	e := edit{marks.Edit{Rank: p.Rank, Added: 1}, v}
	if p.Found {
		e.Removed = 1
		w.out = w.appendEditedValues(append(w.out[:0], l.bytes[:l.valuesAt()]...), l, &e)
		return w.out
	}
	if l.form() == gapped && l.count > w.mostKeys() {
		return nil
	}
	// A leaf that gains a key takes the current tables: the sweep that retires the old ones
	// goes by key order, and could miss a leaf whose first key has moved behind it.
	if (l.tables == nil || l.tables == w.Tables) && !l.filter().full() && w.spliceKeys(l, p, key) {
		return w.finishEdit(l, key, &e)
	}
	w.drifting = l.form() == gapped && !p.gaps.Numbered
	edited := w.rewrite(l, key, &e)
	w.drifting = false
	if w.spoils(l, edited, key) {
		return nil
	}
	return edited
}

// spoils reports whether key, unlike the others in a leaf of gaps, has made them all so much larger that
// a few more leaves cost less. It may have another length, break their stride, or lie far from them.
func (w *Maker) spoils(l *Leaf, edited, key []byte) bool {
	if l.form() != gapped || l.count == 1 {
		return false
	}
	var after Leaf
	after.Load(edited, w.Kind, nil)
	size := len(after.keys)
	if after.form() == gapped {
		size -= w.planner.Forgone()
	}
	return size > len(l.keys)+len(key)+3*w.leafCost() || after.form() != gapped && l.count > w.Limit/2
}

// Delete returns l, which has other keys too, without the key that Locate found at p.
func (w *Maker) Delete(l *Leaf, p *Place, key []byte) []byte {
	e := edit{Edit: marks.Edit{Rank: p.Rank, Removed: 1}}
	if w.spliceKeys(l, p, key) {
		return w.finishEdit(l, key, &e)
	}
	return w.rewrite(l, key, &e)
}

// spliceKeys writes a header and the keys of l, with key removed if it was found and
// added if not. It fails if the leaf's form cannot hold the result, or is due to be chosen again.
func (w *Maker) spliceKeys(l *Leaf, p *Place, key []byte) bool {
	at := l.after - len(l.keys) // the new header is likely to be as long as the old
	dst := slices.Grow(w.out[:0], at)[:at]
	flags, count, symbols := l.flags, l.Len()+1, 0
	if p.Found {
		count -= 2
	}
	ok := true
	switch l.form() {
	case coded:
		var room fsst.Run
		run := l.runIn(&room)
		switch {
		case p.Found:
			dst, symbols = w.editor.Delete(dst, run, &p.coded, key)
		case p.follows:
			dst, symbols = w.editor.Append(dst, run, len(w.tail.last), bytesx.Shared(w.tail.last, key), key)
		default:
			dst, symbols = w.editor.Insert(dst, run, &p.coded, key)
		}
		if len(key) > fsst.MaxNarrow {
			flags |= wideFlag
		}
		// Each time that the keys have doubled, gaps get another chance.
		ok = headerHolds(dst, symbols) && (p.Found || count < 8 || !powerOfTwo(count) || !w.fixed(l))
	case plain:
		if p.Found {
			dst = frontcoding.Delete(dst, l.keys, p.plain, key)
		} else {
			dst = frontcoding.Insert(dst, l.keys, p.plain, key)
			// A leaf that began with one key gets its chances at a better form as it grows.
			ok = count < 4 || count > 32 || !powerOfTwo(count)
		}
	case gapped:
		var k gaps.Keys
		k.Load(l.keys, l.count)
		if p.Found {
			dst, ok = w.gaps.Delete(dst, &k, p.gaps)
		} else {
			dst, ok = w.gaps.Insert(dst, &k, key, p.gaps)
		}
	default:
		return false // the old forms are not written
	}
	w.out = sealKeysAt(dst, at, flags, count, symbols)
	if ok && l.form() == coded && p.Rank == count-1 && !p.Found {
		w.noteTail(l, p, key)
	}
	return ok
}

func powerOfTwo(n int) bool { return n&(n-1) == 0 }

// fixed reports whether the keys of a coded leaf have one length, so that gaps may suit them better. The
// first few mostly tell.
func (w *Maker) fixed(l *Leaf) bool {
	if l.flags&wideFlag != 0 {
		return false
	}
	for _, to := range [...]int{4, All} {
		w.old.Reset(Set)
		w.old.AppendKeys(l, 0, to)
		if _, _, ok := w.old.fixed(0, w.old.Len()); !ok {
			return false
		}
	}
	return true
}

func (w *Maker) finishEdit(l *Leaf, key []byte, e *edit) []byte {
	if l.flags&filteredFlag != 0 {
		start := len(w.out)
		w.out = append(w.out, l.filter()...)
		if e.Added == 1 {
			filter(w.out[start:]).add(key)
		}
	}
	if w.Kind.Class != SetClass {
		w.out = w.appendEditedValues(w.out, l, e)
	}
	return w.out
}

// rewrite applies an edit by way of whole keys, and chooses the form again.
func (w *Maker) rewrite(l *Leaf, key []byte, e *edit) []byte {
	w.old.Reset(w.Kind)
	w.old.AppendLeaf(l, 0, e.Rank)
	if e.Added == 1 {
		w.old.Append(key, e.value)
	}
	w.old.AppendKeys(l, e.Rank+e.Removed, All)
	w.old.AppendValues(l, e.Rank+e.Removed, All)
	return w.Encode(&w.old, 0, w.old.Len())
}

// Without returns l without the keys whose rank is in [from, to), which are not all.
func (w *Maker) Without(l *Leaf, from, to int) []byte {
	return w.rewrite(l, nil, &edit{Edit: marks.Edit{Rank: from, Removed: to - from}})
}
