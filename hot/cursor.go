package hot

import (
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/scan"
)

// Cursor is a position among the keys of an index or snapshot, for one goroutine at a time. It gives the
// guarantees of a scan, holds nothing of the index, and needs no closing.
//
// Each move reports whether the cursor is then at a key. Past the end, Next stays there
// and Prev goes to the last key; before the start it is the other way round. A new cursor
// is at both places.
//
// A seek sees every write that has returned. One that ends near the cursor costs about as much as a few
// steps, unless the index was written since the last: so keep one cursor for each run of seeks.
type Cursor[V any] struct {
	index Index[V]
	r     sourcedCursor
}

// Cursor returns a new cursor.
func (ix *Index[V]) Cursor() *Cursor[V] {
	ix.view().MustBeOpen()
	c := &Cursor[V]{index: Index[V]{handle: ix.handle, values: ix.values}}
	c.r.attach(ix.view())
	return c
}

func (c *Cursor[V]) seek(s scan.Seek) bool {
	ok := c.r.SeekNear(s, c.index.view().Stamp())
	runtime.KeepAlive(c.index.handle)
	return ok
}

func (c *Cursor[V]) step(forward bool) bool {
	c.index.view().MustBeOpen()
	ok := c.r.Step(forward)
	runtime.KeepAlive(c.index.handle)
	return ok
}

// SeekGE goes to the least key that is not below key.
func (c *Cursor[V]) SeekGE(key []byte) bool {
	return c.seek(scan.Seek{Key: key, Inclusive: true, Forward: true})
}

// SeekLE goes to the greatest key that is not above key.
func (c *Cursor[V]) SeekLE(key []byte) bool { return c.seek(scan.Seek{Key: key, Inclusive: true}) }

// SeekLT goes to the greatest key below key.
func (c *Cursor[V]) SeekLT(key []byte) bool { return c.seek(scan.Seek{Key: key}) }

// First goes to the least key.
func (c *Cursor[V]) First() bool { return c.seek(scan.Seek{Edge: true, Forward: true}) }

// Last goes to the greatest key.
func (c *Cursor[V]) Last() bool { return c.seek(scan.Seek{Edge: true}) }

// Next goes to the next greater key.
func (c *Cursor[V]) Next() bool { return c.step(true) }

// Prev goes to the next lesser key.
func (c *Cursor[V]) Prev() bool { return c.step(false) }

// Key returns the key at the cursor, or nil if it is at none. It is valid until the next
// move, and must not be changed.
func (c *Cursor[V]) Key() []byte {
	if !c.r.Valid() {
		return nil
	}
	return c.r.Batch.Key(c.r.At)
}

// Value returns the value at the cursor, or the zero value. Bytes are valid as Key's are.
func (c *Cursor[V]) Value() (v V) {
	if !c.r.Valid() {
		return v
	}
	return c.index.values.decode(c.r.Batch.Value(c.r.At))
}
