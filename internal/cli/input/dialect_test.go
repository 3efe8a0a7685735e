package input

import (
	"strings"
	"testing"
)

func TestComments(t *testing.T) {
	const hosts = "# Blocked\n\n127.0.0.1\tlocalhost\n  # indented\n0.0.0.0  ads.test # \"why\n0.0.0.0 b.test"
	hash, many := Options{Comment: "#"}, strings.Repeat("# a, b; \"c\r\n", 2*sampleLines)
	run(t, []testCase{
		{name: "hosts", text: hosts, opts: Options{Comment: "#", Separator: blank, Key: "2"}, want: "localhost|ads.test|b.test", says: "-"},
		{name: "suffixes", text: "// a\ncom\n\n// b\nco.uk\t// c\nx//y\n", opts: Options{Comment: "//"}, want: "com|co.uk|x//y", says: "-"},
		{name: "numbered", text: "#\r\na\r\n#\rb\n#", opts: Options{Comment: "#", Values: LineNumber}, want: "a=2|b=4"},
		{name: "colours", text: "#a\nred\t#f00\n", opts: Options{Comment: "#", Values: Bytes}, want: "red=#f00", says: "-"},
		{name: "above.csv", text: many + "name;n\n" + many + "\"a\n#b\";1\n\"#c\";2\n", opts: Options{Comment: "#", Key: "name"}, want: "a\n#b|#c"},
		{name: "piped", text: many + `{"a":"x"}` + "\n#\n" + `{"a":"y"}`, opts: Options{Comment: "#", Key: "a"}, want: "x|y", says: "-"},
		{name: "above.json", text: "# by hand\n[\n\"a\"]", opts: hash, want: "a", says: "-"},
		{name: "hex", text: "# a\n61\n", opts: Options{Comment: "#", Format: Hex}, want: "a", says: "-"},

		{name: "unasked", text: "a\nb\n# c d\n", want: "a|b|# c d", says: `line 3: "# c d" looks like a comment; --comment='#'`},
		{name: "unasked slashes", text: "// a list\ncom\n", want: "// a list|com", says: "--comment='//'"},
		{name: "unasked tight", text: "#list\na\n", want: "#list|a", says: "--comment"},
		{name: "unasked.csv", text: "# sold\nname,n\na,1\n", opts: Options{Key: "name"}, want: "a", says: "--comment"},
		{name: "hashtags", text: "#a\n#b\n", want: "#a|#b", says: "-"},
		{name: "paths", text: "//c/d\n--a\n", want: "//c/d|--a", says: "-"},
		{name: "number sign.csv", text: "#,name\n1,a\n", opts: Options{Key: "name"}, want: "a", says: "-"},
	})
	if got := read(t, "f.csv", many+"name,n\na,1\n", Options{Key: "name"}); got.err == nil || !strings.Contains(got.warnings(), "--comment") {
		t.Errorf("a header below many comments: %v\n%s", got.err, got.warnings())
	}
}

func TestSeparators(t *testing.T) {
	const agents = "ua\nMozilla (X11; Linux)\nMozilla (Win; x64)\ncurl\n"
	const whole = "Mozilla (X11; Linux)|Mozilla (Win; x64)|curl"
	run(t, []testCase{
		{name: "two spaces", text: "0.0.0.0 a.test\n0.0.0.0  ads.test\n", opts: Options{Separator: " ", Key: "2"}, want: "a.test", says: "--separator blank"},
		{name: "log", text: " 1 \t\"GET /\"  2 \r\n\n3 \"\" 4", opts: Options{Separator: blank, Key: "3", Value: "2"}, want: "2=GET /|4="},
		{name: "unsaid", text: "0.0.0.0 a.test\n", opts: Options{Key: "2"}, fails: true, says: "--separator blank"},

		{name: "named.csv", text: agents, opts: Options{Key: "ua"}, want: whole, says: "-"},
		{name: "yes.csv", text: agents, opts: Options{Header: "yes"}, want: whole, says: "-"},
		{name: "unasked.csv", text: agents, want: "ua|" + whole, says: "--header yes"},
		{name: "commas.csv", text: "name\nSmith, Al\n\"Jones, Bo\"\n", want: "Smith, Al|Jones, Bo"},
		{name: "title.csv", text: "Fruit\nname;n\na;1\nend\n", opts: Options{Key: "name"}, want: "a|end", says: "as a title"},
	})
}

func TestEscapes(t *testing.T) {
	const dump = "a\\\\b\tx\\ty\\n\\101\\x42\nc\t\\N\n\\\\N\t\"q\"\n\\.\n"
	const spark = "\"say \\\"hi\\\", \\\\\",C:\\new\n\"\\N\",a\\,b\n"
	escaped := Options{Escapes: "backslash", Values: Bytes, Header: "no", SkipBadRows: true}
	run(t, []testCase{
		{name: "dump.tsv", text: dump, opts: escaped, want: "a\\b=x\ty\nAB|\\N=\"q\"", says: `line 2: skipped the first bad row, column 2: is null`},
		{name: "dump.txt", text: dump, opts: escaped, want: "a\\b=x\ty\nAB|\\N=\"q\"", says: "is null"},
		{name: "keys.txt", text: "a\\tb\n\\.\n", opts: Options{Escapes: "backslash"}, want: "a\tb", says: "-"},
		{name: "mysql.tsv", text: "a\\\tb\tc\\\nd\ne\\0\tf\\", opts: escaped, want: "a\tb=c\nd|e\x00=f\\", says: "NUL"},
		{name: "spark.csv", text: spark, opts: escaped, want: `say "hi", \=C:\new|\N=a,b`, says: "-"},

		{name: "unasked.tsv", text: "a\t\\N\n", opts: Options{Values: Bytes}, want: `a=\N`, says: "--escapes backslash"},
		{name: "unasked.txt", text: "a\nb\\\\c\n", want: `a|b\\c`, says: `line 2: the backslashes`},
		{name: "number.tsv", text: "a\t1\nb\t\\N\n", opts: uints, fails: true, says: "--escapes backslash"},
		{name: "unasked.csv", text: spark, fails: true, says: "--escapes backslash"},
		{name: "none.txt", text: "b\\\\c\n", opts: Options{Escapes: "none"}, want: `b\\c`, says: "-"},
		{name: "path.txt", text: "C:\\New\n", want: `C:\New`, says: "-"},
	})
}

func TestPipesAreReadAsFilesAre(t *testing.T) {
	for _, c := range []struct{ text, key string }{
		{"[\n  {\n    \"name\": \"fig\"\n  }\n]\n", "name"},
		{"{\n  \"name\": \"fig\"\n}\n", "name"},
		{"{\n  \"items\": [\n    {\"name\": \"fig\"}\n  ]\n}\n", "name"},
		{`{"n":1,"items":[{"name":"fig"}]}` + "\n", "name"},
		{"Fruit, sold\nin May\n\nn;name\n1;fig\n", "name"},
		{"Fruit\nid\tname\n1\tfig\n", "2"},
	} {
		for _, piped := range []bool{false, true} {
			run(t, []testCase{{name: "f", text: c.text, opts: Options{Key: c.key, Interactive: piped}, want: "fig"}})
		}
	}
}
