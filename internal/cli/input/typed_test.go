package input

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

func newKey(key string) Options { return Options{Key: key, NewIndex: true} }

func TestTypedKeysOfEveryFormat(t *testing.T) {
	type event struct {
		User string    `parquet:"user"`
		At   time.Time `parquet:"at,timestamp(millisecond)"`
	}
	const want = "ada,2024-05-31T12:00:00.5Z"
	stored := keytype.Schema{{Name: "user", Type: keytype.String}, {Name: "at", Type: keytype.Time}}
	for name, text := range map[string]string{
		"f.csv":     "n,at,user\n1,2024-05-31 14:00:00.50+02,ada\n",
		"f.tsv":     "Title\nat\tuser\n2024-05-31T12:00:00.5\tada\n",
		"f.json":    `{"rows":[{"at":"2024-05-31T12:00:00.5Z","user":"ada"}]}`,
		"rows.json": `[["at","user"],["2024-05-31T12:00:00.5Z","ada"]]`,
		"f.jsonl":   `{"at":"2024-05-31T12:00:00.5Z","user":"ada"}`,
		"f.parquet": parquetOf([]event{{"ada", time.Date(2024, 5, 31, 12, 0, 0, 5e8, time.UTC)}}),
	} {
		run(t, []testCase{
			{name: name, text: text, opts: newKey("user,at:time"), want: want},
			{name: name, text: text, opts: Options{Schema: stored}, want: want},
			{name: name, text: text, opts: newKey("at,user:ip"), fails: true, says: `column "user": "ada": not an IP address; --skip-bad-rows`},
		})
	}
	query := Options{Schema: stored}
	run(t, []testCase{
		{name: "tabs", text: "ada\t2024-05-31T12:00:00.5Z\n", opts: query, want: want, says: "-"},
		{name: "commas", text: "ada,2024-05-31T12:00:00.5Z\nada,2024-05-31T12:00:00.5Z\n", opts: query, want: want + "|" + want, says: "-"},
		{name: "pairs", text: "ada\t2024-05-31T12:00:00.5Z\t7\n", opts: Options{Schema: stored, Values: Uint}, want: want + "=7", says: "-"},
		{name: "printed.jsonl", text: `{"key":{"at":"2024-05-31T12:00:00.5Z","user":"ada"},"value":1}`, opts: query, want: want, says: "-"},
		{name: "swapped.csv", text: "at,name\nada,2024-05-31\n", opts: Options{Schema: stored, Header: "yes"}, fails: true, says: "by its position"},
		{name: "half", text: "ada\n", opts: query, fails: true, says: "1 of the key's 2 columns"},
		{name: "hex", text: "6164\n", opts: Options{Schema: stored, Format: Hex}, fails: true, says: "not the bytes of a key"},
		{name: "empty last", text: "a\t\n", opts: Options{Schema: make(keytype.Schema, 2)}, want: "a,", says: "-"},
		{name: "counts", text: "   2 10\n", opts: Options{Key: "1:int8", NewIndex: true, Format: Counts}, want: "10=2", says: "-"},
	})
}

func TestKeyColumnsAndHeaders(t *testing.T) {
	run(t, []testCase{
		{name: "colon.csv", text: "a,a:int\nx,007\n", opts: newKey("a:int"), want: "007"},
		{name: "colon typed.csv", text: "a,a:int\nx,007\n", opts: newKey("a:int:int"), want: "7"},
		{name: "comma.csv", text: "a,b,\"a,b\"\n1,2,x\n", opts: newKey("a,b"), want: "x"},
		{name: "comma in list.csv", text: "c,\"a,b\"\nx,007\n", opts: newKey("a,b:int,c"), want: "7,x"},
		{name: "comma.jsonl", text: `{"a,b":"x","a":1,"b":2}`, opts: newKey("a,b"), want: "x"},
		{name: "decimal comma.csv", text: "a;b\nx;1,2\n", opts: Options{Key: "1,2", NewIndex: true, Header: "yes"}, want: "x,1,2"},
		{name: "no type.csv", text: "a\n1\n", opts: newKey("a:integer"), fails: true, says: `"integer" is not a type of key`},
		{name: "gap.csv", text: "a,b\n1,2\n", opts: newKey("a,,b"), fails: true, says: "has an empty column"},
		{name: "domain first.csv", text: "a,b\nx,y\n", opts: newKey("a:domain,b"), fails: true, says: "last column"},
		{name: "not the index's.csv", text: "a\n1\n", opts: Options{Key: "a:int"}, fails: true, says: "does not match the index"},

		{name: "told by type.csv", text: "client,agent\n::1,curl\n", opts: newKey("1:ip"), want: "::1", says: "as a header"},
		{name: "no header.csv", text: "::1,curl\n::2,wget\n", opts: newKey("1:ip"), want: "::1|::2", says: "-"},
		{name: "bad first", text: "10.0.0.x\n::2\n", opts: newKey("1:ip"), fails: true, says: "line 1"},
		{name: "thousands", text: "1\n2\n3,456\n", opts: newKey("1:int"), fails: true, says: `line 3, column 1: "3,456"`},
	})
}

func TestKeysThatLackTheirType(t *testing.T) {
	plain := newKey("")
	run(t, []testCase{
		{name: "numbers", text: "9\n100\n", opts: plain, want: "9|100", says: "--key 1:uint64 "},
		{name: "floats.csv", text: "a,b\nx,9\ny,-0.5\n", opts: newKey("b"), want: "9|-0.5", says: "--key b:float64 "},
		{name: "times.jsonl", text: `{"at":"2024-05-31T12:00:00"}` + "\n" + `{"at":"2024-05-31T12:00:00.5"}`, opts: plain, want: "2024-05-31T12:00:00|2024-05-31T12:00:00.5", says: "--key at:time "},
		{name: "addresses", text: "::1\r\n9.0.0.1\r\n", opts: plain, want: "::1|9.0.0.1", says: "--key 1:ip "},
		{name: "networks", text: "::1\n9.0.0.0/8\n", opts: plain, want: "::1|9.0.0.0/8", says: "--key 1:cidr "},
		{name: "part.csv", text: "a,b\nx,9\ny,10\n", opts: newKey("a,b"), want: "x,9|y,10", says: "--key a,b:uint64 "},
		{name: "a word", text: "9\n100\nten\n", opts: plain, want: "9|100|ten", says: "-"},
		{name: "codes", text: "90210\n00501\n", opts: plain, want: "90210|00501", says: "-"},
		{name: "said", text: "9\n100\n", opts: newKey("1:string"), want: "9|100", says: "-"},
		{name: "queries", text: "9\n100\n", want: "9|100", says: "-"},
	})
}

func TestWholeRows(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"f.csv":     {"ip;n\n::1;\"a;b\"\n;2\n-;3\n", "[ip n] ::1/0 a;b/0 false|[ip n] /0 2/0 true|[ip n] -/0 3/0 true"},
		"f.jsonl":   {`{"n":[1],"ip":"::1"}` + "\n" + `{"ip":null}`, "[n ip] [1]/2 ::1/1 false|[ip] /4 true"},
		"f.parquet": {parquetOf([]struct{ N, IP uint32 }{{7, 1}}), "[N IP] 7/2 1/2 false"},
		"f.txt":     {"::1\n", "[] ::1/0 false"},
	} {
		opts := Options{Schema: keytype.Schema{{Name: "ip", Type: keytype.IP}}, Rows: true, SkipBadRows: true}
		r := must(start(t.Context(), opts, -1, func(p *parser) error { return p.readFile(name, strings.NewReader(c.text)) }))
		var rows []string
		for _, batch := r.NextBatch(nil, 1); batch != nil; _, batch = r.NextBatch(nil, 1) {
			text := fmt.Sprint(batch[0].Names)
			for _, cell := range batch[0].AppendCells(nil) {
				text += fmt.Sprintf(" %s/%d", cell.Text, cell.Kind)
			}
			rows = append(rows, fmt.Sprint(text, " ", batch[0].NoKey))
		}
		if r.Close(); r.Err() != nil || !slices.Equal(rows, strings.Split(c.want, "|")) {
			t.Errorf("%s: got %q, %v", name, rows, r.Err())
		}
	}
}
