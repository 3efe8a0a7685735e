package arena

import (
	"fmt"

	"github.com/hotpack-go/hotpack/relptr"
)

// Holds reports whether the size bytes at p are mapped, with Slack after them. The
// answer is sure for a live object, and for any pointer while no heap is in use.
func (a *Arena) Holds(p relptr.Ptr, size int) bool {
	offset := a.scale.Offset(p)
	w := int(offset >> windowShift)
	return offset > 0 && !a.vacant(w) && offset&(windowSize-1)+int64(size)+Slack <= a.windows[w].size
}

// Check is CheckTotals, and Check of each heap. No heap may be in use during the call.
func (a *Arena) Check() error {
	for _, h := range a.heaps {
		if err := h.Check(); err != nil {
			return err
		}
	}
	return a.CheckTotals()
}

// CheckTotals verifies that each byte of each segment is accounted for once. It reads no
// free list. No heap may be in use during the call.
func (a *Arena) CheckTotals() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	var taken, known int64
	for s := range a.segments {
		taken += s.live()
	}
	for _, h := range a.heaps {
		known += h.live[nodes].Load() + h.live[leaves].Load() + h.cached
	}
	if taken != known {
		return fmt.Errorf("arena: %d bytes of the segments are taken, but the heaps know of %d", taken, known)
	}
	return nil
}

// Check verifies h's free lists, those that it shares included. Other heaps may be in use.
func (h *Heap) Check() error {
	a, cached := h.arena, int64(0)
	for i := 0; i < 2*cachedSizes && h.cache != nil; i++ {
		for p := h.cache[i%2][i/2]; p != relptr.Nil && cached <= h.cached; p = a.block(p).next {
			if !a.Holds(p, a.scale.Granule()) || int(a.block(p).granules) != i/2 {
				return damaged(a.scale.Offset(p))
			}
			cached += a.sizeOf(a.block(p))
		}
	}
	if cached != h.cached {
		return fmt.Errorf("arena: a heap's cache holds %d bytes, and should hold %d", cached, h.cached)
	}
	return a.CheckFreeLists()
}

// CheckFreeLists verifies the lists that the heaps share, and not their caches. All heaps may be in use: it locks
// them out for one segment at a time.
func (a *Arena) CheckFreeLists() error {
	for w := range *a.owners.Load() {
		if err := a.checkSegment(w); err != nil {
			return err
		}
	}
	return nil
}

func damaged(offset int64) error { return fmt.Errorf("arena: the free block at %d is damaged", offset) }

// checkSegment verifies the listed blocks of the segment that starts at a window, if one does.
func (a *Arena) checkSegment(w int) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := (*a.owners.Load())[w]
	if s == nil || s.window() != w || !s.reusable() {
		return nil
	}
	var listed int64
	for from := s.nextEdge(s.first); from < s.end; {
		p := a.scale.Node(from)
		b := a.block(p)
		to := from + a.sizeOf(b)
		linked := a.pools[s.kind].lists[classOf(b.granules)] == p
		if b.previous != relptr.Nil {
			linked = a.Holds(b.previous, a.scale.Granule()) && a.block(b.previous).next == p
		}
		if !linked || to == from || to > s.end || a.freeBefore(s, to) != from || s.edge(to) {
			return damaged(from)
		}
		listed, from = listed+a.sizeOf(b), s.nextEdge(to)
	}
	if listed != s.free {
		return fmt.Errorf("arena: the segment at %d lists %d bytes, and should list %d", s.start, listed, s.free)
	}
	return nil
}

// Extent returns an offset above every object, a multiple of 256 KiB.
func (a *Arena) Extent() int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	return int64(a.highest) << windowShift
}
