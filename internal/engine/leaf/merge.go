package leaf

import "bytes"

// Merge makes b the entries of l and of run, whose keys ascend and whose values win. It returns how many keys are new.
// A key that still follows the one that it followed in l keeps its codes, and so needs no parsing.
func (w *Maker) Merge(b *Entries, l *Leaf, run *Entries) (added int) {
	old := &w.old
	w.Decode(old, l)
	b.Reset(w.Kind)
	w.origins = w.origins[:0]
	take := func(from, to int) {
		b.AppendEntries(old, from, to)
		for ; from < to; from++ {
			w.origins = append(w.origins, from)
		}
	}
	at := 0
	for i := range run.Len() {
		key, from, order := run.Key(i), at, 1
		for ; at < old.Len(); at++ {
			if order = bytes.Compare(old.Key(at), key); order >= 0 {
				break
			}
		}
		take(from, at)
		origin := newEntry
		if order == 0 {
			origin, at = at, at+1
		}
		b.Append(key, run.Value(i))
		w.origins = append(w.origins, origin)
	}
	take(at, old.Len())
	w.KeepReferences(b, l)
	if len(old.codeEnds) > old.Len() {
		w.keepCodes(b, old)
	}
	return b.Len() - old.Len()
}

// newEntry is the origin of a key that the leaf did not have. No origin follows it.
const newEntry = -2

// keepCodes codes the keys of b, each of which is the one of old that w.origins says.
func (w *Maker) keepCodes(b, old *Entries) {
	w.prepare(b, 0)
	before := -1
	for i, origin := range w.origins {
		if origin == before+1 {
			b.codes = append(b.codes, old.codes[old.codeEnds[origin]:old.codeEnds[origin+1]]...)
			b.codeEnds = append(b.codeEnds, len(b.codes))
		} else {
			w.prepare(b, i+1)
		}
		before = origin
	}
}
