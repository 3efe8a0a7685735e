package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
)

// count returns a number with its noun, such as "1,024 keys".
func count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

// size returns a number of bytes for people, such as "45.8 MiB".
func size(n int64) string {
	if n < 1<<10 {
		return strconv.FormatInt(n, 10) + " B"
	}
	return humanize.IBytesN(uint64(n), 3)
}

// ratio returns a/b, or 0 if b is 0.
func ratio(a, b int64) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

// quote returns the start of a key or value, for a message.
func quote(b []byte) string {
	const most = 200
	if len(b) > most {
		return strconv.QuoteToGraphic(string(b[:most])) + "…"
	}
	return strconv.QuoteToGraphic(string(b))
}

// appendVisible appends b as it is, if a terminal would show just that. Otherwise, and if
// it could be taken for one, it appends a quoted string with Go's escapes.
func appendVisible(dst, b []byte) []byte {
	if len(b) > 0 && b[0] != '"' && b[len(b)-1] != ' ' && utf8.Valid(b) && !bytes.ContainsFunc(b, invisible) {
		return append(dst, b...)
	}
	return strconv.AppendQuoteToGraphic(dst, string(b))
}

func invisible(r rune) bool { return !strconv.IsGraphic(r) }

// escapeControls makes a message one line, and safe for a terminal.
func escapeControls(s string) string {
	var b strings.Builder
	for _, r := range s {
		if invisible(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// writeJSON also escapes DEL and the C1 controls, which terminals obey.
func writeJSON[T any](w io.Writer, v T) error {
	text, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	var out []byte
	for _, r := range string(text) {
		if r != '\n' && unicode.IsControl(r) {
			out = fmt.Appendf(out, `\u%04x`, r)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	_, err = w.Write(append(out, '\n'))
	return err
}
