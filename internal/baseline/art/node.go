package art

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/baseline/internal/store"
	"github.com/hotpack-go/hotpack/relptr"
)

// Every node starts with a 12-byte header:
//
//	0      1       2               4              8          12
//	| kind | count | depth: uint16 | tail: 4 bytes | end: Ptr |
//
// count is the number of children, less 256 if there are 256. The rest goes by kind:
//
//	node4      32 bytes   | 4 labels, sorted        | 4 children   |
//	node16     96 bytes   | 16 labels, sorted       | 16 children  |
//	node48    464 bytes   | by label: 1 + index, 0  | 48 children  |
//	node256  1040 bytes   | by label: 256 children                 |
type node []byte

const (
	kindAt   = 0
	countAt  = 1
	depthAt  = 2
	tailAt   = 4
	endAt    = 8
	header   = 12
	tailSize = 4

	children4  = header + 4
	children16 = header + 16
	children48 = header + 256
)

type kind uint8

const (
	node4 kind = iota
	node16
	node48
	node256
)

// A node shrinks when it falls below least, which lies under the capacity of the next
// smaller kind, so that a key that comes and goes does not resize it each time.
var kinds = [...]struct{ capacity, least, children int }{
	node4:   {4, 1, children4},
	node16:  {16, 4, children16},
	node48:  {48, 13, children48},
	node256: {256, 37, header},
}

func (k kind) size() int { return kinds[k].children + kinds[k].capacity*store.SlotSize }

// kindFor returns the smallest kind that holds count children.
func kindFor(count int) kind {
	k := node4
	for kinds[k].capacity < count {
		k++
	}
	return k
}

// tailOf returns the last bytes of key[:depth], as a node at that depth stores them.
func tailOf(key []byte, depth int) (tail uint32) {
	if depth >= tailSize {
		return binary.LittleEndian.Uint32(key[depth-tailSize : depth])
	}
	for _, b := range key[:depth] {
		tail = tail<<8 | uint32(b)
	}
	return tail
}

func (n node) kind() kind       { return kind(n[kindAt]) }
func (n node) depth() int       { return int(binary.LittleEndian.Uint16(n[depthAt:])) }
func (n node) tail() uint32     { return binary.LittleEndian.Uint32(n[tailAt:]) }
func (n node) end() *store.Slot { return store.SlotAt(n, endAt) }

func (n node) count() int {
	if n[countAt] == 0 && n.kind() == node256 && n.slot(0).Load() != relptr.Nil {
		return 256
	}
	return int(n[countAt])
}

// entries counts the children and the end leaf.
func (n node) entries() int {
	if n.end().Load() != relptr.Nil {
		return n.count() + 1
	}
	return n.count()
}

func (n node) slot(i int) *store.Slot {
	return store.SlotAt(n, kinds[n.kind()].children+i*store.SlotSize)
}

// setPath records that every key below n starts with path.
func (n node) setPath(path []byte) {
	binary.LittleEndian.PutUint16(n[depthAt:], uint16(len(path)))
	binary.LittleEndian.PutUint32(n[tailAt:], tailOf(path, len(path)))
}

// admits reports whether key can lie below n, as far as depth and tail can tell.
func (n node) admits(key []byte) bool {
	depth := n.depth()
	return depth <= len(key) && tailOf(key, depth) == n.tail()
}

// indexOf returns the first byte of word that equals label, or 8. It compares all
// eight at once, in place of the paper's SSE, since Go cannot inline assembly.
func indexOf(word uint64, label byte) int {
	const ones = 0x0101010101010101
	x := word ^ ones*uint64(label)
	return bits.TrailingZeros64((x-ones)&^x&(ones<<7)) / 8
}

// child returns the slot of the child with that label, or nil.
func (n node) child(label byte) *store.Slot {
	h := (*[header + 16]byte)(n)
	switch kind(h[kindAt]) {
	case node4:
		if i := indexOf(binary.LittleEndian.Uint64(h[header:]), label); i < int(h[countAt]) {
			return store.SlotAt(n, children4+i*store.SlotSize)
		}
	case node16:
		i := indexOf(binary.LittleEndian.Uint64(h[header:]), label)
		i += i / 8 * indexOf(binary.LittleEndian.Uint64(h[header+8:]), label)
		if i < int(h[countAt]) {
			return store.SlotAt(n, children16+i*store.SlotSize)
		}
	case node48:
		if i := int(n[header+int(label)]); i != 0 {
			return store.SlotAt(n, children48+(i-1)*store.SlotSize)
		}
	case node256:
		if s := store.SlotAt(n, header+int(label)*store.SlotSize); s.Load() != relptr.Nil {
			return s
		}
	}
	return nil
}

// follow returns the slot that a key which n admits goes on to, or nil.
func (n node) follow(key []byte) *store.Slot {
	if depth := n.depth(); depth < len(key) {
		return n.child(key[depth])
	}
	if n.end().Load() != relptr.Nil {
		return n.end()
	}
	return nil
}

// A position orders a node's children: it is an index in the sorted kinds and a
// label in the others.

// position returns where the children whose labels are not below label start.
func (n node) position(label int) int {
	if n.kind() >= node48 {
		return label
	}
	i := 0
	for i < int(n[countAt]) && int(n[header+i]) < label {
		i++
	}
	return i
}

// next returns the first child from position on, or Nil, and the position after it.
func (n node) next(position int) (label byte, child relptr.Ptr, after int) {
	switch n.kind() {
	case node4, node16:
		if position < int(n[countAt]) {
			return n[header+position], n.slot(position).Load(), position + 1
		}
	case node48:
		for ; position < 256; position++ {
			if i := n[header+position]; i != 0 {
				return byte(position), n.slot(int(i) - 1).Load(), position + 1
			}
		}
	case node256:
		for ; position < 256; position++ {
			if p := store.SlotAt(n, header+position*store.SlotSize).Load(); p != relptr.Nil {
				return byte(position), p, position + 1
			}
		}
	}
	return 0, relptr.Nil, position
}

// first returns the entry that holds the lowest key.
func (n node) first() relptr.Ptr {
	p := n.end().Load()
	if p == relptr.Nil {
		_, p, _ = n.next(0)
	}
	return p
}

// add puts a child under a new label, and returns its slot. The node must have room.
func (n node) add(label byte, child relptr.Ptr) *store.Slot {
	i, count := int(label), int(n[countAt])
	switch n.kind() {
	case node4, node16:
		for i = count; i > 0 && n[header+i-1] > label; i-- {
			n[header+i], *n.slot(i) = n[header+i-1], *n.slot(i - 1)
		}
		n[header+i] = label
	case node48:
		// Until a child is removed, the slots fill in order.
		for i = count; n.slot(i).Load() != relptr.Nil; {
			i = (i + 1) % kinds[node48].capacity
		}
		n[header+int(label)] = byte(i + 1)
	case node256:
	}
	n[countAt]++
	s := n.slot(i)
	s.Store(child)
	return s
}

// attach adds p, which holds key or keys that start with it, as a child or the end leaf.
func (n node) attach(key []byte, p relptr.Ptr) {
	if depth := n.depth(); depth < len(key) {
		n.add(key[depth], p)
	} else {
		n.end().Store(p)
	}
}

// detach removes the entry that key follows.
func (n node) detach(key []byte) {
	n.follow(key).Store(relptr.Nil)
	if n.depth() == len(key) {
		return
	}
	label := int(key[n.depth()])
	switch n.kind() {
	case node4, node16:
		for i := n.position(label) + 1; i < int(n[countAt]); i++ {
			n[header+i-1], *n.slot(i - 1) = n[header+i], *n.slot(i)
		}
	case node48:
		n[header+label] = 0
	case node256:
	}
	n[countAt]--
}
