package hot

import (
	"iter"
	"runtime"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/dfa"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/match"
)

// Automaton is a deterministic automaton over the bytes of a key. Package match makes them
// for edit distances, regular expressions and globs. Those of blevesearch/vellum work too.
//
// A search comes back to earlier states, and also tries bytes that no key has. It calls the
// methods while it reads the index, so they must not write to that index or close it.
type Automaton interface {
	// Start returns the state before the first byte.
	Start() int
	// Accept returns the state after one more byte.
	Accept(state int, b byte) int
	// IsMatch reports whether a key that ends in state matches.
	IsMatch(state int) bool
	// CanMatch may be false only if no key that reaches state matches, there or later.
	// The sooner it is, the less a search reads.
	CanMatch(state int) bool
}

var searchers = sync.Pool{New: func() any { return new(store.Searcher) }}

// Search yields the keys that a accepts, in ascending order, and skips the parts of the
// index that cannot match. It is a scan, as All is. The key and a byte value are valid
// only until the next step: copy what you keep.
//
//go:noinline
func (ix *Index[V]) Search(a Automaton) iter.Seq2[[]byte, V] {
	// Like scan it is not inlined, which would compile the closures again for each caller.
	view := ix.view()
	view.MustBeOpen()
	return func(yield func([]byte, V) bool) {
		ix.handle.search(a, func(found *leaf.Entries) bool {
			for i := range found.Len() {
				if view.MustBeOpen(); !yield(found.Key(i), ix.values.decode(found.Value(i))) {
					return false
				}
			}
			return true
		})
	}
}

// search yields the matches in batches that grow.
func (h *handle) search(a Automaton, yield func(*leaf.Entries) bool) {
	defer runtime.KeepAlive(h)
	h.view.MustBeOpen()
	s := searchers.Get().(*store.Searcher)
	defer func() {
		if s.Stop(); s.Size() < 256<<10 {
			searchers.Put(s)
		}
	}()
	// Only this very type: one that embeds it may have changed its methods.
	if p, ok := a.(*match.Pattern); ok {
		s.StartDFA((*dfa.DFA)(p))
	} else if !s.Start(a) {
		return
	}
	s.Approach()
	const maxWant = 1024
	for want, more := 1, true; more; want = min(4*want, maxWant) {
		if more = s.Next(h.view, want); !yield(&s.Found) {
			return
		}
	}
}
