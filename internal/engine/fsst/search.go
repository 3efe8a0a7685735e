package fsst

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/dfa"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// Searcher takes an automaton through runs. As in a lookup, no key is rebuilt and no run is
// expanded: a symbol, or the summary of a phrase, that starts after the live prefix belongs to
// rejected keys, and is passed over by its lengths.
type Searcher struct {
	table  *Table
	codes  codeList
	buffer phrase.Buffer

	// Keys are counted only as far as a match needs it: so many start before that position.
	counted position
	keys    int
}

// Size returns the bytes that s holds on to.
func (s *Searcher) Size() int { return s.buffer.Size() }

// Open makes r the run to search.
func (s *Searcher) Open(r *Run) {
	s.table, s.codes = r.Table, codeList{r.Bytes, r.Symbols, r.Symbols}
	if phrases := r.Table.phrases; phrases != nil {
		s.codes.bytes, s.codes.count, s.codes.seconds = phrases.Resolve(&s.buffer, r.Bytes, r.Symbols, (*uint32)(&r.Table.meta[0]))
	}
	s.counted, s.keys = position{0, s.codes.seconds}, 0
}

// Close lets go of the run.
func (s *Searcher) Close() { s.table, s.codes = nil, codeList{} }

// codeList is the codes of a run, or of a phrase.
type codeList struct {
	bytes   []byte
	count   int
	seconds int // where the second bytes start
}

func (t *Table) body(phraseIndex int) codeList {
	stored, n := t.phrases.Body(phraseIndex)
	return codeList{stored, n, n}
}

// phraseIndex returns the index of the phrase that has a code, or -1 for a symbol's code.
func (t *Table) phraseIndex(id int) int {
	if t.phrases == nil {
		return -1
	}
	return t.phrases.Index(Code(id))
}

// FirstKey appends the run's first key to dst.
func (s *Searcher) FirstKey(dst []byte) []byte {
	s.table.firstSymbols(&s.codes, new(int), func(id int, m meta) bool {
		dst = s.table.appendText(dst, id, m)
		return true
	})
	return dst
}

// Shared returns the most bytes that q's key shares with any key of the run, which must not be wide.
func (s *Searcher) Shared(q *keybits.Probe) int {
	t, run := s.table, Run{Table: s.table, Bytes: s.codes.bytes, Symbols: s.codes.count}
	re := reach{after: position{0, s.codes.seconds}, stop: noPhrase}
	run.scan(q, &re)
	if re.matched == len(q.Bytes) {
		return re.matched
	}
	// A key that shares more lies in the first phrase that ends past q's.
	id, start, matched, _ := run.codePast(&re, q.Bytes)
	i := t.phraseIndex(id)
	if i < 0 {
		return re.matched
	}
	body := t.body(i)
	inner := reach{matched: matched, after: position{0, body.seconds}, length: start + t.meta[id].drop()}
	run.Bytes, run.Symbols = body.bytes, body.count
	run.scan(q, &inner)
	return max(re.matched, inner.matched)
}

// Match takes w through the run's keys, and calls found with the rank of each that matches,
// while w is at it.
func (s *Searcher) Match(w *dfa.Walker, found func(rank int)) {
	t, rank := s.table, -1 // of the walker's key, if it matches as far as it has been read
	visit := func(c *cursor) (matches bool) {
		m := t.meta[c.id]
		if rank >= 0 && m.starts() == 1 {
			found(rank)
		}
		rank = -1
		return w.VisitEntry(c.end-m.length(), t.padded(c.id, m)[:m.length()])
	}
	for outer := (cursor{at: position{0, s.codes.seconds}}); outer.nextWithin(t, &s.codes, w.Live(), 0); {
		i := t.phraseIndex(outer.id)
		if i < 0 {
			if visit(&outer) {
				rank = s.keysIn(outer.at.first) - 1
			}
			continue
		}
		body, m := t.body(i), t.meta[outer.id]
		inner := cursor{at: position{0, body.seconds}, end: outer.end - m.length() + m.drop()}
		for counted, keys := inner.at, 0; inner.nextWithin(t, &body, w.Live(), 0); {
			if visit(&inner) {
				keys += t.countKeys(body.bytes, &counted, inner.at.first)
				rank = s.keysIn(outer.at.first-1) + keys - 1
			}
		}
	}
	if rank >= 0 {
		found(rank)
	}
}

// keysIn returns how many keys start in the first n codes. No earlier call had a greater n.
func (s *Searcher) keysIn(n int) int {
	s.keys += s.table.countKeys(s.codes.bytes, &s.counted, n)
	return s.keys
}

// countKeys moves a position on to code n, and returns how many keys start on the way.
func (t *Table) countKeys(codes []byte, at *position, n int) (keys int) {
	for ; at.first < n; at.first++ {
		var id int
		id, at.second = number(codes, t.pages, codes[at.first], at.second)
		keys += t.meta[id].starts()
		if t.phrases != nil {
			keys += int(t.hiddenKeys()[id])
		}
	}
	return keys
}
