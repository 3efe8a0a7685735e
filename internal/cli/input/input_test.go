package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"

	"github.com/hotpack-go/hotpack/internal/cli/number"
)

// A result is all that a Reader gave. Records are "key" or "key=value".
type result struct {
	records []string
	report  Report
	err     error
}

func (r result) warnings() string { return strings.Join(r.report.Warnings(), "\n") }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func show(rec Record, values Values) string {
	switch values {
	case None:
		return string(rec.Key)
	case Bytes, Fields:
		return string(rec.Key) + "=" + string(rec.Bytes)
	}
	return fmt.Sprintf("%s=%d", rec.Key, rec.Uint)
}

func drain(r *Reader, err error) (res result) {
	if err != nil {
		return result{err: err}
	}
	defer r.Close()
	for r.Next() {
		rec := r.Record()
		rec.Key = r.Schema().Text(rec.Key)
		res.records = append(res.records, show(rec, r.Values()))
	}
	res.report, res.err = r.Report(), r.Err()
	return res
}

// readNamed reads src as a file of that name.
func readNamed(t testing.TB, name string, src io.Reader, opts Options) result {
	return drain(start(t.Context(), opts, -1, func(p *parser) error { return p.readFile(name, src) }))
}

// read also checks that the result is the same when the text comes a byte at a time.
func read(t testing.TB, name, text string, opts Options) result {
	t.Helper()
	whole := readNamed(t, name, strings.NewReader(text), opts)
	if len(text) < 4096 {
		slow := readNamed(t, name, iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(text))), opts)
		if (whole.err == nil) != (slow.err == nil) || whole.err == nil && !reflect.DeepEqual(whole, slow) {
			t.Fatalf("%q at once: %+v\nby bytes: %+v", text, whole, slow)
		}
	}
	return whole
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

func zstded(text string) string {
	return string(must(zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))).EncodeAll([]byte(text), nil))
}

func encoded(enc encoding.Encoding, text string) string { return must(enc.NewEncoder().String(text)) }

type testCase struct {
	name, text string // the name is the file's
	opts       Options
	want       string // records between bars
	says       string // in the error if fails is set, or else in the warnings; "-" for no warnings
	fails      bool
}

func run(t *testing.T, cases []testCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, c.name, c.text, c.opts)
			if c.fails {
				if got.err == nil || !strings.Contains(got.err.Error(), c.says) {
					t.Fatalf("error = %v, want one with %q", got.err, c.says)
				}
				return
			}
			if records := strings.Join(got.records, "|"); got.err != nil || records != c.want {
				t.Fatalf("got %.200q, %v; want %.200q", records, got.err, c.want)
			}
			if w := got.warnings(); c.says == "-" && w != "" || c.says != "-" && !strings.Contains(w, c.says) {
				t.Errorf("warnings = %q, want %q", w, c.says)
			}
			if got.report.Records != int64(len(got.records)) {
				t.Errorf("Report.Records = %d, want %d", got.report.Records, len(got.records))
			}
		})
	}
}

func TestSavedFormsMatchCleanFile(t *testing.T) {
	for ext, clean := range map[string]string{
		".txt":   "añb\t1\n😀\t2\nz\t3\n",
		".tsv":   "word\tn\nañb\t1\n😀\t2\nz\t3\n",
		".csv":   "word,n\n\"añb\",1\n😀,\"2\"\nz,3\n",
		".jsonl": `{"w":"añb","n":1}` + "\n" + `{"n":2,"w":"\ud83d\ude00"}` + "\n" + `{"w":"z","n":"3"}` + "\n",
	} {
		var cases []testCase
		for name, text := range map[string]string{
			"clean" + ext:         clean,
			"bom" + ext:           utf8BOM + clean,
			"utf16le" + ext:       encoded(utf16LE, utf8BOM+clean),
			"utf16be" + ext:       encoded(utf16BE, utf8BOM+clean),
			"utf32le" + ext:       encoded(utf32LE, utf8BOM+clean),
			"crlf" + ext:          strings.ReplaceAll(clean, "\n", "\r\n"),
			"cr" + ext:            strings.ReplaceAll(clean, "\n", "\r"),
			"mixed" + ext:         strings.Replace(strings.Replace(clean, "\n", "\r", 1), "\n", "\r\n", 1),
			"unended" + ext:       strings.TrimSuffix(clean, "\n"),
			"gzip" + ext + ".GZ":  gzipped(clean),
			"magic" + ext:         gzipped(clean[:5]) + gzipped(clean[5:]),
			"zstd" + ext + ".zst": zstded(encoded(utf16LE, utf8BOM+clean)),
			"plain" + ext + ".gz": clean,
		} {
			cases = append(cases, testCase{name: name, text: text, opts: Options{Values: Uint}, want: "añb=1|😀=2|z=3"})
		}
		run(t, cases)
	}
}

func TestLines(t *testing.T) {
	raw, longest := Options{Raw: true}, strings.Repeat("k", MaxKey)
	run(t, []testCase{
		{name: "empty", says: "empty: holds no keys"},
		{name: "clean", text: " a\tb\nc,d\n", want: " a\tb|c,d", says: "-"},
		{name: "ends", text: "a\r\nb\rc\nd", want: "a|b|c|d", says: "-"},
		{name: "blank", text: "\na\n \t\r\nb\n\n", want: "a|b", says: "dropped 3 blank lines; --raw"},
		{name: "spaces", text: "a \nb\t\nc\n", want: "a|b|c", says: "trimmed spaces on 2 lines; --raw"},
		{name: "numbered", text: "a\n\nb\r\n\rc", opts: Options{Values: LineNumber}, want: "a=1|b=3|c=5"},
		{name: "twice", text: "a\na\n", opts: Options{Values: LineNumber}, want: "a=1|a=2"},
		{name: "pairs", text: "key\tvalue\tand more\nb\t\n", opts: Options{Values: Bytes}, want: "key=value\tand more|b=", says: "-"},
		{name: "unpaired", text: "a\t1\nb\n", opts: Options{Values: Uint}, fails: true, says: `line 2: "b": no tab`},
		{name: "longest", text: longest + "  \n", want: longest},
		{name: "too long", text: "a\n" + longest + "k\n", fails: true, says: "limit of 65535"},
		{name: "raw", text: utf8BOM + "a \r\n\n\xff\x00\rb", opts: raw, want: utf8BOM + "a \r||\xff\x00\rb", says: "-"},
		{name: "raw magic", text: "\x1f\x8b\x08\n", opts: raw, want: "\x1f\x8b\x08", says: "gzip"},
		{name: "raw.gz", text: gzipped("a \n"), opts: raw, want: "a "},
		{name: "book.xlsx", text: "PK\x03\x04", fails: true, says: "zip or xlsx"},
	})
}

func TestEncodings(t *testing.T) {
	run(t, []testCase{
		{name: "kept", text: "a\n\xe9\n\xe8\n", want: "a|\xe9|\xe8", says: `kept, line 2: "\xe9" is not UTF-8; such bytes are kept, unless --encoding`},
		{name: "cp1252", text: "\x80\xe9\n", opts: Options{Encoding: "CP1252"}, want: "€é", says: "-"},
		{name: "latin-1", text: "\xe9\n", opts: Options{Encoding: "latin-1"}, want: "é", says: "-"},
		{name: "sjis", text: "\x93\xfa\n", opts: Options{Encoding: "Shift_JIS"}, want: "日", says: "-"},
		{name: "unmarked", text: "a\x00", want: "a\x00", says: "--encoding utf-16le"},
		{name: "named", text: "a\x00", opts: Options{Encoding: "utf-16le"}, want: "a", says: "-"},
		{name: "mark wins", text: utf8BOM + "é", opts: Options{Encoding: "latin1"}, want: "é"},
		{name: "half a unit", text: "\xff\xfea\x00b", want: "a\uFFFD", says: "cannot be decoded"},
	})
}

func TestTables(t *testing.T) {
	var cases []testCase
	for name, text := range map[string]string{
		"clean":         "name,count\nan apple,1\npear,2\n",
		"semicolons":    "name;count;cost\nan apple;1;1,5\npear;2;2,5\n",
		"tabs":          "name\tcount\nan apple\t1\npear\t2\n",
		"quoted":        "\"name\",\"count\",\"x\"\n\"an apple\",\"1\",\"a,\"\"\n\"\n\"pear\",\"2\",\"\"\n",
		"sep line":      "sep=:\r\nname:count\r\nan apple:1\r\npear:2\r\n",
		"spaces":        "name, count\n \"an apple\" , 1\npear , 2\n",
		"case":          "NAME,Count\nan apple,1\npear,2\n",
		"extra":         "name,count,x\nan apple,1,y\npear,2,z,more\n",
		"empty columns": ",name,,count,,\n,an apple,,1,,\n,pear,,2,,\n",
		"empty rows":    "\n,\nname,count\n\nan apple,1\n,\n\"\",\"\"\npear,2\n,\n",
		"title":         "Fruit sold\n\nname,count\nan apple,1\npear,2\n",
		"padded title":  "Fruit sold,\n,\nname,count\nan apple,1\npear,2\n",
		"comma title":   "Fruit, sold\nname;count\nan apple;1\npear;2\n",
	} {
		for _, opts := range []Options{{Key: "name", Value: "count"}, {}, {Header: "yes"}} {
			opts.Values = Uint
			cases = append(cases, testCase{name: name + ".csv", text: text, opts: opts, want: "an apple=1|pear=2"})
		}
	}
	run(t, append(cases, []testCase{
		{name: "numbers.csv", text: "1,a,x\n2,b,y\n", opts: Options{Key: "2", Value: "3"}, want: "a=x|b=y", says: "-"},
		{name: "value first.csv", text: "1,a\n2,b\n", opts: Options{Key: "2", Values: Uint}, want: "a=1|b=2"},
		{name: "same.csv", text: "1,a\n", opts: Options{Key: "1", Value: "1"}, want: "1=1"},
		{name: "lines.csv", text: "id,n\n\"a\r\n\"\"b\",1\nc,2\n", opts: Options{Values: LineNumber}, want: "a\r\n\"b=2|c=4"},
		{name: "guessed.csv", text: "fruit,sold\na,1\n", want: "a", says: `line 1: took "fruit, sold" as a header; --header no`},
		{name: "usual.csv", text: "URL\na\n", want: "a", says: "--header no"},
		{name: "unsure.csv", text: "apple,red\npear,green\n", want: "apple|pear", says: "--header yes"},
		{name: "yes.csv", text: "apple,red\npear,green\n", opts: Options{Header: "yes"}, want: "pear", says: "-"},
		{name: "no.csv", text: "name,count\na,1\n", opts: Options{Header: "no"}, want: "name|a", says: "-"},
		{name: "title.csv", text: "Fruit\napple,red\npear,green\n", fails: true, says: "title"},
		{name: "no key.csv", text: "a,1\n,2\n", want: "a", says: "line 2: the key is empty"},
		{name: "raw.csv", text: " a ,1\r\n,2\r\n", opts: Options{Raw: true}, want: " a |"},
		{name: "raw.tsv", text: "id \tx\r\n\t\n", opts: Options{Raw: true, Values: Bytes}, want: "id =x\r|="},
		{name: "quotes.tsv", text: "\"a\"\t1\n\"b\t2\n", want: `"a"|"b`, says: "--format csv"},
		{name: "all quoted.tsv", text: "\"a\"\t\"1\"\n", want: "a"},
		{name: "spreadsheet.tsv", text: "a\t1\n\"b\tc\"\t2\n", want: "a|b\tc", says: "--quotes no"},
		{name: "commas.tsv", text: "id,n\na,1\n", opts: Options{Values: Uint}, want: "a=1", says: "read as CSV"},
		{name: "only header.tsv", text: "name\tcount\n", says: "holds no keys"},
		{name: "total.csv", text: "id,n\na,1\nTotal,1\n\n", want: "a|Total", says: "line 3: the last row looks like a total"},
		{name: "two headers.csv", text: "item,amount\nid,n\na,1\n", want: "id|a", says: `line 2: read "id, n" as data`},
		{name: "groups.csv", text: "Details,Values,\nid,n,m\na,1,2\n", want: "a", says: "title"},
		{name: "one column.tsv", text: "id\na,b\n", opts: Options{Key: "id"}, want: "a,b", says: "-"},
		{name: "piped tsv", text: "a\tb\nc,d\te\n", opts: Options{Key: "a"}, want: "c,d"},
		{name: "piped csv", text: "a,b\nc,d\n", opts: Options{Key: "b"}, want: "d"},
		{name: "separator", text: "a 1\nb 2\n", opts: Options{Separator: " ", Values: Uint}, want: "a=1|b=2"},
		{name: "unknown.csv", text: "a,b\n", opts: Options{Key: "c"}, fails: true, says: `column "c": "a, b": the header has no such column`},
		{name: "twice.csv", text: "a,a\n", opts: Options{Key: "a"}, fails: true, says: "2 columns have this name"},
		{name: "short.csv", text: "a,1\nb\n", opts: Options{Values: Uint}, fails: true, says: "line 2, column 2"},
		{name: "open.csv", text: "a,1\n\"b,2\nc,3\n", fails: true, says: "never closed"},
		{name: "stray.csv", text: "\"a\"b,1\n", fails: true, says: "after a closing quote"},
		{name: "thousands.csv", text: "id,n\na,1,234\n", opts: Options{Values: Uint}, fails: true, says: `line 2, column "n": "1,234"`},
		{name: "point.csv", text: "a,12.000\n", opts: Options{Values: Uint}, want: "a=12", says: "thousands"},
	}...))
}

func TestJSONLHexNUL(t *testing.T) {
	run(t, []testCase{
		{name: "default.jsonl", text: `{"value":18446744073709551615,"key":" a"}`, opts: Options{Values: Uint}, want: " a=18446744073709551615", says: "-"},
		{name: "first.jsonl", text: `{"a":1.50,"b":2}`, want: "1.50", says: `took member "a" as the key; --key`},
		{name: "path.jsonl", text: `{"u":{"id":"x"},"V":[1]}`, opts: Options{Key: "u.id", Value: "v"}, want: "x=[1]"},
		{name: "number.jsonl", text: `{"a":1,"b":2}` + "\n" + `{"b":3}`, opts: Options{Key: "2"}, want: "2|3"},
		{name: "strings.ndjson", text: "\"a\"\n\n\"\"\n", want: "a|"},
		{name: "piped", text: `{"a":1}`, opts: Options{Key: "a"}, want: "1"},
		{name: "array.json", text: `["a","b"]`, want: "a|b", says: "-"},
		{name: "cut.jsonl", text: `{"a":"b`, fails: true, says: "not JSON"},
		{name: "absent.jsonl", text: `{"a":1}` + "\n{}", fails: true, says: `line 2, column "a"`},
		{name: "null.jsonl", text: `{"a":null}`, fails: true, says: "null"},
		{name: "surrogate.jsonl", text: `{"a":"\ud800x"}`, fails: true, says: "surrogate"},
		{name: "base64.jsonl", text: `{"key_base64":"*"}`, fails: true, says: "not base64"},
		{name: "hex", text: "0X4A\r\n\n6b \t7\n0x\n", opts: Options{Format: Hex}, want: "J|k|"},
		{name: "odd hex", text: "6b\n6\n", opts: Options{Format: Hex}, fails: true, says: `line 2: "6": not hex`},
		{name: "nul", text: "\xff\xfe \n\x00\x00b", opts: Options{Format: NUL, Values: LineNumber}, want: "\xff\xfe \n=1|=2|b=3", says: "-"},
		{name: "odd nul", text: "a\x00", opts: Options{Format: NUL, Values: Bytes}, fails: true, says: "no value"},
	})
}

func TestUint(t *testing.T) {
	for text, want := range map[string]uint64{
		"12.0": 12, "1.2e3": 1200, " 12 ": 12, "+012": 12, "12.": 12, ".5E+1": 5, "1200e-2": 12, "0e99999999999999999999": 0,
		"9007199254740993.0": 1<<53 + 1, "18446744073709551615": 1<<64 - 1, "1.8446744073709551615e19": 1<<64 - 1,
	} {
		if got, err := number.ParseUint([]byte(text)); got != want || err != nil {
			t.Errorf("ParseUint(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"1,234", "-1", "n/a", "18446744073709551616", "2e19", "1.5", "1e-1", "", ".", "1e", "1e+", "0x10", "1_000", "NaN"} {
		err := read(t, "f.csv", "id,n\na,1\nb,\""+text+"\"\n", Options{Values: Uint}).err
		if e, ok := errors.AsType[*Error](err); !ok || e.File != "f.csv" || e.Line != 3 || e.Column != "n" || e.Text != text {
			t.Errorf("value %q: error = %#v", text, err)
		}
	}
}

func TestTruncatedCompressedFile(t *testing.T) {
	text := "apple\nbanana\ncherry\n"
	for name, data := range map[string]string{"f.gz": gzipped(text), "f.zst": zstded(text)} {
		data += data
		for n := range len(data) {
			if n == len(data)/2 {
				continue // one whole member
			}
			got := readNamed(t, name, strings.NewReader(data[:n]), Options{})
			if got.err == nil || !strings.Contains(got.err.Error(), "truncated") {
				t.Errorf("%s cut to %d of %d bytes: error = %v", name, n, len(data), got.err)
			}
			for _, key := range got.records {
				if !slices.Contains(strings.Fields(text), key) {
					t.Errorf("%s cut to %d bytes gave the partial key %q", name, n, key)
				}
			}
		}
	}
}

func TestZstdWindowIsBounded(t *testing.T) {
	const oneGiBWindow = "\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00a"
	run(t, []testCase{{name: "f.zst", text: oneGiBWindow, fails: true, says: "limit of 128 MiB"}})
}

// An endless is a line that never ends.
type endless struct{ served int }

func (e *endless) Read(b []byte) (int, error) {
	e.served += copy(b, bytes.Repeat([]byte("a"), len(b)))
	return len(b), nil
}

func TestHugeLineFailsEarly(t *testing.T) {
	for _, c := range []struct {
		start string
		opts  Options
		limit int
	}{
		{"a\n", Options{}, MaxKey},
		{"a\n" + strings.Repeat("b", 100_000) + "\n", Options{}, MaxKey},
		{"a\t1\n", Options{Values: Uint}, MaxKey},
		{"a\n", Options{Format: CSV}, MaxKey},
		{"a\n\"", Options{Format: CSV}, MaxKey},
		{"aa\n", Options{Format: Hex}, MaxKey},
		{"a\x00", Options{Format: NUL}, MaxKey},
		{"a\t1\nb\t", Options{Format: TSV, Values: Bytes}, MaxValue},
		{"a\x00\x00b\x00", Options{Format: NUL, Values: Bytes}, MaxValue},
		{"\"a\"\n\"", Options{Format: JSONL}, maxLine},
	} {
		rest := new(endless)
		err := readNamed(t, "f", io.MultiReader(strings.NewReader(c.start), rest), c.opts).err
		if e, ok := errors.AsType[*Error](err); !ok || e.File != "f" || e.Line != 2 || e.Limit != c.limit {
			t.Errorf("%+v: error = %v, want line 2 and limit %d", c.opts, err, c.limit)
		}
		if rest.served > c.limit+1<<20 {
			t.Errorf("%+v: read %d bytes for a limit of %d", c.opts, rest.served, c.limit)
		}
	}
}

func TestValueLimit(t *testing.T) {
	text, opts := "k\t"+strings.Repeat("v", MaxValue), Options{Values: Bytes, Raw: true}
	if got := read(t, "f", text, opts); got.err != nil || len(got.records[0]) != len(text) {
		t.Errorf("the longest value: %v", got.err)
	}
	if e, ok := errors.AsType[*Error](read(t, "f", text+"v", opts).err); !ok || e.Limit != MaxValue {
		t.Errorf("one byte more: %v", e)
	}
}

func TestSeveralFilesAndProgress(t *testing.T) {
	dir := t.TempDir()
	many := strings.Repeat("a key of some length\n", 30_000)
	a, b := filepath.Join(dir, "a.txt"), filepath.Join(dir, "b.csv.gz")
	must(0, os.WriteFile(a, []byte(many+"last"), 0o600))
	must(0, os.WriteFile(b, []byte(gzipped("id,n\nb,1\n")), 0o600))
	size := must(os.Stat(a)).Size() + must(os.Stat(b)).Size()

	r := must(Open(t.Context(), []string{a, b}, nil, Options{Values: LineNumber}))
	defer r.Close()
	during := make(chan int64)
	go func() { n, _ := r.Progress(); during <- n }()
	var got []string
	for r.Next() {
		if rec := r.Record(); len(rec.Key) < 5 {
			at := r.Position()
			got = append(got, fmt.Sprint(filepath.Base(at.File), ":", at.Line, " ", show(rec, Uint)))
		}
	}
	if want := []string{"a.txt:30001 last=30001", "b.csv.gz:2 b=2"}; !slices.Equal(got, want) || r.Err() != nil {
		t.Errorf("got %q, %v; want %q", got, r.Err(), want)
	}
	if n, total := r.Progress(); n != size || total != size || <-during > size {
		t.Errorf("Progress = %d, %d; want %d", n, total, size)
	}

	r = must(Open(t.Context(), []string{"-", b}, strings.NewReader("x"), Options{}))
	if _, total := r.Progress(); total != -1 || !slices.Equal(drain(r, nil).records, []string{"x", "b"}) {
		t.Errorf("stdin, then a file: total = %d", total)
	}
	if _, err := Open(t.Context(), []string{a, a + "x"}, nil, Options{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

func TestBadOptions(t *testing.T) {
	for flag, opts := range map[string]Options{
		"--format": {Format: "xml"}, "--values": {Values: "int"}, "--header": {Header: "1"}, "--encoding": {Encoding: "x"},
		"--separator": {Separator: "::"}, "from 1": {Key: "0"}, "no columns": {Format: Hex, Key: "1"},
		"--value needs": {Value: "2", Values: LineNumber}, "--header no": {Key: "id", Header: "no"},
	} {
		if _, err := Open(t.Context(), nil, nil, opts); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%+v: error = %v, want one with %q", opts, err, flag)
		}
	}
}

func TestArgs(t *testing.T) {
	for _, c := range []struct {
		opts       Options
		args, want []string
	}{
		{Options{Values: Uint}, []string{"a \r", " ", "b\tc\nd"}, []string{"a", "b\tc\nd"}},
		{Options{Raw: true}, []string{"a \r", ""}, []string{"a \r", ""}},
		{Options{Format: Hex}, []string{"00ff", "0x"}, []string{"\x00\xff", ""}},
		{Options{Encoding: "latin1"}, []string{"\xe9", "é"}, []string{"é", "é"}},
	} {
		if got := drain(Args(t.Context(), c.args, c.opts)); got.err != nil || !slices.Equal(got.records, c.want) {
			t.Errorf("Args(%q) = %q, %v; want %q", c.args, got.records, got.err, c.want)
		}
	}
	err := drain(Args(t.Context(), []string{"6b", "x"}, Options{Format: Hex})).err
	if err == nil || !strings.HasPrefix(err.Error(), "argument 2") {
		t.Errorf("error = %v, want one about argument 2", err)
	}
}
