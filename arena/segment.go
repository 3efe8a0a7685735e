package arena

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/relptr"
)

// Nodes and leaves get segments apart, so that the few nodes share few pages.
const (
	nodes = iota
	leaves
)

// mapping is memory from the system, or the caller's. That of an image is shared by
// several segments.
type mapping struct {
	osmem.Region
	segments int
	readOnly bool
	image    bool
	paged    bool // it can be given back by the page
}

// segment is a stretch of the arena's offsets, backed by a mapping from at on:
//
//	start  first                     end       start+present      start+capacity
//	|      | objects and free blocks | Slack   | pages that are not there |
type segment struct {
	start     int64 // on a window boundary
	capacity  int
	kind      int
	edges     []uint64 // see block; nil if freed space is never used again
	mapping   *mapping
	at        int
	serial    int64
	scale     relptr.Scale
	single    bool // it holds one large object, and goes with it
	condemned atomic.Bool

	// The arena's lock guards the rest.
	first, end int64
	present    int
	free       int64
	// tail is the free space that its objects left at its end. Moving them would not gain that,
	// since they would leave as much in the next segment.
	tail int64
}

func (s *segment) window() int    { return int(s.start >> windowShift) }
func (s *segment) live() int64    { return s.end - s.first - s.free }
func (s *segment) reusable() bool { return s.edges != nil && !s.condemned.Load() }
func windowsFor(size int) int     { return (size + windowSize - 1) >> windowShift }

func (a *Arena) edgeWords(size int) int { return int(granulesIn(int64(size), a.scale)+63) / 64 }

// recordSize returns the overhead of a segment with so many words of edges.
func recordSize(words int) int64 {
	return int64(unsafe.Sizeof(segment{})+unsafe.Sizeof(mapping{})) + 8*int64(words)
}

func (a *Arena) vacant(w int) bool {
	owners := *a.owners.Load()
	return w >= len(owners) || owners[w] == nil
}

func (a *Arena) segmentAt(offset int64) *segment { return (*a.owners.Load())[offset>>windowShift] }

// segments yields the segments by offset.
func (a *Arena) segments(yield func(*segment) bool) {
	for w, s := range *a.owners.Load() {
		if s != nil && s.window() == w && !yield(s) {
			return
		}
	}
}

// setPresent leaves the change of a.size to the caller.
func (a *Arena) setPresent(s *segment, present int) {
	change := int64(present - s.present)
	a.pools[s.kind].mapped += change
	if s.present = present; s.condemned.Load() {
		a.draining.Add(change)
	}
}

func (a *Arena) findWindows(n int) (first int, ok bool) {
	for a.lowest < a.reach && !a.vacant(a.lowest) {
		a.lowest++
	}
	first = a.lowest
	for w := first; w < a.reach; w++ {
		if !a.vacant(w) {
			first = w + 1
		} else if w+1-first == n {
			return first, true
		}
	}
	return 0, false
}

// tableGrowth returns the bytes that the table and the list of owners gain if the windows in use reach n.
func (a *Arena) tableGrowth(n int) int64 {
	size := func(n int) int {
		return osmem.RoundPage(n*int(unsafe.Sizeof(window{}))) + ownersFor(n)*int(unsafe.Sizeof(&segment{}))
	}
	return int64(size(max(n, a.highest)) - size(a.highest))
}

// ownersFor returns the length of the list of owners when the windows in use end at n.
func ownersFor(n int) int {
	if n == 0 {
		return 0
	}
	return max(16, 1<<bits.Len(uint(n-1)))
}

// install makes capacity bytes of m a segment at window w, with none of them present yet.
func (a *Arena) install(m *mapping, at, capacity, w, kind int, reusable bool) *segment {
	a.made++
	s := &segment{start: int64(w) << windowShift, capacity: capacity, kind: kind, serial: a.made, mapping: m, at: at, scale: a.scale}
	if reusable {
		s.edges = make([]uint64, a.edgeWords(capacity))
	}
	m.segments++
	end, owners := w+windowsFor(capacity), *a.owners.Load()
	if end > len(owners) {
		longer := make([]*segment, ownersFor(end))
		copy(longer, owners)
		a.owners.Store(&longer)
		owners = longer
	}
	for i := w; i < end; i++ {
		owners[i] = s
		rest := m.Bytes[at+(i-w)<<windowShift:]
		a.windows[i] = window{unsafe.Pointer(&rest[0]), int64(len(rest))}
	}
	a.overhead.Add(recordSize(len(s.edges)) + a.tableGrowth(end))
	a.highest = max(a.highest, end)
	return s
}

// release gives back a segment that has no objects and will get none. It unmaps without the lock.
func (a *Arena) release(s *segment) {
	a.mu.Lock()
	for from := s.nextEdge(s.first); from < s.end; {
		from = s.nextEdge(a.unlist(s, from))
	}
	owners := *a.owners.Load()
	for w := s.window(); w < s.window()+windowsFor(s.capacity); w++ {
		owners[w], a.windows[w] = nil, window{}
	}
	a.lowest = min(a.lowest, s.window())
	m := spare{s.mapping, s.present}
	a.setPresent(s, 0)
	a.overhead.Add(-recordSize(len(s.edges)))
	m.segments--
	unmap := m.segments == 0
	if !unmap {
		m.Discard(s.at, s.at+s.capacity)
	}
	if !m.image && a.spare.Load()+int64(m.present) <= a.keep.Load() {
		a.spares, unmap = append(a.spares, m), false
		a.spare.Add(int64(m.present))
	} else {
		a.size.Add(-int64(m.present))
	}
	a.mu.Unlock()
	if unmap {
		m.Free()
	}
}
