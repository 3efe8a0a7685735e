package trie

import (
	"bytes"
	"cmp"
	"runtime/debug"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// LeafFacts is what the owner of a tree finds when it checks a leaf.
type LeafFacts struct {
	First, Last layouts.Key
	Keys, Size  int
}

// Inspector vets a leaf, given the bytes that it may take. The facts are valid until its next call.
type Inspector func(p relptr.Ptr, room []byte) (LeafFacts, error)

// leavesPerTurn is how many leaves an inspector gets at a time: some milliseconds of work.
const leavesPerTurn = 512

// pendingLeaf is a leaf, and what the nodes say of it.
type pendingLeaf struct {
	ptr   relptr.Ptr
	room  []byte
	bit   uint32 // parts it from the leaf before
	above int64  // the bit of the branch over it, or -1
	size  int    // as inspected
}

// leafChecker collects leaves in order, and has each inspector check a stretch of them.
type leafChecker struct {
	stretches []stretch
	placed    func(p relptr.Ptr, size int) error
	pending   []pendingLeaf
	keys      int
	last      layouts.Key
}

// stretch is what one inspector has found in some neighbouring leaves.
type stretch struct {
	inspect     Inspector
	leaves      []pendingLeaf
	first, last layouts.Key
	keys        int
	err         error
}

func newLeafChecker(inspectors []Inspector, placed func(p relptr.Ptr, size int) error) leafChecker {
	c := leafChecker{placed: placed}
	for _, inspect := range inspectors {
		c.stretches = append(c.stretches, stretch{inspect: inspect})
	}
	return c
}

func (c *leafChecker) add(l pendingLeaf) error {
	if c.pending = append(c.pending, l); len(c.pending) < leavesPerTurn*len(c.stretches) {
		return nil
	}
	return c.flush()
}

// flush checks the pending leaves. The first inspector works in the caller's goroutine.
func (c *leafChecker) flush() error {
	var group sync.WaitGroup
	n := min(len(c.stretches), len(c.pending))
	for i := n - 1; i >= 0; i-- {
		s := &c.stretches[i]
		if s.leaves = c.pending[i*len(c.pending)/n : (i+1)*len(c.pending)/n]; i > 0 {
			group.Go(func() { s.err = s.check() })
		} else {
			s.err = s.check()
		}
	}
	group.Wait()
	for _, s := range c.stretches[:n] {
		if s.err != nil {
			return s.err
		}
		if c.keys > 0 && !follows(c.last, s.first, s.leaves[0].bit) {
			return s.leaves[0].misplaced()
		}
		for _, l := range s.leaves {
			if err := c.placed(l.ptr, l.size); err != nil {
				return err
			}
		}
		c.keys += s.keys
		copyKey(&c.last, s.last)
	}
	c.pending = c.pending[:0]
	return nil
}

// check turns a fault of memory into an error, since on a goroutine of ours no caller could
// recover from it. A mapped file that is cut short gives one.
func (s *stretch) check() (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = errs.Corrupt("a leaf cannot be read, as when its file is overwritten while it is open")
		default:
			panic(cause)
		}
	}()
	s.keys = 0
	for i := range s.leaves {
		l := &s.leaves[i]
		facts, err := s.inspect(l.ptr, l.room)
		if err != nil {
			return err
		}
		if i > 0 && !follows(s.last, facts.First, l.bit) || int64(layouts.Mismatch(facts.First, facts.Last)) <= l.above {
			return l.misplaced()
		}
		if i == 0 {
			copyKey(&s.first, facts.First)
		}
		copyKey(&s.last, facts.Last)
		s.keys, l.size = s.keys+facts.Keys, facts.Size
	}
	return nil
}

// follows reports whether next is above prev, and parts from it at bit.
func follows(prev, next layouts.Key, bit uint32) bool {
	return cmp.Or(bytes.Compare(prev.Bytes, next.Bytes), cmp.Compare(prev.Tail, next.Tail)) < 0 && layouts.Mismatch(prev, next) == bit
}

func copyKey(dst *layouts.Key, src layouts.Key) {
	*dst = layouts.Key{Bytes: append(dst.Bytes[:0], src.Bytes...), Tail: src.Tail}
}

func (l *pendingLeaf) misplaced() error {
	return errs.Corrupt("the leaf or row with pointer %#x is out of place", uint32(l.ptr))
}
