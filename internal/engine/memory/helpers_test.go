package memory

import (
	"context"
	"encoding/binary"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// numberLeaves are leaves of one key of two bytes, and padding.
type numberLeaves struct {
	*arena.Arena
	keysRead *int
}

func (numberLeaves) LeafSize(relptr.Ptr) int { return 256 }

func (l numberLeaves) FirstKey(p relptr.Ptr, buf []byte) layouts.Key {
	*l.keysRead++
	return layouts.NewKey(append(buf[:0], l.Bytes(p)[:2]...), 0)
}

// set gives a number a new leaf or, without keep, removes the one that it has.
func (l numberLeaves) set(n int, keep bool) Change {
	return func(w *Writer) error {
		leaf := binary.BigEndian.AppendUint16(make([]byte, 0, 256), uint16(n))
		q := keybits.NewProbe(layouts.NewKey(leaf, 0))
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

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// newSpace returns an empty space that is never reclaimed for being idle, and a task in it.
func newSpace(t *testing.T) (*Space, numberLeaves, *Task) {
	a, err := arena.New()
	must(t, err)
	o := new(Owner)
	o.Init(0)
	t.Cleanup(func() { o.Close() })
	task, err := o.Begin(context.Background(), Call)
	must(t, err)
	t.Cleanup(task.End)
	o.idling.Lock()
	leaves := numberLeaves{a, new(int)}
	s := o.NewSpace(trie.Config{Fanout: 8}, a, leaves)
	o.Start(s)
	return s, leaves, task
}

// newFilledSpace returns a space with the numbers below filled.
func newFilledSpace(t *testing.T) (*Space, numberLeaves) {
	s, leaves, _ := newSpace(t)
	for i := range filled {
		must(t, s.Write(new(Writer), leaves.set(i, true)))
	}
	return s, leaves
}

const filled = 4000

func freeze(s *Space, leaves numberLeaves) *Version {
	s.pause()
	defer s.resume()
	return s.Freeze(leaves)
}

func leavesOf(t *testing.T, tree *trie.Tree) (all []relptr.Ptr) {
	must(t, tree.Each(func(p relptr.Ptr, _ uint32) error { all = append(all, p); return nil }))
	return all
}

func (l numberLeaves) LeafToMove(p relptr.Ptr) []byte { return l.Bytes(p)[:256] }
