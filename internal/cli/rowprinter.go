package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/output"
)

// rowPrinter writes rows of the input with the columns of an index's values added. Its format,
// unless one was chosen, is that of the first row. It must be closed.
type rowPrinter struct {
	stream
	table   output.Table
	all     bool     // rows without a match are printed too
	added   []string // the names of the columns that are added
	started bool
	header  []string // of a table that is written: the first row's names

	// What is known of rows like the last one.
	names   []string
	width   int
	places  []int // in the header, of each name; nil if they are in its order
	members output.Members

	rowCells []input.Cell
	cells    []output.Cell
}

func (a *app) newRowPrinter(format input.Format, raw bool, s anyindex.Schema, all bool) *rowPrinter {
	p := &rowPrinter{stream: a.newStream(format, raw), table: output.Table{Schema: s}, all: all}
	if p.added = p.table.ValueNames(); all && len(p.added) == 0 {
		p.added = []string{"found"}
	}
	return p
}

func (p *rowPrinter) isJSON() bool { return p.format == input.JSON || p.format == input.JSONL }

// start settles the format, and writes a table's header.
func (p *rowPrinter) start(row *input.Row) {
	p.started = true
	switch p.format {
	case "":
		switch p.format = row.Format; row.Format {
		case input.CSV, input.TSV:
			p.format, p.csv.Separator = input.CSV, cmp.Or(row.Separator, ',')
		case input.Parquet:
			p.format = input.CSV
		case input.JSON, input.JSONL:
		default:
			p.format = input.Lines
		}
	case input.TSV:
		p.format, p.csv.Separator = input.CSV, '\t'
	}
	p.csv.Guard = p.csv.Guard && p.csv.Separator != '\t' && p.csv.Separator != ' '
	if p.format == input.CSV && row.Names != nil {
		p.header = row.Names
		p.buf = p.csv.AppendHeader(p.buf, p.withAdded(row.Names))
	}
}

// withAdded returns names and then those of the added columns, which give way if they are the same.
func (p *rowPrinter) withAdded(names []string) []string {
	return slices.Concat(names, output.Distinct(slices.Concat(names, p.added))[len(names):])
}

// prepare gets ready for rows with the names and the number of cells that row has.
func (p *rowPrinter) prepare(row *input.Row) error {
	p.names, p.width, p.places = row.Names, row.Width, nil
	if p.isJSON() {
		names := slices.Clone(row.Names[:min(len(row.Names), p.width)])
		for i := len(names); i < p.width; i++ {
			names = append(names, "column"+strconv.Itoa(i+1))
		}
		p.members = output.MembersOf(p.withAdded(names)...)
		return nil
	}
	if p.header == nil || slices.Equal(row.Names, p.header) {
		return nil
	}
	for _, name := range row.Names {
		place := slices.Index(p.header, name)
		if place < 0 || slices.Contains(p.places, place) {
			return fmt.Errorf("a row has the column %q, which the first had not; a table cannot hold both, but --output-format jsonl can", name)
		}
		p.places = append(p.places, place)
	}
	return nil
}

// print writes a row with the value of its match, which may be nil.
func (p *rowPrinter) print(row *input.Row, match *input.Record) error {
	if !p.started {
		p.start(row)
	}
	if match == nil && !p.all {
		return nil
	}
	if p.width != row.Width || !sameNames(row.Names, p.names) || p.width == 0 {
		if err := p.prepare(row); err != nil {
			return err
		}
	}
	if p.passesOn(row) {
		p.buf, p.cells = append(p.buf, row.Line...), p.cells[:0]
		if p.appendAdded(match); len(p.cells) > 0 {
			p.buf = append(p.buf, p.csv.Separator)
		}
		p.buf = p.csv.AppendRow(p.buf, p.cells)
		return p.flushIfFull()
	}
	own := p.arrange(row, match)
	switch p.format {
	case input.CSV:
		p.buf = p.csv.AppendRow(p.buf, p.cells)
	case input.JSON:
		p.buf = p.members.AppendObject(p.array.Next(p.buf), p.cells)
	case input.JSONL:
		p.buf = append(p.members.AppendObject(p.buf, p.cells), '\n')
	default:
		p.appendLine(p.cells)
		if added := p.cells[own:]; !p.terminal && !p.warned && (output.Holds(added, '\n') || len(added) > 1 && output.Holds(added, '\t')) {
			p.warned = true
			p.warn("a value holds a line end or a tab, so this output is ambiguous; use --output-format csv or jsonl")
		}
	}
	return p.flushIfFull()
}

// passesOn reports whether the text of a row can start a row of the output as it is.
func (p *rowPrinter) passesOn(row *input.Row) bool {
	return row.Line != nil && p.format == input.CSV && row.Separator == p.csv.Separator && !p.terminal &&
		p.places == nil && (p.header == nil || row.Width == len(p.header))
}

// arrange sets the cells to print, and returns how many of the row's own come before the added ones. In a
// table, those stay under their names: a short row is padded, and the excess of a long one comes after them.
func (p *rowPrinter) arrange(row *input.Row, match *input.Record) (own int) {
	p.rowCells = row.AppendCells(p.rowCells[:0])
	own = row.Width
	if p.places != nil {
		own = min(own, len(p.places))
	} else if p.header != nil {
		own = min(own, len(p.header))
	}
	p.cells = p.cells[:0]
	for range max(own, len(p.header)) {
		p.cells = append(p.cells, output.Cell{Kind: output.Null})
	}
	for i, c := range p.rowCells[:own] {
		if p.places != nil {
			i = p.places[i]
		}
		p.cells[i] = p.cellOf(c)
	}
	p.appendAdded(match)
	for _, c := range p.rowCells[own:] {
		p.cells = append(p.cells, p.cellOf(c))
	}
	return own
}

// sameNames is quick for the usual case, in which rows share their slice.
func sameNames(a, b []string) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

func (p *rowPrinter) appendAdded(match *input.Record) {
	switch {
	case p.table.Values == anyindex.Set && p.all:
		p.cells = append(p.cells, output.Cell{Text: foundTexts[match != nil], Kind: output.Literal})
	case match != nil:
		p.cells = p.table.AppendValue(p.cells, *match)
	default:
		for range p.added {
			p.cells = append(p.cells, output.Cell{Kind: output.Null})
		}
	}
}

var foundTexts = map[bool][]byte{false: []byte("false"), true: []byte("true")}

// cellOf converts a cell of the input. One that comes from a table and goes to one is not
// guarded, since it is no more a formula than it was.
func (p *rowPrinter) cellOf(c input.Cell) output.Cell {
	switch {
	case c.Kind == input.Null, c.Kind == input.Plain && len(c.Text) == 0 && !p.isJSON():
		return output.Cell{Kind: output.Null}
	case c.Kind == input.Plain && p.format == input.CSV:
		return output.Cell{Text: c.Text, Kind: output.Tame}
	case c.Kind != input.Literal:
		return output.Cell{Text: c.Text}
	case bytes.HasSuffix(c.Text, []byte("Inf")) || string(c.Text) == "NaN": // from Parquet
		return output.Cell{Text: c.Text, Kind: output.Tame}
	case bytes.ContainsAny(c.Text, "\r\n"):
		var line bytes.Buffer
		if json.Compact(&line, c.Text) == nil {
			c.Text = line.Bytes()
		}
	}
	return output.Cell{Text: c.Text, Kind: output.Literal}
}
