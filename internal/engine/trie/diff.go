package trie

import (
	"slices"

	"github.com/hotpack-go/hotpack/relptr"
)

// Diff hands out the leaves of two trees, each tree's in order, and leaves out subtrees that
// both have. The trees must not change meanwhile.
type Diff struct {
	trees [2]*Tree
	rest  [2][]relptr.Ptr // what is left of each tree, the last subtree first
}

// Start puts d before the first leaves of the trees.
func (d *Diff) Start(trees [2]*Tree) {
	d.trees = trees
	for side, t := range trees {
		if d.rest[side] = d.rest[side][:0]; t.Root() != relptr.Nil {
			d.rest[side] = append(d.rest[side], t.Root())
		}
	}
}

// Next returns the next leaf of one tree, or Nil if it has no more. A subtree is left out when it
// comes next in both trees, so the caller should take their leaves in the order of their keys.
func (d *Diff) Next(side int) relptr.Ptr {
	for len(d.rest[side]) > 0 {
		own, other := d.peek(side), relptr.Nil
		if d.trees[0].Arena == d.trees[1].Arena { // or equal pointers mean nothing
			other = d.peek(1 - side)
		}
		switch {
		case own == other:
			d.pop(0)
			d.pop(1)
		case d.trees[1-side].HeightOf(other) > d.trees[side].HeightOf(own): // it may hold own
			d.open(1 - side)
		case own.IsLeaf():
			return d.pop(side)
		default:
			d.open(side)
		}
	}
	return relptr.Nil
}

func (d *Diff) peek(side int) relptr.Ptr {
	if n := len(d.rest[side]); n > 0 {
		return d.rest[side][n-1]
	}
	return relptr.Nil
}

func (d *Diff) pop(side int) relptr.Ptr {
	p := d.peek(side)
	d.rest[side] = d.rest[side][:len(d.rest[side])-1]
	return p
}

// open replaces the next subtree of one tree, which is a node, by its children.
func (d *Diff) open(side int) {
	node := d.pop(side)
	n := len(d.rest[side])
	d.rest[side] = d.trees[side].Children(d.rest[side], node)
	slices.Reverse(d.rest[side][n:])
}
