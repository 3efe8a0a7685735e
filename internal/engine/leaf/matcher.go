package leaf

import (
	"bytes"

	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/dfa"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

// Matcher finds the keys of leaves that its walker's automaton accepts.
type Matcher struct {
	dfa.Walker
	// Found gets the matches, and their values. No other value is read.
	Found Entries
	// From is the least key that may be found.
	From []byte

	leaf  *Leaf
	coded fsst.Searcher
	keys  Entries
}

// Size returns the bytes that m holds on to.
func (m *Matcher) Size() int {
	return m.Walker.Size() + m.Found.Size() + cap(m.From) + m.coded.Size() + m.keys.Size()
}

// Open makes l the leaf that the other methods read.
func (m *Matcher) Open(l *Leaf) {
	m.leaf = l
	if l.form() == coded {
		run := l.run()
		m.coded.Open(&run)
	}
}

// Close lets go of the leaf.
func (m *Matcher) Close() {
	m.leaf = nil
	m.coded.Close()
}

// FirstKey appends the least key to dst.
func (m *Matcher) FirstKey(dst []byte) []byte {
	if m.leaf.form() == coded {
		return m.coded.FirstKey(dst)
	}
	return m.leaf.FirstKey(dst)
}

// Shared returns the most bytes that q's key shares with any key, if vector code can tell.
func (m *Matcher) Shared(q *keybits.Probe) (n int, ok bool) {
	if m.leaf.form() != coded || m.leaf.flags&wideFlag != 0 || len(q.Bytes) == 0 {
		return 0, false
	}
	return m.coded.Shared(q), true
}

// Keys returns the keys as they are stored, until the next call.
func (m *Matcher) Keys() *Entries {
	m.keys.Reset(Set)
	m.keys.AppendKeys(m.leaf, 0, All)
	return &m.keys
}

// Keep adds the walker's key to Found, with the value of the given rank.
func (m *Matcher) Keep(rank int) {
	if len(m.From) > 0 && bytes.Compare(m.Key(), m.From) < 0 {
		return
	}
	m.Found.appendKey(m.Key())
	m.Found.AppendValues(m.leaf, rank, rank+1)
}

// Match takes the walker through the keys. A front-coded entry costs only its own text, and
// one that keeps a rejected prefix is passed over by its lengths.
func (m *Matcher) Match() {
	switch m.leaf.form() {
	case coded:
		m.coded.Match(&m.Walker, m.Keep)
	case plain:
		rank := 0
		for shared, text := range frontcoding.Entries(m.leaf.keys) {
			if shared <= m.Live() && m.VisitEntry(shared, text) {
				m.Keep(rank)
			}
			rank++
		}
	default:
		keys := m.Keys()
		for rank := range keys.Len() {
			if m.Visit(keys.Key(rank)) {
				m.Keep(rank)
			}
		}
	}
}
