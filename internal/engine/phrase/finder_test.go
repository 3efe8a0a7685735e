package phrase

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

func TestTheBestRarePhrasesStayWhereverTheyCome(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	r := rand.New(rand.NewPCG(5, 5))
	// repeated returns n lists of noise, each so many times, of which no copies are far apart.
	repeated := func(n, times int) (lists [][]Code) {
		for range n {
			list := make([]Code, 50)
			for i := range list {
				list[i] = Code(testPages + r.IntN(testEnd-testPages))
			}
			for range times {
				lists = append(lists, slices.Clone(list))
			}
		}
		return lists
	}
	const memory = 16_000 // codes; the lists that come twice have three times as many
	for name, parts := range map[string][3][][]Code{
		"first":                       {nil, repeated(40, 6), repeated(1000, 2)},
		"last":                        {repeated(1000, 2), repeated(40, 6), nil},
		"after what does not repeat":  {repeated(1000, 1), repeated(40, 6), nil},
		"among what repeats a little": {repeated(500, 4), repeated(40, 12), repeated(500, 4)},
	} {
		lists := slices.Concat(parts[:]...)
		table, saved := withRare(trained(lists, 0), lists, memory)
		f := fixture{table: table, index: must(table.NewIndex())}
		best, size, actual := 0, 0, -len(table.dictionary)
		for _, list := range parts[1] {
			best, size = best+table.Saving(table.References(f.encode(list))), size+Size(list)
		}
		for _, list := range lists {
			actual += table.Saving(table.References(f.encode(list)))
		}
		if f.index.Free(); best < size*8/10 || saved < int64(actual)*8/10 || saved > int64(actual)*12/10 {
			t.Errorf("%s: the best lists save %d of their %d bytes; all save %d, not %d", name, best, size, actual, saved)
		}
	}
}
