package store

import (
	"context"
	"runtime"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// counted returns the counts of s, which the first call makes. If the budget has no room for
// them they serve this call alone. It panics if s is closed.
func (s *Snapshot) counted() *trie.Counts {
	if counts := s.counts.Load(); counts != nil {
		return counts
	}
	s.counting.Lock()
	defer s.counting.Unlock()
	counts := s.counts.Load()
	if counts != nil {
		return counts
	}
	err := s.longRead(context.Background(), func(_ *memory.Task, g *generation) error {
		counts = g.Count(g.countKeys)
		return s.owner.Exclusive(func(space *memory.Space) error {
			if space.Admits(counts.Size()) == nil {
				g.version.Charge(counts.Size())
				s.counts.Store(counts)
			}
			return nil
		})
	})
	if err != nil {
		panic(err)
	}
	return counts
}

func (g *generation) countKeys(children []relptr.Ptr, keys []uint16) {
	var touched byte
	for _, p := range children { // so that the cache misses overlap
		touched += g.Arena.Bytes(p)[0]
	}
	runtime.KeepAlive(touched)
	var l leaf.Leaf
	for i, p := range children {
		if p.IsLeaf() {
			g.load(&l, p)
			keys[i] = uint16(l.Len())
		}
	}
}

// readers serves the reads that need a Reader for one call.
var readers = sync.Pool{New: func() any { return new(Reader) }}

func (r *Reader) release() {
	if r.Detach(); r.Size() < 256<<10 {
		readers.Put(r)
	}
}

// Rank returns how many keys are less than key.
func (s *Snapshot) Rank(key []byte) int {
	counts := s.counted()
	g, guard := s.enter()
	defer guard.Leave()
	r := readers.Get().(*Reader)
	defer r.release()
	rank, _ := r.seek(g, &scan.Seek{Key: g.encode(&r.key, scan.Cut(key)), Inclusive: true, Forward: true})
	if r.walk.Leaf == relptr.Nil {
		return g.version.Keys
	}
	return int(counts.Before(&r.walk)) + rank
}

// At returns copies of the key of the given rank and of its value.
func (s *Snapshot) At(rank int) (key []byte, v leaf.Value, ok bool) {
	if rank < 0 || rank >= s.Len() {
		return nil, v, false
	}
	counts := s.counted()
	g, guard := s.enter()
	defer guard.Leave()
	r := readers.Get().(*Reader)
	defer r.release()
	p, within := counts.Find(g.Tree, int64(rank))
	var l leaf.Leaf
	g.prefetch(p)
	g.load(&l, p)
	r.taken.Reset(leaf.Set)
	r.taken.AppendKeys(&l, within, within+1)
	if g.settings.Kind != leaf.Set {
		v = l.AppendValue(nil, within)
	}
	return append([]byte{}, g.decode(&r.key, r.taken.Key(0))...), v, true
}
