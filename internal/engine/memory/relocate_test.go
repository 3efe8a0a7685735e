package memory

import (
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/relptr"
)

func TestAClosingVersionFollowsWhatItHasHandedDown(t *testing.T) {
	s, leaves, task := newSpace(t)
	o, w := s.owner, new(Writer)
	const n = 2000
	for i := range 2 * n {
		must(t, s.Write(w, leaves.set(i, true)))
	}
	for i := range n {
		must(t, s.Write(w, leaves.set(2*i+1, false)))
	}
	s.pause()
	older, closing := s.Freeze(leaves), s.Freeze(leaves)
	s.resume()
	for i := range n {
		must(t, s.Write(w, leaves.set(2*i, true)))
	}
	// This is how Close leaves the two just before its pause.
	older.held, closing.held = closing.held, nil

	leavesOf := func(v *Version) (all []relptr.Ptr) {
		must(t, v.Tree.Each(func(p relptr.Ptr, _ uint32) error { all = append(all, p); return nil }))
		return all
	}
	before := leavesOf(older)
	must(t, o.Reclaim(task))
	if older.Tree.Root() != closing.Tree.Root() || slices.Equal(leavesOf(older), before) {
		t.Errorf("the roots are %v and %v, after %d bytes were moved", older.Tree.Root(), closing.Tree.Root(), o.moved.Load())
	}
}
