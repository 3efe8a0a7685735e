// Package rows is the index under hot.RowIndex: a trie whose leaves are row numbers.
// A row's key there is the caller's key and then the row number, so no two are equal.
package rows

import (
	"bytes"
	"errors"
	"sync"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Index is safe for concurrent use.
type Index struct {
	// Memory does not lead to keyOf, so a cleanup can close it though keyOf leads to the index.
	Memory *memory.Owner
	tree   *trie.Tree
	keyOf  func(row uint32, buf []byte) []byte
}

// buffer is what keyOf is given to build a key in.
type buffer [256]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// New returns an empty index.
func New(cfg trie.Config, budget int64, keyOf func(row uint32, buf []byte) []byte) (*Index, error) {
	a, err := arena.New()
	if err != nil {
		return nil, err
	}
	cfg.Rows = true
	ix := &Index{Memory: new(memory.Owner), keyOf: keyOf}
	ix.Memory.Init(budget)
	ix.Memory.Charge(int64(unsafe.Sizeof(*ix) + unsafe.Sizeof(*ix.Memory)))
	space := ix.Memory.NewSpace(cfg, a, nil)
	ix.tree = space.Tree
	ix.Memory.Start(space)
	if room, bounded := ix.Memory.Room(); bounded && room == 0 {
		ix.Memory.Close()
		return nil, errs.ErrBudget
	}
	return ix, nil
}

// key returns the key of a row in the trie. Its bytes may be the caller's own, or lie in buf.
func (ix *Index) key(p relptr.Ptr, buf *buffer) layouts.Key {
	return layouts.NewKey(ix.keyOf(p.Row(), buf[:0]), p.Row())
}

// MustBeOpen panics if the index is closed.
func (ix *Index) MustBeOpen() {
	if ix.Memory.Closed() {
		panic(errs.ErrClosed)
	}
}

// Get returns the lowest row with a key: where rows tie, row 0 always turns left.
func (ix *Index) Get(key []byte) (row uint32, ok bool) {
	defer ix.Memory.Enter().Leave()
	if len(key) > scan.MaxKey {
		return 0, false
	}
	q := keybits.NewProbe(layouts.NewKey(key, 0))
	p := ix.tree.Find(&q)
	if p == relptr.Nil {
		return 0, false
	}
	buf := buffers.Get().(*buffer)
	defer buffers.Put(buf)
	if !bytes.Equal(ix.keyOf(p.Row(), buf[:0]), key) {
		return 0, false
	}
	return p.Row(), true
}

// Insert adds a row, unless it is there.
func (ix *Index) Insert(row uint32) error {
	return ix.write(row, func(e *editor) error {
		w, p := &e.w, relptr.Row(row)
		switch w.Leaf {
		case p:
			return nil
		case relptr.Nil:
			return e.counted(1, w.Replace(p))
		}
		return e.counted(1, w.Insert(&e.q.Key, layouts.Mismatch(e.q.Key, ix.key(w.Leaf, &e.other)), p))
	})
}

// Delete removes a row, and reports whether it was there.
func (ix *Index) Delete(row uint32) (found bool, err error) {
	err = ix.write(row, func(e *editor) error {
		if found = e.w.Leaf == relptr.Row(row); !found {
			return nil
		}
		e.w.Shrinking = true
		return e.counted(-1, e.w.Remove())
	})
	if errors.Is(err, errs.ErrRowRange) || errors.Is(err, errs.ErrKeyTooLong) {
		return false, nil
	}
	return found && err == nil, err
}

// editor is the working memory of one write.
type editor struct {
	w          memory.Writer
	q          layouts.Probe
	own, other buffer
}

var editors = sync.Pool{New: func() any { return new(editor) }}

func (e *editor) counted(rows int64, err error) error {
	if err == nil {
		e.w.Count(rows, 0)
	}
	return err
}

// write descends to where a row belongs, and has change do the rest. It calls keyOf within the
// change, so that Close and Wait wait for that too.
func (ix *Index) write(row uint32, change func(*editor) error) error {
	e := editors.Get().(*editor)
	defer editors.Put(e)
	return ix.Memory.Write(&e.w, func(w *memory.Writer) error {
		if row > relptr.MaxRow {
			return errs.ErrRowRange
		}
		if e.q = keybits.NewProbe(ix.key(relptr.Row(row), &e.own)); len(e.q.Bytes) > scan.MaxKey {
			return errs.ErrKeyTooLong
		}
		w.Descend(w.Tree, &e.q)
		return change(e)
	})
}

// Stats returns the number of rows, the height and the accounts.
func (ix *Index) Stats() (rows, height int, u memory.Usage) {
	defer ix.Memory.Enter().Leave()
	return ix.Memory.Current().Len(), ix.tree.Height(), ix.Memory.Usage()
}

// Len returns the number of rows.
func (ix *Index) Len() int {
	ix.MustBeOpen()
	return ix.Memory.Current().Len()
}

// Check verifies every invariant, against the keys that keyOf gives now. It pauses the writers,
// as a row that was deleted meanwhile need have no key.
func (ix *Index) Check() error {
	var buf buffer
	return ix.Memory.Exclusive(func(space *memory.Space) error {
		contents, err := space.Audit()
		if err != nil {
			return err
		}
		if err := space.Arena.Check(); err != nil {
			return errs.Corrupt("%v", err)
		}
		return ix.tree.Check(contents, nil, func(p relptr.Ptr, _ []byte) (trie.LeafFacts, error) {
			k := ix.key(p, &buf)
			return trie.LeafFacts{First: k, Last: k, Keys: 1}, nil
		})
	})
}
