package input

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Append appends rec to dst, terminator included, in the form that Open reads
// back exactly. The format is Hex, NUL or JSONL. NUL cannot hold a NUL byte:
// that is an error, and dst is returned unchanged. For Fields, rec.Bytes is their
// text: a JSON value for JSONL, and otherwise the fields with tabs between them.
func Append(dst []byte, format Format, values Values, rec Record) ([]byte, error) {
	numeric := values == Uint || values == LineNumber
	switch format {
	case Hex:
		dst = appendHex(dst, rec.Key)
		if numeric {
			dst = strconv.AppendUint(append(dst, '\t'), rec.Uint, 10)
		} else if values == Bytes {
			dst = appendHex(append(dst, '\t'), rec.Bytes)
		} else if values == Fields {
			dst = append(append(dst, '\t'), rec.Bytes...)
		}
		return append(dst, '\n'), nil
	case NUL:
		if indexNUL(rec.Key) >= 0 || (values == Bytes || values == Fields) && indexNUL(rec.Bytes) >= 0 {
			return dst, fmt.Errorf("key %q or its value holds a NUL byte, which only the formats hex and jsonl can print", excerpt(rec.Key))
		}
		dst = append(dst, rec.Key...)
		if numeric {
			dst = strconv.AppendUint(append(dst, 0), rec.Uint, 10)
		} else if values == Bytes || values == Fields {
			dst = append(append(dst, 0), rec.Bytes...)
		}
		return append(dst, 0), nil
	case JSONL:
		dst = AppendMember(append(dst, '{'), "key", rec.Key)
		if numeric {
			dst = strconv.AppendUint(append(dst, `,"value":`...), rec.Uint, 10)
		} else if values == Bytes {
			dst = AppendMember(append(dst, ','), "value", rec.Bytes)
		} else if values == Fields {
			dst = append(append(dst, `,"value":`...), rec.Bytes...)
		}
		return append(dst, "}\n"...), nil
	}
	return dst, fmt.Errorf("format %q cannot print every key: want hex, nul or jsonl", format)
}

// appendHex writes no bytes as "0x", since a blank line would be dropped.
func appendHex(dst, b []byte) []byte {
	if len(b) == 0 {
		return append(dst, "0x"...)
	}
	return hex.AppendEncode(dst, b)
}

// AppendMember appends a member of a JSON object, given its name as it stands between the
// quotes. Bytes that are not UTF-8 go in base64, under a name that says so.
func AppendMember(dst []byte, name string, b []byte) []byte {
	dst = append(append(dst, '"'), name...)
	if utf8.Valid(b) {
		// Escapes could take a long value past maxLine; base64 cannot.
		if out, ok := appendEscaped(append(dst, `":"`...), b, 2*MaxValue); ok {
			return append(out, '"')
		}
	}
	dst = append(dst, base64Suffix+`":"`...)
	return append(base64.StdEncoding.AppendEncode(dst, b), '"')
}

// EscapeName returns a name as it stands between the quotes in JSON. Like encoding/json, it escapes &, < and >.
func EscapeName(name string) string {
	out, _ := appendEscaped(nil, bytes.ToValidUTF8([]byte(name), []byte("\uFFFD")), MaxValue)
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
