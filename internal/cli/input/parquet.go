package input

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/hotpack-go/hotpack/internal/cli/input/parquetfile"
	"github.com/hotpack-go/hotpack/internal/cli/input/unpack"
)

// leastPageLimit is the largest Parquet page that is read however low --memory is. Tests lower it.
var leastPageLimit int64 = 32 << 20

var errRepeated = errors.New("is a list, with any number of values in a row; choose another column, or unnest it in the export")

// A parquetTable reads some columns of a row group side by side, a page of each at a time.
type parquetTable struct {
	*parser
	file    *parquetfile.File
	columns []*parquetfile.Column // those that are read
	chosen  []int                 // which of them are the key's, and then the values'
}

func (p *parser) readParquet(f *unpack.File) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library trusts some of what a file says
			err = p.damaged(fmt.Errorf("%v", cause))
		}
	}()
	if !unpack.StartsWith(f.Reader, parquetfile.Magic) {
		return fileError(p.file, errors.New("does not start as a Parquet file does; check --format"))
	}
	before := p.consumed.Load() - int64(f.Buffered())
	content, copied, err := f.RandomAccess()
	if err != nil {
		return fileError(p.file, err)
	}
	t := parquetTable{parser: p}
	if t.file, err = parquetfile.Open(content); err != nil {
		return p.damaged(err)
	}
	if err := t.chooseColumns(); err != nil {
		return err
	}
	progress := func() {
		if !copied {
			p.consumed.Store(before + int64(float64(content.Size())*float64(p.row+1)/float64(max(t.file.Rows(), p.row)+1)))
		}
	}
	defer progress()
	for i, rows := range t.file.RowGroups() {
		if err := t.readRowGroup(i, rows, progress); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) damaged(cause error) error {
	return fileError(p.file, fmt.Errorf("Parquet data is truncated or damaged: %w", cause)) //nolint:staticcheck // a name
}

func isReadable(c *parquetfile.Column) bool { return !c.Repeated && c.Class != parquetfile.Unknown }

func (t *parquetTable) chooseColumns() error {
	leaves := t.file.Columns
	names, readable := make([]string, len(leaves)), []string{}
	for i, c := range leaves {
		if names[i] = c.Name; isReadable(c) {
			readable = append(readable, c.Name)
		} else if t.Rows || t.allColumns {
			t.note(noteLeftOut, "column %q is left out, as is any other that is a list or of a type that is not read", excerpt(c.Top))
		}
	}
	noColumn := func(name string) error {
		if slices.ContainsFunc(leaves, func(c *parquetfile.Column) bool { return c.Repeated && similarName(c.Top, name) }) {
			return t.fault(name, nil, errRepeated)
		}
		return t.fault(name, nil, fmt.Errorf("the file has no such column, but these: %q", names[:min(len(names), 30)]))
	}
	missing, err := t.chooseMembers(memberList{
		names: names, noun: "column", fields: readable, metadata: t.file.Metadata,
		has:    func(name string) bool { return len(matchName(names, name)) > 0 },
		nested: func(i int) bool { return leaves[i].Repeated },
	})
	if missing != "" {
		return noColumn(missing)
	} else if err != nil {
		return err
	}
	if t.whole.Format = Parquet; t.Rows {
		t.whole.Names, t.columns = readable, slices.DeleteFunc(slices.Clone(leaves), func(c *parquetfile.Column) bool { return !isReadable(c) })
	}
	for _, name := range slices.Concat(t.keyCols, t.valueCols) {
		found := matchName(names, name)
		if len(found) == 0 {
			found = matchName(names, name+Base64Suffix) // here that is a name like any other
		}
		if len(found) != 1 {
			return noColumn(name)
		}
		c := leaves[found[0]]
		switch {
		case c.Repeated:
			return t.fault(c.Name, nil, errRepeated)
		case !isReadable(c):
			return t.fault(name, nil, fmt.Errorf("has the type %s, which is not read; cast it to text in the export", c.Type))
		case !slices.Contains(t.columns, c):
			t.columns = append(t.columns, c)
		}
		t.chosen = append(t.chosen, slices.Index(t.columns, c))
	}
	return nil
}

var cellKinds = [...]CellKind{parquetfile.Number: Literal, parquetfile.Text: String, parquetfile.Binary: Binary}

func (t *parquetTable) readRowGroup(group int, rows int64, progress func()) (err error) {
	chunks := make([]*parquetfile.Chunk, len(t.columns))
	for i, c := range t.columns {
		if chunks[i], err = t.file.Chunk(c, group, t.pageLimit()); err != nil {
			return t.columnError(c, err)
		}
	}
	cells, chosen := make([]Cell, len(chunks)), make([]Cell, len(t.chosen))
	t.whole.cells = cells
	for range rows {
		t.row++
		var fault error
		for i, c := range chunks {
			text, null, err := c.Next(cells[i].Text[:0])
			if cells[i] = (Cell{text, cellKinds[c.Class]}); null {
				cells[i].Kind = Null
			}
			if err == nil {
				continue
			}
			if _, ok := errors.AsType[parquetfile.ValueError](err); !ok {
				return t.columnError(c.Column, err)
			}
			fault = t.fault(c.Name, nil, err)
		}
		for i, at := range t.chosen {
			chosen[i] = cells[at]
		}
		if fault == nil {
			fault = t.emit(chosen[:len(t.keyCols)], chosen[len(t.keyCols):])
		}
		if err := t.badRow(fault); err != nil {
			return err
		}
		if t.batchIsFull() || t.row%readSize == 0 {
			progress()
			if err := t.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// pageLimit keeps a page to the working memory, in which it lies about three times while it is
// decoded. Writers keep pages near 1 MiB, but few files must.
func (t *parquetTable) pageLimit() int64 { return max(t.Memory/4, leastPageLimit) }

func (t *parquetTable) columnError(c *parquetfile.Column, err error) error {
	if size, ok := errors.AsType[parquetfile.PageSizeError](err); ok {
		e := t.fault(c.Name, nil, fmt.Errorf("has a page of %s, over the limit of a quarter of --memory; raise that, or export smaller row groups",
			humanize.IBytes(uint64(size))))
		e.Limit = int(t.pageLimit())
		return e
	}
	if _, ok := errors.AsType[parquetfile.UnsupportedError](err); ok {
		return &Error{Place: Place{File: t.parser.file}, Column: c.Name, Err: err}
	}
	return t.damaged(err)
}
