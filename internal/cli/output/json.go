package output

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// Members is the names of a JSON object's members, as they stand between the quotes.
type Members []string

// MembersOf returns the members of the given names.
func MembersOf(names ...string) Members {
	m := make(Members, len(names))
	for i, name := range names {
		m[i] = escapeName(name)
	}
	return m
}

// AppendObject appends an object with a member for each cell.
func (m Members) AppendObject(dst []byte, cells []Cell) []byte {
	return append(m.appendMembers(append(dst, '{'), cells), '}')
}

func (m Members) appendMembers(dst []byte, cells []Cell) []byte {
	for i, c := range cells {
		if i > 0 {
			dst = append(dst, ',')
		}
		switch c.Kind {
		case Literal:
			dst = append(appendName(dst, m[i]), c.Text...)
		case Null:
			dst = append(appendName(dst, m[i]), "null"...)
		default:
			dst = appendMember(dst, m[i], c.Text)
		}
	}
	return dst
}

func appendName(dst []byte, name string) []byte {
	return append(append(append(dst, '"'), name...), `":`...)
}

// Pairs writes records as the lines of the format jsonl: {"key":…,"value":…}. A key of several
// columns is an object, and so is a record that has names.
type Pairs struct {
	key, value Members // nil for a part that is no object
}

// NewPairs returns the Pairs of a table.
func NewPairs(t *Table) (p Pairs) {
	if t.Keys.Len() > 1 {
		p.key = MembersOf(t.KeyNames()...)
	}
	if t.Fields != nil && !t.Fields.IsScalar() {
		p.value = MembersOf(t.ValueNames()...)
	}
	return p
}

// AppendLine appends the line for a record's cells.
func (p Pairs) AppendLine(dst []byte, cells []Cell) []byte {
	n := max(len(p.key), 1)
	dst = appendPart(append(dst, '{'), "key", p.key, cells[:n])
	if len(cells) > n {
		dst = appendPart(append(dst, ','), "value", p.value, cells[n:])
	}
	return append(dst, "}\n"...)
}

func appendPart(dst []byte, name string, m Members, cells []Cell) []byte {
	if m == nil {
		return Members{name}.appendMembers(dst, cells)
	}
	return m.AppendObject(appendName(dst, name), cells)
}

// Array writes a JSON array with an element on each line.
type Array struct{ started bool }

// Next appends what comes before an element.
func (a *Array) Next(dst []byte) []byte {
	if a.started {
		return append(dst, ",\n"...)
	}
	a.started = true
	return append(dst, "[\n"...)
}

// End appends what comes after the last element.
func (a *Array) End(dst []byte) []byte {
	if a.started {
		return append(dst, "\n]\n"...)
	}
	return append(dst, "[]\n"...)
}

// appendMember appends a member of a JSON object, given its name as it stands between the
// quotes. Bytes that are not UTF-8 go in base64, under a name that says so.
func appendMember(dst []byte, name string, b []byte) []byte {
	dst = append(append(dst, '"'), name...)
	if utf8.Valid(b) {
		// Escapes could take a long value past the longest line that is read; base64 cannot.
		if out, ok := appendEscaped(append(dst, `":"`...), b, 2*input.MaxValue); ok {
			return append(out, '"')
		}
	}
	dst = append(dst, input.Base64Suffix+`":"`...)
	return append(base64.StdEncoding.AppendEncode(dst, b), '"')
}

// escapeName returns a name as it stands between the quotes in JSON. Like encoding/json, it escapes &, < and >.
func escapeName(name string) string {
	out, _ := appendEscaped(nil, bytes.ToValidUTF8([]byte(name), []byte("\uFFFD")), input.MaxValue)
	return strings.NewReplacer("&", `\u0026`, "<", `\u003c`, ">", `\u003e`).Replace(string(out))
}

// appendEscaped appends UTF-8 text as the inside of a JSON string, if that takes
// at most limit bytes. Unlike encoding/json it escapes DEL and the C1 controls,
// which terminals obey.
func appendEscaped(dst, text []byte, limit int) (out []byte, ok bool) {
	limit += len(dst)
	for len(text) > 0 && len(dst) <= limit {
		i := bytes.IndexFunc(text, needsEscape)
		if i < 0 {
			dst = append(dst, text...)
			break
		}
		r, size := utf8.DecodeRune(text[i:])
		dst, text = append(append(dst, text[:i]...), '\\'), text[i+size:]
		switch r {
		case '"', '\\':
			dst = append(dst, byte(r))
		case '\t':
			dst = append(dst, 't')
		case '\n':
			dst = append(dst, 'n')
		case '\r':
			dst = append(dst, 'r')
		default:
			dst = hex.AppendEncode(append(dst, 'u'), []byte{byte(r >> 8), byte(r)})
		}
	}
	return dst, len(dst) <= limit
}

func needsEscape(r rune) bool {
	return r == '"' || r == '\\' || unicode.IsControl(r) || r == '\u2028' || r == '\u2029'
}
