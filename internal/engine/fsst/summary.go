package fsst

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

// A frequent phrase has a summary: the one symbol that has the same effect on the key being
// built. It drops down to the lowest place that the phrase reaches, and its text is the
// phrase's last key from there on. The table has it under the phrase's code.
//
// With summaries for phrases, a run is still a run, of some of its keys. A lookup searches
// that. A key that it leaves out can only lie in the first phrase that ends past the key, so
// the lookup reads at most one phrase.

// noPhrase is a symbol's code in every table. As a reach's stop it says that no phrase ended the search.
const noPhrase = 255

// summary returns the summary of a list of symbols, given all symbols from a number on. There is
// none if it would be too long, or if the list ends in a drop.
func summary(list []Code, symbols []symbol, first int) (s symbol, ok bool) {
	// The phrase starts at the place maxDrop.
	var key [maxDrop + (phrase.MaxLength+1)*maxText]byte
	lowest, end := maxDrop, maxDrop
	for _, c := range list {
		s = symbols[int(c)-first]
		if end -= s.meta.drop(); end < 0 {
			return s, false
		}
		s.text.put(key[end:])
		lowest, end = min(lowest, end), end+s.meta.length()
	}
	if s.meta.length() == 0 || end-lowest > maxText {
		return s, false
	}
	starts := symbols[int(list[0])-first].meta.starts()
	return symbol{loadWord(key[lowest:]).prefix(end - lowest), newMeta(starts, maxDrop-lowest, end-lowest, key[lowest])}, true
}

// summarize returns the summaries of t's phrases.
func (t *Table) summarize(symbols []symbol) ([]symbol, error) {
	if t.phrases == nil {
		return nil, nil
	}
	summaries, first := make([]symbol, t.phrases.Len()), t.firstSymbol()
	var list []Code
	for i := range summaries {
		var ok bool
		list = t.phrases.AppendSymbols(list[:0], i)
		if summaries[i], ok = summary(list, symbols, first); !ok {
			return nil, errTable
		}
	}
	return summaries, nil
}

// hiddenKeys returns, by number, how many keys a summary leaves out. It is nil without phrases.
func (t *Table) hiddenKeys() []uint8 {
	if t.phrases == nil {
		return nil
	}
	if hidden := t.hidden.Load(); hidden != nil {
		return *hidden
	}
	hidden := make([]uint8, len(t.meta))
	var list []Code
	for i := range t.phrases.Len() {
		list = t.phrases.AppendSymbols(list[:0], i)
		for _, c := range list[1:] {
			hidden[t.phrases.Code(i)] += uint8(t.meta[c].starts())
		}
	}
	t.hidden.Store(&hidden)
	return hidden
}

// summarize makes r the codes of a run with its rare phrases copied into b, and returns where they
// begin. It needs no b unless the run refers to some.
func (r *Run) summarize(run *Run, b *phrase.Buffer) (begin position) {
	t := run.Table
	r.Table, r.Wide = t, run.Wide
	if !run.folded() {
		r.Bytes, r.Symbols = run.Bytes, run.Symbols
		return run.begin()
	}
	r.Bytes, r.Symbols, begin.second = t.phrases.Resolve(b, run.Bytes, run.Symbols, (*uint32)(&t.meta[0]))
	return begin
}

// findFolded is Find for a run that has phrases.
func (r *Run) findFolded(q *keybits.Probe, ranked bool) (rank int, found bool) {
	t := r.Table
	if !r.Wide && len(q.Bytes) > MaxNarrow {
		return 0, false
	}
	if r.Wide || len(q.Bytes) == 0 {
		x := r.borrow()
		defer x.release()
		return x.run.Find(q, ranked)
	}
	// Here a Run holds codes of phrases too. It is filled field by field: copying one stalls.
	var codes Run
	var x *Expansion
	var b *phrase.Buffer
	if t.phrases.HasRare() {
		x = expansions.Get().(*Expansion)
		b = &x.buffer
	}
	var re reach
	codes.Table, re.stop = t, noPhrase
	seconds := r.Symbols + phrase.Gap
	if cpu.AVX2 || !r.refers() {
		codes.Bytes, codes.Symbols, seconds = t.phrases.Resolve(b, r.Bytes, r.Symbols, (*uint32)(&t.meta[0]))
		re.after.second = seconds
		codes.scan(q, &re)
	} else {
		// Without vector code a copy is dear, so the rare phrases are copied in only as far as the search goes.
		var rare phrase.Resolver
		codes.Bytes, re.after.second = rare.Start(t.phrases, b, r.Bytes, r.Symbols), seconds
		for c, more := (cursor{at: re.after}), true; more; {
			codes.Symbols, more = rare.Step()
			if codes.scanGo(&c, q, &re) {
				break
			}
		}
	}
	rank, found = codes.findInCodes(seconds, q, &re, ranked)
	if x != nil {
		expansions.Put(x)
	}
	return rank, found
}

// findInCodes ends a lookup in codes that were scanned, and whose second bytes start at the given
// offset. It searches the phrase that may hide the key.
func (r *Run) findInCodes(second int, q *keybits.Probe, re *reach, ranked bool) (rank int, found bool) {
	key, t := q.Bytes, r.Table
	var inner reach
	if re.matched == len(key) && re.length == re.matched {
		if ranked {
			rank = re.keys - 1 + r.hiddenIn(second, re.after.first)
		}
		return rank, r.atKey(re.after)
	}
	id, start, matched, inMatch := r.codePast(re, key)
	index := t.phrases.Index(Code(id))
	if index < 0 {
		return 0, false
	}
	var body Run
	body.Table = t
	body.Bytes, body.Symbols = t.phrases.Body(index)
	inner.matched, inner.after.second, inner.length = matched, body.Symbols, start+t.meta[id].drop()
	body.scan(q, &inner)
	found = inner.matched == len(key) && inner.length == inner.matched && body.atKey(inner.after)
	if !found || !ranked {
		return 0, found
	}
	// Count the keys that start before the phrase.
	at, keys := re.after, re.keys
	if inMatch {
		_, at = r.back(at)
		keys -= t.meta[id].starts()
	}
	for end := re.length; !inMatch; {
		next, after := r.read(at)
		m := t.meta[next]
		if end -= m.drop(); next == id && end == start {
			break
		}
		at, keys, end = after, keys+m.starts(), end+m.length()
	}
	return keys + r.hiddenIn(second, at.first) + inner.keys - 1, true
}

// codePast returns the first code that ends past a key that was scanned for, where its text starts,
// and how much was matched before it. It is the last to match some of the key (inMatch), or else the one
// that ended the search.
func (r *Run) codePast(re *reach, key []byte) (id, start, matched int, inMatch bool) {
	if re.matched < re.length {
		last, _ := r.back(re.after)
		if re.matched == len(key) || r.Table.byteBefore(last, re.length-re.matched) > key[re.matched] {
			start = re.length - r.Table.meta[last].length()
			return last, start, start, true
		}
	}
	return re.stop, re.stopStart, re.matched, false
}

// hiddenIn returns how many keys the summaries among the first n codes leave out.
func (r *Run) hiddenIn(second, n int) int {
	return r.Table.phrases.Sum(r.Bytes, n, second, r.Table.hiddenKeys())
}
