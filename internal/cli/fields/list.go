package fields

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// List is the columns of a table that make a record. One that was given no type gets the first
// that holds all of its cells. That is known only at the end, so rows are read in a provisional
// form, shown to Observe, and turned into records by Convert.
type List struct {
	text     string      // of --value; "" for all the columns
	stored   *Schema     // of the index that is to take the records, or nil for a new one
	fallback record.Type // for a column without a type, unless it is zero
	chosen   bool        // the input's header has been seen
	columns  []*column
}

// A column is read on the reader's goroutine, and observed on the caller's.
type column struct {
	name   string
	source string // as --value takes it, or "" to go by the name or the position

	// How cells are read. These are set before the first is.
	form         form
	given        Column // the type, unless form is inferred; all of it, if stored
	stored       bool
	onlyNumbers  bool // any other cell is a bad row
	refusesEmpty bool

	evidence
	result Column
}

// form is what a provisional cell holds.
type form int

const (
	inferred form = iota // its text
	anyTime              // the text of a time, whose format is yet to be found
	final                // the bytes of its field
)

// parseType reads the TYPE of COL:TYPE.
func parseType(text string) (c Column, f form, ok bool) {
	if text, c.Optional = strings.CutSuffix(text, "?"); text == "time" {
		return c, anyTime, true
	}
	c.Type, ok = record.ParseType(text)
	return c, final, ok
}

func isType(text string) bool {
	_, _, ok := parseType(text)
	return ok
}

// IsList reports whether the text of --value asks for a record.
func IsList(text string) bool {
	items := input.SplitList(text, nil, isType)
	return len(items) > 1 || items[0].Type != ""
}

// NewList returns the list for a new index, given the text of --value: COL or COL:TYPE, with
// commas between them, or nothing for all the columns but the key's. A column without a type
// gets the fallback, unless that is zero.
func NewList(text string, fallback record.Type) (*List, error) {
	l := &List{text: text, fallback: fallback}
	return l, l.split(nil)
}

// ListFor returns the list that reads records of a schema. The text of --value may be empty.
// Otherwise it has a column for each field: in the fields' order, or with all their names.
func ListFor(schema *Schema, text string) (*List, error) {
	l := &List{text: text, stored: schema}
	err := l.split(nil)
	if len(l.columns) > len(schema.Columns) {
		err = nil // the header may show that a comma is part of a name
	}
	return l, err
}

// split makes the columns. has tells whether the input has one of some name, and may be nil.
func (l *List) split(has func(string) bool) error {
	l.columns = nil
	if l.text == "" {
		return l.matchStored()
	}
	for _, item := range input.SplitList(l.text, has, isType) {
		c := &column{name: item.Column, source: item.Column}
		if _, err := strconv.Atoi(c.source); err == nil {
			c.name = "column" + c.source
		}
		switch {
		case c.source == "":
			return fmt.Errorf("--value %q has an empty column; want a list such as size,time:int64", l.text)
		case slices.ContainsFunc(l.columns, func(other *column) bool { return strings.EqualFold(other.source, c.source) }):
			return fmt.Errorf("--value %q has column %s twice", l.text, c.source)
		case item.Type != "":
			c.given, c.form, _ = parseType(item.Type)
		case l.fallback != record.Type{}:
			c.given.Type, c.form, c.refusesEmpty = l.fallback, final, true
		}
		l.columns = append(l.columns, c)
	}
	return l.matchStored()
}

// matchStored gives each column the name and type of a stored one, if there are any.
func (l *List) matchStored() error {
	if l.stored == nil {
		return nil
	}
	want := l.stored.Columns
	for l.text == "" && len(l.columns) < len(want) {
		l.columns = append(l.columns, new(column))
	}
	if len(l.columns) != len(want) {
		return fmt.Errorf("--value %q must give one column for each field of %v", l.text, l.stored)
	}
	fieldOf := func(c *column) int {
		return slices.IndexFunc(want, func(w Column) bool { return c.source != "" && record.SameName(c.source, w.Name) })
	}
	if !slices.ContainsFunc(l.columns, func(c *column) bool { return fieldOf(c) < 0 }) {
		slices.SortStableFunc(l.columns, func(a, b *column) int { return fieldOf(a) - fieldOf(b) })
	}
	for i, c := range l.columns {
		switch w, at := want[i], fieldOf(c); {
		case at >= 0 && !record.SameName(c.source, w.Name):
			return fmt.Errorf("--value %q would store column %s as the field %s; list the columns in the order of %v", l.text, c.source, w.Name, l.stored)
		case c.form == anyTime && w.Time == nil:
			return fmt.Errorf("--value gives column %s the type time, but the index has %v", c.source, l.stored)
		case c.form == final && (c.given.Type != w.Type || w.Time != nil):
			return fmt.Errorf("--value gives column %s the type %v, but the index has %v", c.source, c.given.Type, l.stored)
		}
		c.name, c.given, c.form, c.stored = want[i].Name, want[i], final, true
		c.refusesEmpty = !want[i].Optional
	}
	return nil
}

// Configure has a reader read the list's columns.
func (l *List) Configure(opts *input.Options) {
	opts.Fields, opts.ChooseFields = l.fields(), l.choose
	if opts.SkipBadRows && l.stored == nil && l.text != "" {
		opts.Preview = l.preview
	}
}

func (l *List) fields() (fields []input.Field) {
	for _, c := range l.columns {
		fields = append(fields, input.Field{
			Name: c.name, Column: c.source, Parse: c.parse, Text: c.given.Class == record.String, Optional: c.given.Optional,
		})
	}
	return fields
}

// choose is input.Options.ChooseFields. Input that is read again keeps the first choice.
func (l *List) choose(h input.Header) (_ []input.Field, err error) {
	switch {
	case l.chosen:
	case l.text != "" || l.stored != nil:
		err = l.split(h.Has)
	default:
		err = l.takeAll(h)
	}
	l.chosen = true
	return l.fields(), err
}

// takeAll makes a column of each that the input has besides its key.
func (l *List) takeAll(h input.Header) error {
	names := h.Others
	if slices.Equal(names, []string{"value"}) {
		names = []string{""} // as scan calls a scalar
	}
	if h.Metadata != nil {
		// A program may have changed the columns of a file that scan wrote, and kept its metadata.
		if s, err := ParseSpec(h.Metadata(MetadataName)); err == nil && slices.EqualFunc(s.Columns, h.Others, func(c Column, name string) bool {
			return c.Name == name || s.IsScalar()
		}) {
			l.stored = s
			return l.matchStored()
		}
	}
	for _, name := range names {
		l.columns = append(l.columns, &column{name: name})
	}
	return nil
}

// preview is input.Options.Preview, for a reader that skips bad rows. If any text would do for
// a column without a type, there would be no such rows; so one that starts mostly with numbers
// takes nothing else. If all do, an empty cell is a missing number too.
func (l *List) preview(rows [][]input.Cell) {
	all := true
	for i, c := range l.columns {
		numbers, others := 0, 0
		for _, row := range rows {
			switch class := classify(row[i]) &^ flags; {
			case class < numberClasses:
				numbers++
			case class == boolean || class == someTime || class == text:
				others++
			}
		}
		c.onlyNumbers = c.form == inferred && numbers > 0 && numbers >= others
		all = all && (c.onlyNumbers || c.form == final && c.given.Class != record.String)
	}
	for _, c := range l.columns {
		c.refusesEmpty = c.refusesEmpty || all && !c.given.Optional
	}
}
