package lol_test

import (
	"testing"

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
