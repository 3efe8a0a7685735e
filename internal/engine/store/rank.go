package store

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/summary"
	"github.com/hotpack-go/hotpack/relptr"
)

// Count returns how many keys lie from from up to, but without, to. A nil to is no bound.
func (s *Snapshot) Count(from, to []byte) int {
	g, guard := s.enter()
	defer guard.Leave()
	switch {
	case to != nil && bytes.Compare(from, to) >= 0:
		return 0
	case to == nil && len(from) == 0:
		return g.version.Keys
	}
	r := newReader()
	defer r.release()
	counts := s.summary.own.Load()
	if counts == nil {
		if keys, ok := s.countByLeaves(r, from, to); ok {
			return keys
		}
		counts = s.counts()
	}
	lo, hi := r.ranks(g, counts, from, to)
	return int(hi - lo)
}

// countByLeaves is Count by stepping from leaf to leaf. It gives up once a summary is the better
// buy: after a node's worth of leaves if most of one can be inherited, and otherwise when the calls
// so far have stepped over an eighth of the keys.
func (s *Snapshot) countByLeaves(r *Reader, from, to []byte) (keys int, ok bool) {
	g, w, last := &s.frozen, &r.walk, relptr.Nil
	if to != nil {
		keys, last = r.seekKey(g, to), w.Leaf
	}
	keys -= r.seekKey(g, from)
	allowed := g.version.Keys/8 - int(s.summary.stepped.Load())
	for leaves := 0; w.Leaf != last; leaves++ {
		if leaves >= g.Fanout && keys > allowed || leaves == g.Fanout && s.index.summaries.inherit(s) != nil {
			return 0, false
		}
		g.prefetch(w.Ahead(true, 2))
		g.load(&r.leaf, w.Leaf)
		keys += r.leaf.Len()
		w.Advance(true)
	}
	s.summary.stepped.Add(int64(keys))
	return keys, true
}

// seekKey walks to the leaf of the least key that is not below key, or off the end, and returns
// how many keys of that leaf are below key.
func (r *Reader) seekKey(g *generation, key []byte) int {
	rank, _ := r.seek(g, &scan.Seek{Key: g.encode(&r.key, scan.Cut(key)), Inclusive: true, Forward: true})
	return rank
}

// ranks returns those of the bounds of a range.
func (r *Reader) ranks(g *generation, counts *summary.Node, from, to []byte) (lo, hi int64) {
	rank := func(key []byte) int64 {
		if within := r.seekKey(g, key); r.walk.Leaf != relptr.Nil {
			return counts.Before(r.walk.Path()) + int64(within)
		}
		return int64(g.version.Keys)
	}
	if len(from) > 0 {
		lo = rank(from)
	}
	if to == nil {
		return lo, int64(g.version.Keys)
	}
	return lo, rank(to)
}

// At returns copies of the key of the given rank and of its value.
func (s *Snapshot) At(rank int) (key []byte, v leaf.Value, ok bool) {
	g, guard := s.enter()
	defer guard.Leave()
	if rank < 0 || rank >= g.version.Keys {
		return nil, v, false
	}
	r := newReader()
	defer r.release()
	p, within := s.counts().Find(g.Tree, int64(rank))
	key = r.keyAt(g, p, within)
	return append([]byte{}, key...), r.leaf.AppendValue(nil, within), true
}

// keyAt loads a leaf, and returns its key of the given rank, until the next use of r.
func (r *Reader) keyAt(g *generation, p relptr.Ptr, within int) []byte {
	g.prefetch(p)
	g.load(&r.leaf, p)
	r.taken.Reset(leaf.Set)
	r.taken.AppendKeys(&r.leaf, within, within+1)
	return g.decode(&r.key, r.taken.Key(0))
}

// counts returns the summary of s, which the first call makes. If the budget has no room for it,
// it serves this call alone. The caller has entered s.
func (s *Snapshot) counts() *summary.Node {
	if counts := s.summary.own.Load(); counts != nil {
		return counts
	}
	s.summary.building.Lock()
	defer s.summary.building.Unlock()
	counts := s.summary.own.Load()
	if counts == nil {
		counts = summary.Build(s.frozen.summarySource(Weights{}), s.index.summaries.inherit(s))
		_ = s.index.summaries.keep(s, counts)
	}
	return counts
}
