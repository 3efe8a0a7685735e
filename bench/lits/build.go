package lits

import (
	"math"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/relptr"
)

// slotsPerKey is as the authors set it. A model node is rebuilt when it has a key for each slot.
const slotsPerKey = 2

// build returns the structure for sorted entries whose keys agree up to depth.
func (t *Tree) build(entries []relptr.Ptr, depth int) (relptr.Ptr, error) {
	switch n := len(entries); {
	case n == 0:
		return relptr.Nil, nil
	case n == 1:
		return entries[0], nil
	case n <= mostCompact:
		p, c, err := t.newCompact(n)
		for i := 0; i < n && err == nil; i++ {
			c.set(i, hashOf(t.key(entries[i]), depth), entries[i])
		}
		return p, err
	}
	if p, err := t.buildModel(entries, depth); p != relptr.Nil || err != nil {
		return p, err
	}
	return t.tries.Load(entries)
}

func (t *Tree) newCompact(entries int) (relptr.Ptr, compactNode, error) {
	p, b, err := t.heap.AllocNode(compactSize(entries))
	if err == nil {
		b[0], b[1] = compactTag, byte(entries)
	}
	return p, b, err
}

// leastGain stands for the paper's performance model, which looks up measured times to choose
// between a model node and a trie. A model node must tell its keys apart by so many bits, as
// a trie does in about the same time.
const leastGain = 4

// buildModel returns Nil if a trie would be faster.
func (t *Tree) buildModel(entries []relptr.Ptr, depth int) (relptr.Ptr, error) {
	const finest = 1 << 16
	n := len(entries)
	first, last := t.key(entries[0]), t.key(entries[n-1])
	common, slots := bytesx.Shared(first, last), slotsPerKey*n
	least := t.table.position(first, common, finest)
	perSlot := (t.table.position(last, common, finest) - least) / uint64(slots-2)
	if perSlot < finest {
		return relptr.Nil, nil
	}
	m := append(make(modelNode, modelHeader, modelHeader+common-depth), first[depth:common]...)
	m[0] = modelTag
	le.PutUint16(m[2:], uint16(common-depth))
	le.PutUint32(m[4:], uint32(n))
	le.PutUint32(m[8:], uint32(slots))
	le.PutUint64(m[12:], least)
	le.PutUint64(m[20:], math.MaxUint64/perSlot)
	le.PutUint64(m[28:], perSlot)

	groups := t.distribute(m, entries, depth)
	gain := 0.0
	for _, g := range groups {
		gain += float64(len(g.entries)) * math.Log2(float64(n)/float64(len(g.entries)))
	}
	if gain < leastGain*float64(n) {
		return relptr.Nil, nil
	}
	p, b, err := t.heap.AllocNode(modelSize(common-depth, slots))
	if err != nil {
		return p, err
	}
	clear(b[copy(b, m):])
	for _, g := range groups {
		child, err := t.build(g.entries, common)
		if err != nil {
			return p, err
		}
		modelNode(b).slot(g.slot).store(child)
	}
	return p, nil
}

// group is the entries that meet in one slot.
type group struct {
	slot    int
	entries []relptr.Ptr
}

func (t *Tree) distribute(m modelNode, entries []relptr.Ptr, depth int) (groups []group) {
	for i, entry := range entries {
		at, _ := m.predict(t.table, t.key(entry), depth)
		if len(groups) == 0 || groups[len(groups)-1].slot != at {
			groups = append(groups, group{at, entries[i:i]})
		}
		last := &groups[len(groups)-1]
		last.entries = last.entries[:len(last.entries)+1]
	}
	return groups
}

// rebuild replaces the nodes under a slot. The root trains the table anew.
func (t *Tree) rebuild(s *slot, entries []relptr.Ptr, depth int) error {
	t.free(s.load())
	if s == &t.root && len(entries) > mostCompact {
		t.table.train(len(entries), func(i int) []byte { return t.key(entries[i]) })
		t.trainedOn = len(entries)
	}
	p, err := t.build(entries, depth)
	s.store(p)
	return err
}

// free frees the nodes under p, and leaves the entries alone.
func (t *Tree) free(p relptr.Ptr) {
	switch b, kind := t.kindOf(p); kind {
	case modelKind:
		m := modelNode(b)
		for i := range m.slots() {
			t.free(m.slot(i).load())
		}
		t.heap.Free(p, relptr.Round(modelSize(len(m.prefix()), m.slots())))
	case compactKind:
		t.heap.Free(p, relptr.Round(compactSize(compactNode(b).len())))
	case trieKind:
		t.tries.Free(p)
	}
}
