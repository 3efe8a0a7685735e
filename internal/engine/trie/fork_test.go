package trie

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/relptr"
)

// forked toggles some rows of a random half, beside a fork. It returns the fork, and the rows before and after.
func (tr rowTree) forked(r *rand.Rand, toggles int) (fork rowTree, before, after []bool) {
	after = make([]bool, len(tr.table))
	toggle := func(n int) {
		for range n {
			row := r.IntN(len(after))
			tr.toggle(row)
			after[row] = !after[row]
		}
	}
	toggle(len(after))
	fork, before = rowTree{tr.Fork(tr.table), nil, tr.t, tr.table}, slices.Clone(after)
	want := fork.parts()
	tr.keepAll = true
	if toggle(toggles); !slices.Equal(fork.parts(), want) {
		tr.t.Fatal("the fork has changed")
	}
	return fork, before, after
}

func TestDiffFindsWhatChangedSinceAFork(t *testing.T) {
	eachTree(t, func(t *testing.T, tr rowTree, r *rand.Rand) {
		toggles := 1 + r.IntN(40)
		fork, before, after := tr.forked(r, toggles)
		got := [2][]bool{slices.Clone(before), slices.Clone(after)}
		var d Diff
		d.Start([2]*Tree{fork.Tree, tr.Tree})
		// The rows are in the order of their keys. The side that is behind takes the next leaf.
		last, leaves := [2]int{-1, -1}, 0
		for min(last[0], last[1]) < len(after) {
			side := 0
			if last[1] < last[0] {
				side = 1
			}
			p := d.Next(side)
			if p == relptr.Nil {
				last[side] = len(after)
				continue
			}
			row := int(p.Row())
			if !got[side][row] || row <= last[side] {
				t.Fatalf("tree %d gave row %d after row %d", side, row, last[side])
			}
			got[side][row], last[side] = false, row
			leaves++
		}
		if !slices.Equal(got[0], got[1]) {
			t.Error("the trees still differ without the leaves that Diff gave")
		}
		if leaves > 3*toggles {
			t.Errorf("Diff gave %d leaves for %d changes", leaves, toggles)
		}
	})
}
