package ll

import (
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/layouttest"
	"github.com/hotpack-go/hotpack/layouts"
)

var layout = layouttest.Layout{
	MaxEntries: MaxEntries, Append: Append, Decode: Decode, Search: Search, ShapeOf: ShapeOf, Validate: Validate,
}

func TestConformance(t *testing.T) { layouttest.Run(t, layout) }

func TestRightTurnsAreThoseOfTheForm(t *testing.T) {
	for _, scale := range []uint32{1, 9, 1000} { // single, multiple and far masks
		f := layouts.Form{Height: 1, Bits: []uint32{9, 8, 30, 40, 35, 2, 50, 7, 11, 12, 13}}
		for i := range f.Bits {
			f.Bits[i] *= scale
		}
		for entry := range len(f.Bits) + 1 {
			var want []uint32
			for _, bit := range slices.Backward(f.Bits[:entry]) {
				if len(want) == 0 || bit < want[len(want)-1] {
					want = append(want, bit)
				}
			}
			if got := AppendRightTurns(nil, Append(nil, &f), entry); !slices.Equal(got, want) {
				t.Errorf("entry %d of %v has the turns %v, want %v", entry, f.Bits, got, want)
			}
		}
	}
}

func TestSubtreesAreThoseOfTheForm(t *testing.T) {
	for _, scale := range []uint32{1, 9, 1000} { // single, multiple and far masks
		f := layouts.Form{Height: 1, Bits: []uint32{9, 8, 30, 40, 35, 2, 50, 9, 30, 7, 11, 12, 13}}
		for i := range f.Bits {
			f.Bits[i] *= scale
		}
		node := Append(nil, &f)
		for entry := range len(f.Bits) + 1 {
			for bit := range 52 * scale {
				from, to := entry, entry
				for from > 0 && f.Bits[from-1] > bit {
					from--
				}
				for to < len(f.Bits) && f.Bits[to] > bit {
					to++
				}
				if first, last := Subtree(node, entry, bit); first != from || last != to {
					t.Fatalf("entry %d of %v is among %d to %d below bit %d, want %d to %d", entry, f.Bits, first, last, bit, from, to)
				}
			}
		}
	}
}

func FuzzValidate(f *testing.F) { layouttest.Fuzz(f, layout) }

func BenchmarkNode(b *testing.B) { layouttest.Benchmark(b, layout) }

// TestGolden pins the stored format with single, multiple and far masks.
func TestGolden(t *testing.T) {
	layouttest.Golden(t, layout, &layouts.Form{Height: 1, Bits: []uint32{9, 8, 30, 40, 50}}, "06000100"+"01"+"00002080000200c0"+"000810141617"+"00")
	layouttest.Golden(t, layout, &layouts.Form{Height: 2, Bits: []uint32{100, 3}}, "03040200"+"02"+"0c00"+"0810"+"000102")
	layouttest.Golden(t, layout, &layouts.Form{Height: 300, Bits: []uint32{layouts.TailBit}}, "02082c01"+"01"+"80000008"+"0001"+"00")
}

func TestDigest(t *testing.T) { layouttest.Digest(t, layout, "f349ac772db72289") }
