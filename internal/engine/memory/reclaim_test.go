package memory

import "testing"

// A recovery cuts the reserve down, so it comes nearer to the writers' limit than any other writing does.
func TestMaintenanceWorksWithAnyHeadroom(t *testing.T) {
	s, _ := newFilledSpace(t)
	o := s.owner
	o.Limit = 2 << 20
	o.Start(s)
	for _, recovering := range []bool{false, true} {
		o.Recovering.Store(recovering)
		for _, headroom := range []int64{o.spare(), o.spare() - 1, 0, -o.spare(), -o.reserve()} {
			o.Charge(s.headroom() - headroom)
			if bytes := s.tolerated(whileWriting); bytes <= 0 {
				t.Errorf("recovering: %t; with a headroom of %d, %d free bytes are tolerated", recovering, headroom, bytes)
			}
			s.maintain()
		}
	}
}

// When the arena may not grow at all, the only room for a round's copies is in the sparse segments themselves.
func TestAWriteGetsRoomWhenAllHolesAreInTheSparsestSegments(t *testing.T) {
	for from := 1000; from < 1200; from += 10 {
		s, leaves, _ := newSpace(t)
		o := s.owner
		o.Limit = 4 << 20
		o.Start(s)
		for i := range filled {
			must(t, s.Write(new(Writer), leaves.set(i, true)))
		}
		for i := from; i < from+1400; i++ {
			if i%16 != 0 {
				must(t, s.Write(new(Writer), leaves.set(i, false)))
			}
		}
		s.drain()
		s.trim()
		s.Arena.KeepSpare(0)
		o.Charge(s.moveLimit() - s.Arena.Size() + 1)
		if err := s.Write(new(Writer), leaves.set(0, true)); err != nil {
			t.Errorf("with deletes from %d on and %d bytes free: %v", from, s.free(), err)
		}
	}
}
