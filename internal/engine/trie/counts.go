package trie

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/relptr"
)

// Counts says how many keys lie under each entry of a tree that no longer changes.
//
// The nodes are numbered level by level, so the child nodes of one node have neighbouring
// numbers. An entry takes two bytes: a leaf's keys, or 0 for a node.
type Counts struct {
	nodes   []nodeCount // and one past the last
	entries []uint16
}

type nodeCount struct {
	before  int64  // keys under all nodes with lower numbers
	entries uint32 // the index of its first entry
	child   uint32 // the number of its first child that is a node
}

// Count reads every node of t. It has keysOf give the numbers of keys, from 1 to 65,535, of
// the leaves among a node's children, so that their cache misses can overlap.
func (t *Tree) Count(keysOf func(children []relptr.Ptr, keys []uint16)) *Counts {
	var nodes, children []relptr.Ptr
	if t.Height() > 0 {
		nodes = append(nodes, t.Root())
	}
	entries := 0
	for i := 0; i < len(nodes); i++ {
		shape := t.shape(nodes[i])
		if entries += shape.Entries; shape.Height == 1 {
			continue
		}
		children = t.Children(children[:0], nodes[i])
		for _, p := range children {
			if !p.IsLeaf() {
				nodes = append(nodes, p)
			}
		}
	}
	c := &Counts{make([]nodeCount, len(nodes)+1), make([]uint16, entries)}
	// From the bottom up. Before is counted back from the end, as only differences matter.
	c.nodes[len(nodes)] = nodeCount{entries: uint32(entries), child: uint32(len(nodes))}
	for i := len(nodes) - 1; i >= 0; i-- {
		children = t.Children(children[:0], nodes[i])
		n, next := &c.nodes[i], c.nodes[i+1]
		n.entries = next.entries - uint32(len(children))
		keys := c.entries[n.entries:next.entries]
		keysOf(children, keys)
		inLeaves, below := sum(keys)
		n.child = next.child - below
		n.before = next.before - inLeaves - c.under(n.child, below)
	}
	return c
}

// sum returns the keys in the leaves among some entries, and how many of them are nodes.
func sum(entries []uint16) (keys int64, nodes uint32) {
	for _, n := range entries {
		keys += int64(n)
		nodes += (uint32(n) - 1) >> 31
	}
	return keys, nodes
}

// under returns the keys under n nodes, from the given number on.
func (c *Counts) under(first, n uint32) int64 { return c.nodes[first+n].before - c.nodes[first].before }

// Size returns the bytes that c holds.
func (c *Counts) Size() int64 {
	return int64(unsafe.Sizeof(*c)) + int64(len(c.nodes))*int64(unsafe.Sizeof(nodeCount{})) + 2*int64(len(c.entries))
}

// Before returns how many keys lie before the leaf of a walk.
func (c *Counts) Before(w *Walk) (keys int64) {
	var number uint32
	for _, step := range w.path {
		n := &c.nodes[number]
		inLeaves, below := sum(c.entries[n.entries:][:step.Entry])
		keys, number = keys+inLeaves+c.under(n.child, below), n.child+below
	}
	return keys
}

// Find returns the leaf of t that has the key of the given rank, and its rank there.
func (c *Counts) Find(t *Tree, rank int64) (leaf relptr.Ptr, within int) {
	p := t.Root()
	for number := uint32(0); !p.IsLeaf(); {
		n := &c.nodes[number]
		number = n.child
		cpu.Prefetch(t.Arena.Bytes(p)[:arena.Slack])
		for entry, inLeaf := range c.entries[n.entries:] {
			keys := int64(inLeaf)
			if inLeaf == 0 {
				keys = c.under(number, 1)
			}
			if rank < keys {
				p = t.Child(p, entry)
				break
			}
			if rank -= keys; inLeaf == 0 {
				number++
			}
		}
	}
	return p, int(rank)
}
