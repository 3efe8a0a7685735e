package input

import (
	"bytes"
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/hotpack-go/hotpack/internal/cli/number"
)

// checkRoundTrip prints a record twice in every form, and reads it back.
func checkRoundTrip(t *testing.T, rec Record) {
	for _, format := range []Format{Hex, NUL, JSONL} {
		for _, values := range []Values{None, Uint, Bytes} {
			text, err := Append(nil, format, values, rec)
			if unfit := format == NUL && strings.Contains(show(rec, values), "\x00"); unfit != (err != nil) {
				t.Fatalf("Append(%s, %q): error = %v", format, rec.Key, err)
			} else if unfit {
				continue
			}
			if format != NUL && bytes.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' }) {
				t.Errorf("%q holds a control character", text)
			}
			got := readNamed(t, "f", bytes.NewReader(bytes.Repeat(text, 2)), Options{Format: format, Values: values, Raw: format == NUL})
			if want := show(rec, values); got.err != nil || !slices.Equal(got.records, []string{want, want}) {
				t.Fatalf("%s, %s: %.200q read back as %.200q, %v", format, values, text, got.records, got.err)
			}
		}
	}
}

func TestOutputReadsBack(t *testing.T) {
	awkward := []string{"", " a ", "a\tb\r\n", "\x1b[31m\x7f\u009b", "\x00", "\xff\xfe", utf8BOM, "\x1f\x8b\x08", `"\ud800`, "\uFFFD😀", strings.Repeat("\x01", MaxKey)}
	for i, key := range awkward {
		checkRoundTrip(t, Record{Key: []byte(key), Uint: 1<<64 - 1, Bytes: []byte(awkward[(i+1)%len(awkward)])})
		checkRoundTrip(t, Record{Key: []byte(key)})
	}
}

func TestLongestRecordReadsBack(t *testing.T) {
	rec := Record{Key: bytes.Repeat([]byte{1}, MaxKey), Bytes: bytes.Repeat([]byte{1}, MaxValue)}
	if text := must(Append(nil, JSONL, Bytes, rec)); len(text) > maxLine {
		t.Errorf("a line of %d bytes is too long to read", len(text))
	}
	got := read(t, "f", string(must(Append(nil, Hex, Bytes, rec))), Options{Format: Hex, Values: Bytes})
	if got.err != nil || got.records[0] != show(rec, Bytes) {
		t.Errorf("the record changed: %v", got.err)
	}
}

// modelLines is the rule for Lines, written the slow way.
func modelLines(text string) (keys []string) {
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimRight(line, " \t"); line != "" {
			keys = append(keys, line)
		}
	}
	return keys
}

// FuzzRead checks that any input gives records or an *Error, however it is split
// into reads; that lines and numbers match models; and that output reads back.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a\r\nb \n\n\xff", "Title\nid;n\n\"a\"\"\n\";1.2e3\n", "sep=|\nid|n\na|1", "id\tn\na\t1\n", `{"id":"\u00e9","n":1}`,
		"6b\t12\n", "a\x001\x00", gzipped("a,1\n"), zstded("a\t1\n"), encoded(utf16LE, utf8BOM+"a,1\n"), "120.50e1",
	} {
		for format := range uint8(7) {
			f.Add(seed, format, format*5)
		}
	}
	for format := 128; format < 256; format += 9 {
		f.Add("# a\n \"b\\\"\" \t\\N # c\r\nd\\\n,e\\", uint8(format), uint8(format*5))
	}
	f.Fuzz(func(t *testing.T, text string, format, flags uint8) {
		opts := Options{
			Format:      []Format{Lines, CSV, TSV, JSONL, Hex, NUL, ""}[format%7],
			Values:      []Values{None, Uint, Bytes, LineNumber}[flags&3],
			Raw:         flags&4 != 0,
			Interactive: flags&8 != 0,
			Header:      []string{"", "", "yes", "no"}[flags>>4&3],
			Key:         []string{"", "", "2", "id"}[flags>>6],
		}
		if format >= 128 {
			opts.Comment, opts.Escapes = []string{"", "#"}[format>>3&1], []string{"", "backslash"}[format>>4&1]
			opts.Separator, opts.Rows = []string{"", blank}[format>>5&1], format>>6&1 != 0
		}
		if check := opts; check.normalize() != nil || (&parser{Options: check}).prepare() != nil || len(text) > MaxKey {
			t.Skip()
		}
		got := read(t, "f", text, opts)
		if _, ok := errors.AsType[*Error](got.err); got.err != nil && !ok {
			t.Fatalf("error of type %T: %v", got.err, got.err)
		}
		if text := "k" + text; !slices.Equal(readNamed(t, "f", strings.NewReader(text), Options{}).records, modelLines(text)) {
			t.Fatalf("lines of %q differ from the model's", text)
		}
		if n, err := number.ParseUint([]byte(text)); err == nil && n != 0 {
			if exact, ok := new(big.Rat).SetString(strings.TrimSpace(text)); !ok || exact.Cmp(new(big.Rat).SetUint64(n)) != 0 {
				t.Fatalf("ParseUint(%q) = %d, want %v", text, n, exact)
			}
		}
		if format%7 == 0 {
			checkRoundTrip(t, Record{Key: []byte(text), Uint: uint64(flags), Bytes: []byte(text[len(text)/2:])})
		}
	})
}
