package input

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/cli/number"
)

func TestLinesThatLookLikeSomethingElse(t *testing.T) {
	run(t, []testCase{
		{name: "tabs", text: "fig\t1\nyam\t2\n", want: "fig\t1|yam\t2", says: "--values uint"},
		{name: "commas", text: "name,n\nfig,1\n", want: "name,n|fig,1", says: "--format csv"},
		{name: "semicolons", text: "Fruit\na;1\nb;2\nc;3\n", want: "Fruit|a;1|b;2|c;3", says: "--format csv"},
		{name: "json", text: "[\n\"fig\"\n]\n", want: `[|"fig"|]`, says: "--format json"},
		{name: "uniq", text: "      3 fig\n", want: "      3 fig", says: "--format counts"},
		{name: "page.xls", text: "<html>\n<table>\n", want: "<html>|<table>", says: "looks like HTML"},
		{name: "said", text: "fig\t1\n", opts: Options{Format: Lines}, want: "fig\t1", says: "-"},
		{name: "some commas", text: "a,b\nc\nd\n", want: "a,b|c|d", says: "-"},
		{name: "brackets", text: "[a]\n<b>\n", want: "[a]|<b>", says: "-"},
		{name: "csv values", text: "fig,1\nyam,2\n", opts: uints, fails: true, says: "looks like CSV: --format csv"},
		{name: "json values", text: `{"fig":1}`, opts: uints, fails: true, says: "looks like JSON: --format json"},
		{name: "uniq values", text: "      3 fig\n", opts: uints, fails: true, says: "--format counts"},
		{name: "quoted", text: "\"a,b\"\t1\n", opts: uints, want: `"a,b"=1`, says: "--format tsv"},
		{name: "joined", text: "a\n" + utf8BOM + "b\n", want: "a|" + utf8BOM + "b", says: "line 2: \"\\ufeffb\" holds a byte-order mark"},

		{name: "unseen", text: "a\nb\u00a0\n", want: "a|b\u00a0", says: `line 2: "b\u00a0" holds a character that does not show`},
		{name: "padded.csv", text: "\"a \",1\n", want: "a ", says: "spaces inside its quotes"},

		{name: "columns.txt", text: "fig\t1\tx\n", opts: uints, fails: true, says: "use --format tsv"},
		{name: "total.txt", text: "fig\t1\nTotal\t1\n", opts: uints, want: "fig=1|Total=1", says: "line 2: the last row looks like a total"},
		{name: "header.txt", text: "\nname\tn\nfig\t1\n", opts: uints, fails: true, says: `line 2: "name, n": looks like a header, since its value is no number; --header yes`},
		{name: "header yes.txt", text: "name\tn\nfig\t1\n", opts: Options{Values: Uint, Header: "yes"}, want: "fig=1", says: "-"},
		{name: "header bytes.txt", text: "name\tn\nfig\t1\n", opts: Options{Values: Bytes}, want: "name=n|fig=1", says: "--header yes"},
		{name: "heading.txt", text: "Word\nfig\n", want: "Word|fig", says: "line 1: read \"Word\" as a key; if it is a header, use --format lines --header yes"},
		{name: "heading yes.txt", text: "\nWord\na,b\n", opts: Options{Format: Lines, Header: "yes"}, want: "a,b", says: "-"},
	})
}

func TestCounts(t *testing.T) {
	counts := Options{Format: Counts}
	run(t, []testCase{
		{name: "gnu", text: "      3 fig\n      1  two words\n12345678 7\n      2 \n", opts: counts, want: "fig=3| two words=1|7=12345678", says: "1 blank line"},
		{name: "raw", text: "   2 \n   1 a \r\n", opts: Options{Format: Counts, Raw: true}, want: "=2|a \r=1"},
		{name: "keys", text: "   3 fig\n", opts: Options{Format: Counts, Values: None}, want: "fig"},
		{name: "counted", text: "   3 fig\n", opts: Options{Format: Counts, Values: Count}, want: "fig=3"},
		{name: "other", text: "3fig\n", opts: counts, fails: true, says: "uniq -c"},
		{name: "ones", text: "a\nb\r\na\n", opts: Options{Values: Count}, want: "a=1|b=1|a=1"},
		{name: "ones at speed", text: "a\nb\na\n", opts: Options{Values: Count}, want: "a=1|b=1|a=1"},
	})
}

func TestColumnsNamedByNumbers(t *testing.T) {
	value := func(col string) Options { return Options{Value: col, Values: Uint} }
	run(t, []testCase{
		{name: "years.csv", text: "fruit,2023,2024\nfig,5,6\n", opts: value("2024"), want: "fig=6", says: "-"},
		{name: "disagree.csv", text: "name,1,2\nfig,5,6\n", opts: value("2"), want: "fig=6", says: `took the column named "2", which is number 3`},
		{name: "position.csv", text: "name,2023,2024\nfig,5,6\n", opts: Options{Value: "2", Header: "yes"}, want: "fig=5", says: "-"},
		{name: "no header.csv", text: "fig,1,2\nyam,5,6\n", opts: value("2"), want: "fig=1|yam=5", says: "-"},
		{name: "said no.csv", text: "name,1,2\nfig,5,6\n", opts: Options{Value: "2", Header: "no"}, want: "name=1|fig=5", says: "-"},
		{name: "unasked.csv", text: "name,2023,2024\nfig,5,6\n", want: "name|fig", says: "--header yes"},
	})
}

func TestWhatSpreadsheetsDo(t *testing.T) {
	rows, keys := strings.Repeat("a\t1\n", 100), strings.Repeat("a|", 100)
	run(t, []testCase{
		{name: "rounded.csv", text: "a,1.23457E+15\n", opts: uints, want: "a=1234570000000000", says: "a spreadsheet may have rounded it"},
		{name: "exact.csv", text: "a,1.2e3\nb,1.00000000001E+11\n", opts: uints, want: "a=1200|b=100000000001", says: "-"},
		{name: "rounded key.csv", text: "1.23457E+15,1\n", want: "1.23457E+15", says: "rounded"},
		{name: "formula.csv", text: "=\"007\",1\n", want: `="007"`, says: "formula"},
		{name: "joined.csv", text: "id,n\na,1\n" + utf8BOM + "id,n\nb,2\n", opts: uints, want: "a=1|b=2", says: "line 3: repeats the header, as if files were joined"},
		{name: "joined set.csv", text: "id,n\na,1\nid,n\n", want: "a|id", says: "joined"},
		{name: "not joined.csv", text: "id,n\nid,1\n", opts: Options{Header: "yes"}, want: "id", says: "-"},
		{name: "crlf.csv", text: "\"a\r\nb\rc\",1\r\n", want: "a\r\nb\rc"},

		{name: "comma.tsv", text: "name\tn\n\"Smith, Al\"\t1\n", opts: uints, want: "Smith, Al=1", says: "--quotes no"},
		{name: "tab.tsv", text: "\"a\tb\"\t1\r\n\"c\nd\"\t2\r\n\"5\"\" nail\"\t3\r\ne\t4", opts: uints, want: "a\tb=1|c\nd=2|5\" nail=3|e=4"},
		{name: "late.tsv", text: rows + "\"Smith, Al\"\t1\n", want: keys + "Smith, Al", says: "line 101"},
		{name: "needless.tsv", text: "\"Heroes\"\t1\n", want: `"Heroes"`, says: "--quotes yes"},
		{name: "bare.tsv", text: "5\" nail\t1\n" + rows + "\"Hello, you\"\t2\n", want: `5" nail|` + keys + `"Hello, you"`},
		{name: "stray pair.tsv", text: "a\t1\n\"b\t2\nc\t3\"\n", want: `a|"b|c`},
		{name: "stray later.tsv", text: "\"a,b\"\t1\n" + strings.Repeat(strings.Repeat(" ", 1023)+"\n", sampleSize>>10) + "\"c\" d\t2\n", want: `a,b|"c" d`},
		{name: "yes.tsv", text: "\"Heroes\"\t1\n", opts: Options{Quotes: "yes"}, want: "Heroes", says: "-"},
		{name: "no.tsv", text: "\"a,b\"\t1\n", opts: Options{Quotes: "no"}, want: `"a,b"`, says: "-"},
		{name: "no.csv", text: "\"a\" b,1\n", opts: Options{Quotes: "no"}, want: `"a" b`, says: "-"},
	})
}

func TestBadRows(t *testing.T) {
	long := strings.Repeat("k", 3*readSize)
	for name, c := range map[string]struct {
		text   string
		format Format
		bad    int64
	}{
		"f.txt":   {"a\t1\nx\tn/a\ny\n" + long + "\t1\nb\t2\n", "", 3},
		"f.csv":   {"a,1\nx,n/a\ny\nz,\nw,null\n\"q\"r,1\n" + long + ",1\nv,1,234\nb,2\n", "", 7},
		"f.jsonl": {`{"key":"a","value":1}` + "\n{\"key\":\"x\",\"value\":null}\n{\"key\":\nrubbish\n{}\n" + `{"key":"b","value":2}`, "", 4},
		"f.json":  {"[[\"a\",1],\n[\"x\",\"n/a\"],null,[\"y\"],[\"b\",2]]", "", 3},
		"hex":     {"61\t1\nxx\t1\n62\t2\n", Hex, 1},
		"nul":     {"a\x001\x00x\x00\x00b\x002\x00", NUL, 1},
		"counts":  {" 1 a\nx\n 2 b\n", Counts, 1},
	} {
		opts := Options{Format: c.format, Values: Uint}
		if e, ok := errors.AsType[*Error](read(t, name, c.text, opts).err); !ok || e.Line != 2 || !strings.Contains(e.Error(), "--skip-bad-rows") {
			t.Errorf("%s: error = %v", name, e)
		}
		opts.SkipBadRows = true
		got := read(t, name, c.text, opts)
		if !slices.Equal(got.records, []string{"a=1", "b=2"}) || got.report.Skipped != c.bad || !strings.Contains(got.warnings(), "line 2") {
			t.Errorf("%s: got %q, %v\n%s", name, got.records, got.err, got.warnings())
		}
	}
	skip := Options{Values: Uint, SkipBadRows: true}
	run(t, []testCase{
		{name: "lines go on", text: long + "\nb\n", opts: Options{Values: LineNumber, SkipBadRows: true}, want: "b=2", says: "skipped 1 bad row"},
		{name: "first.jsonl", text: "{\"key\":\n{\"key\":\"a\",\"value\":1}\n{\"key\":\"b\",\"value\":2}", opts: skip, want: "a=1|b=2"},
		{name: "all.csv", text: "a,x\nb,y\n", opts: skip, fails: true, says: "no other row"},
		{name: "open quote.csv", text: "a,1\n\"b,2\nc,3\n", opts: skip, fails: true, says: "never closed"},
	})
}

func TestEncodingsIgnoreTheirSpelling(t *testing.T) {
	for _, names := range [][]string{
		{"iso-8859-1", "ISO8859-1", "iso_8859_1", "ISO88591", "latin1", "Latin-1"},
		{"iso-8859-9", "ISO8859-9", "latin5"},
		{"windows-1252", "Windows1252", "cp1252", "CP-1252"},
		{"shift_jis", "Shift-JIS", "SHIFTJIS", "sjis"},
		{"koi8-r", "KOI8R"}, {"euc-kr", "EUCKR", "euc_kr"}, {"us-ascii", "USASCII", "us_ascii"},
	} {
		want := must(must(lookupEncoding(names[0])).NewDecoder().String("a\x80\xe9"))
		for _, name := range names {
			if enc, err := lookupEncoding(name); err != nil || must(enc.NewDecoder().String("a\x80\xe9")) != want {
				t.Errorf("%s is not %s: %v", name, names[0], err)
			}
		}
	}
	run(t, []testCase{{name: "euro", text: "\x80\n", opts: Options{Encoding: "ISO8859-1"}, want: "\u0080", says: "windows-1252"}})
}

func TestSeveralValueColumns(t *testing.T) {
	parse := func(dst []byte, c Cell) ([]byte, error) {
		text := c.Text
		_, err := number.ParseUint(text)
		return append(append(dst, text...), ';'), err
	}
	asked := Options{Value: "b,a", Fields: []Field{{Name: "b", Column: "b", Parse: parse}, {Name: "a", Column: "a", Parse: parse}}}
	stored := Options{Values: Fields, Fields: []Field{{Name: "b", Parse: parse}, {Name: "a", Parse: parse}}}
	in := func(format Format) Options { o := stored; o.Format = format; return o }
	run(t, []testCase{
		{name: "asked.csv", text: "a,k,b\n1,fig,2\n", opts: asked, want: "fig=2;1;"},
		{name: "asked.json", text: `[{"a":1,"k":"fig","b":2}]`, opts: asked, want: "fig=2;1;"},
		{name: "asked.parquet", text: parquetOf([]struct{ K, A, B int }{{0, 1, 2}}), opts: asked, want: "0=2;1;"},
		{name: "one name.csv", text: "k,a,b,\"b,a\"\nfig,1,2,x\n", opts: asked, want: "fig=x"},
		{name: "one name.jsonl", text: `{"k":"fig","b,a":"x"}`, opts: asked, want: "fig=x"},
		{name: "bad.csv", text: "k,a,b\nfig,x,2\n", opts: asked, fails: true, says: `line 2, column "a": "x"`},
		{name: "by name.csv", text: "k,a,b\nfig,1,2\n", opts: stored, want: "fig=2;1;"},
		{name: "in order.csv", text: "fig,2,1\n", opts: stored, want: "fig=2;1;"},
		{name: "printed.jsonl", text: `{"key":"fig","value":{"a":1,"b":2}}`, opts: stored, want: "fig=2;1;"},
		{name: "lines", text: "fig\t2\t1\n", opts: stored, want: "fig=2;1;"},
		{name: "short", text: "fig\t2\n", opts: stored, fails: true, says: "1 value between tabs, not 2"},
		{name: "hex", text: "61\t2\t1\n", opts: in(Hex), want: "a=2;1;"},
		{name: "nul", text: "a\x002\t1\x00", opts: in(NUL), want: "a=2;1;"},
	})
}

func TestStoredKeysAreNotTrimmed(t *testing.T) {
	opts := Options{Stored: func(key []byte) bool { return slices.Contains([]string{"a ", "", "b\n"}, string(key)) }}
	run(t, []testCase{{name: "lines", text: "a \n\nb \n", opts: opts, want: "a |b"}})
	if got := drain(Args(t.Context(), []string{"a ", "a \r", "", "b\n", "c "}, opts)); !slices.Equal(got.records, []string{"a ", "a ", "", "b\n", "c"}) {
		t.Errorf("got %q", got.records)
	}
}
