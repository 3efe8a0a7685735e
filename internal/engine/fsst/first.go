package fsst

import "math"

// FirstKey appends the first key to dst.
func (r *Run) FirstKey(dst []byte) []byte { return r.FirstKeyUpTo(dst, math.MaxInt) }

// FirstKeyUpTo is FirstKey that may stop once dst is longer than most.
func (r *Run) FirstKeyUpTo(dst []byte, most int) []byte {
	r.firstSymbols(func(id int, m meta) bool {
		dst = r.Table.appendText(dst, id, m)
		return len(dst) <= most
	})
	return dst
}

// FirstKeySymbols returns how many symbols the first key takes.
func (r *Run) FirstKeySymbols() (n int) {
	r.firstSymbols(func(int, meta) bool { n++; return true })
	return n
}

// firstSymbols yields the symbols of the first key. It expands no phrase that comes after them.
func (r *Run) firstSymbols(yield func(id int, m meta) bool) {
	t, keys := r.Table, 0
	if !r.folded() {
		t.firstSymbols(&codeList{r.Bytes, r.Symbols, r.begin().second}, &keys, yield)
		return
	}
	t.phrases.Pieces(r.Bytes, func(stored []byte, count, seconds int) bool {
		return t.firstSymbols(&codeList{stored, count, seconds}, &keys, yield)
	})
}

// firstSymbols adds the keys that start in list to *keys, and reports whether the first may go on after it.
func (t *Table) firstSymbols(list *codeList, keys *int, yield func(id int, m meta) bool) bool {
	second := list.seconds
	for _, first := range list.bytes[:list.count] {
		var id int
		id, second = number(list.bytes, t.pages, first, second)
		if i := t.phraseIndex(id); i >= 0 {
			if body := t.body(i); !t.firstSymbols(&body, keys, yield) {
				return false
			}
		} else if *keys += t.meta[id].starts(); *keys > 1 || !yield(id, t.meta[id]) {
			return false
		}
	}
	return true
}
