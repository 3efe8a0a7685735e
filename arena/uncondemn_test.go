package arena_test

import (
	"errors"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
)

// The holes that open in a segment while it is condemned are joined, and usable once it no longer is.
func TestUncondemnGivesTheHolesBack(t *testing.T) {
	l := newLedger(t, 1)
	l.heaps[0].SetLimit(1 << 20)
	for l.alloc(200, true) == nil {
	}
	l.heaps[0].SetLimit(1)
	for range len(l.objects) / 4 {
		l.free(l.r.IntN(len(l.objects)))
	}
	if !l.Condemn(0, 1<<40) {
		t.Fatal("nothing was condemned")
	}
	for range len(l.objects) * 3 / 4 {
		l.free(l.r.IntN(len(l.objects)))
	}
	if err := l.alloc(1000, true); !errors.Is(err, arena.ErrLimit) {
		t.Fatalf("with all segments condemned, an allocation gave %v", err)
	}
	l.Uncondemn()
	l.verify()
	for range 100 {
		check(t, l.alloc(1000, true))
	}
	for _, o := range l.objects {
		if l.Condemned(o.p, o.size) {
			t.Fatalf("%+v is still condemned", o)
		}
	}
	l.verify()
	l.heaps[0].SetLimit(0)
	l.drain()
}
