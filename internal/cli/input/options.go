package input

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

// Limits on a record, in bytes. They are those of the index.
const (
	MaxKey   = 65535
	MaxValue = 16 << 20
)

// Format is the syntax of a file. The empty Format goes by the file's name.
type Format string

// The formats, spelled as --format takes them.
const (
	Lines   Format = "lines"
	TSV     Format = "tsv"
	CSV     Format = "csv"
	JSON    Format = "json"
	JSONL   Format = "jsonl"
	Parquet Format = "parquet"
	Counts  Format = "counts" // as `uniq -c` prints them
	Hex     Format = "hex"
	NUL     Format = "nul"
)

// Formats lists the formats that are read.
var Formats = []Format{Lines, TSV, CSV, JSON, JSONL, Parquet, Counts, Hex, NUL}

// hasColumns reports whether --key and --value can choose among the parts of a record.
func (f Format) hasColumns() bool { return f != Lines && f != Counts && f != Hex && f != NUL }

// Values says what goes with each key. The empty Values means Bytes if
// Options.Value names a column, Uint for the format Counts, and None otherwise.
type Values string

// The kinds of value, spelled as --values takes them.
const (
	None       Values = "none"
	Uint       Values = "uint"   // in Record.Uint
	Bytes      Values = "bytes"  // in Record.Bytes
	LineNumber Values = "line"   // in Record.Uint: the record's line in its file, from 1
	Count      Values = "count"  // in Record.Uint: 1, for the caller to sum
	Fields     Values = "record" // in Record.Bytes: the results of Options.Fields, end to end
)

// Field is one of several values that go with each key.
type Field struct {
	// Name is the field's name in the index.
	Name string
	// Column is as Options.Value. If it is empty, Name is looked for, and failing that
	// the columns that are not the key are taken in order.
	Column string
	// Parse appends the bytes that stand for a cell. It runs on another goroutine.
	Parse func(dst []byte, c Cell) ([]byte, error)
	// Text says that the field is known to be text, and Optional that it may be empty.
	Text, Optional bool
}

// Options holds the input flags as the user typed them; Open and Args check
// them. The zero value is the default. Messages name the flags given here.
type Options struct {
	Format      Format // --format
	Key         string // --key: a list for SplitList, of columns' names or numbers from 1; by default the first
	Value       string // --value: one such column; by default the first column that is not the key
	Values      Values // --values
	Header      string // --header: "yes", "no", or "auto" (the default); for CSV and TSV
	Separator   string // --separator: one ASCII character, "tab" or "blank"; for CSV, by default guessed
	Encoding    string // --encoding: an IANA or WHATWG name; by default UTF-8
	Raw         bool   // --raw
	Quotes      string // --quotes: "yes", "no", or "auto" (the default); whether quotes enclose fields
	Comment     string // --comment: what starts a line that is passed over
	Escapes     string // --escapes: "backslash" or "none"; by default none, with a warning if there seem to be some
	Records     string // --records: the dotted path of the JSON array or object that holds the records
	SkipBadRows bool   // --skip-bad-rows
	TempDir     string // --temp-dir, for a zip or Parquet file that comes as a stream
	Memory      int64  // --memory, which bounds a page of a Parquet file; 0 for the least bound

	// Fields goes with Values: Fields. If Values is empty or Uint instead, Value holds the text
	// that the fields were made from, and a column of just that name is the one value.
	Fields []Field
	single Values // the kind of that one value

	// ChooseFields, unless nil, replaces Fields once the first file's columns are known. If Fields
	// is empty, it makes them of all the columns. It runs on another goroutine, before any record.
	ChooseFields func(Header) ([]Field, error)
	// Preview, unless nil, is shown the values of the first rows before any of them is parsed.
	Preview func(rows [][]Cell)

	// Schema is that of the index's keys. Records have their keys in its encoding.
	Schema keytype.Schema
	// NewIndex says that there is no Schema yet: Key gives it. See Reader.Schema.
	NewIndex bool

	// Rows keeps all the columns of each row, for Reader.NextBatch. Rows without a key are then kept too.
	Rows bool

	// Warnings are about the flags, and start the Report.
	Warnings []string

	// Stored reports whether an index has a key. A line or argument that it has is not
	// trimmed. It may be nil, and runs on another goroutine.
	Stored func(key []byte) bool

	// Interactive is for a caller that answers records as they come. The layout
	// of a table is then guessed from its first row, without waiting for more.
	Interactive bool
}

// normalize checks the options and resolves their defaults and aliases.
func (o *Options) normalize() error {
	err := errors.Join(
		oneOf("--format", o.Format, Formats...),
		oneOf("--values", o.Values, None, Uint, Bytes, LineNumber, Count, Fields),
		oneOf("--quotes", o.Quotes, "auto", "yes", "no"),
		oneOf("--escapes", o.Escapes, "backslash", "none"),
		oneOf("--header", o.Header, "auto", "yes", "no"),
	)
	if err != nil {
		return err
	}
	switch {
	case o.Values == Fields:
		o.Value = ""
	case len(o.Fields) > 0 && (o.Values == "" || o.Values == Uint):
		o.Values, o.single = Fields, cmp.Or(o.Values, Bytes)
	case o.Values == Count && o.Format == Counts:
		o.Values = Uint // each line stands for so many
	case o.Values != "":
	case o.Value != "":
		o.Values = Bytes
	case o.Format == Counts:
		o.Values = Uint
	default:
		o.Values = None
	}
	switch {
	case o.Value != "" && !o.readsValue():
		return fmt.Errorf("--value needs --values uint or bytes, not %s", o.Values)
	case o.Values == Fields && len(o.Fields) == 0 && o.ChooseFields == nil:
		return errors.New("a record needs its columns, as in --value A,B,C")
	case o.Records != "" && o.Format != "" && o.Format != JSON && o.Format != JSONL:
		return fmt.Errorf("--records is for JSON, not for --format %s", o.Format)
	case strings.ContainsAny(o.Comment, "\r\n") || strings.TrimLeft(o.Comment, " \t") != o.Comment:
		return fmt.Errorf("--comment %q: want the text that starts a comment, such as '#'", o.Comment)
	case o.Comment != "" && (o.Format == NUL || o.Format == Parquet):
		return fmt.Errorf("--format %s has no lines for --comment to pass over", o.Format)
	}
	if o.Separator == "tab" || o.Separator == `\t` {
		o.Separator = "\t"
	}
	if len(o.Separator) > 1 && o.Separator != blank || strings.ContainsAny(o.Separator, "\"\r\n") {
		return fmt.Errorf("--separator %q: want \"tab\", \"blank\" or one ASCII character, not a quote or line end", o.Separator)
	}
	return nil
}

// readsValue reports whether values come from the input's text.
func (o *Options) readsValue() bool {
	return o.Values == Uint || o.Values == Bytes || o.Values == Fields
}

// undecided reports whether Value may be one column's name or a list of several.
func (o *Options) undecided() bool { return o.Values == Fields && o.Value != "" }

// formatOf returns the format of a file, given its name in lower case, or "" for a
// table whose first line has to tell.
func (p *parser) formatOf(name string) Format {
	o := &p.Options
	if o.Format != "" {
		return o.Format
	}
	if o.Separator != "" {
		return CSV
	}
	if o.Records != "" {
		return JSON
	}
	switch filepath.Ext(name) {
	case ".csv":
		return CSV
	case ".tsv", ".tab":
		return TSV
	case ".jsonl", ".ndjson":
		return JSONL
	case ".json":
		return JSON
	}
	if p.choosesColumns() || o.Header == "yes" || o.Quotes == "yes" || p.allColumns {
		return ""
	}
	return Lines
}

func columnNumber(col string) (n int, ok bool) {
	n, err := strconv.Atoi(col)
	return n, err == nil
}

func oneOf[S ~string](flag string, got S, want ...S) error {
	if got == "" || slices.Contains(want, got) {
		return nil
	}
	names := make([]string, len(want))
	for i, w := range want {
		names[i] = string(w)
	}
	return fmt.Errorf("%s %q: want one of %s", flag, got, strings.Join(names, ", "))
}
