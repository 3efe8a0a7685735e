package parallel_test

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/parallel"
)

var someCores = []int{0, 1, 2, 7}

func TestEachKeepsTheOrderAndStops(t *testing.T) {
	const n, last = 500, 300
	for _, cores := range someCores {
		var busy atomic.Int32
		next := 0
		parallel.Each(cores, n, func() func(int, *int) {
			return func(i int, square *int) {
				busy.Add(1)
				for range i * 7 % 5 { // so that jobs overtake each other
					runtime.Gosched()
				}
				*square = i * i
				busy.Add(-1)
			}
		}, func(square *int) bool {
			if *square != next*next {
				t.Fatalf("%d cores: result %d is %d", cores, next, *square)
			}
			next++
			return next <= last
		})
		if next != last+1 || busy.Load() != 0 {
			t.Errorf("%d cores: %d results were used, and %d workers still run", cores, next, busy.Load())
		}
	}
}

func TestNextIsFreeWhileJobFills(t *testing.T) {
	errStop := errors.New("stop")
	for _, cores := range someCores {
		finished := 0
		p := parallel.New(cores, func() func(*int) { return func(j *int) { *j = -*j } }, func(j *int) error {
			if finished++; *j != -finished {
				t.Fatalf("%d cores: job %d ended as %d", cores, finished, *j)
			}
			if finished == 100 {
				return errStop
			}
			return nil
		})
		var err error
		for *p.Job() = 1; err == nil; {
			var next *int
			if next, err = p.Next(); err == nil {
				*next = *p.Job() + 1
				err = p.Send()
			}
		}
		if p.Close(); !errors.Is(err, errStop) || finished != 100 {
			t.Errorf("%d cores: %v after %d jobs", cores, err, finished)
		}
	}
}

func TestSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, distinct := range []uint64{1, 3, 1 << 60} {
		items := make([]uint64, 15_000)
		for i := range items {
			items[i] = random.Uint64N(distinct)
		}
		want := slices.Sorted(slices.Values(items))
		for _, cores := range someCores {
			plain, byFunc := slices.Clone(items), slices.Clone(items)
			parallel.Sort(cores, plain)
			if parallel.SortFunc(cores, byFunc, cmp.Compare); !slices.Equal(plain, want) || !slices.Equal(byFunc, want) {
				t.Errorf("%d cores, items below %d: not sorted", cores, distinct)
			}
		}
	}
}
