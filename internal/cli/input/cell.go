package input

import (
	"bytes"
	"slices"
)

// CellKind is what a file says of a cell, besides its text.
type CellKind uint8

// The kinds of cell.
const (
	Plain   CellKind = iota // of a line or a table, which do not say what it is
	String                  // a string of JSON; a string, time or UUID of Parquet; "" in a table
	Literal                 // a number or boolean of JSON or Parquet; an object or array of JSON
	Binary                  // bytes of Parquet that are not marked as text
	Null                    // also \N, and a member that a JSON record lacks

	wholeKey // the bytes of a key, whatever its types
)

// Cell is a column of a row.
type Cell struct {
	Text []byte
	Kind CellKind
}

// Row is all of the row that a record came from. See Options.Rows.
type Row struct {
	// Names are those of the columns, or nil if there is no header. Rows with the same names
	// mostly share the slice. A row of a table may have more or fewer cells than names.
	Names []string
	// Width is the number of cells.
	Width int
	// Line is set for a row of a table that has several cells and no quotes or escapes. It holds them
	// with Separator between. Such a row is quick to pass on.
	Line  []byte
	cells []Cell // of any other row
	// Format is that of the row's file.
	Format Format
	// Separator is that of CSV or TSV, and otherwise 0.
	Separator byte
	// NoKey says that the key's cell is empty or null, or was skipped as bad, so that the record has no key.
	NoKey bool
}

// AppendCells appends the row's cells.
func (r *Row) AppendCells(dst []Cell) []Cell {
	if r.Line == nil {
		return append(dst, r.cells...)
	}
	for text := range bytes.SplitSeq(r.Line, []byte{r.Separator}) {
		dst = append(dst, Cell{Text: text})
	}
	return dst
}

// rowBuffer holds the rows of a batch.
type rowBuffer struct {
	rows  []Row
	cells []Cell
	text  []byte
}

// add copies a row. Its Line, if it has one, must be from keepLine. When a slice grows, earlier rows keep its old array.
func (b *rowBuffer) add(r *Row) *Row {
	b.rows = append(b.rows, *r)
	added, first := &b.rows[len(b.rows)-1], len(b.cells)
	if r.Line != nil {
		return added
	}
	for _, c := range r.cells {
		b.text = append(b.text, c.Text...)
		b.cells = append(b.cells, Cell{slices.Clip(b.text[len(b.text)-len(c.Text):]), c.Kind})
	}
	added.Width, added.cells = len(r.cells), slices.Clip(b.cells[first:])
	return added
}

// keepLine returns a copy of some fields, with a separator between them.
func (b *rowBuffer) keepLine(fields []*field, separator byte) []byte {
	text, start := b.text, len(b.text)
	for _, f := range fields {
		text = append(append(text, f.text...), separator)
	}
	b.text = text
	return slices.Clip(text[start : len(text)-1])
}

func (b *rowBuffer) reset() {
	if cap(b.text) > 8*readSize {
		*b = rowBuffer{}
	}
	b.rows, b.cells, b.text = b.rows[:0], b.cells[:0], b.text[:0]
}
