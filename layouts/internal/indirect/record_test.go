package indirect

import (
	"testing"

	"github.com/hotpack-go/hotpack/layouts"
)

func TestFieldsFitTheirRecords(t *testing.T) {
	for class := range widths {
		for kind, w := range widths[class] {
			if used, room := tagBits[kind]+w[0]+w[1]+w[2], 8*min(kindSizes[kind], wordSize); used > room {
				t.Errorf("class %d, kind %d: %d bits in a record of %d", class, kind, used, room)
			}
		}
	}
}

// The short ways to read and write near records must agree with the rules.
func TestShortcutsFollowTheRules(t *testing.T) {
	for m := 1; m < MaxEntries; m++ {
		s := &spans[m]
		if r := &s.class.byKind[near1]; s.near1Gaps != 0 && (uint32(s.near1Gaps) != r.gapMask+1 || r.gapShift-r.splitShift != s.splitBits) {
			t.Errorf("%d entries: span %+v disagrees with rule %+v", m+1, *s, *r)
		}
		for w := uint32(0); w < firstTail; w += 0x01234567 {
			r := &s.class.byTop[w>>28]
			if r.size == 1 && s.near1Gaps == 0 {
				continue
			}
			if size, split := s.near(w); size != int(r.size) || split != r.split(w) {
				t.Fatalf("%d entries, word %#x: size %d, split %d; want %d, %d", m+1, w, size, split, r.size, r.split(w))
			}
		}
	}
}

func TestAppendRefusesImpossibleForms(t *testing.T) {
	for name, f := range map[string]*layouts.Form{
		"one entry": {Height: 1},
		"too wide":  {Height: 1, Bits: make([]uint32, MaxEntries)},
		"no height": {Bits: []uint32{0}},
		"too high":  {Height: layouts.MaxHeight + 1, Bits: []uint32{0}},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("Append does not panic")
				}
			}()
			Append(nil, f, true)
		})
	}
}
