package memory

import (
	"errors"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

func TestWhatIsDeletedDuringAFutileRoundIsReclaimedForTheNextWrite(t *testing.T) {
	s, leaves, _ := newSpace(t)
	const n, triesBeforeRounds = 4000, 3
	for i := range n {
		must(t, s.Write(new(Writer), leaves.set(i, true)))
	}
	// refuse makes a write that never finds room, and returns how often it was tried.
	refuse := func(afterRound Change) (tries int) {
		err := s.Write(new(Writer), func(w *Writer) error {
			if tries++; tries == triesBeforeRounds+1 {
				must(t, afterRound(w))
			}
			w.wanted = 256
			return arena.ErrLimit
		})
		if !errors.Is(err, errs.ErrBudget) {
			t.Fatalf("the write gave %v", err)
		}
		return tries
	}
	nothing := func(*Writer) error { return nil }
	refuse(nothing)
	before := s.used()
	s.futileAt = 0 // so that the next write runs a round, which gains nothing
	refuse(func(w *Writer) error {
		for i := 0; i < n; i += 2 {
			must(t, leaves.set(i, false)(w))
		}
		return nil
	})
	if refuse(nothing); s.used() > before*3/4 {
		t.Errorf("with half deleted, the arena went from %d to %d bytes", before, s.used())
	}
	if tries := refuse(nothing); tries != triesBeforeRounds {
		t.Errorf("with nothing deleted since the last rounds, a write was tried %d times", tries)
	}
}

func TestWhatAPinKeptIsReclaimedOnceItIsLifted(t *testing.T) {
	s, leaves, _ := newSpace(t)
	const n = 4000
	for i := range n {
		must(t, s.Write(new(Writer), leaves.set(i, true)))
	}
	// A bare try does no maintenance, so the deletes leave their holes.
	_, err := s.try(new(Writer), ordinary, func(w *Writer) error {
		for i := 0; i < n; i += 2 {
			must(t, leaves.set(i, false)(w))
		}
		return nil
	})
	must(t, err)
	s.pause()
	v := s.Freeze(leaves)
	s.resume()
	usedAfterRefusal := func() int64 {
		err := s.Write(new(Writer), func(w *Writer) error { w.wanted = 256; return arena.ErrLimit })
		if !errors.Is(err, errs.ErrBudget) {
			t.Fatalf("the write gave %v", err)
		}
		return s.used()
	}
	v.Pin()
	pinned := usedAfterRefusal()
	v.Unpin()
	if lifted := usedAfterRefusal(); lifted > pinned*3/4 {
		t.Errorf("with half deleted, the arena went from %d to %d bytes", pinned, lifted)
	}
}
