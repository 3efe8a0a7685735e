package memory

import (
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// LacksRoom reports whether a step of a Change failed for want of memory.
func LacksRoom(err error) bool {
	return errors.Is(err, errNotAdmitted) || errors.Is(err, arena.ErrLimit) || errors.Is(err, arena.ErrFull)
}

// overdraft is how far a delete may go that has no other way to room.
type overdraft uint8

const (
	noOverdraft overdraft = iota
	intoMargin            // past the size to which a round of reclaiming may have taken the arena before it failed
	pastBudget            // for a leaf that is large for the budget
)

// overdraftFor returns the most that the failed change may have.
func (s *Space) overdraftFor(w *Writer) overdraft {
	switch {
	case !w.Shrinking || !s.accounted() || w.kept > 0:
		return noOverdraft
	case !w.exclusive && (w.fresh > s.owner.reserve()/2 || s.owner.Limit < strictBudget):
		return pastBudget
	}
	return intoMargin
}

// limitFor returns the size to which a try may grow the arena.
func (s *Space) limitFor(w *Writer) int64 {
	switch claimant := s.claimant.Load(); {
	case w.overdraft == pastBudget:
		return 0 // no put goes in until the arena is within the budget again
	case w.overdraft == intoMargin:
		return s.deleteLimit()
	case w.moving:
		return s.moveLimit()
	case claimant != nil && claimant != w:
		return 1 // the room that is being made is not for others
	}
	return s.writeLimit()
}

// retry is the one place that tries a change again that failed for want of memory.
func (s *Space) retry(w *Writer, change Change, err error) error {
	o, c := s.owner, claim{space: s}
	recalled, hadVersions := false, false
	defer func() {
		if c.end(); recalled {
			o.loans.Unlock()
		}
		w.overdraft = noOverdraft
	}()
	for ; LacksRoom(err); _, err = s.try(w, change) {
		if !errors.Is(err, errNotAdmitted) {
			w.headroom = s.headroom()
		}
		hadVersions = hadVersions || s.versionCount.Load() > 0
		switch {
		case (!s.accounted() || w.admissible(w.headroom)) && c.makeRoom(w):
		case !recalled && w.weight > 0 && s.accounted() && s.fitsWithoutLoans(w):
			c.end()
			o.recallLoans()
			recalled = true
		case hadVersions && s.versionCount.Load() == 0:
			c.end() // rounds that were futile beside them may gain now
			hadVersions = false
		case w.overdraft < s.overdraftFor(w):
			w.overdraft++
		default:
			return s.refuse(w, err)
		}
	}
	if w.overdraft != noOverdraft {
		s.drain()
	}
	return err
}

// fitsWithoutLoans reports whether the failed change could go in, were it not for versions and other spaces.
func (s *Space) fitsWithoutLoans(w *Writer) bool {
	_, held := s.owner.versions()
	return w.Shrinking || len(*s.owner.spaces.Load()) > 1 || w.fresh-w.stale <= max(s.headroom()+held, 0)
}

// full adds the remedy to the arena's own ErrFull. A tree of rows has no capacity to raise.
func (s *Space) full(err error) error {
	if _, other := errors.AsType[errs.Full](err); other || s.Tree.Rows {
		return err
	}
	return errs.Capacity(s.Arena.Scale())
}

func (s *Space) refuse(w *Writer, err error) error {
	if errors.Is(err, arena.ErrFull) {
		return s.full(err)
	}
	if w.weight > 0 {
		s.owner.refused.Add(1)
	}
	refusal := s.refusal(max(w.growth(), w.fresh), w.headroom)
	if w.exclusive && errors.Is(err, arena.ErrLimit) {
		return fmt.Errorf("%w; a batch needs room for a copy of all that it changes, so split it", refusal)
	}
	return refusal
}

// claim is a writer's turn at making room. Others that need room wait behind it.
type claim struct {
	space  *Space
	taken  bool
	least  lows
	futile bool // a round has shown no gain
}

// makeRoom reports whether the change is worth another try. The first call frees what is retired,
// and later ones empty the sparsest segments for as long as that gains.
func (c *claim) makeRoom(w *Writer) (made bool) {
	s := c.space
	if !c.taken {
		s.maintenance.Lock()
		s.claimant.Store(w)
		if c.taken = true; s.sealed {
			return true // the try will say so
		}
		s.drain()
		s.trim()
		c.least = s.lows()
		return true
	}
	for s.round(atAnyCost, &c.least, func() bool { return true }) {
		if made = true; s.owner.Limit == 0 || s.used()+w.fresh <= s.writeLimit() {
			break
		}
	}
	if made || c.futile {
		return made
	}
	// A round that gives back less than a segment shows no gain, though it may have joined holes. Only a try can tell.
	c.futile = true
	// Versions may keep the segments. Those emptied now make room once the versions are closed; but when
	// little else is free, the holes in them are worth more.
	if s.versionCount.Load() > 0 {
		if s.Arena.Draining() > s.excess() {
			s.Arena.Uncondemn()
		} else {
			s.round(whileWriting, &c.least, func() bool { return true })
		}
	}
	return true
}

func (c *claim) end() {
	if c.taken {
		c.taken, c.futile = false, false
		c.space.claimant.Store(nil)
		c.space.maintenance.Unlock()
	}
}
