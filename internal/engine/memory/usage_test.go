package memory

import (
	"sync/atomic"
	"testing"
)

// Usage reads its counters one after another, so any may be far ahead of the rest.
func TestUsageHasNoNegativePartWhenWritersOutrunIt(t *testing.T) {
	s, _ := newFilledSpace(t)
	total := s.owner.Usage().Total()
	for name, counter := range map[string]*atomic.Int64{
		"retired nodes": &s.first.retiredBytes[0], "retired leaves": &s.first.retiredBytes[1],
		"held nodes": &s.held[0], "held leaves": &s.held[1],
	} {
		counter.Add(2 * total)
		u := s.owner.Usage()
		counter.Add(-2 * total)
		if min(u.Nodes, u.Leaves, u.Free, u.Overhead) < 0 || u.Total() != total {
			t.Errorf("with the %s ahead, %d bytes are divided as %+v", name, total, u)
		}
	}
}
