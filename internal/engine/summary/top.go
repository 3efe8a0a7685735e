package summary

import (
	"container/heap"

	"github.com/hotpack-go/hotpack/relptr"
)

// Top goes through a range of keys from the heaviest down, and through equal weights in the order
// of the keys. It is a best-first search: a subtree is opened only when its greatest weight is due.
type Top struct {
	src    Source
	lo, hi int64
	queue  candidates
}

// candidate is some keys that are not yet given out. None of them comes before one that has its
// weight and its rank.
type candidate struct {
	weight uint64 // as Number.order gives it
	rank   int64
	start  int64 // the rank of the first key of the subtree or the leaf

	// Either a subtree, of which so many leaves were opened if it is a bottom node,
	subtree
	opened int
	// or a leaf that was opened. Then weight and rank are those of its next key.
	leaf    relptr.Ptr
	weights []uint64
}

func (c *candidate) precedes(weight uint64, rank int64) bool {
	return c.weight > weight || c.weight == weight && c.rank < rank
}

type candidates []*candidate

func (q candidates) Len() int           { return len(q) }
func (q candidates) Less(i, j int) bool { return q[i].precedes(q[j].weight, q[j].rank) }
func (q candidates) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *candidates) Push(c any)        { *q = append(*q, c.(*candidate)) }

func (q *candidates) Pop() any {
	last := len(*q) - 1
	c := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return c
}

// Top returns the search of the keys whose ranks are from lo up to, but without, hi.
func (n *Node) Top(src Source, lo, hi int64) *Top {
	t := &Top{src: src, lo: lo, hi: hi}
	if lo < hi {
		t.openNode(n, 0)
	}
	return t
}

// Next returns the leaf of the next key, and its rank there. It reports false if there is none.
func (t *Top) Next() (leaf relptr.Ptr, within int, ok bool) {
	for len(t.queue) > 0 {
		c := heap.Pop(&t.queue).(*candidate)
		if c.weights != nil {
			within = int(c.rank - c.start)
			t.queueKey(c, *c)
			return c.leaf, within, true
		}
		switch e := c.node.entries[c.entry]; {
		case e.ptr.IsLeaf():
			t.openLeaf(e.ptr, c.start)
		case e.isBottom():
			t.openBottom(c)
		default:
			t.openNode(c.node.child(c.entry), c.start)
		}
	}
	return relptr.Nil, 0, false
}

// openNode queues the entries of n that have keys in the range.
func (t *Top) openNode(n *Node, start int64) {
	first := n.entryAt(t.lo - start)
	block := make([]candidate, min(n.entryAt(t.hi-1-start)+1, len(n.entries))-first)
	for i := range block {
		entry := first + i
		rank := start + n.start(entry)
		block[i] = candidate{weight: n.totals[entry].greatest, rank: rank, start: rank, subtree: subtree{n, entry}}
		heap.Push(&t.queue, &block[i])
	}
}

// openBottom opens the next leaf of a bottom node that has keys in the range. The greatest weight
// of that leaf then bounds those of the rest.
func (t *Top) openBottom(c *candidate) {
	n := c.node
	from, to := n.leavesOf(c.entry)
	opened := false
	for ; from+c.opened < to; c.opened++ {
		child := int(n.leafOrder[from+c.opened])
		start := c.start + n.keysBefore(c.entry, child)
		switch {
		case start >= t.hi || start+int64(n.leafKeys[from+child]) <= t.lo:
		case opened:
			c.rank = start
			heap.Push(&t.queue, c)
			return
		default:
			c.weight, opened = t.openLeaf(t.src.Tree.Child(n.entries[c.entry].ptr, child), start), true
		}
	}
}

// openLeaf queues the heaviest key that a leaf has in the range, and returns the greatest weight
// of all its keys.
func (t *Top) openLeaf(leaf relptr.Ptr, start int64) (greatest uint64) {
	c := &candidate{start: start, leaf: leaf, weights: t.src.Leaves.Weigh(nil, leaf)}
	for i, w := range c.weights {
		c.weights[i] = t.src.Number.order(w)
		greatest = max(greatest, c.weights[i])
	}
	t.queueKey(c, candidate{weight: greatest, rank: -1})
	return greatest
}

// queueKey queues an open leaf for its first key in the range that comes after last, if it has one.
func (t *Top) queueKey(c *candidate, last candidate) {
	found := false
	for rank := max(c.start, t.lo); rank < min(c.start+int64(len(c.weights)), t.hi); rank++ {
		if w := c.weights[rank-c.start]; (!found || w > c.weight) && last.precedes(w, rank) {
			c.weight, c.rank, found = w, rank, true
		}
	}
	if found {
		heap.Push(&t.queue, c)
	}
}
