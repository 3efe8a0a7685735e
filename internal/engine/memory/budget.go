package memory

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// Budget divides the most that an index may hold. A tenth of it is the reserve:
//
//	|<--------------- live, held and Go heap --------------->|<--------- reserve --------->|
//	|                                                        | free, retired | spare | m   |
//
// Writers never map the spare, a 64th, so that reclaiming can always copy objects before it frees
// their segments. The margin m, another 64th, is for Go heap that grows during a write.
type Budget struct {
	Limit int64 // 0 for none
	// Recovering cuts the reserve down to the spare and the margin. Keys that once fitted do not
	// take exactly the same room when they are written again.
	Recovering atomic.Bool
}

// From strictBudget on, the reserve bears what the segments waste at their ends, and a delete too.
const strictBudget = 4 << 20

// A small index has segments of 4 KiB, so its spare is up to twice as large, to hold two of them.
const smallSpare = 8 << 10

func (b *Budget) spare() int64 { return max(b.Limit/64, min(b.Limit/32, smallSpare)) }

func (b *Budget) reserve() int64 {
	if b.Recovering.Load() {
		return 2 * b.spare()
	}
	return max(b.Limit/10, 4*b.spare())
}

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

// accounted reports whether changes to s are admitted by their live bytes.
func (s *Space) accounted() bool { return s.owner.Limit > 0 && s.allowance.Load() == 0 }

// share returns what the arena of s could take if it had all that the rest of the index leaves of the budget.
func (s *Space) share() int64 {
	o := s.owner
	n := o.Limit - o.records.Load() - o.tables.Load()
	for _, other := range *o.spaces.Load() {
		if other != s {
			n -= max(other.Arena.Size(), other.allowance.Load())
		}
	}
	return n
}

// headroom returns by how much the live and held objects of s may grow.
func (s *Space) headroom() int64 {
	return s.share() - s.owner.reserve() - s.overhead.Load() - s.occupied.Load()
}

// Room returns how many more bytes writes may add, if there is a budget.
func (o *Owner) Room() (bytes int64, bounded bool) { return o.current.Load().Room() }

// Room is Owner.Room for the space that takes the writes.
func (s *Space) Room() (bytes int64, bounded bool) {
	if s.owner.Limit == 0 {
		return 0, false
	}
	return max(s.headroom(), 0), true
}

// limitLeaving returns the size of the arena that leaves so many bytes of the budget, or 0 if there is none.
func (s *Space) limitLeaving(bytes int64) int64 {
	if !s.accounted() {
		return s.allowance.Load()
	}
	return max(s.share()-bytes, 1)
}

// The sizes to which the arena may grow: by a bulk load, which leaves no free space behind; by writers; by
// reclaiming; and by a delete that has no other way.
func (s *Space) loadLimit() int64   { return s.limitLeaving(s.owner.reserve() * 3 / 4) }
func (s *Space) writeLimit() int64  { return s.limitLeaving(2 * s.owner.spare()) }
func (s *Space) moveLimit() int64   { return s.limitLeaving(s.owner.spare() / 2) }
func (s *Space) deleteLimit() int64 { return s.limitLeaving(s.owner.spare() / 4) }

// errNotAdmitted means that a change would take the live bytes past their limit.
var errNotAdmitted = errors.New("not admitted")

// admissible is the rule for a change under a budget: it may not take the live and held bytes past
// nine tenths. A move needs no admission, nor a delete unless a version keeps what it replaces.
func (w *Writer) admissible(headroom int64) bool {
	return w.growth() <= max(headroom, 0) || w.moving || w.Shrinking && w.kept == 0
}

// admit enters a change in the account, if it is admissible.
func (s *Space) admit(w *Writer) error {
	// The Go heap may have grown into the arena's room. Then even free blocks must wait.
	if !w.moving && w.overdraft == noOverdraft && !s.shrinksTo(s.moveLimit()) {
		return arena.ErrLimit
	}
	growth := w.growth()
	if growth == 0 {
		return nil
	}
	if s.occupied.Add(growth); growth > 0 {
		if w.headroom = s.headroom() + growth; !w.admissible(w.headroom) {
			s.occupied.Add(-growth)
			return errNotAdmitted
		}
	}
	return nil
}

// shrinksTo reports whether the arena is within a size, and gives back emptied segments to that end.
func (s *Space) shrinksTo(size int64) bool {
	if over := s.Arena.Size() - size; over > 0 {
		s.Arena.KeepSpare(max(s.Arena.Spare()-over, 0))
	}
	return s.Arena.Size() <= size
}

// Admits returns ErrBudget unless the Go heap of the index may grow by so many bytes. That
// may use the reserve, so that a full index still has snapshots.
func (s *Space) Admits(bytes int64) error {
	if s.accounted() && !s.shrinksTo(s.deleteLimit()-bytes) {
		return s.refusal(bytes, s.headroom())
	}
	return nil
}

// refusal returns the ErrBudget for a write that needs so many more bytes, and found so much headroom.
func (s *Space) refusal(need, headroom int64) error {
	o := s.owner
	err := fmt.Errorf("%w: the index uses %d of %d bytes, and needs %d more for this write and %d in reserve",
		errs.ErrBudget, o.Limit-o.reserve()-headroom, o.Limit, need, o.reserve())
	if count, bytes := o.versions(); count > 0 {
		return fmt.Errorf("%w; snapshots hold %d bytes until they are closed (%d open)", err, bytes, count)
	}
	return err
}

// Grant runs take, which charges so much more Go heap, while the writers are paused. It first
// reclaims, if the arena has the room that take needs. The caller must be in the task.
func (o *Owner) Grant(task *Task, bytes int64, take func()) error {
	fits := func(s *Space) bool { return !s.accounted() || s.shrinksTo(s.writeLimit()-bytes) }
	if room, _ := o.Room(); room >= bytes && !fits(o.Current()) {
		if err := o.Reclaim(task); err != nil {
			return err
		}
	}
	return o.Exclusive(func(s *Space) error {
		if s.accounted() && (s.headroom() < bytes || !fits(s)) {
			return s.refusal(bytes, s.headroom())
		}
		take()
		return nil
	})
}
