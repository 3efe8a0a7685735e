package fields

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// MetadataName is where an index keeps what its shape cannot tell of a Schema.
const MetadataName = "hotpack.record"

// emptySuffix ends the name of the field that tells whether the one before it is empty.
const emptySuffix = "_empty"

// Column is a field of a record as a table shows it.
type Column struct {
	Name string
	record.Type
	// Optional says that a cell may be empty. The column's field is then zero, and a bool
	// field after it is true.
	Optional bool
	// Time is nil unless the field is an int64 that counts time from 1970.
	Time *TimeFormat
}

// Cell is what a record holds for a Column.
type Cell struct {
	Bytes []byte // of the column's field, or its text
	Empty bool
}

// Schema is the columns of an index of records. It never changes.
type Schema struct {
	Shape   *record.Shape
	Columns []Column
}

// A savedColumn is a Column in Schema.Spec.
type savedColumn struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Optional bool   `json:"optional,omitempty"`
	Time     string `json:"time,omitempty"`
}

// NewSchema returns the schema of an index, given its metadata of MetadataName, if it has that.
func NewSchema(shape *record.Shape, metadata string) (*Schema, error) {
	if metadata == "" {
		s := &Schema{Shape: shape}
		for _, f := range shape.Fields {
			s.Columns = append(s.Columns, Column{Name: f.Name, Type: f.Type})
		}
		return s, nil
	}
	s, err := ParseSpec(metadata)
	if err == nil && !s.Shape.Matches(shape) {
		err = fmt.Errorf("it describes %v, but the records are %v", s.Shape, shape)
	}
	if err != nil {
		return nil, fmt.Errorf("the metadata %s cannot be read: %w", MetadataName, err)
	}
	s.Shape = shape
	return s, nil
}

func schemaOf(columns []Column) (*Schema, error) {
	var fields []record.Field
	for _, c := range columns {
		if fields = append(fields, record.Field{Name: c.Name, Type: c.Type}); c.Optional {
			fields = append(fields, record.Field{Name: c.Name + emptySuffix, Type: boolType})
		}
	}
	shape, err := record.NewShape(fields)
	if err != nil {
		return nil, err
	}
	return &Schema{shape, columns}, nil
}

var (
	uintType  = record.Type{Class: record.Uint, Size: 8}
	intType   = record.Type{Class: record.Int, Size: 8}
	floatType = record.Type{Class: record.Float, Size: 8}
	boolType  = record.Type{Class: record.Bool, Size: 1}
)

// Spec returns the whole schema as JSON, for ParseSpec.
func (s *Schema) Spec() string {
	saved := make([]savedColumn, len(s.Columns))
	for i, c := range s.Columns {
		if saved[i] = (savedColumn{Name: c.Name, Type: c.String(), Optional: c.Optional}); c.Time != nil {
			saved[i].Time = c.Time.String()
		}
	}
	text, _ := json.Marshal(saved) // these types have an encoding
	return string(text)
}

// ParseSpec reads what Spec wrote. The text may be anything.
func ParseSpec(text string) (*Schema, error) {
	var saved []savedColumn
	if err := json.Unmarshal([]byte(text), &saved); err != nil {
		return nil, err
	}
	columns := make([]Column, len(saved))
	for i, c := range saved {
		t, ok := record.ParseType(c.Type)
		if !ok {
			return nil, fmt.Errorf("the type %q is unknown", c.Type)
		}
		if columns[i] = (Column{Name: c.Name, Type: t, Optional: c.Optional}); c.Time != "" {
			if columns[i].Time, ok = parseTimeFormat(c.Time); !ok || t != intType {
				return nil, errors.New("the format of a time is unknown")
			}
		}
	}
	return schemaOf(columns)
}

// Metadata returns what an index must keep under MetadataName, or "" if the shape tells all.
func (s *Schema) Metadata() string {
	if !slices.ContainsFunc(s.Columns, func(c Column) bool { return c.Optional || c.Time != nil }) {
		return ""
	}
	return s.Spec()
}

// Matches reports whether a record of one schema means the same under the other, and shows whole.
func (s *Schema) Matches(other *Schema) bool {
	return s.Shape.Matches(other.Shape) && slices.EqualFunc(s.Columns, other.Columns, func(a, b Column) bool {
		return a.Optional == b.Optional && (a.Time == nil) == (b.Time == nil) && (a.Time == nil || a.Time.samePrecision(b.Time))
	})
}

// IsScalar reports whether the schema is one column without a name.
func (s *Schema) IsScalar() bool { return len(s.Columns) == 1 && s.Columns[0].Name == "" }

// String returns the schema as "{price float64?; sold time(2006-01-02)}", or as "float64" if it is a scalar.
func (s *Schema) String() string {
	if s.IsScalar() {
		return s.Columns[0].TypeName()
	}
	columns := make([]string, len(s.Columns))
	for i, c := range s.Columns {
		columns[i] = c.Name + " " + c.TypeName()
	}
	return "{" + strings.Join(columns, "; ") + "}"
}

// TypeName returns the column's type for people.
func (c *Column) TypeName() string {
	name := c.String()
	if c.Time != nil {
		name = "time(" + c.Time.String() + ")"
	}
	if c.Optional {
		name += "?"
	}
	return name
}

// Cells appends a cell for each column of a record. They point into it.
func (s *Schema) Cells(dst []Cell, rec []byte) []Cell {
	cells := s.cursor(rec)
	for i := range s.Columns {
		dst = append(dst, cells.next(&s.Columns[i]))
	}
	return dst
}

// A cursor is what is left of a record: of its fields, and of the texts that follow them.
type cursor struct{ fields, texts []byte }

func (s *Schema) cursor(rec []byte) cursor { return cursor{rec[:s.Shape.Size], rec[s.Shape.Size:]} }

// next must be given each column in turn.
func (r *cursor) next(c *Column) (cell Cell) {
	cell.Bytes, r.fields = r.fields[:c.Size], r.fields[c.Size:]
	if c.Class == record.String {
		n := uintOf(cell.Bytes)
		cell.Bytes, r.texts = r.texts[:n], r.texts[n:]
	}
	if c.Optional {
		cell.Empty, r.fields = r.fields[0] != 0, r.fields[1:]
	}
	return cell
}

func (c *Column) appendEmptyFlag(dst []byte, isEmpty bool) []byte {
	switch {
	case !c.Optional:
		return dst
	case isEmpty:
		return append(dst, 1)
	}
	return append(dst, 0)
}

// TimeOf returns the time in a cell of a column of times. One without a zone is taken as UTC.
func (c *Column) TimeOf(cell Cell) time.Time { return c.Time.timeOf(intOf(cell.Bytes)) }

// AppendText appends the text of a cell, which is none if it is empty.
func (c *Column) AppendText(dst []byte, cell Cell) []byte {
	switch {
	case cell.Empty:
		return dst
	case c.Time != nil:
		return c.Time.appendText(dst, intOf(cell.Bytes))
	}
	return appendField(dst, c.Class, cell.Bytes)
}

// AppendText appends the cells of a record, with a separator between them.
func (s *Schema) AppendText(dst, rec []byte, separator byte) []byte {
	cells := s.cursor(rec)
	for i := range s.Columns {
		c := &s.Columns[i]
		dst = append(c.AppendText(dst, cells.next(c)), separator)
	}
	return dst[:len(dst)-1]
}
