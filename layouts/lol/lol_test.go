package lol_test

import (
	"testing"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/layouts/internal/layouttest"
	"github.com/hotpack-go/hotpack/layouts/lol"
)

var layout = layouttest.Layout{
	MaxEntries: lol.MaxEntries,
	Append:     lol.Append,
	Decode:     lol.Decode,
	Search:     lol.Search,
	ShapeOf:    lol.ShapeOf,
	Validate:   lol.Validate,
}

func TestConformance(t *testing.T) { layouttest.Run(t, layout) }

func FuzzValidate(f *testing.F) { layouttest.Fuzz(f, layout) }

func BenchmarkNode(b *testing.B) { layouttest.Benchmark(b, layout) }

// TestGolden pins the stored format with a node that has a dense region, far
// bits, tail bits and a long header.
func TestGolden(t *testing.T) {
	const tail = layouts.TailBit
	layouttest.Golden(t, layout, &layouts.Form{Height: 300, Bits: []uint32{
		9, 8, 9, 7, 9, 8, 9, 3, 400, 5, 70_000, 4, 3_000_000, 2_900_000, 20, tail + 40, tail + 33, 1_000_000, 21,
		tail + 9, tail + 8, tail + 9, tail + 10, tail + 11, tail + 12, tail + 13, tail + 14, tail + 15,
	}}, "1c2e002c011f8a816a11c101809f86c1178058e00621f49e8ad0e3000000000000000001f16380f2874380c70cc00000")
}

// TestDigest pins the width of every field, which one node cannot.
func TestDigest(t *testing.T) { layouttest.Digest(t, layout, "eeeecda5bda725ba") }

func TestKeyDoesNotEscape(t *testing.T) {
	node := lol.Append(nil, &layouts.Form{Height: 1, Bits: []uint32{7}})
	if n := testing.AllocsPerRun(10, func() {
		k := layouts.NewKey([]byte{1}, 0)
		lol.Search(node, &k)
	}); n != 0 {
		t.Errorf("Search allocates %v times", n)
	}
}

func TestDenseRegionTakesOneRecord(t *testing.T) {
	f := &layouts.Form{Height: 1}
	for i := range byte(lol.MaxEntries - 1) {
		f.Bits = append(f.Bits, layouts.Mismatch(layouts.NewKey([]byte{9, i}, 0), layouts.NewKey([]byte{9, i + 1}, 0)))
	}
	if s := lol.ShapeOf(lol.Append(nil, f)); s.Slots != 8 {
		t.Errorf("256 consecutive keys take %d bytes before the slots, want 8", s.Slots)
	}
}
