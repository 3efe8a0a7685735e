// Package match makes automata for the Search method of package hot: [Fuzzy] for keys near
// a word, [Regexp], [Glob] and [Shell].
//
// A pattern matches whole keys, and counts in characters. Keys are read as UTF-8, and as in
// package regexp each byte that is not part of it is one character, U+FFFD.
//
// States are made as they are reached, so a pattern is cheap to make and none has too many.
package match

import (
	"fmt"

	"github.com/hotpack-go/hotpack/internal/engine/dfa"
)

// Pattern is a set of keys. It is safe for concurrent use: any number of goroutines and
// searches may share one. Only Fuzzy, Regexp, Glob and Shell make a usable Pattern.
//
// Each search, and each call of Match or Distance, borrows a cache of states from the
// pattern, and empties it when it passes 2 MiB. A pattern of thousands of characters, such
// as a list of words, gets more: about 2 KiB for each, up to 64 MiB.
//
// Start, Accept, IsMatch and CanMatch are for automata that build on a Pattern. Their
// states stay valid for ever, so they keep each one that is too large to be its own
// number. That matters only to a pattern with millions of large states.
type Pattern dfa.DFA

func (p *Pattern) dfa() *dfa.DFA { return (*dfa.DFA)(p) }

// Match reports whether the pattern matches the whole of key.
func (p *Pattern) Match(key []byte) bool {
	_, ok := p.dfa().Match(key)
	return ok
}

// Distance is Match, and also returns the number of edits between a Fuzzy pattern's query
// and a key that matches. For other patterns that is 0.
func (p *Pattern) Distance(key []byte) (distance int, ok bool) { return p.dfa().Match(key) }

// Start returns the state before a key's first byte.
func (p *Pattern) Start() int { return p.dfa().Numbering().Start() }

// Accept returns the state after one more byte.
func (p *Pattern) Accept(state int, b byte) int { return p.dfa().Numbering().Accept(state, b) }

// IsMatch reports whether a key that ends in state matches.
func (p *Pattern) IsMatch(state int) bool { return p.dfa().Numbering().IsMatch(state) }

// CanMatch is false only if no key that reaches state matches, however it goes on.
func (p *Pattern) CanMatch(state int) bool { return p.dfa().Numbering().CanMatch(state) }

// SyntaxError is the error for a bad regular expression, glob or shell pattern.
type SyntaxError struct {
	Pattern string // from Shell, it may be one of those that the braces expand to
	Offset  int    // of the fault in Pattern, in bytes from 0
	Err     error  // a *syntax.Error from Regexp; from Glob and Shell, one that is path.ErrBadPattern
}

// Error gives the pattern, the offset and the fault.
func (e *SyntaxError) Error() string {
	return fmt.Sprintf("match: %#q at offset %d: %v", e.Pattern, e.Offset, e.Err)
}

// Unwrap returns Err.
func (e *SyntaxError) Unwrap() error { return e.Err }
