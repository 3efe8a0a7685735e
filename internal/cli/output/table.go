// Package output writes the records of an index in the formats that package input reads back.
package output

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// Kind says how a format that has types writes a Cell.
type Kind uint8

// The kinds of cell.
const (
	String  Kind = iota // any bytes
	Literal             // JSON as it stands, such as a number or true
	Tame                // a string that hotpack has spelled, such as a time or -Inf, and so no formula
	Null
)

// Cell is the text in one column of a row.
type Cell struct {
	Text []byte
	Kind Kind
}

// Table turns records into cells. Those are valid until its next call.
type Table struct {
	anyindex.Schema
	keyText, valueText []byte
	fieldCells         []fields.Cell
}

// KeyNames returns the names of the key's columns.
func (t *Table) KeyNames() []string {
	names := make([]string, t.Keys.Len())
	for i := range names {
		names[i] = t.Keys.Name(i)
	}
	return Distinct(names)
}

// ValueNames returns the names of the value's columns. A set has none.
func (t *Table) ValueNames() (names []string) {
	switch {
	case t.Values == anyindex.Set:
		return nil
	case t.Fields == nil || t.Fields.IsScalar():
		return []string{cmp.Or(t.ValueName, "value")}
	}
	for _, c := range t.Fields.Columns {
		names = append(names, c.Name)
	}
	return names
}

// Names returns the names of all the columns.
func (t *Table) Names() []string { return Distinct(append(t.KeyNames(), t.ValueNames()...)) }

// Distinct adds _2, _3 and so on to each name that came before, in any case, and returns names.
func Distinct(names []string) []string {
	for i, name := range names {
		same := func(other string) bool { return strings.EqualFold(other, names[i]) }
		for n := 2; slices.ContainsFunc(names[:i], same) || n > 2 && slices.ContainsFunc(names[i+1:], same); n++ {
			names[i] = fmt.Sprint(name, "_", n)
		}
	}
	return names
}

// AppendKey appends a cell for each column of a key.
func (t *Table) AppendKey(cells []Cell, key []byte) ([]Cell, error) {
	if t.Keys.IsPlain() {
		return append(cells, Cell{Text: key}), nil
	}
	text, rest := t.keyText[:0], key // if text moves, earlier cells keep the old copy
	for i, c := range t.Keys {
		var field []byte
		var ok bool
		start := len(text)
		field, rest = t.Keys.Cut(i, rest)
		if text, ok = t.Keys.AppendFieldText(text, i, field); !ok {
			return cells, t.Keys.BadKey(key)
		}
		kind := Tame
		switch {
		case c.Type == keytype.String, c.Type == keytype.Domain:
			kind = String
		case c.Type.IsNumber():
			kind = numberKind(text[start:])
		case c.Type == keytype.Bool:
			kind = Literal
		}
		cells = append(cells, Cell{text[start:], kind})
	}
	t.keyText = text
	return cells, nil
}

// numberKind is Literal but for NaN and the infinities, which JSON lacks.
func numberKind(text []byte) Kind {
	if last := text[len(text)-1]; last < '0' || last > '9' {
		return Tame
	}
	return Literal
}

// AppendValue appends a cell for each column of a record's value.
func (t *Table) AppendValue(cells []Cell, rec anyindex.Record) []Cell {
	switch t.Values {
	case anyindex.Set:
		return cells
	case anyindex.Bytes:
		return append(cells, Cell{Text: rec.Bytes})
	case anyindex.Uint:
		t.valueText = strconv.AppendUint(t.valueText[:0], rec.Uint, 10)
		return append(cells, Cell{t.valueText, Literal})
	}
	text := t.valueText[:0]
	t.fieldCells = t.Fields.Cells(t.fieldCells[:0], rec.Bytes)
	for i, cell := range t.fieldCells {
		c, start, kind := &t.Fields.Columns[i], len(text), Tame
		switch text = c.AppendText(text, cell); {
		case cell.Empty:
			kind = Null
		case c.Class == record.String:
			kind = String
		case c.Class == record.Bool:
			kind = Literal
		case c.Time == nil && c.Class != record.Bytes:
			kind = numberKind(text[start:])
		}
		cells = append(cells, Cell{text[start:], kind})
	}
	t.valueText = text
	return cells
}
