package summary

import (
	"math"

	"github.com/hotpack-go/hotpack/relptr"
)

// Number says what the 64 bits of a weight mean.
type Number uint8

// The types of weights.
const (
	Unweighted Number = iota // the keys are only counted
	Unsigned
	Signed
	Float
)

// add returns the sum of two weights. That of integers wraps around.
func (n Number) add(a, b uint64) uint64 {
	if n == Float {
		return math.Float64bits(math.Float64frombits(a) + math.Float64frombits(b))
	}
	return a + b
}

// order returns a number that compares as the weight does under cmp.Compare: a NaN is the
// least, and -0 equals 0.
func (n Number) order(weight uint64) uint64 {
	const sign = 1 << 63
	switch f := math.Float64frombits(weight); {
	case n == Unsigned:
		return weight
	case n == Signed:
		return weight ^ sign
	case f >= 0:
		return weight | sign
	case f < 0:
		return ^weight
	}
	return 0
}

// total is what is known of the weights of some keys. The zero total is that of no keys.
type total struct {
	sum      uint64
	greatest uint64 // as order gives it
}

func (n Number) join(a, b total) total {
	return total{n.add(a.sum, b.sum), max(a.greatest, b.greatest)}
}

func (n Number) totalOf(weights []uint64) total {
	var sum, greatest uint64
	for _, w := range weights {
		sum, greatest = n.add(sum, w), max(greatest, n.order(w))
	}
	return total{sum, greatest}
}

// Sum returns the sum of the weights of the keys whose ranks are from lo up to, but without, hi.
func (n *Node) Sum(src Source, lo, hi int64) uint64 {
	a := adder{Source: src}
	if lo < hi {
		a.addNode(n, lo, hi)
	}
	return a.sum
}

// adder only ever adds, so a huge or infinite weight spoils no sum of a range that lacks it. Its
// methods take ranks within their subtree, which may lie beyond either end of it.
type adder struct {
	Source
	sum     uint64
	weights []uint64
}

func (a *adder) addNode(n *Node, lo, hi int64) {
	for i := n.entryAt(lo); i < len(n.entries) && n.start(i) < hi; i++ {
		switch e, start := n.entries[i], n.start(i); {
		case lo <= start && e.end() <= hi:
			a.sum = a.Number.add(a.sum, n.totals[i].sum)
		case e.ptr.IsLeaf():
			a.addLeaf(e.ptr, lo-start, hi-start)
		case e.isBottom():
			from, to := n.leavesOf(i)
			for child, keys := range n.leafKeys[from:to] {
				if start < hi && start+int64(keys) > lo {
					a.addLeaf(a.Tree.Child(e.ptr, child), lo-start, hi-start)
				}
				start += int64(keys)
			}
		default:
			a.addNode(n.child(i), lo-start, hi-start)
		}
	}
}

func (a *adder) addLeaf(leaf relptr.Ptr, lo, hi int64) {
	a.weights = a.Leaves.Weigh(a.weights[:0], leaf)
	a.sum = a.Number.add(a.sum, a.Number.totalOf(a.weights[max(lo, 0):min(hi, int64(len(a.weights)))]).sum)
}
