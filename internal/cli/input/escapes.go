package input

import (
	"bytes"
	"encoding/hex"
	"strings"
)

// escaping says what a backslash means.
type escaping int

const (
	noEscapes escaping = iota
	// csvEscapes protect a quote, a separator, a line end or a backslash. Before anything else
	// a backslash is text, since Spark leaves those of a path such as C:\new as they are.
	csvEscapes
	// dumpEscapes are those of PostgreSQL's COPY and MySQL's OUTFILE.
	dumpEscapes
)

const (
	nullMark  = `\N`
	endOfDump = `\.`

	escapesHint = "if backslashes are escapes, as in a dump of PostgreSQL or MySQL or the CSV of Spark, use --escapes backslash"
)

func (p *parser) escapingOf(format Format) escaping {
	switch {
	case p.Escapes != "backslash":
		return noEscapes
	case format == CSV:
		return csvEscapes
	}
	return dumpEscapes
}

// unescape changes a cell's text in place.
func (e escaping) unescape(text []byte, sep byte) Cell {
	if e == noEscapes || bytes.IndexByte(text, '\\') < 0 {
		return Cell{Text: text}
	}
	if string(text) == nullMark {
		return Cell{Text: text[:0], Kind: Null}
	}
	out := text[:0]
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case c != '\\' || i+1 == len(text):
		case e == dumpEscapes:
			var n int
			c, n = dumpEscape(text[i+1:])
			i += n
		case text[i+1] == sep || strings.IndexByte("\"\\\r\n", text[i+1]) >= 0:
			i++
			c = text[i]
		}
		out = append(out, c)
	}
	return Cell{Text: out}
}

// dumpEscape returns the byte that the text after a backslash stands for, and how much of it does.
func dumpEscape(text []byte) (c byte, n int) {
	if i := strings.IndexByte("bfnrtvZ", text[0]); i >= 0 {
		return "\b\f\n\r\t\v\x1a"[i], 1
	}
	var b [1]byte
	if text[0] == 'x' && len(text) >= 3 {
		if _, err := hex.Decode(b[:], text[1:3]); err == nil {
			return b[0], 3
		}
	}
	for ; n < min(3, len(text)) && text[n]-'0' < 8; n++ {
		c = c<<3 | (text[n] - '0')
	}
	if n == 0 {
		return text[0], 1
	}
	return c, n
}

// mayHaveEscapes reports whether text, a cell or some lines, has what only a dump is likely to.
func (p *parser) mayHaveEscapes(text []byte) bool {
	if p.Escapes != "" || p.Raw || p.noted[noteEscapes] || bytes.IndexByte(text, '\\') < 0 {
		return false
	}
	return string(text) == nullMark || bytes.Contains(text, []byte(nullMark+"\n")) || bytes.Contains(text, []byte(`\\`))
}

func (p *parser) checkEscapes(text []byte) {
	if p.mayHaveEscapes(text) && p.file != argsName {
		p.note(noteEscapes, "the backslashes of %q are kept as text; %s, and otherwise --escapes none ends this warning", excerpt(text), escapesHint)
	}
}
