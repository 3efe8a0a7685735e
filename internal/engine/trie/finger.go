package trie

import (
	"math"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Finger is a Walk for many seeks that lie close together. Given the bit at which a key parts
// from the leaf, the nodes on the path often show that the key is absent, and no leaf is read.
type Finger struct {
	Walk
	forms []decodedNode // by depth
}

type decodedNode struct {
	node relptr.Ptr
	layouts.Form
}

// Size returns about the bytes that f holds on to.
func (f *Finger) Size() int { return 192 * cap(f.forms) }

// Detach lets go of the tree, whose nodes may then be freed.
func (f *Finger) Detach() {
	f.Walk.Detach()
	for i := range f.forms {
		f.forms[i].node = relptr.Nil
	}
}

func (f *Finger) branches(depth int) []uint32 {
	for depth >= len(f.forms) {
		f.forms = append(f.forms, decodedNode{})
	}
	d := &f.forms[depth]
	if node := f.path[depth].Node; node != d.node {
		f.tree.encoding.decode(f.tree.Arena.Bytes(node), &d.Form)
		d.node = node
	}
	return d.Bits
}

// NoBit stands for a branch that does not exist.
const NoBit = math.MaxUint32

// Fork is where a key leaves the path: above the largest subtree on it whose branches all test
// later bits than the one at which the key parts from the leaf.
type Fork struct {
	// Branch is set if the subtree's parent tests that very bit. Otherwise the key belongs
	// in the subtree if that is a leaf, and else right before or right after it.
	Branch bool
	// Top is the bit of the subtree's first branch, or NoBit for a leaf.
	Top uint32

	depth, last int // of the subtree's last entry
}

// Fork returns where a key that parts from the leaf at bit leaves the path.
func (f *Finger) Fork(bit uint32) Fork {
	fork := Fork{Top: NoBit, depth: -1}
	for depth := len(f.path) - 1; depth >= 0; depth-- {
		bits, first := f.branches(depth), int(f.path[depth].Entry)
		last := first
		for ; first > 0 && bits[first-1] > bit; first-- {
			fork.Top = min(fork.Top, bits[first-1])
		}
		for ; last < len(bits) && bits[last] > bit; last++ {
			fork.Top = min(fork.Top, bits[last])
		}
		if first > 0 || last < len(bits) {
			fork.Branch = first > 0 && bits[first-1] == bit || last < len(bits) && bits[last] == bit
			fork.depth, fork.last = depth, last
			break
		}
	}
	return fork
}

// NextBranch returns the bit at which the keys after a fork's subtree part from those in it,
// or NoBit if there are none.
func (f *Finger) NextBranch(fork Fork) uint32 {
	for depth := fork.depth; depth >= 0; depth-- {
		entry := fork.last
		if depth < fork.depth {
			entry = int(f.path[depth].Entry)
		}
		if bits := f.branches(depth); entry < len(bits) {
			return bits[entry]
		}
	}
	return NoBit
}

// Follow is Descend from a fork that is a branch.
func (f *Finger) Follow(fork Fork, q *layouts.Probe) {
	node := f.path[fork.depth].Node
	f.path = f.path[:fork.depth]
	f.descendFrom(node, q)
}
