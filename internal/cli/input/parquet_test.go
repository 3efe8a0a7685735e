package input

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
)

type fruit struct {
	Name string `parquet:"name"`
	Size *int64 `parquet:"size,optional"`
}

func parquetOf[T any](rows []T, opts ...parquet.WriterOption) string {
	var b bytes.Buffer
	must(0, parquet.Write(&b, rows, opts...))
	return b.String()
}

// DuckDB wrote types.parquet, which has one row.
func TestParquetTypes(t *testing.T) {
	const path = "testdata/types.parquet"
	for column, want := range map[string]string{
		"NAME": "fig", "2": "-5", "u32": "4000000000", "u64": "18446744073709551615", "f32": "0.1", "f64": "9007199254740992",
		"yes": "true", "d32": "-0.05", "d128": "-12345678901234567890.5", "day": "1969-07-20", "at": "1969-07-20T20:17:40.5",
		"utc": "2024-02-29T12:00:00Z", "clock": "06:30:00", "id": "00112233-4455-6677-8899-aabbccddeeff", "raw": "\x00\xff", "user.name": "ada",
	} {
		if got := drain(Open(t.Context(), []string{path}, nil, Options{Key: column})); got.err != nil || got.records[0] != want || got.warnings() != "" {
			t.Errorf("column %s: got %+v, want %q", column, got, want)
		}
	}
	for column, want := range map[string]string{
		"tags": "is a list", "17": "is a list", "span": "cast it to text", "nothing": `row 1, column "nothing": is null; --skip-bad-rows`,
		"town": `no such column, but these: ["name" "i8"`, "99": "no such column",
	} {
		if err := drain(Open(t.Context(), []string{path}, nil, Options{Key: column})).err; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("column %s: error = %v, want %q", column, err, want)
		}
	}
	spark := parquetOf([]struct{ At deprecated.Int96 }{{deprecated.Int96{1e9, 0, 2440589}}})
	run(t, []testCase{{name: "int96", text: spark, want: "1970-01-02T00:00:01"}})
}

func TestParquetByRowGroupAndPage(t *testing.T) {
	var rows []fruit
	var want []string
	for i := range int64(3000) {
		if rows = append(rows, fruit{Name: fmt.Sprint("fig-", i)}); i != 1234 {
			rows[i].Size, want = new(i), append(want, fmt.Sprintf("fig-%d=%[1]d", i))
		}
	}
	text := parquetOf(rows, parquet.MaxRowsPerRowGroup(700), parquet.PageBufferSize(1000), parquet.Compression(&parquet.Snappy))
	opts, all := Options{Values: Uint, SkipBadRows: true, TempDir: t.TempDir()}, strings.Join(want, "|")
	run(t, []testCase{
		{name: "any name", text: text, opts: opts, want: all, says: `row 1235: skipped the first bad row, column "size": is null`},
		{name: "f.parquet.gz", text: gzipped(text), opts: opts, want: all, says: `took column "name" as the key`},
		{name: "f.zip", text: zipped("f.parquet", text), opts: opts, want: all},
		{name: "raw.parquet", text: parquetOf(rows[:1]), opts: Options{Raw: true}, want: "fig-0"},
		{name: "empty", text: parquetOf(rows[:0]), says: "holds no keys"},
		{name: "cut", text: text[:len(text)-1], fails: true, says: "truncated or damaged"},
		{name: "not csv", text: text, opts: Options{Format: CSV}, fails: true, says: "is a Parquet file"},
		{name: "not parquet", text: "fig\n", opts: Options{Format: Parquet}, fails: true, says: "does not start as a Parquet file"},
		{name: "no folder", text: text, opts: Options{TempDir: filepath.Join(opts.TempDir, "none")}, fails: true, says: "--temp-dir"},
	})
	if left := must(os.ReadDir(opts.TempDir)); len(left) > 0 {
		t.Errorf("temporary files are left: %v", left)
	}

	path := filepath.Join(t.TempDir(), "f")
	must(0, os.WriteFile(path, []byte(text), 0o600))
	r := must(Open(t.Context(), []string{path}, nil, Options{Values: LineNumber}))
	got := drain(r, nil)
	if n, total := r.Progress(); len(got.records) != len(rows) || got.records[2999] != "fig-2999=3000" || n != total {
		t.Errorf("read %d records, and %d of %d bytes: %v", len(got.records), n, total, got.err)
	}
}

func TestDamagedParquetNeverPanics(t *testing.T) {
	text := parquetOf([]fruit{{"fig", new(int64(1))}, {"yam", new(int64(2))}})
	path := filepath.Join(t.TempDir(), "f")
	for i := 5; i < len(text); i += 7 {
		damaged := []byte(text)
		damaged[i] ^= 0x14
		must(0, os.WriteFile(path, damaged, 0o600))
		got := drain(Open(t.Context(), []string{path}, nil, Options{Key: "name"}))
		if got.err == nil && len(got.records) == 2 && (got.records[0] != "fig" || got.records[1] != "yam") {
			t.Errorf("byte %d: read %q", i, got.records)
		}
	}
}

func TestParquetPageKeepsToMemory(t *testing.T) {
	defer func(limit int64) { leastPageLimit = limit }(leastPageLimit)
	leastPageLimit = 1 << 10
	rows := []struct{ Key, Value string }{{"fig", strings.Repeat("v", 500)}, {"yam", strings.Repeat("v", 2000)}}
	text := parquetOf(rows, parquet.Compression(&parquet.Snappy))
	run(t, []testCase{
		{name: "unread column", text: text, want: "fig|yam"},
		{name: "enough memory", text: text, opts: Options{Key: "value", Memory: 1 << 20}, want: rows[0].Value + "|" + rows[1].Value},
		{name: "little memory", text: text, opts: Options{Values: Bytes, Memory: 1 << 10}, fails: true, says: "a quarter of --memory"},
	})
}

// fastparquet wrote the first file, with padded pages in bare blocks of LZ4; pyarrow the second, and DuckDB the third.
func TestParquetOfOtherWriters(t *testing.T) {
	for name, want := range map[string]string{
		"fastparquet-lz4": "fig=1|yam=2|pea=3",
		"float16":         "a=1.5|b=-0.25|c=65504|d=5.960464477539063e-08|e=+Inf",
		"infinite":        "infinity=infinity|-infinity=-infinity|2024-05-31=2024-05-31T00:00:00",
	} {
		run(t, []testCase{{name: name, text: string(must(os.ReadFile("testdata/" + name + ".parquet"))), opts: Options{Values: Bytes}, want: want}})
	}
	far := parquetOf([]struct{ At deprecated.Int96 }{{deprecated.Int96{0, 0, 1<<32 - 100_000_000}}})
	run(t, []testCase{{name: "int96", text: far, fails: true, says: "row 1, column \"At\": is an INT96 time outside the years 0 to 9999"}})
}
