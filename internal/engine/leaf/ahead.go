package leaf

import (
	"bytes"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

// Coding is a large value that is coded apart from the write that stores it, since a MiB takes
// milliseconds. It keeps a copy of the value, so a write that is tried again need not code it again.
type Coding struct {
	table       *fsst.Table
	value, code []byte
	pending     bool
	shorter     bool
}

// Start makes c stand for a value under the given tables. It is quick, and reports whether that
// was all; if not, Finish does the rest.
func (c *Coding) Start(tables *Tables, value []byte) (finished bool) {
	if table := tables.values(); table != c.table || !bytes.Equal(value, c.value) {
		c.table, c.value, c.code, c.shorter = table, c.value[:0], slices.Grow(c.code[:0], 2*trialBytes), false
		if c.pending = worthCoding(c.code, value, table); c.pending {
			c.value = append(c.value, value...)
		}
	}
	return !c.pending
}

// Finish codes the value, unless that is done.
func (c *Coding) Finish() {
	if c.pending {
		c.code = c.table.AppendValue(c.code[:0], c.value)
		c.pending, c.shorter = false, len(c.code) < len(c.value)
	}
}

// Size returns the bytes of working memory that c holds on to.
func (c *Coding) Size() int { return cap(c.value) + cap(c.code) }

// codeOf returns the code of value, if that is shorter.
func (w *Writer) codeOf(value []byte) (code []byte, shorter bool) {
	table := w.Tables.values()
	if c := w.Ahead; c != nil && c.table == table {
		c.Finish()
		return c.code, c.shorter
	}
	w.stored, shorter = appendCoded(w.stored[:0], value, table)
	return w.stored, shorter
}
