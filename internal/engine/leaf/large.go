package leaf

import (
	"bytes"
	"encoding/binary"

	"github.com/hotpack-go/hotpack/internal/engine/textcolumn"
)

// maxShared returns the most bytes of values that several keys of a new leaf can have, before compression.
func (f *Format) maxShared() int { return 32 * f.Limit }

// Solitary reports whether v is so large that its key must have a leaf to itself at once.
func (f *Format) Solitary(v Value) bool { return f.Kind.textBytes(v) > f.maxShared() }

// TooLargeToShare reports whether a new value and the one key of l should have a leaf
// each, so that no write copies a large value that it does not change.
func (f *Format) TooLargeToShare(l *Leaf, v Value) bool {
	return f.Kind.hasBytes() && l.Single() && (f.Fill(l) > Full || f.fill(0, 0, max(f.Kind.recordLoad(1), f.Kind.textBytes(v))) > Full)
}

// One returns the leaf for a single key, in two parts. The second may be v's own bytes, so that a
// large value is copied only once.
func (w *Maker) One(key []byte, v Value) (head, tail []byte) {
	b := &w.old
	b.Reset(w.Kind)
	ahead := w.Ahead != nil && w.Ahead.tables == w.Tables
	if ahead {
		w.Ahead.Finish()
	}
	if w.Kind.textBytes(v) <= textcolumn.MaxRepeated || w.Kind != Bytes && (!ahead || !w.Ahead.coded) {
		b.Append(key, v)
		return w.Encode(b, 0, 1), nil
	}
	// The leaf is made with a value that has no text, and cut before that.
	b.Append(key, Value{Bytes: make([]byte, len(v.Bytes)-w.Kind.textBytes(v))})
	var l Leaf
	l.Load(w.Encode(b, 0, 1), w.Kind, w.Tables)
	head = w.out[:l.valuesAt()]
	if w.Kind != Bytes {
		return head, w.Ahead.code
	}
	t := textcolumn.Text{Data: v.Bytes}
	if !ahead {
		w.stored = w.stored[:0]
		t = w.Tables.coder(0).Store(&w.stored, v.Bytes)
	} else if w.Ahead.coded {
		t.Data, t.Coded = w.Ahead.code, true
	}
	w.out = textcolumn.AppendHead(binary.AppendUvarint(head, 1), t)
	return w.out, t.Data
}

// Coding is a large value that is coded apart from the write that stores it, since a MiB takes
// milliseconds. It keeps a copy of the value, so a write that is tried again need not code it again.
type Coding struct {
	kind   Kind
	tables *Tables
	value  []byte
	code   []byte // of bytes; or for a record, the values of its leaf
	// Whether Finish has work to do, and whether code is of use.
	pending, coded bool
}

// Start makes c stand for a value under the given tables. It is quick, and reports whether that
// was all; if not, Finish does the rest.
func (c *Coding) Start(kind Kind, tables *Tables, value []byte) (finished bool) {
	if kind != c.kind || tables != c.tables || !bytes.Equal(value, c.value) {
		c.kind, c.tables, c.value, c.code, c.coded = kind, tables, c.value[:0], c.code[:0], false
		if c.pending = tables.values() != nil && (kind != Bytes || tables.coder(0).WorthCoding(&c.code, value)); c.pending {
			c.value = append(c.value, value...)
		}
	}
	return !c.pending
}

// Finish codes the value, unless that is done.
func (c *Coding) Finish() {
	switch {
	case !c.pending:
	case c.kind == Bytes:
		c.code = c.tables.Values.AppendValue(c.code[:0], c.value)
		c.coded = len(c.code) < len(c.value)
	default:
		w := Maker{Format: Format{Kind: c.kind}, Tables: c.tables}
		b := Entries{kind: c.kind, values: c.value, valueEnds: []int{0, len(c.value)}}
		w.prepareValues(&b, 1)
		c.code, c.coded = w.appendValues(c.code[:0], &b, 0, 1), true
	}
	c.pending = false
}

// Size returns the bytes of working memory that c holds on to.
func (c *Coding) Size() int { return cap(c.value) + cap(c.code) }
