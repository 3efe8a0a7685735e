package output

import (
	"bytes"
	"strings"
	"testing"
	"unicode"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

var kinds = map[input.Values]anyindex.Kind{input.None: anyindex.Set, input.Uint: anyindex.Uint, input.Bytes: anyindex.Bytes}

func printed(format input.Format, values input.Values, rec input.Record) ([]byte, error) {
	t := &Table{Schema: anyindex.Schema{Values: kinds[values]}}
	cells := t.AppendValue([]Cell{{Text: rec.Key}}, rec)
	switch format {
	case input.Hex:
		return t.AppendHex(nil, rec.Key, cells[1:]), nil
	case input.NUL:
		return AppendNUL(nil, cells[:1], cells[1:])
	}
	return NewPairs(t).AppendLine(nil, cells), nil
}

// checkReadsBack wants text to hold rec so many times.
func checkReadsBack(t *testing.T, text []byte, format input.Format, values input.Values, rec input.Record, times int) {
	t.Helper()
	r, err := input.Open(t.Context(), nil, bytes.NewReader(text), input.Options{Format: format, Values: values, Raw: format == input.NUL})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	for ; r.Next(); times-- {
		got := r.Record()
		if !bytes.Equal(got.Key, rec.Key) || values == input.Uint && got.Uint != rec.Uint || values == input.Bytes && !bytes.Equal(got.Bytes, rec.Bytes) {
			t.Fatalf("%s, %s: %.200q reads back as %.200q, %d, %.200q", format, values, text, got.Key, got.Uint, got.Bytes)
		}
	}
	if times != 0 || r.Err() != nil {
		t.Fatalf("%s, %s: %.200q lacks %d records: %v", format, values, text, times, r.Err())
	}
}

func FuzzOutputReadsBack(f *testing.F) {
	awkward := []string{"", " a ", "a\tb\r\n", "\x1b[31m\x7f\u009b", "\x00", "\xff\xfe", byteOrderMark, "\x1f\x8b\x08", `"\ud800`, "\uFFFD😀", strings.Repeat("\x01", input.MaxKey)}
	for i, key := range awkward {
		f.Add([]byte(key), uint64(1<<64-1), []byte(awkward[(i+1)%len(awkward)]))
		f.Add([]byte(key), uint64(0), []byte{})
	}
	f.Fuzz(func(t *testing.T, key []byte, n uint64, value []byte) {
		if len(key) > input.MaxKey {
			t.Skip()
		}
		rec := input.Record{Key: key, Uint: n, Bytes: value}
		for _, format := range []input.Format{input.Hex, input.NUL, input.JSONL} {
			for values := range kinds {
				text, err := printed(format, values, rec)
				hasNUL := bytes.IndexByte(key, 0) >= 0 || values == input.Bytes && bytes.IndexByte(value, 0) >= 0
				if unfit := format == input.NUL && hasNUL; unfit != (err != nil) {
					t.Fatalf("%s, %q: error = %v", format, key, err)
				} else if unfit {
					continue
				}
				if format != input.NUL && bytes.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' }) {
					t.Errorf("%q holds a control character", text)
				}
				checkReadsBack(t, bytes.Repeat(text, 2), format, values, rec, 2)
			}
		}
	})
}

func TestLongestRecordReadsBack(t *testing.T) {
	rec := input.Record{Key: bytes.Repeat([]byte{1}, input.MaxKey), Bytes: bytes.Repeat([]byte{1}, input.MaxValue)}
	inHex, _ := printed(input.Hex, input.Bytes, rec)
	checkReadsBack(t, inHex, input.Hex, input.Bytes, rec, 1)
	if inJSON, _ := printed(input.JSONL, input.Bytes, rec); len(inJSON) > len(inHex) {
		t.Errorf("a line of %d bytes may be too long to read", len(inJSON))
	}
}
