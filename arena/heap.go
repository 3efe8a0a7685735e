package arena

import (
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/relptr"
)

// Heap allocates in an arena for one goroutine at a time. Any heap of the arena may
// free any of its objects.
type Heap struct {
	arena       *Arena
	limit       int64
	live        [2]atomic.Int64
	pools       [2]pool
	listed      []int32 // bytes on the free lists, by window
	listedBytes int64

	purged  int        // how many of the lists Purge has taken
	purging relptr.Ptr // the rest of the last of those
}

// NewHeap returns a heap that lasts as long as the arena.
func (a *Arena) NewHeap() *Heap {
	h := &Heap{arena: a, purged: 2 * classes}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.heaps = append(a.heaps, h)
	a.overhead.Add(int64(unsafe.Sizeof(*h)))
	return h
}

// SetLimit bounds the Size to which h may grow the arena. Zero is no bound.
func (h *Heap) SetLimit(size int64) { h.limit = size }

// Listed returns the bytes on h's free lists.
func (h *Heap) Listed() int64 { return h.listedBytes }

// AllocNode returns size bytes of unspecified content, rounded up to whole
// granules, under a node pointer. Size must be positive.
func (h *Heap) AllocNode(size int) (relptr.Ptr, []byte, error) { return h.alloc(nodes, size) }

// AllocLeaf is AllocNode for a leaf pointer.
func (h *Heap) AllocLeaf(size int) (relptr.Ptr, []byte, error) { return h.alloc(leaves, size) }

func (h *Heap) alloc(kind, size int) (relptr.Ptr, []byte, error) {
	size = relptr.Round(size)
	p, err := h.find(kind, size)
	if err != nil {
		return relptr.Nil, nil, err
	}
	h.live[kind].Add(int64(size))
	return p | relptr.Ptr(kind), h.arena.Bytes(p)[:size:size], nil
}

func (h *Heap) find(kind, size int) (relptr.Ptr, error) {
	pl := &h.pools[kind]
	if size <= maxExact {
		for c := classOf(size); pl.lists[c] != relptr.Nil; {
			if p, _ := h.pop(pl, c); !h.discarded(p, size) {
				return p, nil
			}
		}
	}
	if size > maxShared {
		if p, err := h.fresh(kind, size); err == nil {
			return p, nil
		}
	}
	// A small block is cut only as a last resort: that leaves a crumb which few want, and
	// its own size is soon wanted again.
	if p := h.cut(pl, size, max(maxExact-size, 0)); p != relptr.Nil {
		return p, nil
	}
	if h.listedBytes > h.arena.mapped[kind].Load()/4 {
		if p := h.lastResort(pl, size); p != relptr.Nil {
			return p, nil
		}
	}
	if pl.end-pl.next >= int64(size) {
		return pl.take(size), nil
	}
	p, err := h.extend(kind, size)
	if err != nil {
		for _, k := range [2]int{kind, 1 - kind} {
			if p = h.lastResort(&h.pools[k], size); p != relptr.Nil {
				return p, nil
			}
		}
	}
	return p, err
}

func (p *pool) take(size int) relptr.Ptr {
	p.next += int64(size)
	return relptr.Node(p.next - int64(size))
}

func (h *Heap) lastResort(pl *pool, size int) relptr.Ptr {
	if p := h.cut(pl, size, 0); p != relptr.Nil {
		return p
	}
	h.coalesce(pl)
	return h.cut(pl, size, 0)
}

// extend takes size bytes that the arena did not hold: more of the open segment, or a new one.
func (h *Heap) extend(kind, size int) (relptr.Ptr, error) {
	pl := &h.pools[kind]
	if pl.open == nil || pl.unused() < int64(size) {
		return h.fresh(kind, size)
	}
	if err := h.arena.reach(pl.open, pl.next+int64(size), h.growthLimit()); err != nil {
		return relptr.Nil, err
	}
	pl.end = pl.open.usable()
	return pl.take(size), nil
}

// fresh takes size bytes from a new segment.
func (h *Heap) fresh(kind, size int) (relptr.Ptr, error) {
	s, from, err := h.arena.grow(kind, size, h.growthLimit())
	if err != nil || s.single {
		return relptr.Node(from), err
	}
	pl := &h.pools[kind]
	h.closeSegment(pl)
	pl.open, pl.next, pl.end = s, from, s.usable()
	return pl.take(size), nil
}

// growthLimit is the limit less room for Free, which cannot fail, to have counts for every window.
func (h *Heap) growthLimit() int64 {
	if h.limit == 0 {
		return 0
	}
	return max(h.limit-max(8*int64(len(*h.arena.owners.Load())+8)-4*int64(cap(h.listed)), 0), 1)
}

// closeSegment gives back the unused pages of the open segment, and lists the rest of it.
func (h *Heap) closeSegment(pl *pool) {
	if s := pl.open; s != nil {
		h.arena.cutBack(s, pl.next)
		s.tail = s.usable() - pl.next
		absent := pl.unused() - s.tail
		h.recycle(pl, pl.next, int(s.tail))
		h.arena.bury(s, absent)
	}
	pl.open, pl.next, pl.end = nil, 0, 0
}

// Free takes back an object, given the size that it was allocated with.
func (h *Heap) Free(p relptr.Ptr, size int) {
	size = relptr.Round(size)
	if build.Race && h.arena.Writable(p) {
		poison := h.arena.Bytes(p)[:size]
		for i := range poison {
			poison[i] = 0xdb
		}
	}
	h.live[p&1].Add(-int64(size))
	h.pools[p&1].freed++
	h.recycle(&h.pools[p&1], p.Offset(), size)
}

// recycle lists unused bytes. In an image they can span several segments.
func (h *Heap) recycle(pl *pool, offset int64, size int) {
	for size > 0 {
		n := int(min(int64(size), h.arena.segmentAt(offset).end()-offset))
		if p := relptr.Node(offset); !h.discarded(p, n) {
			h.push(pl, p, n)
		}
		offset, size = offset+int64(n), size-n
	}
}

// discarded writes off a free block if its segment is not to be used again.
func (h *Heap) discarded(p relptr.Ptr, size int) bool {
	s := h.arena.segmentAt(p.Offset())
	if !s.condemned.Load() && !s.mapping.file {
		return false
	}
	h.arena.bury(s, int64(size))
	return true
}

// Trim gives back the unused pages at the end of h's newest segments.
func (h *Heap) Trim() {
	for i := range h.pools {
		if pl := &h.pools[i]; pl.open != nil {
			h.arena.cutBack(pl.open, pl.next)
			pl.end = pl.open.usable()
		}
	}
}
