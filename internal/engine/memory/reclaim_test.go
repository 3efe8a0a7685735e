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
