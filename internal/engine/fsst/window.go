package fsst

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// reparsed is how many codes on each side of a change are parsed again with it, for phrases that it completes.
const reparsed = 3

// window is the few codes of a run that an edit reads, spelled out as symbols. It grows as they
// are asked for, so no other phrase is expanded.
type window struct {
	stored   []byte // the run as its leaf has it
	codes    Run    // with its rare phrases copied in
	seconds  int    // where the second bytes of those start
	from, to position
	symbols  []Code
}

// open puts the window at a symbol, and returns its index. The symbol is given as a Place has it.
func (e *Editor) open(r *Run, at position, within int, folded bool) int {
	w, t := &e.window, r.Table
	w.stored = r.asStored()
	stored := Run{Table: t, Bytes: w.stored, Symbols: r.Symbols}
	begin := w.codes.summarize(&stored, &e.expansion)
	if w.seconds = begin.second; t.phrases != nil && !folded {
		at, within = w.seek(begin, at.first, r.Symbols)
	}
	w.from, w.symbols = at, w.symbols[:0]
	for n := 0; t.phrases != nil && n < reparsed && w.from.first > 0; n++ {
		_, w.from = w.codes.back(w.from)
	}
	for w.to = w.from; w.to.first < at.first; {
		w.grow()
	}
	return len(w.symbols) + within
}

// seek returns the code that holds one of a run's symbols, and how many of its symbols come before that.
func (w *window) seek(at position, symbol, symbols int) (position, int) {
	if symbol == symbols {
		return position{w.codes.Symbols, len(w.codes.Bytes)}, 0
	}
	for {
		id, next := w.codes.read(at)
		n := w.codes.Table.phrases.Length(Code(id))
		if symbol < n {
			return at, symbol
		}
		at, symbol = next, symbol-n
	}
}

// grow adds the next code, and reports whether there was one.
func (w *window) grow() bool {
	if w.to.first == w.codes.Symbols {
		return false
	}
	var id int
	id, w.to = w.codes.read(w.to)
	if i := w.codes.Table.phraseIndex(id); i >= 0 {
		w.symbols = w.codes.Table.phrases.AppendSymbols(w.symbols, i)
	} else {
		w.symbols = append(w.symbols, Code(id))
	}
	return true
}

// has reports whether the run goes on to symbol i, which is then in the window.
func (w *window) has(i int) bool {
	for i >= len(w.symbols) {
		if !w.grow() {
			return false
		}
	}
	return true
}

// symbol returns symbol i, which must exist.
func (w *window) symbol(i int) (int, meta) {
	w.has(i)
	return int(w.symbols[i]), w.codes.Table.meta[w.symbols[i]]
}

// atKey reports whether a key starts at symbol i, or the run ends there.
func (w *window) atKey(i int) bool {
	return !w.has(i) || w.codes.Table.meta[w.symbols[i]].starts() == 1
}

// widen takes in the codes after the window that are parsed with it.
func (w *window) widen() {
	for n := 0; w.codes.Table.phrases != nil && n < reparsed && w.grow(); {
		n++
	}
}

// splice appends the run with e.codes in place of the window's symbols from one index up to another.
func (e *Editor) splice(dst []byte, from, to int) []byte {
	w := &e.window
	w.symbols = slices.Replace(w.symbols, from, to, e.codes...)
	t, stored, b := w.codes.Table, w.stored, w.codes.Bytes
	if w.stored, w.codes.Table, w.codes.Bytes = nil, nil, nil; t.phrases != nil {
		return e.encoder.Splice(dst, t.phrases, stored, b[:w.codes.Symbols], b[w.seconds:], w.from.first, w.to.first, w.symbols)
	}
	dst = phrase.AppendFirsts(append(dst, b[:w.from.first]...), w.symbols)
	dst = phrase.AppendSeconds(append(dst, b[w.to.first:w.from.second]...), w.symbols)
	return append(dst, b[w.to.second:]...)
}
