// Package dfa runs automata over sorted keys.
//
// A [Machine] reads characters, and spells each of its states as a string. A [DFA] reads
// UTF-8 for it, and keeps the transitions that were taken in caches of bounded size, as
// RE2 does. A [Walker] follows a DFA, or any other automaton, from key to key.
package dfa

import (
	"runtime"
	"sync"
	"unicode/utf8"
)

// Invalid plus b is the character that a Machine gets for a byte b that is not part of UTF-8.
const Invalid = utf8.MaxRune + 1

// Decode is utf8.DecodeRuneInString, but tells invalid bytes apart.
func Decode(s string) (r rune, size int) {
	if r, size = utf8.DecodeRuneInString(s); r == utf8.RuneError && size == 1 {
		r = Invalid + rune(s[0])
	}
	return r, size
}

// Machine is a deterministic automaton over characters, for one goroutine. A state is
// never empty, and means the same to all machines of one DFA.
type Machine interface {
	// Start appends the first state.
	Start(dst []byte) []byte
	// Step appends the state after r, or nothing if no match can follow.
	Step(dst, state []byte, r rune) []byte
	// Match reports whether a key may end in the state, and at what edit distance.
	Match(state []byte) (distance int, ok bool)
}

// Range is the characters from Lo to Hi, inclusive.
type Range struct{ Lo, Hi rune }

// DFA is an automaton over bytes whose states are made as they are reached. It is safe
// for concurrent use: each user borrows a cache of its own.
type DFA struct {
	alphabet   alphabet
	newMachine func() Machine
	cacheLimit int

	mu   sync.Mutex
	idle []*cache // not a sync.Pool, which would keep the caches of DFAs that are garbage

	numberOnce sync.Once
	numbering  *Numbering
}

// New returns the DFA of the machines that newMachine makes. They must treat two characters
// alike if each of the ranges holds both or neither.
func New(ranges []Range, newMachine func() Machine) *DFA {
	d := &DFA{newMachine: newMachine, cacheLimit: cacheLimit}
	d.alphabet.init(ranges)
	return d
}

// ExpectStates lets the caches hold about so many states, if that is more than they would. It must
// come before any use of d.
func (d *DFA) ExpectStates(n int) {
	state := 4*(rowHeader+d.alphabet.classes) + stateOverhead
	d.cacheLimit = max(d.cacheLimit, min(n, maxCacheLimit/state)*state)
}

// SetCacheLimit lets tests make caches overflow. It must come before any use of d.
func (d *DFA) SetCacheLimit(bytes int) { d.cacheLimit = bytes }

func (d *DFA) borrow() *cache {
	d.mu.Lock()
	defer d.mu.Unlock()
	last := len(d.idle) - 1
	if last < 0 {
		return newCache(d)
	}
	c := d.idle[last]
	d.idle[last], d.idle = nil, d.idle[:last]
	return c
}

func (d *DFA) giveBack(c *cache) {
	d.mu.Lock()
	defer d.mu.Unlock()
	// A very long key may have stretched the cache. Two stay, for a Match inside a search.
	if c.held() <= 4*max(d.cacheLimit, cacheLimit) && (len(d.idle) < 2 || len(d.idle) < runtime.GOMAXPROCS(0)) {
		d.idle = append(d.idle, c)
	}
}

// Match reports whether d accepts key, and at what edit distance.
func (d *DFA) Match(key []byte) (distance int, ok bool) {
	c := d.borrow()
	defer d.giveBack(c)
	s := c.start()
	for _, b := range key {
		if c.full() {
			s = c.keepOnly(s)
		}
		if s = c.next(s, b); s == dead {
			return 0, false
		}
	}
	return c.match(s)
}
