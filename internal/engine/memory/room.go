package memory

import "github.com/hotpack-go/hotpack/internal/sys/osmem"

// makeRoom reclaims for a change that found no room, and tries it again. The writer claims
// the room that it needs, so that others cannot take it first: they wait in line here.
func (s *Space) makeRoom(w *Writer, change Change) error {
	s.maintenance.Lock()
	defer s.maintenance.Unlock()
	defer s.claimed.Store(0)
	if s.sealed {
		return errSealed
	}
	_, err := s.try(w, claimant, change)
	if outOfRoom(err) && !w.hopeless(s) {
		err = s.reclaimFor(w, change)
	}
	// A delete must work in a full index. If the reserve is too small for it, it passes the
	// budget, and then no put goes in until the arena is within it again.
	if outOfRoom(err) && w.Shrinking && s.accounted() && s.versionCount.Load() == 0 {
		last := lastResort
		if w.wanted > s.owner.reserve || s.owner.Limit < strictBudget {
			last = unlimited
		}
		_, err = s.try(w, last, change)
		s.drain()
	}
	return err
}

// reclaimFor tries a change after each of three ever dearer steps: freeing what is retired, rounds
// for as long as they gain, and gathering the free blocks, which helps if the segments are pinned.
func (s *Space) reclaimFor(w *Writer, change Change) (err error) {
	done := func() bool {
		_, err = s.try(w, claimant, change)
		s.claimed.Store(w.wanted + int64(osmem.PageSize))
		return !outOfRoom(err) || w.hopeless(s)
	}
	s.claimed.Store(w.wanted + int64(osmem.PageSize))
	s.drain()
	s.trim()
	if done() {
		return err
	}
	// After rounds that were not enough, more are futile until what is lacking has been freed.
	if lacking := min(w.wanted, s.used()+w.wanted-s.writeLimit()); s.futileAt > 0 && s.freed.Load()-s.futileAt < lacking {
		return err
	}
	s.futileAt = 0
	var freed int64 // before the last round, which cannot have seen what others delete during it
	for least, gained := s.lows(), true; gained; {
		freed = s.freed.Load()
		if gained = s.round(atAnyCost, &least, func() bool { return true }); done() {
			return err
		}
	}
	s.pause()
	s.heapOf(&s.first).Gather()
	s.resume()
	if !done() {
		s.futileAt = freed
	}
	return err
}
