package memory

import (
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// Adopt makes the objects of an image, with so many keys, the content of a new space.
func (s *Space) Adopt(root relptr.Ptr, keys int64) {
	s.readOnly = root != relptr.Nil && s.Arena.Holds(root, relptr.Granule) && !s.Arena.Writable(root)
	s.first.keys.Add(keys)
	s.Tree.SetRoot(root)
}

// Reserve has create make the space that is to replace the current one, if the budget has room
// for its size bytes and so much more Go heap. It sets that room aside, and half of what is left.
func (o *Owner) Reserve(size, goHeap int64, create func() *Space) error {
	return o.Exclusive(func(current *Space) error {
		current.Arena.KeepSpare(0)
		spare := current.loadLimit() - current.Arena.Size() - size - goHeap
		if o.Limit > 0 && spare < 0 {
			return fmt.Errorf("%w: a second copy needs %d bytes more", errs.ErrBudget, -spare)
		}
		if s := create(); o.Limit > 0 {
			s.allowance.Store(size + spare/2 + 1)
		}
		return nil
	})
}

// Loader fills an empty tree, whose writers are paused or yet to come.
type Loader struct {
	space  *Space
	heap   *arena.Heap
	bulk   *trie.Bulk
	placed []trie.Block // of a tree of rows, for Abort
}

// Load starts to fill the empty tree of s.
func (s *Space) Load() *Loader {
	l := &Loader{space: s, heap: s.heapOf(&s.first)}
	l.heap.SetLimit(s.loadLimit())
	l.bulk = trie.NewBulk(s.Tree.Config, func(node []byte) (relptr.Ptr, error) { return l.place(node, false) })
	return l
}

func (l *Loader) place(object []byte, isLeaf bool) (relptr.Ptr, error) {
	p, room, err := alloc(l.heap, len(object), isLeaf)
	if copy(room, object); errors.Is(err, arena.ErrLimit) {
		return p, errs.ErrBudget
	}
	if errors.Is(err, arena.ErrFull) {
		return p, l.space.full(err)
	}
	if err == nil && l.space.Tree.Rows {
		l.placed = append(l.placed, trie.Block{Ptr: p, Size: int32(len(object))})
	}
	return p, err
}

// AddLeaf appends a copy of a leaf, which bit parts from the one before.
func (l *Loader) AddLeaf(leaf []byte, bit uint32) error {
	p, err := l.place(leaf, true)
	if err != nil {
		return err
	}
	return l.bulk.Add(p, bit)
}

// AddRow is AddLeaf for a tree of rows.
func (l *Loader) AddRow(row, bit uint32) error { return l.bulk.Add(relptr.Row(row), bit) }

// Finish publishes the leaves, which hold so many keys.
func (l *Loader) Finish(keys int64) error {
	root, err := l.bulk.Finish()
	if err != nil {
		return err
	}
	s := l.space
	s.Arena.Expect(0)
	l.heap.Trim()
	s.occupied.Add(s.bytesOf(l.placed))
	s.first.keys.Add(keys)
	s.Tree.SetRoot(root)
	return nil
}

// Abort frees the nodes of a load of rows that failed. Any other load closes its space instead.
func (l *Loader) Abort() {
	for _, b := range l.placed {
		l.heap.Free(b.Ptr, int(b.Size))
	}
	l.space.owner.Wake()
}
