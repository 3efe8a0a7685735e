package marks

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMarksAgreeWithASlice(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for round := range 24 {
		draw := func() bool { return r.IntN(1<<(round%7)) == 0 }
		var s Set
		want := make([]bool, 1+r.IntN(200))
		s.Reset(len(want))
		for range 200 {
			switch i, marked := r.IntN(len(want)), draw(); {
			case r.IntN(3) == 0:
				s.Put(i, marked)
				want[i] = marked
			case r.IntN(3) <= round%2 && len(want) > 1:
				s.Remove(i)
				want = slices.Delete(want, i, i+1)
			default:
				s.Insert(i+1, marked)
				want = slices.Insert(want, i+1, marked)
			}
			var m Marks
			b := s.Append(nil)
			if rest, ok := m.Validate(append(b, 0xff, 0xff), len(want)); !ok || len(rest) != 2 || len(b) != Size(s.Marked, len(want)) {
				t.Fatalf("%x is not the marks %v", b, want)
			}
			agree(t, &m, want)
			s.Load(&m)
		}
	}
}

func agree(t *testing.T, m *Marks, want []bool) {
	var unmarked []uint64
	from := 0
	for i, marked := range want {
		j := i - len(unmarked)
		if before, got := m.Rank(i); before != j || got != marked || marked && m.Next(j, from) != i || !marked && m.Unmarked(i-j) != i {
			t.Fatalf("position %d of %v has %d before it, and %v", i, want, before, got)
		}
		if marked {
			from = i + 1
		} else {
			unmarked = append(unmarked, uint64(i))
		}
	}
	if first := len(unmarked) / 3; len(unmarked) > 0 {
		got := make([]uint64, len(unmarked)-first)
		if m.FillUnmarked(got, first); !slices.Equal(got, unmarked[first:]) {
			t.Fatalf("unmarked: got %v, want %v", got, unmarked[first:])
		}
	}
}

func TestBadMarksAreRefused(t *testing.T) {
	for about, b := range map[string][]byte{
		"no count": {}, "cut short": {2, 5}, "out of order": {2, 6, 5}, "twice": {2, 5, 5}, "past the end": {1, 200}, "too many": {0xff, 1},
		"a bitmap with another count": append([]byte{100}, make([]byte, 25)...),
	} {
		if _, ok := new(Marks).Validate(b, 200); ok {
			t.Errorf("%s: valid", about)
		}
	}
}
