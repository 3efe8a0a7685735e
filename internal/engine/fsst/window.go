package fsst

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// window is the few codes of a run that an edit reads, spelled out as symbols. It grows as they
// are asked for, so no other phrase is expanded.
type window struct {
	stored   []byte // the run as its leaf has it
	codes    Run    // with its rare phrases copied in
	seconds  int    // where the second bytes of those start
	from, to position
	symbols  []Code
}

// open puts the window at the symbol of a place, and returns its index.
func (e *Editor) open(r *Run, p *Place) int {
	w, t, at, within := &e.window, r.Table, p.at, p.within
	w.stored = r.asStored()
	if p.copied {
		w.codes.Table, w.codes.Bytes, w.codes.Symbols, w.seconds = t, e.copied, e.count, r.Symbols+phrase.Gap
	} else {
		var stored Run
		stored.Table, stored.Bytes, stored.Symbols = t, w.stored, r.Symbols
		w.seconds = w.codes.summarize(&stored, &e.expansion.buffer).second
	}
	if t.phrases != nil && !p.folded {
		at, within = w.seek(position{0, w.seconds}, at.first, r.Symbols)
	}
	w.from, w.to, w.symbols = at, at, w.symbols[:0]
	return within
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
		w.symbols = append(w.symbols, w.codes.Table.phrases.Symbols(i)...)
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

// splice appends the run with e.codes in place of the window's symbols from one index up to another.
func (e *Editor) splice(dst []byte, from, to int) []byte {
	w := &e.window
	w.symbols = slices.Replace(w.symbols, from, to, e.codes...)
	t, stored, b := w.codes.Table, w.stored, w.codes.Bytes
	w.stored, w.codes.Table, w.codes.Bytes = nil, nil, nil
	if t.phrases != nil {
		return e.encoder.Splice(dst, t.phrases, stored, b[:w.codes.Symbols], b[w.seconds:], w.from.first, w.to.first, w.symbols)
	}
	dst = phrase.AppendFirsts(append(dst, b[:w.from.first]...), w.symbols)
	dst = phrase.AppendSeconds(append(dst, b[w.to.first:w.from.second]...), w.symbols)
	return append(dst, b[w.to.second:]...)
}
