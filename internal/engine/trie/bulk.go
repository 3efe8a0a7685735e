package trie

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

var errTooHigh = errs.Full("the trie would be more than 65,535 nodes high")

// Bulk builds the nodes over leaves that come in order, by the minimum-height
// partitioning (the paper's section 4.3). It holds only the trie's right edge.
type Bulk struct {
	encoding *encoding
	fanout   int
	emit     func(node []byte) (relptr.Ptr, error)
	open     func(node relptr.Ptr) (bits []uint32, children []relptr.Ptr) // if nodes are added

	// The entries that are in no node yet. bits[i] parts children[i] from the one before.
	children []relptr.Ptr
	bits     []uint32
	parts    []part
	form     layouts.Form
	node     []byte
	err      error
}

// part is a complete subtree, whose top branches may yet share a node with others.
type part struct {
	start, height int
	hidden        int // if it is a node that exists already: its entries, less one
}

// NewBulk returns a builder that has emit store each node.
func NewBulk(cfg Config, emit func(node []byte) (relptr.Ptr, error)) *Bulk {
	return &Bulk{encoding: &encodings[cfg.Layout], fanout: cfg.Fanout, emit: emit}
}

// Add appends a leaf, which bit parts from the one before, if there is one.
func (b *Bulk) Add(leaf relptr.Ptr, bit uint32) error {
	b.add(leaf, bit, part{})
	return b.err
}

// add is Add for any subtree.
func (b *Bulk) add(p relptr.Ptr, bit uint32, as part) {
	for len(b.parts) > 1 && b.bits[b.parts[len(b.parts)-1].start] > bit {
		b.combine()
	}
	as.start = len(b.children)
	b.parts, b.children, b.bits = append(b.parts, as), append(b.children, p), append(b.bits, bit)
}

// Finish returns the root.
func (b *Bulk) Finish() (relptr.Ptr, error) {
	if len(b.parts) == 0 {
		return relptr.Nil, nil
	}
	for len(b.parts) > 1 {
		b.combine()
	}
	b.seal(b.parts[0], len(b.children))
	return b.children[0], b.err
}

// combine puts a branch over the last two parts.
func (b *Bulk) combine() {
	left, right := b.parts[len(b.parts)-2], b.parts[len(b.parts)-1]
	height, entries := max(left.height, right.height, 1), 2
	if left.height == height {
		entries += right.start - left.start - 1 + left.hidden
	}
	if right.height == height {
		entries += len(b.children) - right.start - 1 + right.hidden
	}
	if entries > b.fanout {
		height++
	}
	b.enter(right, len(b.children), height)
	b.enter(left, right.start, height)
	b.parts = append(b.parts[:len(b.parts)-2], part{start: left.start, height: height})
}

// enter makes a part the entries that it is in a node of the given height.
func (b *Bulk) enter(p part, end, height int) {
	if p.height < height {
		b.seal(p, end)
	} else if p.hidden > 0 {
		bits, children := b.open(b.children[p.start])
		b.children, b.bits = slices.Replace(b.children, p.start, end, children...), slices.Insert(b.bits, end, bits...)
	}
}

// seal makes a node of a part, which then is one entry.
func (b *Bulk) seal(p part, end int) {
	if end-p.start == 1 {
		return
	}
	if p.height > layouts.MaxHeight {
		b.err = errTooHigh
	}
	if b.err == nil {
		b.form = layouts.Form{Height: p.height, Bits: b.bits[p.start+1 : end]}
		b.node = b.encoding.encode(b.node[:0], &b.form, b.children[p.start:end])
		b.children[p.start], b.err = b.emit(b.node)
	}
	b.children, b.bits = slices.Delete(b.children, p.start+1, end), slices.Delete(b.bits, p.start+1, end)
}
