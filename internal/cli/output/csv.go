package output

import (
	"bytes"
	"regexp"
	"strconv"
	"unicode/utf8"
)

// CSV writes rows as RFC 4180 has them, but with LF at their ends.
type CSV struct {
	Separator byte
	// Guard puts an apostrophe before text that a spreadsheet would run as a formula.
	Guard bool
	// Terminal writes characters that a terminal would obey with Go's escapes.
	Terminal bool

	Guarded      int64 // cells so far
	FirstGuarded []byte
}

// AppendHeader appends a row of names.
func (w *CSV) AppendHeader(dst []byte, names []string) []byte {
	cells := make([]Cell, len(names))
	for i, name := range names {
		cells[i].Text = []byte(name)
	}
	return w.AppendRow(dst, cells)
}

// AppendRow appends a row. An empty string is "", and a Null is nothing.
func (w *CSV) AppendRow(dst []byte, cells []Cell) []byte {
	for i, c := range cells {
		if i > 0 {
			dst = append(dst, w.Separator)
		}
		text := c.Text
		if w.Terminal {
			text = escapeInvisible(text)
		}
		switch {
		case c.Kind == Null && w.Separator != ' ':
		case c.Kind == String && w.Guard && isFormula(c.Text):
			if w.Guarded++; w.Guarded == 1 {
				w.FirstGuarded = bytes.Clone(c.Text)
			}
			dst = appendQuoted(append(dst, `"'`...), text)
		case w.needsQuotes(text):
			dst = appendQuoted(append(dst, '"'), text)
		default:
			dst = append(dst, text...)
		}
	}
	return append(dst, '\n')
}

// special has the bytes that need quotes, and those that a reader which guesses might take for the separator.
var special = [256]uint8{'\n': always, '\r': always, '\t': always, '"': withQuotes, ',': withGuess, ';': withGuess, '|': withGuess}

const (
	always = 1 << iota
	withQuotes
	withGuess
)

const byteOrderMark = "\uFEFF"

func (w *CSV) needsQuotes(text []byte) bool {
	mask := always | withQuotes | special[w.Separator]
	switch {
	case w.Separator == '\t': // most readers of TSV know no quotes, so it gets the fewest
		if mask = always; len(text) > 0 && text[0] == '"' {
			return true
		}
	case len(text) == 0 || text[0] == ' ' || text[0] == '#' || text[len(text)-1] == ' ' || bytes.HasPrefix(text, []byte(byteOrderMark)):
		return true
	}
	if special[w.Separator] == 0 && bytes.IndexByte(text, w.Separator) >= 0 {
		return true
	}
	// Few cells need quotes, so a test for each byte would cost more than an early end saves.
	var seen uint8
	for ; len(text) >= 4; text = text[4:] {
		seen |= special[text[0]] | special[text[1]] | special[text[2]] | special[text[3]]
	}
	for _, b := range text {
		seen |= special[b]
	}
	return seen&mask != 0
}

// appendQuoted appends what follows the opening quote.
func appendQuoted(dst, text []byte) []byte {
	for {
		i := bytes.IndexByte(text, '"')
		if i < 0 {
			return append(append(dst, text...), '"')
		}
		dst, text = append(append(dst, text[:i+1]...), '"'), text[i+1:]
	}
}

var (
	startsFormula = [256]bool{'=': true, '+': true, '-': true, '@': true, '\t': true, '\r': true}
	signedNumber  = regexp.MustCompile(`^[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

func isFormula(text []byte) bool {
	return len(text) > 0 && startsFormula[text[0]] && !signedNumber.Match(text)
}

func escapeInvisible(text []byte) []byte {
	if utf8.Valid(text) && !bytes.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return text
	}
	quoted := strconv.AppendQuoteToGraphic(nil, string(text))
	return quoted[1 : len(quoted)-1]
}
