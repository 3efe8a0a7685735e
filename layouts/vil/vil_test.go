package vil_test

import (
	"testing"

	"github.com/hotpack-go/hotpack/layouts/internal/layouttest"
	"github.com/hotpack-go/hotpack/layouts/vil"
)

var layout = layouttest.Layout{
	MaxEntries: vil.MaxEntries,
	Append:     vil.Append,
	Decode:     vil.Decode,
	Search:     vil.Search,
	ShapeOf:    vil.ShapeOf,
	Validate:   vil.Validate,
}

func TestConformance(t *testing.T) { layouttest.Run(t, layout) }

func FuzzValidate(f *testing.F) { layouttest.Fuzz(f, layout) }

func BenchmarkNode(b *testing.B) { layouttest.Benchmark(b, layout) }
