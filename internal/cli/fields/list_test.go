package fields

import (
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// A loaded is a table that was read as records. Its rows have bars between their cells.
type loaded struct {
	schema   *Schema
	records  [][]byte
	rows     string
	messages string
}

// load reads a table for a new index or, if there is one, for a stored schema.
func load(t *testing.T, text, value string, stored *Schema, opts input.Options) (got loaded) {
	t.Helper()
	l, err := NewList(value, record.Type{})
	if stored != nil {
		l, err = ListFor(stored, value)
	}
	if err != nil {
		return loaded{messages: "error: " + err.Error()}
	}
	opts.Values = input.Fields
	l.Configure(&opts)
	r, err := input.Open(t.Context(), nil, strings.NewReader(text), opts)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var provisional []string
	for r.Next() {
		l.Observe(r.Record().Bytes, r.Position)
		provisional = append(provisional, string(r.Record().Bytes))
	}
	var warnings, rows []string
	if err = r.Err(); err == nil {
		got.schema, warnings, err = l.Schema()
	}
	if err != nil {
		return loaded{messages: "error: " + err.Error()}
	}
	if saved, err := NewSchema(got.schema.Shape, got.schema.Metadata()); err != nil || saved.String() != got.schema.String() {
		t.Fatalf("%v is saved as %v, %v", got.schema, saved, err)
	}
	for _, row := range provisional {
		rec := l.Convert(nil, []byte(row))
		got.records, rows = append(got.records, rec), append(rows, string(got.schema.AppendText(nil, rec, '|')))
	}
	got.rows, got.messages = strings.Join(rows, "\n"), strings.Join(append(r.Report().Warnings(), warnings...), "\n")
	return got
}

var csv = input.Options{Format: input.CSV}

func TestColumnsComeBackAsTheyWentIn(t *testing.T) {
	for cells, want := range map[string]string{
		"1|2": "uint64", "1|-2": "int64", "1|0.5": "float64", "1||2": "uint64?", "NaN|0.5": "float64", "0||": "uint64?",
		"true|false": "bool", "true||false": "bool?", "TRUE|FALSE": "string", "true|1": "string",
		"fig|yam": "string", "fig||yam": "string?", "|": "string?", "Nan|Inf": "string", "1|fig|yam": "string",
		"01234|90210": "string", "+4712345678|1": "string", "89014103211118510720|1": "string", "9007199254740993|0.5": "string",
		"2024-05-31|0001-01-01||9999-12-31":                   "time(2006-01-02)?",
		"2024-05-31 14:30|1969-01-01 00:00":                   "time(2006-01-02 15:04)",
		"2024-05-31T14:30:00Z|2024-05-31T14:30:00.55Z":        "time(2006-01-02T15:04:05.999Z)",
		"1960-05-31 14:30:00.10+02|2024-05-31 14:30:00.00+02": "time(2006-01-02 15:04:05.00+02)",
		"2024-05-31T14:30:00+02:00|2024-01-31T14:30:00+01:00": "string",
		"2024-05-31T14:30:00|2024-05-31T14:30:00.500000":      "string",
		"2024-05-31|2024-05-31T14:30:00":                      "string",
		"9999-12-31T00:00:00.123456789":                       "string",
		"31/05/2024|01/06/2024":                               "string",
	} {
		var text, rows string
		for cell := range strings.SplitSeq(cells, "|") {
			text, rows = text+"key,"+cell+",text\n", rows+"\n"+cell+"|text"
		}
		got := load(t, "k,a,b\n"+text, "a,b", nil, csv)
		if got.schema == nil || got.schema.Columns[0].TypeName() != want || got.rows != rows[1:] {
			t.Errorf("%s: got %v %q, want %s\n%s", cells, got.schema, got.rows, want, got.messages)
			continue
		}
		if again := load(t, "k,a,b\n"+text, "", got.schema, csv); again.rows != got.rows || !again.schema.Matches(got.schema) {
			t.Errorf("%s: put gives %q\n%s", cells, again.rows, again.messages)
		}
	}
}

func TestWhatColumnsAreTold(t *testing.T) {
	skip, jsonl := input.Options{Format: input.CSV, SkipBadRows: true}, input.Options{Format: input.JSONL, Key: "k"}
	for _, c := range []struct {
		text, value string
		opts        input.Options
		rows, says  string
	}{
		{"k,a,b\nx,1,2\ny,n/a,3\n", "a,b", csv, "1|2\nn/a|3", `line 3, column "a": "n/a": makes text of a column that is mostly numbers`},
		{"k;a;b\nx;1,5;2\ny;1.234,5;3\n", "a,b", csv, "1,5|2\n1.234,5|3", `line 2, column "a": "1,5": is kept as text`},
		{"k,a,b\nx,007,2\n", "a,b", csv, "7|2", `"007": is read as a number, and loses what it starts with; --value a:string`},
		{"k,a,b\nx,1234567890123456.78,2\n", "a,b", csv, "1234567890123456.8|2", `"1234567890123456.78": is rounded to a float64`},
		{"k,a,b\nx,1.000000000000000056e-01,-5.684341886080802e-14\ny,0.10000000000000001,0.500000000000000000\n", "a,b", csv, "0.1|-5.684341886080802e-14\n0.1|0.5", ""},
		{`{"k":1,"a":"1234567890123456.78"}`, "", jsonl, "1234567890123456.78", ""},
		{"k,a,b\nx, fig ,2\ny,yam, 3\n", "a,b", csv, "fig|2\nyam|3", "trimmed spaces on 1 line"},
		{"k,a,b\nx,-12.000,2\n", "a,b", csv, "-12|2", `read "-12.000" as -12; if the point marks thousands`},
		{"k,a,b\nx,1.23457E+15,2\n", "a,b", csv, "1234570000000000|2", "a spreadsheet may have rounded it"},
		{"k,a,b\na,1,200,7\n", "a,b", csv, "", `error: standard input, line 2, column "a": "1,200": the row has more columns`},
		{"k,a,b\nx,1,20\ny,2,3", "a,b", csv, "1|20\n2|3", "line 3: the last row has no line end"},
		{"x\t1\t20\ny\t2\t3", "", input.Options{Format: input.Lines}, "1|20\n2|3", "line 2: the last row has no line end"},
		{"k,a,b,c\nx,1,20,3\ny,2,3\n", "a,b", csv, "1|20\n2|3", "line 3: the last row has fewer columns"},
		{"k,a\nx,1\ny,\n", "a:uint8", csv, "1\n", "get a field a_empty to tell; the type 'uint8?'"},
		{"k,a\nx,1\ny,\n", "a:uint8?", csv, "1\n", ""},
		{"k,a\nx,007\ny,\n", "a:string", csv, "007\n", ""},
		{"k,a\nx,2024-05-31T16:30+02:00\ny,2024/06/01 00:00:00.25\n", "a:time", csv, "2024-05-31T14:30:00Z\n2024-06-01T00:00:00.25Z", ""},
		{"k,a\nx,01/02/2024\n", "a:time", csv, "", "ambiguous"},
		{"k,\"a,b\",c:int\nx,1,fig\n", "a,b:int8,c:int", csv, "1|fig", ""},
		{"name,zip,n\nfig,007,1\n", "", csv, "007|1", "as a header"},
		{"fig\t\t1\nyam\t\t2\n", "", input.Options{Format: input.Lines}, "|1\n|2", ""},

		{"k,a,b\nx,n/a,1\ny,1,\nz,2,3\nw,fig,4\nv,NaN,5\n", "a,b", skip, "2|3", "skipped 4 bad rows"},
		{"k,a,b\nx,n/a,fig\ny,,yam\nz,2,\n", "a,b", skip, "|yam\n2|", "skipped 1 bad row"},

		{`{"k":1,"b":"12"}` + "\n" + `{"k":2,"a":null,"b":"13"}` + "\n" + `{"k":3,"a":[1],"b":""}`, "a,b", jsonl, "|12\n|13\n[1]|", ""},
		{`{"k":1,"a":"1.0","b":2}`, "a,b", jsonl, "1|2", ""},
		{`{"k":1,"a":1}`, "a,typo", jsonl, "", `error: standard input, column "typo": no record has such a member`},
		{`{"k":1,"a":1}` + "\n" + `{"k":2,"a":2,"b":3}`, "", jsonl, "1\n2", `member "b" is left out`},
	} {
		got := load(t, c.text, c.value, nil, c.opts)
		if got.rows != c.rows || !strings.Contains(got.messages, c.says) || c.says == "" && got.messages != "" {
			t.Errorf("%q with --value %s: got %q\n%s", c.text, c.value, got.rows, got.messages)
		}
	}
}

func TestHeaderIsNeverOverruled(t *testing.T) {
	stored := load(t, "k,UnitPrice,stock,sold\nx,1.5,2,2024-05-31\n", "UnitPrice,stock,sold", nil, csv).schema
	lines := input.Options{Format: input.Lines, Header: "yes"}
	for _, c := range []struct {
		text, value string
		opts        input.Options
		want        string
	}{
		{"sku,sold,stock,unit_price\nx,2024-06-01,7,0.5\n", "", csv, "0.5|7|2024-06-01"},
		{"sku,cost,stock,day\nx,0.5,7,2024-06-01\n", "", csv, "0.5|7|2024-06-01"},
		{"sku,stock,cost,day\nx,7,1,2024-06-01\n", "cost,stock,day", csv, "1|7|2024-06-01"},
		{"sku,stock,cost,day\nx,7,1,2024-06-01\n", "", csv, `column "stock": by its position it would be stored as "UnitPrice"`},
		{"sku\tstock\tcost\tday\nx\t7\t1\t2024-06-01\n", "", lines, `column "stock": by its position it would be stored as "UnitPrice"`},
		{"sku\tstock\tcost\tday\nx\t7\t1\t2024-06-01\n", "", input.Options{SkipBadRows: true}, `column "stock": by its position`},
		{"sku,stock,cost,day\nx,7,1,2024-06-01\n", "stock,cost,day", csv, "would store column stock as the field UnitPrice"},
		{"x,0.5,,2024-06-01\n", "", csv, "is empty, which this field cannot be"},
		{"x,0.5,7,2024-06-01T10:00\n", "", csv, "does not fit the field's times"},
	} {
		if got := load(t, c.text, c.value, stored, c.opts); got.rows != c.want && (got.schema != nil || !strings.Contains(got.messages, c.want)) {
			t.Errorf("%q with --value %s: got %q\n%s", c.text, c.value, got.rows, got.messages)
		}
	}
}

func TestRecordsCombineCellByCell(t *testing.T) {
	got := load(t, "k,s,a,b,t\nx,fig,,1,2024-05-31\nx,fig,-2,3,\nx,date,5,,2024-01-01\n", "s,a,b,t", nil, csv)
	s, r := got.schema, got.records
	sum, err := s.Sum(nil, r[0], r[1])
	for want, rec := range map[string][]byte{
		"fig|-2|4|2024-05-31": sum, "date|5|1|2024-01-01": s.Min(nil, r[0], r[2]), "fig|5|3|2024-01-01": s.Max(nil, r[1], r[2]),
	} {
		if text := s.AppendText(nil, rec, '|'); err != nil || string(text) != want {
			t.Errorf("got %s, %v; want %s", text, err, want)
		}
	}
	if _, err := s.Sum(nil, r[0], r[2]); err == nil || !strings.Contains(err.Error(), `field s has no sum, and differs: "fig" and "date"`) {
		t.Errorf("the sum of two texts: %v", err)
	}
}
