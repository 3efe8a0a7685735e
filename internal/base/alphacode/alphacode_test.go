package alphacode

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// everyTree lists the leaf depths of all full binary trees with n leaves.
func everyTree(n int) [][]uint8 {
	if n == 1 {
		return [][]uint8{{0}}
	}
	var all [][]uint8
	for k := 1; k < n; k++ {
		for _, left := range everyTree(k) {
			for _, right := range everyTree(n - k) {
				depths := slices.Concat(left, right)
				for i := range depths {
					depths[i]++
				}
				all = append(all, depths)
			}
		}
	}
	return all
}

func cost(weights []uint64, lengths []uint8) (sum uint64) {
	for i, w := range weights {
		sum += w * uint64(lengths[i])
	}
	return sum
}

// leastCost tries every root of every run of symbols.
func leastCost(weights []uint64) uint64 {
	n := len(weights)
	best := make([][]uint64, n)
	for i := n - 1; i >= 0; i-- {
		best[i] = make([]uint64, n)
		sum := weights[i]
		for j := i + 1; j < n; j++ {
			sum += weights[j]
			best[i][j] = math.MaxUint64
			for k := i; k < j; k++ {
				best[i][j] = min(best[i][j], best[i][k]+best[k+1][j]+sum)
			}
		}
	}
	return best[0][n-1]
}

// isTree reports whether lengths are the leaf depths of a full binary tree, in order.
func isTree(lengths []uint8) bool {
	var stack []uint8
	for _, d := range lengths {
		for d > 0 && len(stack) > 0 && stack[len(stack)-1] == d {
			stack, d = stack[:len(stack)-1], d-1
		}
		stack = append(stack, d)
	}
	return slices.Equal(stack, []uint8{0})
}

func TestAgainstEveryTree(t *testing.T) {
	var b Builder
	values := []uint64{0, 1, 2, 5}
	for n := 1; n <= 7; n++ {
		trees := everyTree(n)
		weights := make([]uint64, n)
		for choice := range 1 << (2 * n) {
			for i := range weights {
				weights[i] = values[choice>>(2*i)&3]
			}
			want := uint64(math.MaxUint64)
			for _, depths := range trees {
				want = min(want, cost(weights, depths))
			}
			if got := b.Lengths(weights, 255); !isTree(got) || cost(weights, got) != want {
				t.Fatalf("weights %v: lengths %v cost %d, want a tree of cost %d", weights, got, cost(weights, got), want)
			}
		}
	}
}

func drawWeights(t *rapid.T) []uint64 {
	n := rapid.IntRange(1, 120).Draw(t, "n")
	top := uint64(1) << rapid.IntRange(0, 40).Draw(t, "bits")
	return rapid.SliceOfN(rapid.Uint64Range(0, top), n, n).Draw(t, "weights")
}

func TestAgainstDynamicProgram(t *testing.T) {
	var b Builder
	rapid.Check(t, func(t *rapid.T) {
		weights := drawWeights(t)
		got, want := b.Lengths(weights, 255), leastCost(weights)
		if !isTree(got) || cost(weights, got) != want {
			t.Fatalf("lengths %v cost %d, want a tree of cost %d", got, cost(weights, got), want)
		}
	})
}

func TestLimit(t *testing.T) {
	var b Builder
	rapid.Check(t, func(t *rapid.T) {
		limit := rapid.IntRange(7, 24).Draw(t, "limit")
		if got := b.Lengths(drawWeights(t), limit); !isTree(got) || int(slices.Max(got)) > limit {
			t.Fatalf("lengths %v are no tree of height %d or less", got, limit)
		}
	})
}

func TestImpossibleLimit(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("five symbols got words of two bits")
		}
	}()
	new(Builder).Lengths(make([]uint64, 5), 2)
}
