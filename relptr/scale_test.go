package relptr_test

import (
	"testing"

	"github.com/hotpack-go/hotpack/relptr"
)

func TestEachScaleReachesItsLastGranuleAndNoFurther(t *testing.T) {
	for scale, want := range []int64{32 << 30, 64 << 30, 128 << 30, 256 << 30} {
		s, granule := relptr.Scale(scale), 16<<scale
		if s.Reach() != want || s.Granule() != granule || s.Round(1) != granule || s.Round(granule+1) != 2*granule {
			t.Errorf("scale %d reaches %d by granules of %d", s, s.Reach(), s.Granule())
		}
		last := want - int64(granule)
		if p := s.Node(last); p != 1<<32-2 || s.Offset(p) != last || s.Offset(p+1) != last {
			t.Errorf("scale %d: the last granule has the pointer %#x", s, p)
		}
		for _, offset := range []int64{-int64(granule), int64(granule) / 2, want} {
			func() {
				defer func() {
					if recover() == nil {
						t.Errorf("scale %d has a pointer to %d", s, offset)
					}
				}()
				s.Node(offset)
			}()
		}
	}
}
