package memory

import (
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// Budget divides the most that an index may hold. A tenth of it is the reserve:
//
//	|<--------------- live, held and Go heap --------------->|<-------- reserve -------->|
//	|                                                        | free, retired | moves | m |
//
// Reclaiming alone maps the part for moves, so it can always copy objects before it frees
// their segments. The margin m is for Go heap that grows during a write, and for a delete
// that has no other way.
type Budget struct {
	Limit   int64 // 0 for none
	reserve int64
}

// A small index has small segments, whose ends waste more. So its reserve is an eighth, up to this.
const smallReserve = 128 << 10

// From strictBudget on, the reserve bears what the segments waste at their ends, and a delete too.
const strictBudget = 4 << 20

func newBudget(limit int64) Budget { return Budget{limit, max(limit/10, min(limit/8, smallReserve))} }

func (b Budget) liveLimit() int64 { return b.Limit - b.reserve }
func (b Budget) moves() int64     { return b.reserve / 4 }
func (b Budget) top() int64       { return b.Limit - b.reserve/8 }

// loadLimit bounds a bulk load, which leaves no free space behind.
func (b Budget) loadLimit() int64 { return b.Limit - b.reserve*3/4 }

// Charge adds to the Go heap that the index holds.
func (o *Owner) Charge(bytes int64) { o.records.Add(bytes) }

// TryCharge is Charge if the budget has room, and else gives ErrBudget. It waits for nobody.
func (o *Owner) TryCharge(bytes int64) error {
	err := o.current.Load().Admits(bytes)
	if err == nil {
		o.Charge(bytes)
	}
	return err
}

// ChargeTables is Charge for what the caller reports apart.
func (o *Owner) ChargeTables(bytes int64) { o.tables.Add(bytes) }

// outside returns what the index holds, or has set aside, beside the arena of s.
func (s *Space) outside() int64 {
	o := s.owner
	n := o.records.Load() + o.tables.Load() + o.Readers.Size()
	for _, other := range *o.spaces.Load() {
		if other != s {
			n += max(other.Arena.Size(), other.allowance.Load())
		}
	}
	return n
}

// headroom returns by how much the live and held objects of s may grow.
func (s *Space) headroom() int64 {
	return s.owner.liveLimit() - s.outside() - s.overhead.Load() - s.occupied.Load()
}

// Room returns how many more bytes writes may add, if there is a budget.
func (o *Owner) Room() (bytes int64, bounded bool) {
	if o.Limit == 0 {
		return 0, false
	}
	return max(o.current.Load().headroom(), 0), true
}

// topLimit returns the size to which reclaiming may grow the arena.
func (s *Space) topLimit() int64 {
	if allowance := s.allowance.Load(); allowance > 0 {
		return allowance
	}
	return max(s.owner.top()-s.outside(), 1)
}

// writeLimit returns the size to which writers may grow the arena. The copies that
// reclaiming has made so far are in it, and do not count against them.
func (s *Space) writeLimit() int64 {
	if allowance := s.allowance.Load(); allowance > 0 {
		return allowance
	}
	moves := s.owner.moves()
	return max(s.topLimit()-moves+min(moves, s.copied.Load(), s.Arena.Draining()), 1)
}

// errNotAdmitted means that a change would take the live bytes past their limit.
var errNotAdmitted = errors.New("not admitted")

// outOfRoom reports whether err could be mended by reclaiming.
func outOfRoom(err error) bool {
	return errors.Is(err, arena.ErrLimit) || errors.Is(err, arena.ErrFull)
}

// refusal returns the ErrBudget for a write that needs so many more bytes, and found so much headroom.
func (s *Space) refusal(need, headroom int64) error {
	o := s.owner
	used := o.liveLimit() - headroom
	err := fmt.Errorf("%w: the index uses %d of %d bytes, and needs %d more for this write and %d in reserve",
		errs.ErrBudget, used, o.Limit, need, o.reserve)
	if count, bytes := o.versions(); count > 0 {
		return fmt.Errorf("%w; snapshots hold %d bytes until they are closed (%d open)", err, bytes, count)
	}
	return err
}

// Grant runs take, which charges so much more Go heap, while the writers are paused. It first
// reclaims, if the arena has the room that take needs. The caller must be in the task.
func (o *Owner) Grant(task *Task, bytes int64, take func()) error {
	try := func(s *Space) error {
		if s.Arena.KeepSpare(0); s.accounted() && (s.headroom() < bytes || s.Arena.Size()+bytes > s.writeLimit()) {
			return s.refusal(bytes, s.headroom())
		}
		take()
		return nil
	}
	err := o.Exclusive(try)
	if room, _ := o.Room(); errors.Is(err, errs.ErrBudget) && room >= bytes && o.Reclaim(task) == nil {
		err = o.Exclusive(try)
	}
	return err
}

// Usage divides up all that an index holds, but for what was given to ChargeTables.
type Usage struct {
	arena.Usage       // retired objects count as free, and Overhead has all the rest
	RootTable   int64 // of the current tree
	Versions    int   // open
	// VersionBytes is what would go if they were closed. It is part of Overhead.
	VersionBytes int64

	Moved, Refused int64 // bytes that reclaiming has moved, and writes that got ErrBudget
}

// Total returns the sum of the parts.
func (u Usage) Total() int64 { return u.Nodes + u.Leaves + u.Free + u.Overhead + u.RootTable }

// Usage never waits for writers. The caller must be in Readers, or in a task.
func (o *Owner) Usage() Usage {
	s := o.current.Load()
	u := Usage{Moved: o.moved.Load(), Refused: o.refused.Load()}
	u.Versions, u.VersionBytes = o.versions()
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
	u.Overhead = take(s.overhead.Load() + s.held[0].Load() + s.held[1].Load())
	u.Nodes = take(contents.Nodes)
	u.Leaves = take(contents.Leaves)
	u.Overhead += o.records.Load() + o.Readers.Size() - u.RootTable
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
			bytes += s.held[0].Load() + s.held[1].Load()
		} else if n > 0 {
			bytes += s.Arena.Size()
		}
	}
	return count, bytes
}
