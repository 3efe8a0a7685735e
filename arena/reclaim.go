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
	a.mu.Lock()
	defer a.mu.Unlock()
	for s := range a.segments {
		if s.condemned.Load() {
			maxLive -= s.live()
		}
	}
	return a.condemn(0, sparse, maxLive, (*segment).live) || a.Draining() > 0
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
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.condemn(mark, sparse, maxSize, func(s *segment) int64 { return int64(s.present) })
}

// condemn takes empty segments, and sparse ones whose costs add up to at most the given one.
func (a *Arena) condemn(mark int64, sparse float64, most int64, cost func(*segment) int64) (found bool) {
	a.flushAll()
	a.measureTail(a.pools[nodes].newest)
	a.measureTail(a.pools[leaves].newest)
	sparsity := func(s *segment) float64 {
		if s.live() == 0 {
			return math.Inf(1)
		}
		return float64(max(s.free-s.tail, 0)) / float64(s.present)
	}
	var candidates []*segment
	for s := range a.segments {
		if !s.condemned.Load() && !s.single && (s.live() == 0 || s.serial > mark && sparsity(s) >= sparse) {
			candidates = append(candidates, s)
		}
	}
	slices.SortStableFunc(candidates, func(x, y *segment) int { return cmp.Compare(sparsity(y), sparsity(x)) })
	for _, s := range candidates {
		switch {
		case s.live() == 0:
			a.emptied = append(a.emptied, s)
		case cost(s) > most:
			continue
		default:
			most -= cost(s)
		}
		s.condemned.Store(true)
		a.draining.Add(int64(s.present))
		if found = true; a.pools[s.kind].newest == s {
			a.pools[s.kind].newest = nil
		}
	}
	var last int64
	for s := range a.segments {
		if s.mapping.image && s.condemned.Load() {
			last = s.start
		}
	}
	a.lastInImage.Store(last)
	return found
}

// Uncondemn lets objects be allocated again in the condemned segments that still have some. It is for
// an owner who has found no room to move those to. Heaps may be in use.
func (a *Arena) Uncondemn() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for s := range a.segments {
		if !s.condemned.Load() || s.live() == 0 || s.edges == nil {
			continue
		}
		s.condemned.Store(false)
		a.draining.Add(-int64(s.present))
		for from := s.nextEdge(s.first); from < s.end; {
			to := a.unlist(s, from)
			a.list(s, from, to)
			from = s.nextEdge(to)
		}
	}
}

// Draining returns the size of the condemned segments that are still mapped.
func (a *Arena) Draining() int64 { return a.draining.Load() }

// Condemned reports whether the live object of size bytes at p has to move.
func (a *Arena) Condemned(p relptr.Ptr, size int) bool {
	for at, end := a.scale.Offset(p), a.scale.Offset(p)+int64(size); at < end; {
		s := a.segmentAt(at)
		if s.condemned.Load() {
			return true
		}
		at = s.start + int64(s.capacity)
	}
	return false
}

// AtRisk reports, without the object's size, whether Condemned could hold for it.
// In an image an object can run on into a condemned segment.
func (a *Arena) AtRisk(p relptr.Ptr) bool {
	s := a.segmentAt(a.scale.Offset(p))
	return s.condemned.Load() || s.mapping.image && s.start < a.lastInImage.Load()
}

// Purge gives back the segments that were empty when they were condemned. It stops after
// effort of them or about 2 MiB, and reports whether it is done.
func (h *Heap) Purge(effort int) bool {
	a := h.arena
	for given := 0; ; effort-- {
		a.mu.Lock()
		n := len(a.emptied)
		if n == 0 || effort <= 0 || given >= maxSegment {
			a.mu.Unlock()
			return n == 0
		}
		s := a.emptied[n-1]
		a.emptied, given = slices.Delete(a.emptied, n-1, n), given+s.present
		a.mu.Unlock()
		a.release(s)
	}
}
