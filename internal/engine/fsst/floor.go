package fsst

import (
	"math"

	"github.com/hotpack-go/hotpack/internal/engine/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// A search for a floor goes as a lookup does, with summaries for phrases. It finds the first code
// that is past the query, and goes back to where that code's key starts. The key that ends there
// is then spelled from the last code that matched some of the query, and not from the run's start.

// spelling is a key that is being rebuilt from the codes of a run that is not wide.
type spelling struct {
	text [margin + maxText]byte
	end  int
	keys int // that have started, but for those that summaries leave out
}

// apply goes through the codes from a position up to, but without, the one of the given index.
func (s *spelling) apply(t *Table, codes []byte, from position, to int) {
	metas, pages, second, end, keys := t.meta, t.pages, from.second, s.end, s.keys
	for _, first := range codes[from.first:to] {
		var id int
		id, second = number(codes, pages, first, second)
		m := metas[id]
		end -= m.drop()
		*(*[maxText]byte)(s.text[uint8(end):]) = *t.padded(id, m)
		end, keys = end+m.length(), keys+m.starts()
	}
	s.end, s.keys = end, keys
}

// summarized returns the codes of r with its rare phrases copied in, and where they begin.
func (e *Expander) summarized(r *Run) (codes Run, begin position) {
	t := r.Table
	if !r.folded() {
		return *r, r.begin()
	}
	var whole bool
	if codes.Bytes, codes.Symbols, whole = t.phrases.Literals(r.Bytes); whole {
		begin.second = codes.Symbols
	} else {
		codes.Bytes, codes.Symbols = t.phrases.Resolve(&e.expansion.buffer, r.Bytes, r.Symbols, (*uint32)(&t.meta[0]))
		begin.second = r.Symbols + phrase.Gap
	}
	codes.Table = t
	return codes, begin
}

// LastKey appends the greatest key of a run that is not wide.
func (e *Expander) LastKey(dst []byte, r *Run) []byte {
	codes, begin := e.summarized(r)
	var s spelling
	s.apply(r.Table, codes.Bytes, begin, codes.Symbols)
	return append(dst, s.text[:s.end]...)
}

// Floor appends the greatest key that is not above q's, and if ranked is set returns its rank. It
// reports false if q's key is less than all keys, or greater. The run must not be wide, nor that key empty.
func (e *Expander) Floor(dst []byte, r *Run, q *keybits.Probe, ranked bool) (key []byte, rank int, ok bool) {
	t := r.Table
	codes, begin := e.summarized(r)
	hiddenBefore := func(p position) int {
		if !ranked || t.phrases == nil {
			return 0
		}
		return codes.hiddenIn(begin.second, p.first)
	}
	re := reach{after: begin}
	codes.scan(q, &re)
	if re.matched == len(q.Bytes) && re.length == re.matched && codes.atKey(re.after) {
		return append(dst, q.Bytes...), re.keys - 1 + hiddenBefore(re.after), true
	}
	at, id, within := codes.keyPast(q, &re)
	if within < 0 || at.first == 0 && within == 0 {
		return dst, 0, false
	}
	if re.after.first > at.first { // the last match was in the greater key
		if re, codes.Symbols = (reach{after: begin}), at.first; at.first > 0 {
			codes.scan(q, &re)
		}
	}
	var s spelling
	if s.end, s.keys = re.length, re.keys; re.after.first > 0 {
		last, _ := codes.back(re.after)
		start := copy(s.text[:], q.Bytes[:re.length-t.meta[last].length()])
		copy(s.text[start:], t.text(last))
	}
	if s.apply(t, codes.Bytes, re.after, at.first); within > 0 {
		body := t.body(t.phraseIndex(id))
		s.apply(t, body.bytes, position{0, body.seconds}, within)
	}
	return append(dst, s.text[:s.end]...), s.keys - 1 + hiddenBefore(at), true
}

// keyPast finds where the first key starts that is greater than q's, for which r was scanned: in
// the code id at a position, after so many of the symbols that it stands for. That is -1 if no key is greater.
func (r *Run) keyPast(q *keybits.Probe, re *reach) (at position, id, within int) {
	t := r.Table
	id, start, matched, inMatch := r.codePast(re, q.Bytes)
	if at = re.afterStop; inMatch {
		at = re.after
	} else if at.first == 0 {
		return at, 0, -1
	}
	symbols := math.MaxInt // of the code, that may start the key
	if index := t.phraseIndex(id); index >= 0 {
		var body Run
		body.Table = t
		body.Bytes, body.Symbols = t.phrases.Body(index)
		inner := reach{matched: matched, after: position{0, body.Symbols}, length: start + t.meta[id].drop()}
		body.scan(q, &inner)
		if symbols = inner.afterStop.first; inner.after.first > 0 {
			if _, _, _, inMatch := body.codePast(&inner, q.Bytes); inMatch {
				symbols = inner.after.first
			}
		}
	}
	for within = -1; within < 0; symbols = math.MaxInt {
		id, at = r.back(at)
		within = t.lastStart(id, symbols)
	}
	return at, id, within
}

// lastStart returns which is the last to start a key of the first so many symbols that a code stands for, or -1.
func (t *Table) lastStart(id, symbols int) int {
	index := t.phraseIndex(id)
	if index < 0 {
		return t.meta[id].starts() - 1
	}
	body, last := t.body(index), -1
	second := body.seconds
	for i, first := range body.bytes[:min(body.count, symbols)] {
		if id, second = number(body.bytes, t.pages, first, second); t.meta[id].starts() == 1 {
			last = i
		}
	}
	return last
}
