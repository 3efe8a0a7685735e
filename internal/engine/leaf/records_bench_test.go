package leaf

import (
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/marks"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

func BenchmarkTable(b *testing.B) {
	const count = 64
	uint32s := record.Type{Class: record.Uint, Size: 4}
	r, shape := rand.New(rand.NewPCG(1, 1)), shapeOf(uint32s, uint32s, int64s, uint32s)
	s := newValued(b, Records(shape), nil, count, func(int) Value {
		return recordOf(shape, []uint64{r.Uint64N(1 << 6), r.Uint64N(1 << 15), r.Uint64N(1 << 15), r.Uint64N(1 << 10)})
	})
	var batch Entries
	var out []byte
	for name, f := range map[string]func(){
		"one":    func() { out = s.leaf.AppendValue(out[:0], 40).Bytes },
		"all":    func() { batch.Reset(s.Kind); batch.AppendValues(&s.leaf, 0, All) },
		"encode": func() { out = s.appendValueRange(out[:0], &s.leaf, 0, count) },
		"insert": func() {
			out = s.appendEditedValues(out[:0], &s.leaf, &edit{marks.Edit{Rank: r.IntN(count), Added: 1}, s.values[r.IntN(count)]})
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f()
			}
		})
	}
}
