// Package summary keeps, beside a trie that no longer changes, what is known of each subtree: how
// many keys it has and, if they have weights, their sum and the greatest. Keys go by their ranks.
//
// A summary is a tree of Nodes, one for each node of the trie that is higher than 1. A bottom node,
// which has only leaves, is described in its parent's Node, at two bytes for each leaf and one more
// if there are weights. So a query reads a few leaves at the ends of its range, and no others.
//
// A Node never changes. The summary of a later state of the trie shares those that are still true.
package summary

import (
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Source is a trie, and what it takes to read its leaves.
type Source struct {
	Tree   *trie.Tree
	Leaves Leaves
	Number Number // of the weights
}

// Leaves reads the leaves of a trie. Each has from 1 to 65,535 keys.
type Leaves interface {
	// Count appends how many keys each of the leaves has. It gets several, so that their cache
	// misses can overlap.
	Count(dst []uint16, leaves []relptr.Ptr) []uint16
	// Weigh appends the bits of the weight of each key of a leaf.
	Weigh(dst []uint64, leaf relptr.Ptr) []uint64
}

// Node describes the entries of a node of the trie. At the top of a summary is a Node whose one
// entry is the root, or which has none if the trie is empty.
type Node struct {
	entries  []entry
	below    []*Node  // for each entry that is higher than 1, in order
	leafKeys []uint16 // for each leaf of the entries of height 1, one entry after another
	*weights          // or nil
	users    int32
	height   int32 // of the node
}

type weights struct {
	totals    []total // by entry
	leafOrder []uint8 // beside leafKeys: an entry's leaves by their greatest weights, descending; ties in key order
}

// entry is a leaf, a bottom node or a higher node. It takes 12 bytes.
type entry struct {
	ptr relptr.Ptr
	// How many keys lie under this entry and those before it, in 47 bits, and the flag higher.
	endLow  uint32
	endHigh uint16
	at      uint16 // its place in below, or that of its first leaf in leafKeys: at most 255×256
}

const higher = 1 << 15

func (e entry) isHigher() bool { return e.endHigh&higher != 0 }
func (e entry) isBottom() bool { return !e.ptr.IsLeaf() && !e.isHigher() }
func (e entry) end() int64     { return int64(e.endHigh&^higher)<<32 | int64(e.endLow) }

func (e *entry) setEnd(keys int64) {
	e.endLow, e.endHigh = uint32(keys), e.endHigh&higher|uint16(keys>>32)
}

// start returns how many keys lie under the entries before entry i.
func (n *Node) start(i int) int64 {
	if i == 0 {
		return 0
	}
	return n.entries[i-1].end()
}

// child returns the Node of entry i, which is higher than 1.
func (n *Node) child(i int) *Node { return n.below[n.entries[i].at] }

// leavesOf returns the part of leafKeys, and of leafOrder, that belongs to entry i, which is a bottom node.
func (n *Node) leavesOf(i int) (from, to int) {
	for _, next := range n.entries[i+1:] {
		if next.isBottom() {
			return int(n.entries[i].at), int(next.at)
		}
	}
	return int(n.entries[i].at), len(n.leafKeys)
}

// keysBefore returns how many keys entry i, which is a bottom node, has before one of its leaves.
func (n *Node) keysBefore(i, leaf int) (keys int64) {
	for _, k := range n.leafKeys[n.entries[i].at:][:leaf] {
		keys += int64(k)
	}
	return keys
}

// entryAt returns the first entry that has a key of the given rank in n, or a greater one.
func (n *Node) entryAt(rank int64) (i int) {
	for i < len(n.entries) && n.entries[i].end() <= rank {
		i++
	}
	return i
}

// Before returns how many keys lie before the leaf at the end of a path from the root.
func (n *Node) Before(path []layouts.Step) (keys int64) {
	i := 0
	for _, step := range path {
		if n.entries[i].isBottom() {
			return keys + n.keysBefore(i, int(step.Entry))
		}
		n, i = n.child(i), int(step.Entry)
		keys += n.start(i)
	}
	return keys
}

// Find returns the leaf of t that has the key of the given rank, and its rank there.
func (n *Node) Find(t *trie.Tree, rank int64) (leaf relptr.Ptr, within int) {
	i := 0
	for n.entries[i].isHigher() {
		n = n.child(i)
		i = n.entryAt(rank)
		rank -= n.start(i)
	}
	e := n.entries[i]
	if e.ptr.IsLeaf() {
		return e.ptr, int(rank)
	}
	cpu.Prefetch(t.Arena.Bytes(e.ptr)[:arena.Slack])
	child := 0
	for keys := n.leafKeys[e.at:]; rank >= int64(keys[child]); child++ {
		rank -= int64(keys[child])
	}
	return t.Child(e.ptr, child), int(rank)
}

// Retain adds a user to n, and returns the bytes of the Nodes that had none. Calls of Retain and
// Release on summaries that share Nodes must not overlap.
func (n *Node) Retain() (bytes int64) {
	if n.users++; n.users > 1 {
		return 0
	}
	return n.size((*Node).Retain)
}

// Release undoes a Retain, and returns the bytes of the Nodes that have no user left.
func (n *Node) Release() (bytes int64) {
	if n.users--; n.users > 0 {
		return 0
	}
	return n.size((*Node).Release)
}

// size returns the bytes of n, and what sizeBelow gives for each Node below it.
func (n *Node) size(sizeBelow func(*Node) int64) int64 {
	bytes := int64(unsafe.Sizeof(*n)+15)&^15 + held(n.entries) + held(n.below) + held(n.leafKeys)
	if n.weights != nil {
		bytes += int64(unsafe.Sizeof(*n.weights)) + held(n.totals) + held(n.leafOrder)
	}
	for _, child := range n.below {
		bytes += sizeBelow(child)
	}
	return bytes
}

func held[T any](s []T) int64 {
	var element T
	return int64(cap(s)) * int64(unsafe.Sizeof(element))
}
