package dfa

import "github.com/hotpack-go/hotpack/internal/base/bytesx"

// Automaton is hot.Automaton.
type Automaton interface {
	Start() int
	Accept(state int, b byte) int
	IsMatch(state int) bool
	CanMatch(state int) bool
}

// Walker takes an automaton through ascending keys. It keeps the state after each byte of
// the last key, so the next key costs only the bytes in which it differs.
//
// A string is live if the automaton can still match after it.
type Walker struct {
	// Either a cache of dfa or another automaton gives the states.
	dfa   *DFA
	cache *cache
	other Automaton

	key      []byte // key[:live] is the longest live prefix of the last key
	states   []int  // states[i] follows key[:i]; as long as key
	live     int
	rejected bool // whether the last key goes on, with key[live]
}

// Start puts w at the empty string, and reports whether that is live.
func (w *Walker) Start(a Automaton) bool {
	w.other = a
	w.begin(a.Start())
	return a.CanMatch(w.states[0])
}

// StartDFA is Start for a DFA, whose first state is always live.
func (w *Walker) StartDFA(d *DFA) {
	w.dfa, w.cache = d, d.borrow()
	w.begin(w.cache.start())
}

func (w *Walker) begin(state int) {
	w.reserve(0)
	w.states[0], w.live, w.rejected = state, 0, false
}

// Stop lets go of the automaton, and keeps the buffers.
func (w *Walker) Stop() {
	if w.cache != nil {
		w.dfa.giveBack(w.cache)
	}
	w.dfa, w.cache, w.other = nil, nil, nil
}

// Size returns the bytes that a stopped walker holds on to.
func (w *Walker) Size() int { return cap(w.key) + 8*cap(w.states) }

func (w *Walker) reserve(length int) {
	if length >= len(w.key) {
		more := length + 64
		w.key, w.states = append(w.key, make([]byte, more)...), append(w.states, make([]int, more)...)
	}
}

// Live returns the length of the last key's longest live prefix. A key that shares more
// than that with the last one is rejected too, and need not be shown to w.
func (w *Walker) Live() int { return w.live }

// Rejected reports whether the last key is not live.
func (w *Walker) Rejected() bool { return w.rejected }

// Key returns the longest live prefix of the last key: all of it, after a match. It is
// valid until w moves.
func (w *Walker) Key() []byte { return w.key[:w.live] }

// Seen returns Key, and the byte that was rejected after it, if one was.
func (w *Walker) Seen() []byte {
	if w.rejected {
		return w.key[:w.live+1]
	}
	return w.Key()
}

// Visit moves to a key, and reports whether it matches.
func (w *Walker) Visit(key []byte) bool {
	shared := bytesx.Shared(w.Key(), key)
	return w.VisitEntry(shared, key[shared:])
}

// VisitEntry is Visit for the key that has shared bytes of the last one, at most Live of
// them, and then text.
func (w *Walker) VisitEntry(shared int, text []byte) bool {
	w.reserve(shared + len(text))
	s, key, states := w.states[shared], w.key[shared:][:len(text)], w.states[shared+1:][:len(text)]
	if c := w.cache; c != nil {
		table, class := c.table, &c.alphabet.class
		for i, b := range text {
			key[i] = b
			next := int(table[s+int(class[b])])
			if next <= unknown {
				if next == unknown {
					next = c.learn(s, b)
					table = c.table
				}
				if next == dead {
					w.live, w.rejected = shared+i, true
					return false
				}
			}
			s, states[i] = next, next
		}
		w.live, w.rejected = shared+len(text), false
		return table[s+verdictCell] > 0
	}
	for i, b := range text {
		key[i] = b
		if s = w.other.Accept(s, b); !w.other.CanMatch(s) {
			w.live, w.rejected = shared+i, true
			return false
		}
		states[i] = s
	}
	w.live, w.rejected = shared+len(text), false
	return w.other.IsMatch(s)
}

func (w *Walker) matches() bool {
	if w.cache == nil {
		return w.other.IsMatch(w.states[w.live])
	}
	_, ok := w.cache.match(w.states[w.live])
	return ok
}

// extend appends to the key the least byte, from the given one on, that leaves it live.
func (w *Walker) extend(from int) bool {
	b, next, ok := w.liveByte(w.states[w.live], from)
	if ok {
		w.reserve(w.live + 1)
		w.key[w.live], w.states[w.live+1] = b, next
		w.live++
	}
	return ok
}

func (w *Walker) liveByte(s, from int) (b byte, next int, ok bool) {
	if w.cache != nil {
		return w.cache.liveByte(s, from)
	}
	for b := from; b < 256; b++ {
		if next = w.other.Accept(s, byte(b)); w.other.CanMatch(next) {
			return byte(b), next, true
		}
	}
	return 0, 0, false
}

// Skip moves past the last key to a live string, so that no match lies between the two.
// It reports false if no match is left.
func (w *Walker) Skip() bool {
	from := 0
	if w.rejected {
		from = int(w.key[w.live]) + 1
	}
	for w.rejected = false; !w.extend(from); from = int(w.key[w.live]) + 1 {
		if w.live == 0 {
			return false
		}
		w.live--
	}
	w.Approach()
	return true
}

// Exclude rejects the first n+1 bytes of a live string, which no key starts with. It declines
// if the next byte up is live as well: to read the keys is then quicker than to try each byte.
// It also declines at a zero byte, which the trie does not tell from the end of a key.
func (w *Walker) Exclude(n int) bool {
	if n >= w.live || w.key[n] == 0 {
		return false
	}
	if b, _, ok := w.liveByte(w.states[n], int(w.key[n])+1); ok && b == w.key[n]+1 {
		return false
	}
	w.live, w.rejected = n, true
	return true
}

// RaiseTo moves to a live string from bound on, so that no match lies between the two. It
// reports false if no match is left.
func (w *Walker) RaiseTo(bound []byte) bool {
	if w.Visit(bound); w.rejected {
		return w.Skip()
	}
	w.Approach()
	return true
}

// Approach lengthens a live string towards the least match that starts with it. There need
// be no such match, as in a*b, and any prefix is a bound. So it stops where the automaton
// loops, after a zero byte, which hardly any key is below, and after maxSteps.
func (w *Walker) Approach() {
	const maxSteps = 16
	for start := w.live; w.live < start+maxSteps; {
		if w.live > 0 && w.key[w.live-1] == 0 || w.matches() || !w.extend(0) || w.states[w.live-1] == w.states[w.live] {
			return
		}
	}
}

// Trim empties the cache if it is full. Between two calls it grows with the bytes visited.
func (w *Walker) Trim() {
	if c := w.cache; c != nil && c.full() {
		c.empty()
		w.states[0] = c.start()
		for i, b := range w.Key() {
			w.states[i+1] = c.next(w.states[i], b)
		}
	}
}
