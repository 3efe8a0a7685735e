package art

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// Load builds a tree from entries in any order; the last value of a key wins. It
// partitions them by radix from the top down, so each node is made once, at its
// final size. Until it returns, it takes 16 bytes per entry, or a little more, from
// the Go heap, which the limit does not count.
func Load(c Config, entries iter.Seq2[[]byte, uint64]) (*Tree, error) {
	t, err := New(c)
	if err != nil {
		return nil, err
	}
	if err := t.load(entries); err != nil {
		t.Close()
		return nil, fmt.Errorf("art: %w", err)
	}
	return t, nil
}

// item is a leaf that is yet to be linked. Its rank is 0 if its key ends at the node
// being built, and otherwise 1 + its label there.
type item struct {
	leaf relptr.Ptr
	rank uint16
}

// partition is the leaves that go below slot. Their keys share depth bytes or more.
type partition struct {
	slot  *store.Slot
	items []item
	depth int
}

func (t *Tree) load(entries iter.Seq2[[]byte, uint64]) error {
	var items []item
	for key, value := range entries {
		if err := t.store.Admit(key); err != nil {
			return err
		}
		leaf, err := t.store.NewLeaf(key, value)
		if err != nil {
			return err
		}
		items = append(items, item{leaf: leaf})
	}
	if len(items) == 0 {
		return nil
	}
	scratch := make([]item, len(items))
	for todo := []partition{{&t.root, items, 0}}; len(todo) > 0; {
		part := todo[len(todo)-1]
		path := t.rank(part)
		sortByRank(part.items, scratch)
		var err error
		if todo, err = t.build(part, path, todo[:len(todo)-1]); err != nil {
			return err
		}
	}
	return nil
}

// rank returns the path that a partition's keys share, and ranks them by what follows.
func (t *Tree) rank(part partition) (path []byte) {
	path = t.store.Key(part.items[0].leaf)
	// In sorted input the last key shares the least, so it goes first.
	for i := len(part.items) - 1; i > 0 && len(path) > part.depth; i-- {
		key := t.store.Key(part.items[i].leaf)
		path = path[:part.depth+bytesx.Shared(path[part.depth:], key[part.depth:])]
	}
	for i := range part.items {
		it := &part.items[i]
		it.rank = 0
		if key := t.store.Key(it.leaf); len(key) > len(path) {
			it.rank = 1 + uint16(key[len(path)])
		}
	}
	return path
}

// sortByRank is stable, so that equal keys stay in the order in which they came.
func sortByRank(items, scratch []item) {
	const fewItems = 24 // too few to repay a pass over all the counters
	byRank := func(a, b item) int { return cmp.Compare(a.rank, b.rank) }
	if len(items) <= fewItems {
		slices.SortStableFunc(items, byRank)
		return
	}
	if slices.IsSortedFunc(items, byRank) {
		return
	}
	var start [1 + 256 + 1]int
	for _, it := range items {
		start[it.rank+1]++
	}
	for rank := 1; rank < len(start); rank++ {
		start[rank] += start[rank-1]
	}
	for _, it := range items {
		scratch[start[it.rank]] = it
		start[it.rank]++
	}
	copy(items, scratch)
}

// build makes the node of a sorted partition, and appends its children to todo.
func (t *Tree) build(part partition, path []byte, todo []partition) ([]partition, error) {
	items, end := part.items, relptr.Nil
	for ; len(items) > 0 && items[0].rank == 0; items = items[1:] {
		if end != relptr.Nil {
			t.store.FreeLeaf(end)
		}
		end = items[0].leaf
		path = t.store.Key(end) // the same bytes, from a leaf that is not freed
	}
	if len(items) == 0 {
		part.slot.Store(end)
		return todo, nil
	}
	count := 1
	for i := 1; i < len(items); i++ {
		if items[i].rank != items[i-1].rank {
			count++
		}
	}
	p, n, err := t.newNode(kindFor(count))
	if err != nil {
		return nil, err
	}
	part.slot.Store(p)
	n.setPath(path)
	n.end().Store(end)
	for len(items) > 0 {
		run := 1
		for run < len(items) && items[run].rank == items[0].rank {
			run++
		}
		// Labels come in order, so no later add moves this slot.
		slot := n.add(byte(items[0].rank-1), items[0].leaf)
		if run > 1 {
			todo = append(todo, partition{slot, items[:run], len(path) + 1})
		}
		items = items[run:]
	}
	return todo, nil
}
