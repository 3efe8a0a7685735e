package trie

import (
	"cmp"
	"slices"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

type checker struct {
	*Tree
	leaves leafChecker
	taken  []uint64 // a bit for each granule
	bytes  [2]int64 // of nodes, and of leaves
	form   layouts.Form
}

// Contents is how much a tree holds.
type Contents struct {
	Keys          int
	Nodes, Leaves int64 // bytes
}

// Check verifies every invariant, and that the tree holds just what it should. It trusts
// nothing in the arena. The inspectors share the leaves among them, and work at the same time.
// Unless the leaves are rows, placed then gets each of them in order. The tree must not change meanwhile.
func (t *Tree) Check(want Contents, placed func(p relptr.Ptr, size int) error, inspectors ...Inspector) error {
	var memory osmem.Scratch
	defer memory.Free()
	c := &checker{Tree: t, taken: osmem.Make[uint64](&memory, int(t.Arena.Extent()/int64(t.Arena.Scale().Granule())/64))}
	if err := memory.Err(); err != nil {
		return err
	}
	c.leaves = newLeafChecker(inspectors, func(p relptr.Ptr, size int) error {
		if t.Rows {
			return nil
		}
		return cmp.Or(placed(p, size), c.claim(p, size))
	})
	if err := t.traverse(c.node, c.leaf); err != nil {
		return err
	}
	if err := c.leaves.flush(); err != nil {
		return err
	}
	if c.leaves.keys != want.Keys {
		return errs.Corrupt("it has %d keys, but counts %d", c.leaves.keys, want.Keys)
	}
	if c.bytes != [2]int64{want.Nodes, want.Leaves} {
		return errs.Corrupt("nodes and leaves take %d and %d bytes, but %d and %d are allocated",
			c.bytes[0], c.bytes[1], want.Nodes, want.Leaves)
	}
	return nil
}

// room returns the bytes that an object at p may take.
func (c *checker) room(p relptr.Ptr) ([]byte, error) {
	if !c.Arena.Holds(p, c.Arena.Scale().Granule()) {
		return nil, errs.Corrupt("a pointer leads to offset %d, outside the index", c.Arena.Scale().Offset(p))
	}
	b := c.Arena.Bytes(p)
	return b[: len(b)-arena.Slack : len(b)-arena.Slack], nil
}

func (c *checker) claim(p relptr.Ptr, size int) error {
	scale := c.Arena.Scale()
	size = scale.Round(size)
	for g, end := int64(p>>1), int64(p>>1)+int64(size/scale.Granule()); g < end; g++ {
		if g/64 >= int64(len(c.taken)) || c.taken[g/64]>>(g%64)&1 != 0 {
			return errs.Corrupt("two objects overlap at offset %d", g*int64(scale.Granule()))
		}
		c.taken[g/64] |= 1 << (g % 64)
	}
	c.bytes[p&1] += int64(size)
	return nil
}

func (c *checker) vet(p relptr.Ptr) (layouts.Shape, error) {
	b, err := c.room(p)
	if err != nil {
		return layouts.Shape{}, err
	}
	if err := c.encoding.validate(b); err != nil {
		return layouts.Shape{}, errs.Corrupt("at offset %d: %v", c.Arena.Scale().Offset(p), err)
	}
	return c.shape(p), nil
}

func (c *checker) node(p relptr.Ptr, over *frame) error {
	shape, err := c.vet(p)
	if err != nil {
		return err
	}
	c.encoding.decode(c.Arena.Bytes(p), &c.form)
	if shape.Entries > c.Fanout || over != nil && (shape.Height >= over.Height || int64(slices.Min(c.form.Bits)) <= over.above()) {
		return errs.Corrupt("the node at offset %d does not fit under its parent", c.Arena.Scale().Offset(p))
	}
	// A branch over two entries must be too much for a node one lower.
	for entry := 0; entry < len(c.form.Bits) && shape.Height > 1; entry++ {
		if sibling(c.form.Bits, entry) != entry+1 {
			continue
		}
		entries := 2
		for _, i := range [2]int{entry, entry + 1} {
			if child := c.slot(p, shape.Slots+i*layouts.SlotSize); !child.IsLeaf() {
				below, err := c.vet(child)
				if err != nil {
					return err
				}
				if below.Height == shape.Height-1 {
					entries += below.Entries - 1
				}
			}
		}
		if entries <= c.Fanout {
			return errs.Corrupt("the node at offset %d is higher than it need be", c.Arena.Scale().Offset(p))
		}
	}
	return c.claim(p, shape.Size)
}

func (c *checker) leaf(p relptr.Ptr, over *frame, bit uint32) (err error) {
	l := pendingLeaf{ptr: p, bit: bit, above: -1}
	if over != nil {
		l.above = over.above()
	}
	if !c.Rows {
		if l.room, err = c.room(p); err != nil {
			return err
		}
	}
	return c.leaves.add(l)
}
