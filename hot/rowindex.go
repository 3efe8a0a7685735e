package hot

import (
	"fmt"
	"iter"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/rows"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// RowIndex orders the rows of a table that the caller keeps. It holds each row's number and
// a few bits of structure, but no key. Rows may share a key, and are then ordered by number.
// It gives the guarantees of an Index, but is not saved: Load rebuilds it.
type RowIndex struct {
	_      noCopy
	rows   *rows.Index // a cleanup closes its memory when it is unreachable
	config config
}

func (ix *RowIndex) core() *rows.Index {
	if ix.rows == nil {
		panic("hot: use of a zero RowIndex; get one from NewRowIndex")
	}
	return ix.rows
}

// NewRowIndex returns an empty index over the keys that keyOf gives.
//
// keyOf may return bytes of its own, which the index only reads, or append the key to buf.
// It is called from many goroutines at once, but only within calls of the index, and must not
// call the index. A row's key must stay the same from before its Insert until after its Delete;
// see Wait.
func NewRowIndex(keyOf func(row uint32, buf []byte) []byte, opts ...Option) (*RowIndex, error) {
	if keyOf == nil {
		return nil, fmt.Errorf("%w: a row index needs a function that gives the keys", ErrOption)
	}
	c, err := configure(defaults(leaf.Set), opts)
	if err != nil {
		return nil, err
	}
	core, err := rows.New(trie.Config{Layout: c.Layout, Fanout: c.Fanout, RootTable: c.RootTable}, c.Budget, keyOf)
	if err != nil {
		return nil, err
	}
	runtime.AddCleanup(core, (*memory.Owner).Close, core.Memory)
	return &RowIndex{rows: core, config: c}, nil
}

// Insert adds a row. Adding one that is present does nothing.
func (ix *RowIndex) Insert(row uint32) error {
	defer runtime.KeepAlive(ix.rows)
	return ix.core().Insert(row)
}

// Load fills an empty index with rows, in any order: all of them or, after an error, none.
// It is faster than Insert, and gives the same trie.
func (ix *RowIndex) Load(rows []uint32) error {
	defer runtime.KeepAlive(ix.rows)
	return ix.core().Load(rows, extsort.New(ix.config.memory, ix.config.tempDir))
}

// Delete removes a row, and reports whether it was present.
func (ix *RowIndex) Delete(row uint32) (found bool, err error) {
	defer runtime.KeepAlive(ix.rows)
	return ix.core().Delete(row)
}

// Wait returns when no call can still ask for the key of a row deleted before it. If other
// goroutines use the index, call it between deleting rows and changing or freeing them.
func (ix *RowIndex) Wait() { ix.core().Memory.Readers.Wait() }

// Get returns the lowest row with the given key. While rows with that key come and go, it
// returns one that is not above any that is present throughout.
func (ix *RowIndex) Get(key []byte) (row uint32, ok bool) {
	defer runtime.KeepAlive(ix.rows)
	return ix.core().Get(key)
}

// Rows yields every row with the given key, in ascending order.
func (ix *RowIndex) Rows(key []byte) iter.Seq[uint32] {
	equal := ix.Range(key, append(key[:len(key):len(key)], 0))
	return func(yield func(uint32) bool) {
		equal(func(_ []byte, row uint32) bool { return yield(row) })
	}
}

// All yields every row with its key, in ascending order. It is a scan like Index.All:
// here and in the other scans, the key is valid only until the next step.
func (ix *RowIndex) All() iter.Seq2[[]byte, uint32] { return ix.Range(nil, nil) }

// Backward is All in descending order.
func (ix *RowIndex) Backward() iter.Seq2[[]byte, uint32] { return ix.RangeBackward(nil, nil) }

// Range yields the rows with keys from from up to, but without, to. A nil to is no bound.
func (ix *RowIndex) Range(from, to []byte) iter.Seq2[[]byte, uint32] {
	return ix.scan(newRange(from, to, true))
}

// RangeBackward yields the rows of Range in descending order.
func (ix *RowIndex) RangeBackward(from, to []byte) iter.Seq2[[]byte, uint32] {
	return ix.scan(newRange(from, to, false))
}

// Prefix yields the rows whose keys start with p, in ascending order.
func (ix *RowIndex) Prefix(p []byte) iter.Seq2[[]byte, uint32] {
	return ix.Range(p, bytesx.PrefixEnd(p))
}

func (ix *RowIndex) scan(bounds scan.Range) iter.Seq2[[]byte, uint32] {
	ix.core().MustBeOpen()
	return func(yield func([]byte, uint32) bool) {
		defer runtime.KeepAlive(ix.rows)
		c := scan.Cursor{Source: &rows.Reader{Index: ix.core()}}
		c.Batches(bounds, func(i, end, step int) bool {
			for ; i != end; i += step {
				if ix.core().MustBeOpen(); !yield(c.Batch.Key(i), uint32(c.Batch.Value(i).Uint)) {
					return false
				}
			}
			return true
		})
	}
}

// Len returns the number of rows.
func (ix *RowIndex) Len() int {
	defer runtime.KeepAlive(ix.rows)
	return ix.core().Len()
}

// Stats returns the index's figures. NodeBytes includes 4 bytes for each row's number.
func (ix *RowIndex) Stats() Stats {
	defer runtime.KeepAlive(ix.rows)
	n, height, usage := ix.core().Stats()
	return newStats(n, height, ix.config.Layout, usage)
}

// Check is Index.Check, except that writers wait. It also finds a row whose key has changed and is now out of place.
func (ix *RowIndex) Check() error {
	defer runtime.KeepAlive(ix.rows)
	return ix.core().Check()
}

// Close is Index.Close.
func (ix *RowIndex) Close() error {
	ix.core().Memory.Close()
	runtime.KeepAlive(ix.rows)
	return nil
}
