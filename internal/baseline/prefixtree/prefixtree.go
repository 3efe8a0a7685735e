// Package prefixtree is the generalized prefix tree of Böhm, Schlegel, Volk, Fischer,
// Habich and Lehner ("Efficient In-Memory Indexing with Generalized Prefix Trees",
// BTW 2011), as a baseline.
//
// A key is read as padded with zeros, and cut into digits of span bits. A node is
// nothing but one reduced pointer for each digit:
//
//	| child 0: Ptr | child 1: Ptr | … | child 2^span − 1: Ptr |
//
// Spans of 1, 2, 4 and 8 give nodes of 8 (in a 16-byte granule), 16, 64 and 1,024
// bytes. Trie expansion hangs a leaf as high as its key is unique; a pointer's tag
// is the paper's expanded flag. There is no path compression, so a prefix that two
// keys share costs a node for each of its digits.
//
// Two things differ from the paper:
//   - The jumper array covers the first 8 bytes, the width of an integer key, and
//     not the longest key. Keys are never padded in front, which would lose their order.
//   - Keys that differ only in trailing zeros have the same digits. Such twins share
//     a slot, in a list.
package prefixtree

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// DefaultSpan is the span of a Config that sets none. Its nodes fill one granule. On
// text it takes about 40% less memory than the paper's span of 4, at a like speed.
const DefaultSpan = 2

const jumperBits = 64

// Config is the settings of a tree.
type Config struct {
	baseline.Config
	// Span is the number of bits in a digit: 1, 2, 4 or 8. Zero is DefaultSpan.
	Span int
	// Jumper turns on the bypass jumper array, with which a lookup skips the nodes for
	// its key's leading zeros.
	Jumper bool
}

// Tree is a generalized prefix tree. [baseline.Tree] describes its methods.
type Tree struct {
	store.Scans
	store store.Store
	span  int
	// jumper[i] is the node that i zero digits lead to. These nodes last as long as the
	// tree. Without the jumper array, the root is the only one.
	jumper []relptr.Ptr
}

var _ baseline.Tree = (*Tree)(nil)

// New returns an empty tree, which must be closed. If the limit has no room for the
// first nodes, the error wraps arena.ErrLimit.
func New(c Config) (*Tree, error) {
	span := cmp.Or(c.Span, DefaultSpan)
	if span != 1 && span != 2 && span != 4 && span != 8 {
		return nil, fmt.Errorf("prefixtree: the span is %d, and must be 1, 2, 4 or 8", span)
	}
	s, err := store.New(c.Config)
	if err != nil {
		return nil, fmt.Errorf("prefixtree: %w", err)
	}
	t := &Tree{store: s, span: span, jumper: make([]relptr.Ptr, 1)}
	t.Scans = t.store.Scans(t.newCursor)
	if c.Jumper {
		t.jumper = make([]relptr.Ptr, jumperBits/span)
	}
	for level := range t.jumper {
		if t.jumper[level], _, err = t.store.NewNode(t.nodeSize()); err != nil {
			t.Close()
			return nil, fmt.Errorf("prefixtree: %w", err)
		}
		if level > 0 {
			t.slot(t.jumper[level-1], 0).Store(t.jumper[level])
		}
	}
	return t, nil
}

// Len returns the number of keys.
func (t *Tree) Len() int { return t.store.Len() }

// Close gives the memory back.
func (t *Tree) Close() { t.store.Close() }

func (t *Tree) fanout() int   { return 1 << t.span }
func (t *Tree) nodeSize() int { return t.fanout() * store.SlotSize }

func (t *Tree) slot(node relptr.Ptr, digit int) *store.Slot {
	return store.SlotAt(t.store.Arena.Bytes(node), digit*store.SlotSize)
}

func isNode(p relptr.Ptr) bool { return !p.IsLeaf() && p != relptr.Nil }

// digit returns the digit by which a node at level sorts key. The root is at level 0.
func (t *Tree) digit(key []byte, level int) int {
	bit := uint(level * t.span)
	if bit/8 >= uint(len(key)) {
		return 0
	}
	return int(key[bit/8]<<(bit%8)) << (t.span & 15) >> 8
}

// jump returns the level at which the search for key starts.
func (t *Tree) jump(key []byte) int {
	if len(t.jumper) == 1 {
		return 0
	}
	var head [jumperBits / 8]byte
	copy(head[:], key)
	zeros := bits.LeadingZeros64(binary.BigEndian.Uint64(head[:]))
	return min(zeros>>bits.TrailingZeros(uint(t.span)), len(t.jumper)-1)
}

// descend returns the first slot on key's path that holds no node, and its level.
func (t *Tree) descend(key []byte) (slot *store.Slot, level int) {
	level = t.jump(key)
	for p := t.jumper[level]; ; level++ {
		slot = t.slot(p, t.digit(key, level))
		if p = slot.Load(); !isNode(p) {
			return slot, level
		}
	}
}

// Get returns the value of key.
func (t *Tree) Get(key []byte) (value uint64, ok bool) {
	if t.store.Closed() {
		return 0, false
	}
	slot, _ := t.descend(key)
	if slot.Load() == relptr.Nil {
		return 0, false
	}
	_, leaf := t.findTwin(slot, len(key))
	return t.store.Match(leaf.Load(), key)
}

// Put sets the value of key.
func (t *Tree) Put(key []byte, value uint64) (replaced bool, err error) {
	if replaced, err = t.put(key, value); err != nil {
		return false, fmt.Errorf("prefixtree: %w", err)
	}
	return replaced, nil
}

func (t *Tree) put(key []byte, value uint64) (replaced bool, err error) {
	if err := t.store.Admit(key); err != nil {
		return false, err
	}
	slot, level := t.descend(key)
	var near []byte
	var rest *store.Slot
	if slot.Load() != relptr.Nil {
		var twin *store.Slot
		rest, twin = t.findTwin(slot, len(key))
		if near = t.store.Key(twin.Load()); bytes.Equal(near, key) {
			return true, t.store.Replace(twin, value)
		}
	}
	leaf, err := t.store.NewLeaf(key, value)
	if err != nil {
		return false, err
	}
	if slot.Load() == relptr.Nil {
		slot.Store(leaf)
	} else if bit, differ := firstDifference(key, near); differ {
		err = t.expand(slot, level, bit/t.span, leaf, near)
	} else {
		err = t.addTwin(rest, leaf, len(key) < len(near))
	}
	if err != nil {
		t.store.FreeLeaf(leaf)
	}
	return false, err
}

// firstDifference returns the first bit in which two padded keys differ.
func firstDifference(a, b []byte) (bit int, differ bool) {
	if len(a) < len(b) {
		a, b = b, a
	}
	for i := bytesx.Shared(a, b); i < len(a); i++ {
		x := a[i]
		if i < len(b) {
			x ^= b[i]
		}
		if x != 0 {
			return i*8 + bits.LeadingZeros8(x), true
		}
	}
	return 0, false
}

// expand replaces what a slot at level holds, whose key is near, with nodes down to
// the level fork, where the key of leaf parts from it.
func (t *Tree) expand(slot *store.Slot, level, fork int, leaf relptr.Ptr, near []byte) error {
	key := t.store.Key(leaf)
	// The nodes are built from the bottom up, and join the tree once all exist.
	top := leaf
	for l := fork; l > level; l-- {
		p, node, err := t.store.NewNode(t.nodeSize())
		if err != nil {
			for l++; top != leaf; l++ {
				below := t.slot(top, t.digit(key, l)).Load()
				t.store.Heap.Free(top, t.nodeSize())
				top = below
			}
			return err
		}
		store.SlotAt(node, t.digit(key, l)*store.SlotSize).Store(top)
		if l == fork {
			store.SlotAt(node, t.digit(near, l)*store.SlotSize).Store(slot.Load())
		}
		top = p
	}
	slot.Store(top)
	return nil
}

// Delete removes key, and the nodes that only it made necessary.
func (t *Tree) Delete(key []byte) (found bool) {
	if t.store.Closed() {
		return false
	}
	start := t.jump(key)
	path := append(make([]relptr.Ptr, 0, 256), t.jumper[start])
	slot := t.slot(path[0], t.digit(key, start))
	for isNode(slot.Load()) {
		path = append(path, slot.Load())
		slot = t.slot(slot.Load(), t.digit(key, start+len(path)-1))
	}
	if slot.Load() == relptr.Nil || !t.removeTwin(slot, key) {
		return false
	}
	// The jump took the last of the jumper's nodes on this path, so all others may go.
	for i := len(path) - 1; i > 0; i-- {
		only := t.onlyChild(path[i])
		if !only.IsLeaf() {
			break
		}
		t.slot(path[i-1], t.digit(key, start+i-1)).Store(only)
		t.store.Heap.Free(path[i], t.nodeSize())
	}
	return true
}

// onlyChild returns the child of a node that has just one, and otherwise Nil.
func (t *Tree) onlyChild(node relptr.Ptr) relptr.Ptr {
	only, after := t.nextChild(node, 0)
	if second, _ := t.nextChild(node, after); second != relptr.Nil {
		return relptr.Nil
	}
	return only
}

// nextChild returns a node's first child from digit on, or Nil, and the digit after it.
func (t *Tree) nextChild(node relptr.Ptr, digit int) (child relptr.Ptr, after int) {
	b := t.store.Arena.Bytes(node)
	for fanout := t.fanout(); digit < fanout; digit++ {
		if p := store.SlotAt(b, digit*store.SlotSize).Load(); p != relptr.Nil {
			return p, digit + 1
		}
	}
	return relptr.Nil, digit
}
