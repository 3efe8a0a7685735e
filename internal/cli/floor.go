package cli

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/output"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// A finder sets found for each record, and replaces those that have a match with it.
type finder func(records []input.Record, found []bool) error

// exactly returns the finder for a lookup that cannot fail.
func exactly(getBatch func([]input.Record, []bool)) finder {
	return func(records []input.Record, found []bool) error {
		getBatch(records, found)
		return nil
	}
}

// floorFlags are the flags that look keys up in a table of ranges.
type floorFlags struct {
	on  bool
	end string
}

func (f *floorFlags) addFlags(cmd *cobra.Command, usage string) {
	cmd.Flags().BoolVar(&f.on, "floor", false, usage)
	cmd.Flags().StringVar(&f.end, "end", "", "with --floor: the value's `FIELD` that holds the last key of each range; a key past it has no match")
}

func (f *floorFlags) given() bool { return f.on || f.end != "" }

// finder returns the lookup that the flags ask for. With sameLead, a floor may differ from
// its key only in the last column.
func (f *floorFlags) finder(path string, ix anyindex.Index, sameLead bool) (finder, error) {
	if !f.given() {
		return exactly(ix.GetBatch), nil
	}
	reaches, err := f.rangeTest(path, ix.Schema())
	if err != nil {
		return nil, err
	}
	keys := ix.Schema().Keys
	return func(records []input.Record, found []bool) (err error) {
		for i, query := range records {
			rec, ok := ix.Floor(query.Key)
			if ok && sameLead {
				lead, _ := keys.CutLast(query.Key)
				ok = bytes.HasPrefix(rec.Key, lead)
			}
			if ok = ok && keys.SameFamily(rec.Key, query.Key); ok {
				if ok, err = reaches(rec, query.Key); err != nil {
					return err
				}
			}
			if found[i] = ok; ok {
				records[i] = rec
			}
		}
		return nil
	}, nil
}

// rangeTest returns a function that reports whether the range which starts at a record reaches
// a key. An empty end is no bound.
func (f *floorFlags) rangeTest(path string, s anyindex.Schema) (func(start input.Record, key []byte) (bool, error), error) {
	if !f.on {
		return nil, errors.New("--end needs --floor")
	}
	if f.end == "" {
		return func(input.Record, []byte) (bool, error) { return true, nil }, nil
	}
	table := &output.Table{Schema: s}
	names := table.ValueNames()
	column := slices.Index(names, f.end)
	if column < 0 {
		column = slices.IndexFunc(names, func(name string) bool { return record.SameName(name, f.end) })
	}
	if column < 0 {
		return nil, fmt.Errorf("--end: the values of %s have no field %q, but %q", path, f.end, names)
	}
	var cells []output.Cell
	var end []byte
	return func(start input.Record, key []byte) (_ bool, err error) {
		cells = table.AppendValue(cells[:0], start)
		lead, _ := s.Keys.CutLast(start.Key)
		text := cells[column].Text
		if len(text) == 0 {
			return bytes.HasPrefix(key, lead), nil
		}
		if end, err = s.Keys.AppendCell(append(end[:0], lead...), s.Keys.Len()-1, text); err != nil {
			return false, fmt.Errorf("--end: in %s, key %s has the %s %s: %w", path, quote(s.Keys.Text(start.Key)), names[column], quote(text), err)
		}
		return bytes.Compare(key, end) <= 0, nil
	}, nil
}
