// Package record describes values that have fields: which fields they have, and how they
// are laid out between a Go type, a leaf and text.
//
// A record travels as its fields in order, without padding. Numbers are little-endian,
// floats are their IEEE 754 bits, and a bool is 0 or 1. A text field has only its length there, in
// 4 bytes, and the texts follow the last field:
//
//	| fields, Shape.Size bytes in all | the text of each text field |
package record

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// MaxSize is the length of the longest record, without its texts.
const MaxSize = 64 << 10

// Class is what the bytes of a field mean.
type Class uint8

// The classes, as files number them.
const (
	Uint Class = iota
	Int
	Float
	Bool
	Bytes  // an array of bytes
	String // a string or a []byte
)

// Text is the type of a string or []byte field.
var Text = Type{String, 4}

// Type is the type of a field.
type Type struct {
	Class Class
	Size  int
}

func (t Type) valid() bool {
	switch t.Class {
	case Uint, Int:
		return t.Size == 1 || t.Size == 2 || t.Size == 4 || t.Size == 8
	case Float:
		return t.Size == 4 || t.Size == 8
	case Bool:
		return t.Size == 1
	case String:
		return t == Text
	}
	return t.Class == Bytes && t.Size > 0 && t.Size <= MaxSize
}

// String returns the type as Go spells it.
func (t Type) String() string {
	switch t.Class {
	case Bool:
		return "bool"
	case String:
		return "string"
	case Bytes:
		return "[" + strconv.Itoa(t.Size) + "]byte"
	}
	return [...]string{Uint: "uint", Int: "int", Float: "float"}[t.Class] + strconv.Itoa(8*t.Size)
}

// ParseType reads what String writes. It also takes "int", "uint" and "float", for 64 bits.
func ParseType(text string) (Type, bool) {
	if text == Text.String() {
		return Text, true
	}
	for class := Uint; class <= Bool; class++ {
		for size := 1; size <= 8; size *= 2 {
			if t := (Type{class, size}); t.valid() && (t.String() == text || t.String() == text+"64") {
				return t, true
			}
		}
	}
	size, _ := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]byte"))
	t := Type{Bytes, size}
	return t, t.valid() && t.String() == text
}

// Field is a number, a bool, a text or an array of bytes. Nested structs and other arrays are
// flattened, with names such as "Box.Corner[1]". A value that is one number has no name.
type Field struct {
	Name string
	Type
}

// Shape is the fields of a record. It never changes.
type Shape struct {
	Fields  []Field
	Columns []Column
	Size    int // of a record without its texts
	Texts   int // how many fields are texts
}

// NewShape returns the shape with the given fields.
func NewShape(fields []Field) (*Shape, error) {
	if len(fields) == 0 {
		return nil, errors.New("a record has no fields")
	}
	s := &Shape{Fields: fields}
	for _, f := range fields {
		if !f.valid() {
			return nil, fmt.Errorf("field %q has no valid type", f.Name)
		}
		s.Columns = appendColumns(s.Columns, s.Size, f.Type)
		if f.Type == Text {
			s.Texts++
		}
		if s.Size += f.Size; s.Size > MaxSize {
			return nil, errTooLarge
		}
	}
	return s, nil
}

var errTooLarge = errors.New("a record is larger than 64 KiB")

// Matches reports whether two shapes have the same types and names in the same order.
// Names count so that two fields of one type cannot change places unnoticed. A scalar has
// none to compare.
func (s *Shape) Matches(other *Shape) bool {
	return slices.EqualFunc(s.Fields, other.Fields, func(a, b Field) bool {
		return a.Type == b.Type && (SameName(a.Name, b.Name) || s.IsScalar() || other.IsScalar())
	})
}

// IsScalar reports whether the shape is one field without a name.
func (s *Shape) IsScalar() bool { return len(s.Fields) == 1 && s.Fields[0].Name == "" }

// SameName compares names apart from case and word breaks, so that the column "file_size"
// is the field FileSize.
func SameName(a, b string) bool {
	letters := func(r rune) rune {
		if r == '_' || r == '-' || r == ' ' {
			return -1
		}
		return unicode.ToLower(r)
	}
	return a == b || strings.Map(letters, a) == strings.Map(letters, b)
}

// String returns the shape as "{Block uint32; Offset int64}", or as "float64" if it is a scalar.
func (s *Shape) String() string {
	if s.IsScalar() {
		return s.Fields[0].String()
	}
	fields := make([]string, len(s.Fields))
	for i, f := range s.Fields {
		fields[i] = f.Name + " " + f.String()
	}
	return "{" + strings.Join(fields, "; ") + "}"
}

// Append appends the shape as a file holds it. Each field is:
//
//	| class: 1 | size: uvarint | length of the name: uvarint | name |
func (s *Shape) Append(dst []byte) []byte {
	for _, f := range s.Fields {
		dst = binary.AppendUvarint(append(dst, byte(f.Class)), uint64(f.Size))
		dst = append(binary.AppendUvarint(dst, uint64(len(f.Name))), f.Name...)
	}
	return dst
}

// Load reads what Append wrote. The bytes may be anything.
func Load(b []byte) (*Shape, error) {
	var fields []Field
	for len(b) > 0 {
		size, n := binary.Uvarint(b[1:])
		length, m := binary.Uvarint(b[1+max(n, 0):])
		at := 1 + n + m
		if n <= 0 || m <= 0 || length > uint64(len(b)-at) {
			return nil, errors.New("a field is cut short")
		}
		if size > MaxSize || len(fields) == MaxSize {
			return nil, errTooLarge
		}
		fields = append(fields, Field{string(b[at:][:length]), Type{Class(b[0]), int(size)}})
		b = b[at+int(length):]
	}
	return NewShape(fields)
}
