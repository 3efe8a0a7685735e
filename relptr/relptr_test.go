package relptr_test

import (
	"testing"

	"github.com/hotpack-go/hotpack/relptr"
)

func TestRoundTrips(t *testing.T) {
	for _, offset := range []int64{16, 4096, 1<<31 - 16, 1 << 31, 1 << 32, 1<<32 + 16, 32<<30 - 16} {
		node, leaf := relptr.Node(offset), relptr.Leaf(offset)
		if node.Offset() != offset || leaf.Offset() != offset || node.IsLeaf() || !leaf.IsLeaf() || node == relptr.Nil {
			t.Errorf("offset %d gives the node %#x and the leaf %#x", offset, node, leaf)
		}
	}
	for _, row := range []uint32{0, 1, 1 << 30, relptr.MaxRow} {
		if p := relptr.Row(row); p.Row() != row || !p.IsLeaf() || p == relptr.Nil {
			t.Errorf("row %d gives %#x", row, p)
		}
	}
}

func TestNothingWraps(t *testing.T) {
	for name, f := range map[string]func(){
		"a negative offset":       func() { relptr.Node(-16) },
		"a part of a granule":     func() { relptr.Node(24) },
		"a node past the reach":   func() { relptr.Node(relptr.Reach) },
		"a leaf past the reach":   func() { relptr.Leaf(relptr.Reach) },
		"a row past the greatest": func() { relptr.Row(relptr.MaxRow + 1) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			f()
		})
	}
}

func TestRound(t *testing.T) {
	for size, want := range map[int]int{0: 0, 1: 16, 16: 16, 17: 32, 4095: 4096} {
		if got := relptr.Round(size); got != want {
			t.Errorf("Round(%d) = %d, want %d", size, got, want)
		}
	}
}
