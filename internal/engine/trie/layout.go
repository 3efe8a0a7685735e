package trie

import (
	"encoding/binary"
	"sync"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/layouts/ll"
	"github.com/hotpack-go/hotpack/layouts/lol"
	"github.com/hotpack-go/hotpack/layouts/vil"
	"github.com/hotpack-go/hotpack/relptr"
)

// usualLeaf is how many bytes of a leaf are fetched before its header says how large it is.
const usualLeaf = 256

// Layout is a node format.
type Layout uint8

// The layouts, as files number them.
const (
	LL Layout = iota
	VIL
	LOL
)

// MinFanout is the least fanout with which deletes keep the height minimal.
const MinFanout = 3

// encoding is a layout's functions for everything but the descent.
type encoding struct {
	maxEntries int
	append     func([]byte, *layouts.Form) []byte
	decode     func([]byte, *layouts.Form)
	shape      func([]byte) layouts.Shape
	validate   func([]byte) error
}

var encodings = [...]encoding{
	LL:  {ll.MaxEntries, ll.Append, ll.Decode, ll.ShapeOf, ll.Validate},
	VIL: {vil.MaxEntries, vil.Append, vil.Decode, vil.ShapeOf, vil.Validate},
	LOL: {lol.MaxEntries, lol.Append, lol.Decode, lol.ShapeOf, lol.Validate},
}

// MaxFanout returns the most entries that a node of the layout can have.
func (l Layout) MaxFanout() int { return encodings[l].maxEntries }

// encode appends the node with the given form and children.
func (e *encoding) encode(dst []byte, f *layouts.Form, children []relptr.Ptr) []byte {
	dst = e.append(dst, f)
	slots := dst[e.shape(dst).Slots:]
	for i, child := range children {
		binary.LittleEndian.PutUint32(slots[i*layouts.SlotSize:], uint32(child))
	}
	return dst
}

func (t *Tree) shape(p relptr.Ptr) layouts.Shape { return t.encoding.shape(t.Arena.Bytes(p)) }

func (t *Tree) slot(node relptr.Ptr, offset int) relptr.Ptr {
	return relptr.Ptr(t.Arena.Slot(node, offset).Load())
}

// descend follows q from the node p, until a leaf or the end of path.
func (t *Tree) descend(p relptr.Ptr, q *layouts.Probe, path []layouts.Step) (relptr.Ptr, int) {
	if t.Layout == LL {
		p, n := ll.Descend(t.Arena, p, q, path, !t.Rows)
		if !cpu.AVX2 && !t.Rows && p.IsLeaf() { // only the kernel fetches the leaf
			leaf := t.Arena.Bytes(p)
			cpu.Prefetch(leaf[:min(len(leaf), usualLeaf)])
		}
		return p, n
	}
	n := 0
	for leafOptimized := t.Layout == LOL; n < len(path) && !p.IsLeaf(); n++ {
		var entry, slot int
		if node := t.Arena.Bytes(p); leafOptimized {
			entry, slot = lol.Search(node, &q.Key)
		} else {
			entry, slot = vil.Search(node, &q.Key)
		}
		path[n] = layouts.Step{Node: p, Entry: uint16(entry), Slot: uint16(slot)}
		p = t.slot(p, slot)
	}
	return p, n
}

// branchBit returns the bit of the branch just above the entry that a step took.
func (t *Tree) branchBit(step layouts.Step) uint32 {
	f := forms.Get().(*layouts.Form)
	defer forms.Put(f)
	t.encoding.decode(t.Arena.Bytes(step.Node), f)
	return f.Bits[parent(f.Bits, int(step.Entry))]
}

var forms = sync.Pool{New: func() any { return new(layouts.Form) }}
