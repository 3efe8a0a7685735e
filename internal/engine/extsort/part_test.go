package extsort

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

// numbered returns n records with distinct values, and keys drawn from a set of the given size.
func numbered(n, keys int) []record {
	rng, records := rand.New(rand.NewPCG(2, 2)), make([]record, n)
	for i := range records {
		records[i] = record{bytes.TrimRight(fmt.Appendf(nil, "%b", rng.IntN(keys)), "0"), fmt.Append(nil, i)}
	}
	return records
}

func TestPartsDoNotChangeOutput(t *testing.T) {
	for _, procs := range []int{1, 4} {
		for _, keys := range []int{2, 7, 100, 1 << 30} {
			t.Run(fmt.Sprintf("procs=%d/keys=%d", procs, keys), func(t *testing.T) {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
				p := tinyPlan
				p.lanes, p.parts = 4, procs
				s := open(t, newSorter(p, t.TempDir()))
				checkSort(t, s, numbered(3000, keys))
				if parts := len(s.result.extents); parts > procs || parts < min(procs, 2) {
					t.Errorf("%d parts", parts)
				}
			})
		}
	}
}

func TestPartsAreEven(t *testing.T) {
	s := open(t, newSorter(planFor(16<<20, 4), t.TempDir()))
	mustIter(t, s, numbered(100000, 1<<30)).Close()
	for i, e := range s.result.extents {
		if e.size < s.result.size/6 || e.size > s.result.size/3 {
			t.Errorf("part %d has %d of %d bytes, want about a quarter", i, e.size, s.result.size)
		}
	}
}

func TestIndexesAreBounded(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	s := open(t, newSorter(tinyPlan, t.TempDir()))
	if err := errors.Join(addAll(s, sample(3000)), s.stopLanes()); err != nil {
		t.Fatal(err)
	}
	for i, tier := range s.tiers {
		for _, r := range tier.runs {
			size := 0
			for _, m := range r.index.marks {
				size += markSize + cap(m.key)
			}
			if size > tinyPlan.index || i > 0 && size == 0 {
				t.Errorf("a run of tier %d has an index of %d bytes", i, size)
			}
		}
	}
}

func TestWriteErrorInAnyPart(t *testing.T) {
	for i := range tinyPlan.parts {
		s := open(t, newSorter(tinyPlan, t.TempDir()))
		readOnly, err := os.Open(os.DevNull)
		if err != nil {
			t.Fatal(err)
		}
		s.addTier().spools[i].file = readOnly
		if addAll(s, numbered(200, 1<<30)) == nil {
			t.Errorf("no error from part %d", i)
		}
	}
}
