package arena

import (
	"cmp"
	"math"
	"slices"

	"github.com/hotpack-go/hotpack/relptr"
)

// Condemn marks the sparsest segments for unmapping, and reports whether any
// segment is so marked. It takes those that are free by at least the fraction
// sparse, until their objects add up to maxLive bytes. Nothing more is allocated
// there. The owner then moves each object for which Condemned holds, and calls
// Purge on each heap.
//
// No heap may be in use during the call.
func (a *Arena) Condemn(sparse float64, maxLive int64) bool {
	for _, s := range a.segments() {
		if s.condemned.Load() && !s.single {
			maxLive -= a.liveIn(s)
		}
	}
	return a.condemn(0, sparse, maxLive, math.MaxInt64) || a.Draining() > 0
}

// Mark returns a number for CondemnSince that stands for the segments made so far.
func (a *Arena) Mark() int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.made
}

// CondemnSince is Condemn for an owner who cannot move every object at once. It takes empty
// segments, and others that were made after a Mark, up to maxSize bytes of those. It reports
// whether it took any.
func (a *Arena) CondemnSince(mark int64, sparse float64, maxSize int64) bool {
	return a.condemn(mark, sparse, maxSize, maxSize)
}

func (a *Arena) condemn(mark int64, sparse float64, maxLive, maxSize int64) (found bool) {
	type candidate struct {
		*segment
		live, free int64
	}
	var candidates []candidate
	all := a.segments()
	for _, s := range all {
		c := candidate{s, a.liveIn(s), max(a.listedIn(s)-s.tail, 0)}
		if s.mapping.file {
			c.free = s.dead.Load()
		}
		if !s.condemned.Load() && (c.live == 0 || s.serial > mark && float64(c.free) >= sparse*float64(s.present())) {
			candidates = append(candidates, c)
		}
	}
	slices.SortStableFunc(candidates, func(x, y candidate) int { return cmp.Compare(x.live*y.free, y.live*x.free) })
	for _, c := range candidates {
		if c.live == 0 || c.live <= maxLive && int64(c.present()) <= maxSize {
			if c.live > 0 {
				maxSize -= int64(c.present())
			}
			c.condemned.Store(true)
			a.draining.Add(int64(c.present()))
			found, maxLive = true, maxLive-c.live
		}
	}
	if !found {
		return false
	}
	for i := len(all) - 1; i > 0; i-- {
		if before := all[i-1]; before.mapping == all[i].mapping {
			before.spills.Store(all[i].condemned.Load() || all[i].spills.Load())
		}
	}
	for _, h := range a.heaps {
		for h.purging != relptr.Nil {
			h.purgeOne()
		}
		h.purged = 0
		for i := range h.pools {
			if pl := &h.pools[i]; pl.open != nil && pl.open.condemned.Load() {
				h.closeSegment(pl)
			}
		}
	}
	return true
}

// Draining returns the size of the condemned segments that still hold objects or listed blocks.
func (a *Arena) Draining() int64 { return a.draining.Load() }

func (a *Arena) liveIn(s *segment) int64 {
	return int64(s.size) - s.dead.Load() - a.listedIn(s) - a.unusedIn(s)
}

// listedIn returns how many bytes of s are on free lists.
func (a *Arena) listedIn(s *segment) (n int64) {
	for _, h := range a.heaps {
		for w := s.window(); w < min(s.window()+windowsFor(s.size), len(h.listed)); w++ {
			n += int64(h.listed[w])
		}
	}
	return n
}

// unusedIn returns how many bytes of s a heap has yet to hand out for the first time.
func (a *Arena) unusedIn(s *segment) (n int64) {
	for _, h := range a.heaps {
		if pl := &h.pools[s.kind]; pl.open == s {
			n += pl.unused()
		}
	}
	return n
}

// Condemned reports whether the live object of size bytes at p has to move.
func (a *Arena) Condemned(p relptr.Ptr, size int) bool {
	for at, end := p.Offset(), p.Offset()+int64(size); at < end; {
		s := a.segmentAt(at)
		if s.condemned.Load() && !s.single {
			return true
		}
		at = s.end()
	}
	return false
}

// AtRisk reports, without the object's size, whether Condemned could hold for it.
// In an image an object can run on into a condemned segment.
func (a *Arena) AtRisk(p relptr.Ptr) bool {
	s := a.segmentAt(p.Offset())
	return s.condemned.Load() && !s.single || s.spills.Load()
}

// Purge takes the blocks of condemned segments off h's free lists. It stops once
// it has looked at about effort blocks or given back about 2 MiB, and reports whether it is done.
func (h *Heap) Purge(effort int) bool {
	for least := h.arena.Size() - maxSegment; effort > 0 && h.arena.Size() > least && (h.purging != relptr.Nil || h.purged < 2*classes); {
		if h.purging != relptr.Nil {
			h.purgeOne()
			effort--
			continue
		}
		pl, c := &h.pools[h.purged/classes], h.purged%classes
		h.purging, pl.lists[c] = pl.lists[c], relptr.Nil
		pl.nonEmpty[c/64] &^= 1 << (c % 64)
		h.purged++
	}
	return h.purging == relptr.Nil && h.purged == 2*classes
}

func (h *Heap) purgeOne() {
	pl := &h.pools[(h.purged-1)/classes]
	if p, size := h.unlink(pl, &h.purging); !h.discarded(p, size) {
		h.push(pl, p, size)
	}
}
