package arena

import (
	"errors"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/relptr"
)

// Heap allocates in an arena for one goroutine at a time. Any heap of the arena may
// free any of its objects.
type Heap struct {
	arena *Arena
	limit int64
	live  [2]atomic.Int64

	// A writer soon wants the sizes again that it frees. The cache has them ready, by kind
	// and size, and needs no lock.
	cache  *cache // nil in a small arena
	blocks int    // in it
	cached int64  // bytes
	most   int64  // that it may hold; it is emptied when full
}

type cache [2][cachedSizes]relptr.Ptr

// A cache has blocks of fewer than cachedSizes granules, and all caches together hold up to a 32nd of the
// arena. One holds at most maxCached blocks, which bounds the time that emptying it takes.
const cachedSizes, maxCached = 256, 2048

// NewHeap returns a heap that lasts as long as the arena.
func (a *Arena) NewHeap() *Heap {
	h := &Heap{arena: a}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.heaps = append(a.heaps, h)
	a.overhead.Add(int64(unsafe.Sizeof(*h)))
	return h
}

// SetLimit bounds the Size to which h may grow the arena. Zero is no bound.
func (h *Heap) SetLimit(size int64) { h.limit = size }

// Listed returns the bytes on h's free lists, those that it shares with other heaps included.
func (h *Heap) Listed() int64 {
	a := h.arena
	a.mu.Lock()
	defer a.mu.Unlock()
	listed := h.cached
	for s := range a.segments {
		if s.reusable() {
			listed += s.free
		}
	}
	return listed
}

// AllocNode returns size bytes of unspecified content, rounded up to whole
// granules, under a node pointer. Size must be positive.
func (h *Heap) AllocNode(size int) (relptr.Ptr, []byte, error) { return h.alloc(nodes, size) }

// AllocLeaf is AllocNode for a leaf pointer.
func (h *Heap) AllocLeaf(size int) (relptr.Ptr, []byte, error) { return h.alloc(leaves, size) }

func (h *Heap) alloc(kind, size int) (p relptr.Ptr, room []byte, err error) {
	scale := h.arena.scale
	size = scale.Round(size)
	if c := granulesIn(int64(size), scale); h.cached > 0 && c < cachedSizes && h.cache[kind][c] != relptr.Nil {
		p = h.cache[kind][c]
		h.cache[kind][c], h.cached, h.blocks = h.arena.block(p).next, h.cached-int64(size), h.blocks-1
	} else if p, err = h.find(kind, size); err != nil {
		return relptr.Nil, nil, err
	}
	h.live[kind].Add(int64(size))
	return p | relptr.Ptr(kind), h.arena.Bytes(p)[:size:size], nil
}

// find takes size bytes from the free lists, or else from the system, or else from the other kind's lists.
func (h *Heap) find(kind, size int) (p relptr.Ptr, err error) {
	a := h.arena
	a.mu.Lock()
	defer a.mu.Unlock()
	h.sizeCache()
	if size <= maxShared {
		if p = a.fit(&a.pools[kind], int64(size)); p == relptr.Nil && h.cached > h.most/2 {
			h.flush()
			p = a.fit(&a.pools[kind], int64(size))
		}
	}
	if p == relptr.Nil {
		p, err = a.grow(kind, size, h.limit)
	}
	if errors.Is(err, ErrLimit) || errors.Is(err, ErrFull) {
		h.flush()
		for _, from := range [2]int{kind, 1 - kind} {
			if p = a.fit(&a.pools[from], int64(size)); p != relptr.Nil {
				return p, nil
			}
		}
	}
	return p, err
}

// sizeCache sets how much the cache may hold, and makes it once that is more than its own size.
func (h *Heap) sizeCache() {
	const own = int64(unsafe.Sizeof(cache{}))
	a := h.arena
	most := a.size.Load() / 32 / int64(len(a.heaps))
	if h.cache == nil && most > 2*own && a.within(h.limit, own) {
		h.cache = new(cache)
		a.overhead.Add(own)
	}
	if h.cache != nil {
		h.most = most
	}
}

// Free takes back an object, given the size that it was allocated with.
func (h *Heap) Free(p relptr.Ptr, size int) {
	a, size := h.arena, h.arena.scale.Round(size)
	if build.Race && a.Writable(p) {
		poison := a.Bytes(p)[:size]
		for i := range poison {
			poison[i] = 0xdb
		}
	}
	h.live[p&1].Add(-int64(size))
	from := a.scale.Offset(p)
	s, to, c := a.segmentAt(from), from+int64(size), granulesIn(int64(size), a.scale)
	if c >= cachedSizes || int64(size) > h.most || !s.reusable() || to > s.start+int64(s.capacity) {
		for from < to { // in an image an object can span several segments
			from = a.recycle(from, to)
		}
		return
	}
	*a.block(p) = block{next: h.cache[s.kind][c], granules: uint32(c)}
	h.cache[s.kind][c], h.cached, h.blocks = p&^1, h.cached+int64(size), h.blocks+1
	if h.cached > h.most || h.blocks > maxCached {
		a.mu.Lock()
		defer a.mu.Unlock()
		h.flush()
	}
}

// recycle frees the bytes between two offsets as far as they lie in one segment, and returns how far that is.
func (a *Arena) recycle(from, to int64) (end int64) {
	s := a.segmentAt(from)
	a.mu.Lock()
	to = min(to, s.end)
	if s.edges != nil {
		a.join(s, from, to)
	} else {
		s.free += to - from
	}
	emptied := !s.reusable() && s.live() == 0
	if a.mu.Unlock(); emptied {
		a.release(s)
	}
	return to
}

// flush moves the cache to the free lists. The caller holds the arena's lock.
func (h *Heap) flush() {
	a := h.arena
	h.blocks = 0
	for i := 0; h.cached > 0; i++ {
		for list := &h.cache[i%2][i/2]; *list != relptr.Nil; {
			from, b := a.scale.Offset(*list), *a.block(*list)
			*list, h.cached = b.next, h.cached-a.sizeOf(&b)
			a.join(a.segmentAt(from), from, from+a.sizeOf(&b))
		}
	}
}

// Gather joins the free blocks of all heaps that lie side by side, and lets h use them. No heap
// of the arena may be in use during the call.
func (h *Heap) Gather() {
	h.arena.mu.Lock()
	defer h.arena.mu.Unlock()
	h.arena.flushAll()
}

func (a *Arena) flushAll() {
	for _, h := range a.heaps {
		h.flush()
	}
}

// Trim gives back the unused pages at the end of the newest segments.
func (h *Heap) Trim() {
	a := h.arena
	a.mu.Lock()
	defer a.mu.Unlock()
	h.flush()
	a.trim(a.pools[nodes].newest)
	a.trim(a.pools[leaves].newest)
}
