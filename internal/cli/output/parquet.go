package output

import (
	"cmp"
	"io"
	"iter"
	"reflect"

	"github.com/parquet-go/parquet-go"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

// A row group is held in memory until it is whole, so these bound the memory, before compression.
const (
	groupRows  = 1 << 20
	groupBytes = 64 << 20

	batchRows  = 512
	batchBytes = 1 << 20
)

// WriteParquet writes records as a Parquet file. It may pass over them twice: the type of a
// column of text or times depends on what it holds, and the file must start with its types.
func WriteParquet(w io.Writer, schema anyindex.Schema, records iter.Seq[anyindex.Record]) error {
	t := newParquetTable(schema)
	if err := t.survey(records); err != nil {
		return err
	}
	root, names := orderedGroup{Group: parquet.Group{}}, t.Names()
	for i := range t.columns {
		node := t.columns[i].node()
		root.Group[names[i]], root.fields = node, append(root.fields, namedNode{node, names[i]})
	}
	out := parquet.NewGenericWriter[any](w, append(metadataOf(schema),
		parquet.NewSchema("hotpack", root), parquet.Compression(&parquet.Zstd), parquet.DataPageVersion(1),
		parquet.DictionaryMaxBytes(1<<20), parquet.MaxRowsPerRowGroup(groupRows))...)

	var rows []parquet.Row
	var values []parquet.Value
	var data []byte // the values' bytes; if it or values moves, earlier rows keep the old copy
	grouped := 0
	write := func() error {
		_, err := out.WriteRows(rows)
		if grouped += len(data) + 8*len(values); err == nil && grouped >= groupBytes {
			grouped, err = 0, out.Flush()
		}
		rows, values, data = rows[:0], values[:0], data[:0]
		return err
	}
	for rec := range records {
		cells, err := t.cut(rec)
		if err != nil {
			return err
		}
		start := len(values)
		for i, cell := range cells {
			var v parquet.Value
			v, data = t.columns[i].value(data, cell)
			values = append(values, v.Level(0, t.columns[i].level(cell), i))
		}
		if rows = append(rows, values[start:]); len(rows) == batchRows || len(data) >= batchBytes {
			if err := write(); err != nil {
				return err
			}
		}
	}
	if err := write(); err != nil {
		return err
	}
	return out.Close()
}

// metadataOf returns what build needs to make the same index again.
func metadataOf(s anyindex.Schema) []parquet.WriterOption {
	opts := []parquet.WriterOption{parquet.KeyValueMetadata(keytype.MetadataName, cmp.Or(s.Keys.Metadata(), `[{"type":"string"}]`))}
	if s.Fields != nil {
		opts = append(opts, parquet.KeyValueMetadata(fields.MetadataName, s.Fields.Spec()))
	}
	return opts
}

// orderedGroup keeps its columns in order, where a parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

type namedNode struct {
	parquet.Node
	name string
}

func (n namedNode) Name() string { return n.name }

func (n namedNode) Value(row reflect.Value) reflect.Value {
	return row.MapIndex(reflect.ValueOf(n.name))
}
