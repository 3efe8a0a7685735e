package trie

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

func TestPruneGivesTheShapeOfTheBulkLoad(t *testing.T) {
	eachTree(t, func(t *testing.T, empty rowTree, r *rand.Rand) {
		n := len(empty.table)
		present := slices.Repeat([]bool{true}, n)
		tr := empty.loaded(present)
		defer tr.Close()
		for range 12 {
			from := r.IntN(n)
			to := min(from+1+r.IntN(n/3), n)
			for row := from; row < to; row++ {
				if !present[row] {
					continue
				}
				bit := int64(-1)
				if to < n {
					bit = int64(layouts.Mismatch(tr.table.key(row), tr.table.key(to)))
				}
				w, _ := tr.descend(row)
				tr.must(w.Prune(bit, func(p relptr.Ptr) {
					if next := slices.Index(present[row:to], true); next < 0 || int(p.Row()) != row+next {
						t.Fatalf("pruning from row %d up to %d drops row %d", row, to, p.Row())
					}
					present[p.Row()] = false
					tr.rows--
				}))
			}
			bulk := tr.loaded(present)
			if got, want := tr.outline(), bulk.outline(); slices.Contains(present[from:to], true) || !slices.Equal(got, want) {
				t.Fatalf("without rows %d up to %d:\n got %v\nwant %v", from, to, got, want)
			}
			bulk.Close()
		}
	})
}

func TestPruneTakesManyLeavesAtOnce(t *testing.T) {
	const rows = 20_000
	empty := newRowTree(t, Config{Fanout: LL.MaxFanout()}, make(table, rows))
	defer empty.Close()
	tr, changes := empty.loaded(slices.Repeat([]bool{true}, rows)), 0
	defer tr.Close()
	for row := 0; row < rows; changes++ {
		w, _ := tr.descend(row)
		tr.must(w.Prune(-1, func(relptr.Ptr) { row++ }))
	}
	if changes > rows/400 || tr.Root() != relptr.Nil {
		t.Errorf("%d rows took %d changes, and the root is %v", rows, changes, tr.Root())
	}
}
