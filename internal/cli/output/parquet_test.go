package output

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

func writeAndOpen(t *testing.T, s anyindex.Schema, records []anyindex.Record) *parquet.File {
	t.Helper()
	var file bytes.Buffer
	if err := WriteParquet(&file, s, slices.Values(records)); err != nil {
		t.Fatal(err)
	}
	f, err := parquet.OpenFile(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func firstColumn(f *parquet.File) (texts []string) {
	rows := make([]parquet.Row, f.NumRows())
	n, _ := parquet.NewGenericReader[any](f).ReadRows(rows) // too few rows show in the result
	for _, row := range rows[:n] {
		texts = append(texts, row[0].String())
	}
	return texts
}

func TestParquetTypesHoldEveryKey(t *testing.T) {
	for _, c := range []struct {
		typ               keytype.Type
		keys, stored, was string
	}{
		{keytype.String, "a é", "STRING", "a é"},
		{keytype.String, "a \xff", "BYTE_ARRAY", "a \xff"},
		{keytype.Int8, "-128 127", "INT(8,true)", "-128 127"},
		{keytype.Uint64, "18446744073709551615", "INT(64,false)", "-1"},
		{keytype.Float32, "-0.1", "FLOAT", "-0.1"},
		{keytype.Bool, "false true", "BOOLEAN", "false true"},
		{keytype.CIDR, "10.0.0.0/8", "STRING", "10.0.0.0/8"},
		{keytype.Hex, "6162", "BYTE_ARRAY", "ab"},
		{keytype.UUID, strings.Repeat("61", 16), "UUID", strings.Repeat("a", 16)},
		{keytype.Time, "1969-12-31T23:59:59.5 9999-01-01", "MICROS", "-500000 253370764800000000"},
		{keytype.Time, "1970-01-01 1970-01-01T00:00:00.000000001", "NANOS", "0 1"},
		{keytype.Time, "1970-01-01T00:00:00.000000001 9999-01-01", "STRING", "1970-01-01T00:00:00.000000001Z 9999-01-01T00:00:00Z"},
	} {
		s := anyindex.Schema{Keys: keytype.Schema{{Name: "z", Type: c.typ}}, Values: anyindex.Uint, ValueName: "a"}
		var records []anyindex.Record
		for text := range strings.SplitSeq(c.keys, " ") {
			key, err := s.Keys.AppendKey(nil, []byte(text))
			if err != nil {
				t.Fatal(err)
			}
			records = append(records, anyindex.Record{Key: key})
		}
		f := writeAndOpen(t, s, records)
		column := f.Schema().Fields()[0]
		if got := strings.Join(firstColumn(f), " "); column.Name() != "z" || !strings.Contains(column.Type().String(), c.stored) || got != c.was {
			t.Errorf("%v %q: column %s of %v holds %q", c.typ, c.keys, column.Name(), column.Type(), got)
		}
	}
}

func TestParquetRowGroupsAreBounded(t *testing.T) {
	value := bytes.Repeat([]byte("x"), 1<<20)
	var records []anyindex.Record
	var want []string
	for i := range groupBytes>>20 + 2 {
		want = append(want, fmt.Sprint(i))
		records = append(records, anyindex.Record{Key: []byte(want[i]), Bytes: value})
	}
	f := writeAndOpen(t, anyindex.Schema{Values: anyindex.Bytes}, records)
	if got := firstColumn(f); len(f.RowGroups()) != 2 || !slices.Equal(got, want) {
		t.Errorf("%d row groups of the keys %q", len(f.RowGroups()), got)
	}
}

func TestAKeyOfOtherTypesIsAnError(t *testing.T) {
	s := anyindex.Schema{Keys: keytype.Schema{{Type: keytype.IP}}, Values: anyindex.Set}
	_, textErr := (&Table{Schema: s}).AppendKey(nil, []byte("x"))
	for _, err := range []error{textErr, WriteParquet(new(bytes.Buffer), s, slices.Values([]anyindex.Record{{Key: []byte("x")}}))} {
		if err == nil || !strings.Contains(err.Error(), "key 0x78 is not of the index's types") {
			t.Error(err)
		}
	}
}
