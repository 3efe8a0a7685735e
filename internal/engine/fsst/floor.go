package fsst

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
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

// resume makes s the key as far as the last code of r that matched some of a query, or empty if none did.
func (s *spelling) resume(r *Run, re *reach, query []byte) {
	s.end, s.keys = re.length, re.keys
	if re.after.first > 0 {
		last, _ := r.back(re.after)
		text := r.Table.text(last)
		copy(s.text[copy(s.text[:], query[:re.length-len(text)]):], text)
	}
}

// apply goes through the codes from a position up to, but without, the one of the given index.
func (s *spelling) apply(t *Table, codes []byte, from position, to int) {
	// A few codes are not worth a whole chunk.
	if !cpu.AVX2 || to-from.first < 8 {
		s.applyGo(t, codes, from, to)
		return
	}
	end, keys := spellAVX2(t, &codes[0], to, from.first, from.second, s.end, &s.text[0])
	s.end, s.keys = end, s.keys+keys
}

func (s *spelling) applyGo(t *Table, codes []byte, from position, to int) {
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

// LastKey appends the greatest key of a run that is not wide.
func (e *Expander) LastKey(dst []byte, r *Run) []byte {
	var codes Run
	begin := codes.summarize(r, &e.expansion.buffer)
	var s spelling
	s.apply(r.Table, codes.Bytes, begin, codes.Symbols)
	return append(dst, s.text[:s.end]...)
}

// Floor appends the greatest key that is not above q's, and if ranked is set returns its rank. It reports false
// if q's key is less than all keys, or greater, and then returns a bit at which it parts from one of them, or
// keybits.EndBit. The run must not be wide, nor that key empty.
func (e *Expander) Floor(dst []byte, r *Run, q *keybits.Probe, ranked bool) (key []byte, rank int, parting uint32, ok bool) {
	t := r.Table
	var codes Run
	begin := codes.summarize(r, &e.expansion.buffer)
	hiddenBefore := func(p position) int {
		if !ranked || t.phrases == nil {
			return 0
		}
		return codes.hiddenIn(begin.second, p.first)
	}
	re := reach{after: begin}
	codes.scan(q, &re)
	if re.matched == len(q.Bytes) && re.length == re.matched && codes.atKey(re.after) {
		return append(dst, q.Bytes...), re.keys - 1 + hiddenBefore(re.after), 0, true
	}
	var g greaterKey
	if !g.find(&codes, q, &re) {
		return dst, 0, codes.parting(&re, &q.Key), false
	}
	var s spelling
	from := position{0, g.body.Symbols}
	if g.inner.after.first > 0 && g.inner.after.first <= g.within {
		s.resume(&g.body, &g.inner, q.Bytes)
		s.keys, from = s.keys+g.keysBefore, g.inner.after
	} else {
		if re.after.first > g.at.first { // the last match was in the greater key
			re, codes.Symbols = reach{after: begin}, g.at.first
			if g.at.first > 0 {
				codes.scan(q, &re)
			}
		}
		s.resume(&codes, &re, q.Bytes)
		s.apply(t, codes.Bytes, re.after, g.at.first)
	}
	s.apply(t, g.body.Bytes, from, g.within)
	return append(dst, s.text[:s.end]...), s.keys - 1 + hiddenBefore(g.at), 0, true
}

// parting returns the bit at which a key that was scanned for parts from the nearest one of r, if the code
// at the end of the match shows that, and else keybits.EndBit.
func (r *Run) parting(re *reach, k *keybits.Key) uint32 {
	wanted := k.Byte(uint32(re.matched))
	stored := wanted
	if re.matched < re.length {
		last, _ := r.back(re.after)
		stored = r.Table.byteBefore(last, re.length-re.matched)
	} else if re.after.first < r.Symbols {
		next, _ := r.read(re.after)
		if m := r.Table.meta[next]; m.drop() == 0 && m.length() > 0 {
			stored = m.first()
		}
	}
	if stored == wanted {
		return keybits.EndBit
	}
	return uint32(8*re.matched + bits.LeadingZeros8(stored^wanted))
}

// greaterKey is where the first key starts that is greater than a query.
type greaterKey struct {
	at     position // of a code
	within int      // after so many symbols of that code's phrase, or 0
	body   Run      // of that phrase

	// If the key goes past the query in that same phrase: the scan of its body, and how many keys
	// start before it, but for those that summaries leave out.
	inner      reach
	keysBefore int
}

// find reports whether a greater key comes after a lesser one, in codes that were scanned for q.
func (g *greaterKey) find(codes *Run, q *keybits.Probe, re *reach) bool {
	t := codes.Table
	id, start, matched, inMatch := codes.codePast(re, q.Bytes)
	g.at, g.keysBefore = re.afterStop, re.keysAtStop
	if inMatch {
		g.at, g.keysBefore = re.after, re.keys
	} else if g.at.first == 0 {
		return false
	}
	g.keysBefore -= t.meta[id].starts()
	_, g.at = codes.back(g.at)
	if !g.open(t, id) {
		g.within = t.meta[id].starts() - 1
	} else {
		g.inner = reach{matched: matched, after: position{0, g.body.Symbols}, length: start + t.meta[id].drop()}
		g.body.scan(q, &g.inner)
		past := g.inner.afterStop
		if g.inner.after.first > 0 {
			if _, _, _, inMatch := g.body.codePast(&g.inner, q.Bytes); inMatch {
				past = g.inner.after
			}
		}
		g.within = g.body.lastStart(past)
	}
	for g.within < 0 {
		id, g.at = codes.back(g.at)
		g.inner, g.within = reach{}, t.meta[id].starts()-1
		if g.open(t, id) {
			g.within = g.body.lastStart(position{g.body.Symbols, len(g.body.Bytes)})
		}
	}
	return g.at.first > 0 || g.within > 0
}

// open makes g.body the symbols of a code, if that is a phrase's.
func (g *greaterKey) open(t *Table, id int) bool {
	index := t.phraseIndex(id)
	if index >= 0 {
		g.body.Table = t
		g.body.Bytes, g.body.Symbols = t.phrases.Body(index)
	}
	return index >= 0
}

// lastStart returns the index of the last symbol before p that starts a key, or -1.
func (r *Run) lastStart(p position) int {
	for p.first > 0 {
		var id int
		if id, p = r.back(p); r.Table.meta[id].starts() == 1 {
			return p.first
		}
	}
	return -1
}
