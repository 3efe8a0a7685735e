package arena

import (
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/relptr"
)

// Nodes and leaves get segments apart, so that the few nodes share few pages.
const (
	nodes = iota
	leaves
)

const (
	minSegment = 1 << 10
	maxSegment = osmem.HugePage
	// A small arena grows by half at a time, until a step is this large.
	smallSegment = 16 << 10
	// From then on a new segment adds this fraction, which bounds the unused end.
	growthDivisor = 24
	// An object of this size wastes little of its last page, so it may have its own segment.
	largeObject = 64 << 10
	// A larger one has, if the limit allows, so that it never has to be moved.
	maxShared = maxSegment / 8
)

// mapping is memory from the system, or the caller's. That of an image is shared by
// several segments.
type mapping struct {
	osmem.Region
	segments int
	// A file's pages are never reused: a write would copy the whole page, and end its sharing.
	file     bool
	readOnly bool
	image    bool
	paged    bool // it can be given back by the page
}

type segment struct {
	start   int64 // its offset in the arena, on a window boundary
	size    int
	absent  int   // bytes at its end that are untouched or given back, and so not counted
	tail    int64 // bytes that were left when it was closed; the next segment would end likewise
	kind    int
	serial  int64
	mapping *mapping
	at      int  // its offset in the mapping
	single  bool // it holds one large object, and is condemned from the start

	condemned atomic.Bool
	spills    atomic.Bool  // a later segment of the same mapping is condemned
	dead      atomic.Int64 // the segment goes when this reaches size
}

const segmentRecord = int64(unsafe.Sizeof(segment{}) + unsafe.Sizeof(mapping{}))

func (s *segment) window() int   { return int(s.start >> windowShift) }
func (s *segment) end() int64    { return s.start + int64(s.size) }
func (s *segment) present() int  { return s.size - s.absent }
func (s *segment) usable() int64 { return s.start + int64(s.present()) - Slack }
func windowsFor(size int) int    { return (size + windowSize - 1) >> windowShift }

func (a *Arena) vacant(w int) bool {
	owners := *a.owners.Load()
	return w >= len(owners) || owners[w] == nil
}

func (a *Arena) segmentAt(offset int64) *segment { return (*a.owners.Load())[offset>>windowShift] }

// segments lists the segments by offset.
func (a *Arena) segments() []*segment {
	a.mu.Lock()
	defer a.mu.Unlock()
	var all []*segment
	for w, s := range *a.owners.Load() {
		if s != nil && s.window() == w {
			all = append(all, s)
		}
	}
	return all
}

// roundSegment rounds up to whole pages, or below four pages to a size that Go allocates exactly.
func roundSegment(size int) int {
	unit := osmem.PageSize
	switch {
	case size <= 4<<10:
		unit = minSegment
	case size < 4*osmem.PageSize && size <= 32<<10:
		unit = 4 << 10
	case size < 4*osmem.PageSize:
		unit = 8 << 10
	}
	return (size + unit - 1) &^ (unit - 1)
}

// segmentSize returns the size of the next segment, for objects like one of need bytes.
func (a *Arena) segmentSize(kind, need int, limit int64) (size int, single bool) {
	held := a.mapped[kind].Load()
	usual := max(held/int64(max(len(a.heaps)/2, 1))/growthDivisor, min(held/2, smallSegment), minSegment)
	if kind == leaves && a.expected >= maxSegment {
		usual = maxSegment
	}
	usual = min(max(usual, min(8*int64(need), largeObject)), maxSegment)
	if limit > 0 { // a segment's objects must fit in the reserve while it is emptied
		usual = min(usual, max(limit/64, 4<<10))
	}
	const edges = Slack + relptr.Granule
	if need >= largeObject && need > int(usual/8) {
		return roundSegment(need + edges), true
	}
	if usual > windowSize {
		return int(usual) &^ (windowSize - 1), false
	}
	// Objects of this size should fill it.
	return roundSegment(max((int(usual)-edges)/need, 1)*need + edges), false
}

// grow adds a segment with room for an object of need bytes at the offset from.
func (a *Arena) grow(kind, need int, limit int64) (s *segment, from int64, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	size, single := a.segmentSize(kind, need, limit)
	least := need + Slack + relptr.Granule
	m, reused := a.takeSpare(least, size)
	if !reused {
		if m, err = a.obtain(least, size, limit); err != nil {
			return nil, 0, err
		}
	}
	size = len(m.Bytes)
	w, ok := a.findWindows(windowsFor(size))
	if !ok {
		m.Free()
		a.size.Add(-int64(m.present))
		return nil, 0, ErrFull
	}
	s = a.install(m.mapping, 0, size, w, kind)
	a.setPresent(s, m.present)
	from = max(s.start, relptr.Granule)
	s.dead.Store(from - s.start + Slack)
	if s.single = single; single {
		s.condemned.Store(true)
		s.dead.Store(int64(size - need))
		a.discardFrom(s, from+int64(need))
	}
	return s, from, nil
}

// obtain gets memory for a segment of size bytes, and counts at least the first least of them.
func (a *Arena) obtain(least, size int, limit int64) (m spare, err error) {
	m = spare{&mapping{paged: size >= 4*osmem.PageSize}, size}
	fits := func(n int) bool { return a.within(limit, a.recordCost(a.highest+windowsFor(size))+int64(n)) }
	// Huge pages are there at the first touch. Other pages count as a heap reaches them.
	huge := size >= osmem.HugePage && fits(size)
	if m.paged && !huge {
		m.present = osmem.RoundPage(least)
	}
	for !m.paged && !fits(m.present) && m.present/2 >= roundSegment(least) {
		m.present = roundSegment(m.present / 2)
	}
	if !fits(m.present) {
		return m, ErrLimit
	}
	if m.paged {
		m.Region, err = osmem.Map(size, huge)
	} else if err = failpoint.Hit(failpoint.Mmap); err == nil {
		m.Bytes = make([]byte, m.present)
	}
	if err == nil {
		a.size.Add(int64(m.present))
	}
	return m, err
}

// reach counts the pages of s up to the given offset, if they are within the limit.
func (a *Arena) reach(s *segment, offset, limit int64) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	present := osmem.RoundPage(int(offset-s.start) + Slack)
	if !a.within(limit, int64(present-s.present())) {
		return ErrLimit
	}
	a.size.Add(int64(present - s.present()))
	a.setPresent(s, present)
	return nil
}

// cutBack gives back the pages of s past the given offset, which hold nothing.
func (a *Arena) cutBack(s *segment, offset int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.discardFrom(s, offset)
}

func (a *Arena) discardFrom(s *segment, offset int64) {
	if present := osmem.RoundPage(int(offset-s.start) + Slack); s.mapping.paged && present < s.present() {
		s.mapping.Discard(present, s.present())
		a.size.Add(int64(present - s.present()))
		a.setPresent(s, present)
	}
}

// setPresent leaves the change of a.size to the caller.
func (a *Arena) setPresent(s *segment, present int) {
	change := int64(present - s.present())
	a.mapped[s.kind].Add(change)
	if s.condemned.Load() && !s.single {
		a.draining.Add(change)
	}
	s.absent = s.size - present
}

func (a *Arena) findWindows(n int) (first int, ok bool) {
	for a.lowest < windowCount && !a.vacant(a.lowest) {
		a.lowest++
	}
	first = a.lowest
	for w := first; w < windowCount; w++ {
		if !a.vacant(w) {
			first = w + 1
		} else if w+1-first == n {
			return first, true
		}
	}
	return 0, false
}

// ownersFor returns the length of the list of owners when the windows in use end at n.
func ownersFor(n int) int {
	if n == 0 {
		return 0
	}
	length := 16
	for length < n {
		length *= 2
	}
	return length
}

// recordCost returns what one more segment adds to the overhead, if the windows
// in use then end at the given one.
func (a *Arena) recordCost(end int) int64 {
	tables := func(n int) int {
		return osmem.RoundPage(n*int(unsafe.Sizeof(window{}))) + ownersFor(n)*int(unsafe.Sizeof(&segment{}))
	}
	return segmentRecord + int64(tables(max(end, a.highest))-tables(a.highest))
}

// install makes size bytes of m a segment at window w, with none of them present yet.
func (a *Arena) install(m *mapping, at, size, w, kind int) *segment {
	a.made++
	s := &segment{start: int64(w) << windowShift, size: size, absent: size, kind: kind, serial: a.made, mapping: m, at: at}
	m.segments++
	end, owners := w+windowsFor(size), *a.owners.Load()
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
	a.overhead.Add(a.recordCost(end))
	a.highest = max(a.highest, end)
	return s
}

// bury records that n bytes of s will never be used again, and releases s with the last.
func (a *Arena) bury(s *segment, n int64) {
	if n > 0 && s.dead.Add(n) == int64(s.size) {
		a.release(s)
	}
}

func (a *Arena) release(s *segment) {
	a.mu.Lock()
	owners := *a.owners.Load()
	for w := s.window(); w < s.window()+windowsFor(s.size); w++ {
		owners[w], a.windows[w] = nil, window{}
	}
	a.lowest = min(a.lowest, s.window())
	m := spare{s.mapping, s.present()}
	a.setPresent(s, 0)
	a.overhead.Add(-segmentRecord)
	m.segments--
	unmap := m.segments == 0
	if !unmap {
		m.Discard(s.at, s.at+s.size)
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
