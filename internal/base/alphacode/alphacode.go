// Package alphacode builds optimal alphabetic codes: prefix codes whose words
// sort as their symbols do.
//
// The construction is that of Garsia and Wachs, whose codes cost the same as
// those of Hu and Tucker. A code is given by its word lengths alone, which are
// the depths of the leaves of a full binary tree, from left to right.
package alphacode

import (
	"math/bits"
	"slices"
)

// A Builder holds scratch space that it reuses from one code to the next. The
// zero value is ready. It is not safe for concurrent use.
type Builder struct {
	forest []tree
	parent []int32 // by node: the leaves, then inner nodes in order of creation
	depth  []int32
}

type tree struct {
	weight uint64
	root   int32
}

// Lengths returns the word lengths of an alphabetic code for the weights.
//
// The code has the least weighted length, unless that takes words of more than
// limit bits: then the smallest weights are raised until it fits. Lengths
// panics if no code fits. The largest weight times len(weights) must be below 2⁶³.
func (b *Builder) Lengths(weights []uint64, limit int) []uint8 {
	if len(weights) == 0 {
		return nil
	}
	if limit > 255 || bits.Len(uint(len(weights)-1)) > limit {
		panic("alphacode: no code fits the length limit")
	}
	// The loop ends at the latest when the floor makes all weights equal.
	heaviest := slices.Max(weights)
	for floor := uint64(0); ; floor = max(1, 4*floor, heaviest>>limit) {
		depths := b.depths(weights, min(floor, max(heaviest, 1)))
		if int(slices.Max(depths)) > limit {
			continue
		}
		lengths := make([]uint8, len(depths))
		for i, d := range depths {
			lengths[i] = uint8(d)
		}
		return lengths
	}
}

// depths builds a tree that need not be alphabetic, but whose leaves lie at
// the depths that they have in an optimal alphabetic one.
func (b *Builder) depths(weights []uint64, floor uint64) []int32 {
	n := len(weights)
	b.forest = b.forest[:0]
	b.parent = slices.Grow(b.parent[:0], 2*n)[:n]
	for i, w := range weights {
		b.forest = append(b.forest, tree{max(w, floor), int32(i)})
		b.settle(0)
	}
	for len(b.forest) > 1 {
		b.join(len(b.forest) - 2)
	}

	b.depth = slices.Grow(b.depth[:0], 2*n)[:2*n-1]
	b.depth[2*n-2] = 0
	for i := 2*n - 3; i >= 0; i-- {
		b.depth[i] = b.depth[b.parent[i]] + 1
	}
	return b.depth[:n]
}

// settle restores the invariant that a tree is lighter than the one two places
// to its left, for the tree that has fromEnd others to its right.
func (b *Builder) settle(fromEnd int) {
	for {
		i := len(b.forest) - 1 - fromEnd
		if i < 2 || b.forest[i].weight < b.forest[i-2].weight {
			return
		}
		b.join(i - 2)
	}
}

// join merges trees i and i+1, and moves the result left past all lighter trees.
func (b *Builder) join(i int) {
	left, right := b.forest[i], b.forest[i+1]
	joined := tree{left.weight + right.weight, int32(len(b.parent))}
	b.parent = append(b.parent, 0)
	b.parent[left.root], b.parent[right.root] = joined.root, joined.root

	b.forest = slices.Delete(b.forest, i+1, i+2)
	for ; i > 0 && b.forest[i-1].weight < joined.weight; i-- {
		b.forest[i] = b.forest[i-1]
	}
	b.forest[i] = joined
	b.settle(len(b.forest) - 1 - i)
}
