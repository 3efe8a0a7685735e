package cli

import (
	"fmt"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// kindOf returns the kind of index that stores the given values. That of records has no shape yet.
func kindOf(values input.Values) anyindex.Kind {
	switch values {
	case input.Uint, input.LineNumber, input.Count:
		return anyindex.Uint
	case input.Bytes:
		return anyindex.Bytes
	case input.Fields:
		return anyindex.Fields(nil)
	default:
		return anyindex.Set
	}
}

// forNewIndex has opts read the keys and values of a new index, as the flags describe them.
func (f *loadFlags) forNewIndex(opts *input.Options) error {
	opts.NewIndex = true
	explicit := opts.Values == input.Fields
	if !explicit && (!fields.IsList(opts.Value) || opts.Values != "" && opts.Values != input.Uint) {
		return nil
	}
	var fallback record.Type
	if opts.Values == input.Uint {
		fallback = record.Type{Class: record.Uint, Size: 8}
	}
	list, err := fields.NewList(opts.Value, fallback)
	if err == nil {
		f.fields = list
		list.Configure(opts)
	} else if explicit {
		return err
	}
	return nil // a text that is no list can still be the name of one column
}

// forIndex has opts read keys and values for the index at path, which has the given schema.
func (f *loadFlags) forIndex(opts *input.Options, path string, schema anyindex.Schema) (err error) {
	kind := schema.Values
	if opts.Schema = schema.Keys; opts.Values == "" {
		opts.Values = input.Values(hot.ValueKind(kind.Class).String())
	}
	switch {
	case kind == anyindex.Set && opts.Value != "":
		return fmt.Errorf("%s is a set, which has no place for --value", path)
	case kindOf(opts.Values).Class != kind.Class:
		return fmt.Errorf("%s has values of kind %v, so it cannot take --values %s", path, kind, opts.Values)
	case schema.Fields != nil:
		if f.fields, err = fields.ListFor(schema.Fields, opts.Value); err == nil {
			f.fields.Configure(opts)
		}
	}
	return err
}
