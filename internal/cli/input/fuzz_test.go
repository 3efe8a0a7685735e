package input

import (
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/cli/number"
)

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
// into reads; and that lines and numbers match models.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a\r\nb \n\n\xff", "Title\nid;n\n\"a\"\"\n\";1.2e3\n", "sep=|\nid|n\na|1", "id\tn\na\t1\n", `{"id":"\u00e9","n":1}`,
		"6b\t12\n", "a\x001\x00", gzipped("a,1\n"), zstded("a\t1\n"), encoded(utf16LE, utf8BOM+"a,1\n"), "120.50e1",
	} {
		for format := range uint8(7) {
			f.Add(seed, format, format*5)
		}
	}
	f.Add("\xff\xfa\x00", uint8(0), uint8(8)) // piped, and the start of an MP3 file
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
	})
}
