package arena

import (
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/relptr"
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
	held := a.pools[kind].mapped
	usual := max(held/growthDivisor, min(held/2, smallSegment), minSegment)
	if kind == leaves && a.expected >= maxSegment {
		usual = maxSegment
	}
	usual = min(max(usual, min(8*int64(need), largeObject)), maxSegment)
	if limit > 0 { // emptying a segment must take little of the limit
		usual = min(usual, max(limit/64, 4<<10))
	}
	margins := Slack + a.scale.Granule()
	if need >= largeObject && need > int(usual/8) {
		return roundSegment(need + margins), true
	}
	if usual > windowSize {
		return int(usual) &^ (windowSize - 1), false
	}
	// Objects of this size should fill it.
	return roundSegment(max((int(usual)-margins)/need, 1)*need + margins), false
}

// grow takes need bytes that the arena did not hold: more pages of the newest segment, or a new one.
func (a *Arena) grow(kind, need int, limit int64) (relptr.Ptr, error) {
	pl := &a.pools[kind]
	size, single := a.segmentSize(kind, need, limit)
	s := pl.newest
	if s != nil && !single {
		if least := int(a.freeBefore(s, s.end)-s.start) + need + Slack; least <= s.capacity {
			more := max(min(osmem.RoundPage(least), s.capacity)-s.present, 0)
			if more > 0 && !a.within(limit, int64(more)) {
				return relptr.Nil, ErrLimit
			}
			a.size.Add(int64(more))
			a.setPresent(s, s.present+more)
			return a.takeEnd(s, need), nil
		}
	}
	a.trim(s)
	s, err := a.addSegment(kind, need+Slack+a.scale.Granule(), size, single, limit)
	if err != nil {
		return relptr.Nil, err
	}
	if single {
		s.single, s.end = true, s.first+int64(need)
		a.discardFrom(s, s.end)
		return a.scale.Node(s.first), nil
	}
	a.measureTail(pl.newest)
	pl.newest = s
	return a.takeEnd(s, need), nil
}

// takeEnd takes need bytes from the free end of s, which it extends over all the pages that are there.
func (a *Arena) takeEnd(s *segment, need int) relptr.Ptr {
	from, end := a.freeBefore(s, s.end), s.start+int64(s.present)-Slack
	if from < s.end {
		a.unlist(s, from)
	}
	s.free, s.end = s.free+end-s.end-int64(need), end
	a.list(s, from+int64(need), end)
	return a.scale.Node(from)
}

// measureTail sets the tail of s, which may be nil.
func (a *Arena) measureTail(s *segment) {
	if s != nil {
		s.tail = s.end - a.freeBefore(s, s.end)
	}
}

// addSegment adds an empty segment of about size bytes, of which at least the first least are present.
func (a *Arena) addSegment(kind, least, size int, single bool, limit int64) (s *segment, err error) {
	records := func(size int) int64 {
		tables := a.tableGrowth(a.highest + windowsFor(size))
		if single {
			return tables + recordSize(0)
		}
		return tables + recordSize(a.edgeWords(size))
	}
	m, reused := a.takeSpare(least, size)
	if reused && !a.within(limit, records(len(m.Bytes))) {
		a.unmap(m)
		reused = false
	}
	if !reused {
		if m, err = obtain(least, size, func(n int) bool { return a.within(limit, records(size)+int64(n)) }); err != nil {
			return nil, err
		}
		a.size.Add(int64(m.present))
	}
	w, ok := a.findWindows(windowsFor(len(m.Bytes)))
	if !ok {
		a.unmap(m)
		return nil, ErrFull
	}
	s = a.install(m.mapping, 0, len(m.Bytes), w, kind, !single)
	a.setPresent(s, m.present)
	s.first = max(s.start, int64(a.scale.Granule()))
	s.end = s.first
	return s, nil
}

// obtain gets memory for a segment of size bytes. At least the first least are present, and no more than fit.
func obtain(least, size int, fits func(bytes int) bool) (m spare, err error) {
	m = spare{&mapping{paged: size >= 4*osmem.PageSize}, size}
	// Huge pages are there at the first touch. Other pages count as objects reach them.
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
	return m, err
}

// trim gives back the free pages at the end of s, which may be nil.
func (a *Arena) trim(s *segment) {
	if s == nil || !s.mapping.paged {
		return
	}
	if from := a.freeBefore(s, s.end); s.end-from >= int64(osmem.PageSize) {
		a.unlist(s, from)
		s.free, s.end = s.free-(s.end-from), from
		a.discardFrom(s, from)
		a.takeEnd(s, 0)
	}
}

// discardFrom gives back the pages of s past an offset, which hold nothing.
func (a *Arena) discardFrom(s *segment, offset int64) {
	if present := osmem.RoundPage(int(offset-s.start) + Slack); s.mapping.paged && present < s.present {
		s.mapping.Discard(present, s.present)
		a.size.Add(int64(present - s.present))
		a.setPresent(s, present)
	}
}
