package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// weightFlags are the flags of scan that read the values as numbers.
type weightFlags struct {
	sum, hasTop bool
	top         int
	by          string
}

func (f *weightFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.sum, "sum", false, "print only the sum of the values, or of each field of records")
	cmd.Flags().IntVar(&f.top, "top", 0, "the `N` keys with the greatest values, from the greatest down; with --reverse, the least")
	cmd.Flags().StringVar(&f.by, "by", "", "with --top or --sum: go by the `FIELD` of records")
}

// check reads the flags once they are parsed.
func (f *weightFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	switch f.hasTop = given("top"); {
	case f.top < 0:
		return fmt.Errorf("--top %d is negative", f.top)
	case given("by") && !f.hasTop && !f.sum:
		return errors.New("--by needs --top or --sum")
	case f.sum && given("count"):
		return errors.New("give --sum or --count, not both")
	}
	return nil
}

// weights reads the numbers in the values of an index. A uint is one column.
type weights struct {
	schema  *fields.Schema // nil for uints
	columns []int          // those asked for
	cells   []fields.Cell
}

// weightsOf returns the column that --by names, or else all.
func (f *weightFlags) weightsOf(path string, s anyindex.Schema) (*weights, error) {
	switch {
	case s.Values == anyindex.Uint && (f.by == "" || record.SameName(f.by, cmp.Or(s.ValueName, "value"))):
		return &weights{columns: []int{0}}, nil
	case s.Values == anyindex.Uint:
		return nil, fmt.Errorf("%s has one number for each key, and no field %q; leave out --by", path, f.by)
	case s.Fields == nil:
		return nil, fmt.Errorf("%s has values of kind %v, but --top and --sum need numbers; build it with --values uint or count", path, s.Values)
	}
	w := &weights{schema: s.Fields}
	named := slices.IndexFunc(s.Fields.Columns, func(c fields.Column) bool { return c.Name == f.by })
	for i, c := range s.Fields.Columns {
		if f.by == "" || i == named || named < 0 && record.SameName(cmp.Or(c.Name, "value"), f.by) {
			w.columns = append(w.columns, i)
		}
	}
	ranked := slices.DeleteFunc(slices.Clone(w.columns), func(i int) bool { return !s.Fields.Columns[i].HasNumbers() })
	switch {
	case len(w.columns) == 0:
		return nil, fmt.Errorf("%s has no field %q; its values are %v", path, f.by, s.Fields)
	case f.hasTop && len(ranked) > 1:
		return nil, fmt.Errorf("--top needs --by FIELD, since the values of %s are %v", path, s.Fields)
	case len(ranked) == 0, f.sum && !slices.ContainsFunc(w.columns, w.adds):
		return nil, fmt.Errorf("--top needs a field of numbers or times, and --sum one of numbers; the values of %s are %v", path, s.Fields)
	case f.hasTop:
		w.columns = ranked
	}
	return w, nil
}

// adds reports whether a column has a sum.
func (w *weights) adds(column int) bool {
	return w.schema == nil || w.schema.Columns[column].HasNumbers() && w.schema.Columns[column].Time == nil
}

// heaviest yields records by their one column, from the greatest down or else from the least up, with
// ties in key order. Either way, those without a number come last.
func (w *weights) heaviest(records iter.Seq[anyindex.Record], least bool, offset, limit int) iter.Seq[anyindex.Record] {
	score := func(rec anyindex.Record) fields.Number {
		if w.schema == nil {
			return fields.Number{Uint: rec.Uint}
		}
		w.cells = w.schema.Cells(w.cells[:0], rec.Bytes)
		return w.schema.Columns[w.columns[0]].NumberOf(w.cells[w.columns[0]])
	}
	return ranking(records, score, func(a, b scored[fields.Number]) int {
		order := b.score.Compare(a.score)
		if order == 0 {
			return bytes.Compare(a.Key, b.Key)
		}
		if least && !math.IsNaN(a.score.Float) && !math.IsNaN(b.score.Float) {
			return -order
		}
		return order
	}, offset, limit)
}

// appendSums appends a line with the sum of each column over the first records. It is empty for a
// column of text or times.
func (w *weights) appendSums(dst []byte, records iter.Seq[anyindex.Record], limit int) []byte {
	sums := make([]fields.Total, len(w.columns))
	for rec := range records {
		if limit--; limit < 0 {
			break
		}
		if w.schema == nil {
			sums[0].Add(fields.Number{Uint: rec.Uint})
			continue
		}
		w.cells = w.schema.Cells(w.cells[:0], rec.Bytes)
		for i, column := range w.columns {
			if cell := w.cells[column]; !cell.Empty && w.adds(column) {
				sums[i].Add(w.schema.Columns[column].NumberOf(cell))
			}
		}
	}
	for i, column := range w.columns {
		if w.adds(column) {
			dst = sums[i].AppendText(dst)
		}
		dst = append(dst, '\t')
	}
	return append(dst[:len(dst)-1], '\n')
}
