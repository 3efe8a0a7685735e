package memory

import "testing"

func TestWhatIsDeletedDuringAFutileRoundIsReclaimedForTheNextWrite(t *testing.T) {
	const triesBeforeRounds = 3
	s, leaves := newFilledSpace(t)
	refuse(t, s, nil)
	before := s.used()
	s.futileAt = 0 // so that the next write runs a round, which gains nothing
	refuse(t, s, map[int]Change{triesBeforeRounds + 1: leaves.deleteHalf})
	if refuse(t, s, nil); s.used() > before*3/4 {
		t.Errorf("with half deleted, the arena went from %d to %d bytes", before, s.used())
	}
	if tries := refuse(t, s, nil); tries != triesBeforeRounds {
		t.Errorf("with nothing deleted since the last rounds, a write was tried %d times", tries)
	}
}

func TestWhatAPinKeptIsReclaimedOnceItIsLifted(t *testing.T) {
	s, leaves := newFilledSpace(t)
	// A bare try does no maintenance, so the deletes leave their holes.
	_, err := s.try(new(Writer), ordinary, leaves.deleteHalf)
	must(t, err)
	s.pause()
	v := s.Freeze(leaves)
	s.resume()
	v.Pin()
	refuse(t, s, nil)
	pinned := s.used()
	v.Unpin()
	if refuse(t, s, nil); s.used() > pinned*3/4 {
		t.Errorf("with half deleted, the arena went from %d to %d bytes", pinned, s.used())
	}
}
