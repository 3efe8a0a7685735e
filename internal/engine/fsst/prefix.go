package fsst

import "github.com/hotpack-go/hotpack/internal/base/bytesx"

// prefixSearch follows a query through a run as scanGo does, and notes the keys that end on the way.
type prefixSearch struct {
	query   []byte
	matched int
	longest int  // of the keys that the query starts with, or -1
	least   byte // a code that starts at matched is passed over if its first byte is less
	whole   bool // all of the key being read has matched so far
}

// LongestPrefix returns the length of the longest key that query starts with, or -1, and the most
// bytes that query shares with any key.
func (s *Searcher) LongestPrefix(query []byte) (longest, shared int) {
	p := prefixSearch{query: query, longest: -1}
	if p.follow(s.table, &s.codes, 0) && p.whole {
		p.longest = p.matched
	}
	return p.longest, p.matched
}

// follow reads codes that come after so many bytes of a key. It reports false at a key above the query.
func (p *prefixSearch) follow(t *Table, list *codeList, end int) bool {
	for c := (cursor{at: position{0, list.seconds}, end: end}); c.nextWithin(t, list, p.matched, p.least); {
		m := t.meta[c.id]
		if p.whole && m.starts() == 1 {
			p.longest = p.matched
		}
		p.whole = false
		start, rest := c.end-m.length(), p.query[p.matched:]
		if len(rest) > 0 && start == p.matched && m.length() > 0 && m.first() < rest[0] {
			p.least = rest[0]
			continue
		}
		if i := t.phraseIndex(c.id); i >= 0 {
			if body := t.body(i); !p.follow(t, &body, start+m.drop()) {
				return false
			}
			continue
		}
		if start < p.matched {
			return false
		}
		text := t.padded(c.id, m)[:m.length()]
		n := bytesx.Shared(text, rest)
		if p.matched, p.whole, p.least = start+n, n == len(text), 0; !p.whole {
			if n == len(rest) || text[n] > rest[n] {
				return false
			}
			p.least = rest[n]
		}
	}
	return true
}
