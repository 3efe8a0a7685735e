package keytype

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MetadataName is the name under which an index holds the result of Schema.Metadata.
const MetadataName = "hotpack.key"

// Column is a part of a key. Its Name is empty if the input had no header.
type Column struct {
	Name string
	Type Type
}

// Schema is the columns of a key. An empty Schema stands for one string without a name.
type Schema []Column

// Check reports whether keys can be made of these columns.
func (s Schema) Check() error {
	if i := slices.IndexFunc(s, func(c Column) bool { return c.Type == Domain }); i >= 0 && i < len(s)-1 {
		return errors.New("a domain must be the key's last column")
	}
	return nil
}

// IsPlain reports whether a key is its own text: it has one column, which is a string.
func (s Schema) IsPlain() bool { return s.Len() == 1 && s.Type(0) == String }

// Len returns the number of columns, which is at least 1.
func (s Schema) Len() int { return max(len(s), 1) }

// Type returns the type of column i.
func (s Schema) Type(i int) Type {
	if len(s) == 0 {
		return String
	}
	return s[i].Type
}

// Last returns the type of the last column.
func (s Schema) Last() Type { return s.Type(s.Len() - 1) }

// Name returns the name of column i. One that has none is "key", or among several "key1", "key2" and so on.
func (s Schema) Name(i int) string {
	switch {
	case len(s) > 0 && s[i].Name != "":
		return s[i].Name
	case len(s) > 1:
		return fmt.Sprint("key", i+1)
	}
	return "key"
}

// Matches reports whether the keys of two schemas can be compared. Names do not count.
func (s Schema) Matches(other Schema) bool {
	return s.IsPlain() && other.IsPlain() || slices.EqualFunc(s, other, func(a, b Column) bool { return a.Type == b.Type })
}

// String returns the columns as --key takes them, such as "user:string,at:time".
func (s Schema) String() string {
	parts := make([]string, s.Len())
	for i := range parts {
		parts[i] = s.Name(i) + ":" + s.Type(i).String()
	}
	return strings.Join(parts, ",")
}

type storedColumn struct {
	Name string `json:"name,omitempty"`
	Type string `json:"type"`
}

// Metadata returns the schema as a file holds it, such as [{"name":"at","type":"time"}]. It is
// empty for one string without a name, so that nothing need be saved.
func (s Schema) Metadata() string {
	if len(s) == 0 || len(s) == 1 && s[0] == (Column{}) {
		return ""
	}
	stored := make([]storedColumn, len(s))
	for i, c := range s {
		stored[i] = storedColumn{c.Name, c.Type.String()}
	}
	text, _ := json.Marshal(stored) // strings cannot fail
	return string(text)
}

// FromMetadata undoes Schema.Metadata.
func FromMetadata(text string) (Schema, error) {
	if text == "" {
		return nil, nil
	}
	var stored []storedColumn
	if err := json.Unmarshal([]byte(text), &stored); err != nil {
		return nil, fmt.Errorf("its metadata %q is not a list of columns", MetadataName)
	}
	s := make(Schema, len(stored))
	for i, c := range stored {
		t, err := ParseType(c.Type)
		if err != nil {
			return nil, fmt.Errorf("its keys have the type %q, which needs a newer hotpack", c.Type)
		}
		s[i] = Column{c.Name, t}
	}
	return s, s.Check()
}
