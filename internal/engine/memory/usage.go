package memory

import "github.com/hotpack-go/hotpack/arena"

// Usage divides up all that an index holds, but for what was given to ChargeTables.
type Usage struct {
	arena.Usage       // retired objects count as free, and Overhead has all the rest
	RootTable   int64 // of the current tree
	Versions    int   // open
	// VersionBytes is what would go if they were closed. It is part of Overhead.
	VersionBytes int64

	Moved, Refused int64 // bytes that reclaiming has moved, and writes that got ErrBudget
	Failures       int64 // that were given to Report
	LastFailure    string
}

// Total returns the sum of the parts.
func (u Usage) Total() int64 { return u.Nodes + u.Leaves + u.Free + u.Overhead + u.RootTable }

// Usage never waits for writers. The caller must be in Readers, or in a task.
func (o *Owner) Usage() Usage {
	s := o.current.Load()
	u := Usage{Moved: o.moved.Load(), Refused: o.refused.Load()}
	u.Versions, u.VersionBytes = o.versions()
	if last := o.lastFailure.Load(); last != nil {
		u.Failures, u.LastFailure = o.failures.Load(), *last
	}
	_, u.RootTable = s.Tree.Size()
	contents := s.contents()
	// Writers may be at work between the readings, so any part can come out too large, or below
	// zero. The size is the one to trust: each part gets what is left of it, at most.
	u.Free = s.Arena.Size()
	take := func(bytes int64) int64 {
		bytes = min(max(bytes, 0), u.Free)
		u.Free -= bytes
		return bytes
	}
	u.Overhead = take(s.overhead.Load() + s.held.total())
	u.Nodes = take(contents.Nodes)
	u.Leaves = take(contents.Leaves)
	u.Overhead += o.records.Load() - u.RootTable
	for _, other := range *o.spaces.Load() {
		if other != s {
			u.Overhead += other.Arena.Size()
		}
	}
	return u
}

// versions returns how many versions are open, and what only they keep.
func (o *Owner) versions() (count int, bytes int64) {
	current := o.current.Load()
	for _, s := range *o.spaces.Load() {
		n := int(s.versionCount.Load())
		if count, bytes = count+n, bytes+s.versionRecords.Load(); s == current {
			bytes += s.held.total()
		} else if n > 0 {
			bytes += s.Arena.Size()
		}
	}
	return count, bytes
}

// Report notes a failure of work that has no caller to tell.
func (o *Owner) Report(err error) {
	text := err.Error()
	o.failures.Add(1)
	o.lastFailure.Store(&text)
}
