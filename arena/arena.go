// Package arena holds nodes and leaves in memory that the garbage collector never
// scans, and is the one place where a [relptr.Ptr] becomes bytes.
//
// What the pointers reach is cut into windows of 256 KiB. A segment is one mapping,
// which fills one or more windows; a table gives each window's address. Segments
// are mapped as they are needed and grow with the arena, from 1 KiB to 2 MiB.
// Those of less than four pages are Go memory, so the page size matters little.
//
// Objects are allocated and freed through a [Heap], one for each writer. The heaps share the
// arena's free lists, on which neighbouring blocks are joined. To give memory back, the
// owner has the arena [Arena.Condemn] its sparsest segments and moves their
// objects. A condemned segment is unmapped when its last object is freed.
//
// The arena does not know when readers are done with an object: its owner must.
package arena

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/relptr"
)

const (
	// Slack is how many bytes past any object's end are mapped, so that vector
	// code can load whole registers.
	Slack = 128

	windowShift = 18
	windowSize  = 1 << windowShift
)

var (
	// ErrLimit means that an allocation would take the arena past a heap's limit.
	ErrLimit = errors.New("arena: limit reached")
	// ErrFull means that all that the pointers reach is used up.
	ErrFull = errors.New("arena: no room within the reach of its pointers")
)

// window is an entry of the table. Assembly depends on its size, on base and on windowShift.
type window struct {
	base unsafe.Pointer
	size int64 // mapped bytes from base on
}

// Arena is a set of segments. Its methods are safe for concurrent use unless they
// say otherwise.
type Arena struct {
	windows []window
	scale   relptr.Scale
	reach   int // in windows
	table   osmem.Region
	owners  atomic.Pointer[[]*segment] // by window; replaced when it must grow

	size        atomic.Int64 // of the segments and spares
	spare, keep atomic.Int64
	draining    atomic.Int64 // of the condemned segments
	lastInImage atomic.Int64 // the start of the last of those that is part of an image
	overhead    atomic.Int64 // the records of heaps and segments, and the touched part of the table

	_        [64]byte   // readers use the fields above, so those below stay off their cache line
	mu       sync.Mutex // guards the rest, the segments' free space, and writes to windows and owners
	pools    [2]pool
	heaps    []*Heap
	emptied  []*segment // that had no object when they were condemned
	spares   []spare    // oldest first
	lowest   int        // no window below is vacant
	highest  int        // no window from here on was ever used
	expected int64
	made     int64 // segments so far
}

// New returns an empty arena, which must be closed.
func New() (*Arena, error) { return NewScaled(0) }

// NewScaled is New for an arena with larger granules, whose pointers reach further.
func NewScaled(scale relptr.Scale) (*Arena, error) {
	if scale > relptr.MaxScale {
		return nil, fmt.Errorf("arena: scale %d is above %d", scale, relptr.MaxScale)
	}
	// The table has a window for any pointer, since a prefetch may resolve a row number.
	count := int(relptr.Reach>>windowShift) << scale
	table, err := osmem.MapSparse(count * int(unsafe.Sizeof(window{})))
	if err != nil {
		return nil, err
	}
	a := &Arena{table: table, scale: scale, reach: int(scale.Reach() >> windowShift)}
	a.windows = unsafe.Slice((*window)(unsafe.Pointer(&table.Bytes[0])), count)
	a.owners.Store(new([]*segment))
	a.overhead.Store(int64(unsafe.Sizeof(*a)))
	return a, nil
}

// Scale returns the scale of the arena's pointers.
func (a *Arena) Scale() relptr.Scale { return a.scale }

// Bytes returns the memory from p to the end of its mapping. The object at p must
// not be freed while the slice is in use.
func (a *Arena) Bytes(p relptr.Ptr) []byte {
	offset := a.scale.Offset(p)
	w, at := &a.windows[offset>>windowShift], offset&(windowSize-1)
	return unsafe.Slice((*byte)(unsafe.Add(w.base, at)), w.size-at)
}

// Slot returns the 32-bit word that lies offset bytes, a multiple of 4, into the
// object at p.
func (a *Arena) Slot(p relptr.Ptr, offset int) *atomic.Uint32 {
	return (*atomic.Uint32)(unsafe.Pointer(&a.Bytes(p)[offset : offset+4][0]))
}

// Slots returns n words, from that of Slot on.
func (a *Arena) Slots(p relptr.Ptr, offset, n int) []atomic.Uint32 {
	return unsafe.Slice((*atomic.Uint32)(unsafe.Pointer(unsafe.SliceData(a.Bytes(p)[offset:offset+4*n]))), n)
}

// Table is for the layouts' assembly, which resolves pointers itself. What it points at
// may change from release to release.
func (a *Arena) Table() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(a.windows)) }

// Size returns all the bytes that the arena holds, in use or not.
func (a *Arena) Size() int64 { return a.size.Load() + a.overhead.Load() }

// Usage divides up an arena's Size.
type Usage struct {
	Nodes    int64 // in live nodes, each rounded up to granules
	Leaves   int64 // in live leaves, likewise
	Free     int64 // mapped, but in no object
	Overhead int64 // the arena's own records
}

// Usage returns the accounts. They are exact when no heap is in use.
func (a *Arena) Usage() Usage {
	a.mu.Lock()
	defer a.mu.Unlock()
	u := Usage{Overhead: a.overhead.Load()}
	for _, h := range a.heaps {
		u.Nodes += h.live[nodes].Load()
		u.Leaves += h.live[leaves].Load()
	}
	u.Free = a.Size() - u.Overhead - u.Nodes - u.Leaves
	return u
}

// Expect says that the arena is about to be filled to at least size bytes, so that
// it takes large segments at once. Zero takes that back.
func (a *Arena) Expect(size int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.expected = size
}

// Close unmaps everything. No other call may run during or after it, except Close.
func (a *Arena) Close() {
	a.KeepSpare(0)
	for s := range a.segments {
		if s.mapping.segments--; s.mapping.segments == 0 {
			s.mapping.Free()
		}
	}
	a.owners.Store(new([]*segment))
	a.size.Store(0)
	a.pools, a.emptied = [2]pool{}, nil
	a.windows = nil
	a.table.Free()
}
