package memory

import (
	"context"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// numberLeaves are leaves of one key of two bytes, and padding.
type numberLeaves struct{ *arena.Arena }

func (numberLeaves) LeafSize(relptr.Ptr) int { return 256 }

func (l numberLeaves) FirstKey(p relptr.Ptr, buf []byte) layouts.Key {
	return layouts.NewKey(append(buf[:0], l.Bytes(p)[:2]...), 0)
}

// set gives a number a new leaf or, without keep, removes the one that it has.
func (l numberLeaves) set(n int, keep bool) Change {
	return func(w *Writer) error {
		leaf := binary.BigEndian.AppendUint16(make([]byte, 0, 256), uint16(n))
		q := layouts.Probe{Key: layouts.NewKey(leaf, 0)}
		copy(q.Head[:], leaf)
		if w.Descend(w.Tree, &q); w.Leaf == relptr.Nil {
			return w.Replace(w.NewLeaf(leaf[:256], nil))
		}
		if bit := w.Mismatch(q.Key); bit < layouts.EndBit {
			return w.Insert(&q.Key, bit, w.NewLeaf(leaf[:256], nil))
		}
		if keep {
			return w.Rewrite(256, leaf[:256])
		}
		w.Drop(w.Leaf, 256)
		return w.Remove()
	}
}

func TestAClosingVersionFollowsWhatItHasHandedDown(t *testing.T) {
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	a, err := arena.New()
	must(err)
	var o Owner
	o.Init(0)
	defer o.Close()
	task, err := o.Begin(context.Background(), Call)
	must(err)
	defer task.End()
	o.idling.Lock() // no reclaiming but this test's
	leaves, w := numberLeaves{a}, new(Writer)
	s := o.NewSpace(trie.Config{Fanout: 8}, a, leaves)
	o.Start(s)

	const n = 2000
	for i := range 2 * n {
		must(s.Write(w, leaves.set(i, true)))
	}
	for i := range n {
		must(s.Write(w, leaves.set(2*i+1, false)))
	}
	s.pause()
	older, closing := s.Freeze(leaves), s.Freeze(leaves)
	s.resume()
	for i := range n {
		must(s.Write(w, leaves.set(2*i, true)))
	}
	// This is how Close leaves the two just before its pause.
	older.held, closing.held = closing.held, nil

	leavesOf := func(v *Version) (all []relptr.Ptr) {
		must(v.Tree.Each(func(p relptr.Ptr, _ uint32) error { all = append(all, p); return nil }))
		return all
	}
	before := leavesOf(older)
	must(o.Reclaim(task))
	if older.Tree.Root() != closing.Tree.Root() || slices.Equal(leavesOf(older), before) {
		t.Errorf("the roots are %v and %v, after %d bytes were moved", older.Tree.Root(), closing.Tree.Root(), o.moved.Load())
	}
}
