package anyindex

import (
	"fmt"

	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

// ValueName is the metadata that names the column of uint or bytes values.
const ValueName = "hotpack.value"

// Schema is an index seen as a table: the columns of its keys, and then those of its values.
type Schema struct {
	Keys      keytype.Schema
	Values    Kind
	Fields    *fields.Schema // nil unless the values are records
	ValueName string         // may be empty
}

func readSchema(values Kind, metadata func(name string) (string, bool)) (s Schema, err error) {
	s.Values = values
	s.ValueName, _ = metadata(ValueName)
	keys, _ := metadata(keytype.MetadataName)
	if s.Keys, err = keytype.FromMetadata(keys); err == nil && values.Shape != nil {
		columns, _ := metadata(fields.MetadataName)
		s.Fields, err = fields.NewSchema(values.Shape, columns)
	}
	return s, err
}

// WithValues returns the schema of the same keys with other values, which are not records.
func (s Schema) WithValues(values Kind, name string) Schema {
	return Schema{Keys: s.Keys, Values: values, ValueName: name}
}

// CheckKeys returns an error unless the keys of two indexes can be compared.
func CheckKeys(pathA string, a Schema, pathB string, b Schema) error {
	if a.Keys.Matches(b.Keys) {
		return nil
	}
	return fmt.Errorf("%s has the key %v, but %s has %v; build both with the same types", pathA, a.Keys, pathB, b.Keys)
}

// CheckValues returns an error unless a value of one index means the same in the other.
func CheckValues(pathA string, a Schema, pathB string, b Schema) error {
	switch {
	case a.Fields != nil && b.Fields != nil && !a.Fields.Matches(b.Fields):
		return fmt.Errorf("%s has values of kind %v, but %s of kind %v", pathA, a.Fields, pathB, b.Fields)
	case !a.Values.Matches(b.Values):
		return fmt.Errorf("%s has values of kind %v, but %s of kind %v", pathA, a.Values, pathB, b.Values)
	}
	return nil
}
