package store

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// searchSteps bounds the moves of one stay in the epoch domain, so that a search that finds
// nothing does not keep memory from being freed.
const searchSteps = 1024

// Searcher finds the keys that an automaton accepts. Its walker stands at the target: a live
// string that no unseen match is below. The trie and the automaton take turns to raise it, the
// one past strings that it lacks and the other past those that it rejects.
//
// Between its calls it holds nothing of the index.
type Searcher struct {
	leaf.Matcher

	finger trie.Finger
	leaf   leaf.Leaf  // the finger's
	known  []byte     // a key of that leaf as it is stored, or its start
	done   relptr.Ptr // the leaf that was matched last
	tried  relptr.Ptr // the leaf in which a target was looked up last
	steps  int
	q      probe
	buf    []byte
}

// Size returns the bytes that s holds on to.
func (s *Searcher) Size() int {
	return s.Matcher.Size() + s.finger.Size() + cap(s.q.long) + cap(s.known) + cap(s.buf)
}

// Next makes s.Found the next matches in view, and reports whether more may follow. It stops
// at the end of a leaf once it has want of them, and may stop with none.
func (s *Searcher) Next(view *View, want int) (more bool) {
	g, guard := view.enter()
	defer guard.Leave()
	defer s.detach()
	s.Found.Reset(g.settings.Kind)
	if s.finger.Descend(g.Tree, s.aim(s.target(g))); !s.open(g) {
		return false
	}
	s.known = s.FirstKey(s.known[:0])
	for more = true; more && !s.enough(want); s.steps++ {
		more = s.step(g, want)
	}
	return more
}

func (s *Searcher) enough(want int) bool {
	return s.steps >= searchSteps || s.Found.Len() >= want || s.Found.Weight() >= fetchWeight
}

func (s *Searcher) detach() {
	s.Close()
	s.finger.Detach()
	s.leaf, s.done, s.tried, s.steps = leaf.Leaf{}, relptr.Nil, relptr.Nil, 0
}

// target returns the walker's key as the trie would hold it.
func (s *Searcher) target(g *generation) layouts.Key {
	return layouts.NewKey(g.encode(&s.buf, scan.Cut(s.Key())), 0)
}

func (s *Searcher) aim(key layouts.Key) *layouts.Probe {
	s.q.set(key.Bytes)
	return &s.q.Probe
}

// open has the matcher read the finger's leaf, and reports whether there is one.
func (s *Searcher) open(g *generation) bool {
	if s.finger.Leaf == relptr.Nil {
		return false
	}
	g.load(&s.leaf, s.finger.Leaf)
	s.Open(&s.leaf)
	return true
}

// step moves the finger towards the target, or raises the target, or matches the leaf in
// which the target belongs. It reports false if no match is left.
func (s *Searcher) step(g *generation, want int) bool {
	s.Trim()
	f, target := &s.finger, s.target(g)
	bit := layouts.Mismatch(target, layouts.NewKey(s.known, 0))
	fork := f.Fork(bit)
	switch {
	case fork.Branch:
		f.Follow(fork, s.aim(target))
		s.open(g)
		s.known = s.FirstKey(s.known[:0])
		return true
	case fork.Top == trie.NoBit && f.Leaf != s.done:
		// One lookup often rules the leaf out. If the next target is there too, it is read.
		if g.dict == nil && f.Leaf != s.tried {
			s.tried = f.Leaf
			if shared, ok := s.Shared(s.aim(target)); ok && s.Exclude(shared) {
				return s.Skip()
			}
		}
		return s.matchLeaves(g, want)
	}
	// The target is absent. The keys after it have the bits of the known key up to a branch.
	greater, branch := target.Bit(bit) == 1, fork.Top
	if greater {
		if branch = f.NextBranch(fork); branch == trie.NoBit {
			return false
		}
	}
	if g.dict != nil || bit >= layouts.TailBit {
		// Those bits are not bytes that the automaton could read.
		f.Beyond(&target, bit, true)
		return s.open(g) && s.matchLeaves(g, want)
	}
	s.buf = leastWith(s.buf[:0], s.known, branch, greater)
	return s.RaiseTo(s.buf)
}

// leastWith appends the least string that has key's bits before pos, and a 1 there if set.
func leastWith(dst, key []byte, pos uint32, set bool) []byte {
	at, bit := int(pos/8), byte(0x80>>(pos%8))
	if dst = append(dst, key[:min(len(key), at+1)]...); set {
		dst = append(dst, make([]byte, at+1-len(dst))...)
		dst[at] = dst[at]&-bit | bit
		return dst
	}
	if at < len(dst) {
		dst[at] &= -bit << 1
	}
	for len(dst) > 0 && dst[len(dst)-1] == 0 { // a key may end where the trie sees zeros
		dst = dst[:len(dst)-1]
	}
	return dst
}

// matchLeaves matches the open leaf, and those after it until one ends in a rejected key.
// Then it moves the target past them, and reports false if no match is left.
func (s *Searcher) matchLeaves(g *generation, want int) bool {
	for s.From = append(s.From[:0], s.Key()...); ; s.From = s.From[:0] {
		if g.dict == nil {
			s.Match()
			s.known = append(s.known[:0], s.Seen()...)
		} else {
			s.matchCodes(g)
		}
		switch s.done = s.finger.Leaf; {
		case bytes.Compare(s.Seen(), s.From) < 0:
			return s.RaiseTo(s.From)
		case s.Rejected() || s.enough(want):
			return s.Skip()
		}
		if s.finger.Advance(true); !s.open(g) {
			return false
		}
		s.Trim()
		s.steps++
	}
}

// matchCodes is Match for a leaf of HOPE codes. These must be decoded whole, but they are in
// the order of their keys, so a binary search passes over those that are rejected.
func (s *Searcher) matchCodes(g *generation) {
	codes := s.Keys()
	last := codes.Len() - 1
	s.known = append(s.known[:0], codes.Key(last)...)
	// The walker must end at the last key, so that one is never passed over.
	for rank := 0; rank <= last; {
		if s.Visit(g.decode(&s.buf, codes.Key(rank))) {
			s.Keep(rank)
		}
		switch rank++; {
		case rank >= last || !s.Rejected():
		case s.Skip():
			rank = min(codes.Rank(rank, s.target(g).Bytes), last)
		default:
			rank = last
		}
	}
}
