package input

import (
	"bytes"
	"slices"
)

// quoting says what a double quote at the start of a field means. TSV has two dialects:
// databases write every byte as it is, and spreadsheets quote as in CSV.
type quoting int

const (
	quotesAreText quoting = iota
	quotesEnclose
	quotesUnseen // the first quote, with the text after it, will tell
	quotesLikely // they enclose a field if they close at its end
)

func (p *parser) firstQuoting(format Format) quoting {
	switch {
	case p.Quotes == "yes", format == CSV && p.Quotes != "no":
		return quotesEnclose
	case p.Quotes == "no", p.Raw, p.Escapes == "backslash":
		return quotesAreText
	}
	return quotesUnseen
}

// guessQuoting looks ahead from the start of a row, which may be the table's first.
func (p *parser) guessQuoting(in *splitter, atTop bool) {
	in.quoting = quotesAreText
	if rows := splitSample(in.scanner, in.sample(1), in.separator, quotesAreText); atTop && len(rows) > 0 {
		if first := rows[0].cells; len(first) > 1 && !slices.ContainsFunc(first, func(c string) bool { return !inQuotes([]byte(c)) }) {
			p.note(noteQuotes, "the first row is all in quotes, so quotes are read as in CSV; --quotes no keeps them")
			in.quoting = quotesEnclose
			return
		}
	}
	text, whole := in.sample(1), true
	if !p.eager {
		text = in.ahead(sampleSize)
		whole = len(text) < sampleSize
	}
	if isSpreadsheet(text, in.sep, whole) {
		p.note(noteQuotes, "has quotes like a spreadsheet's, so they are read as in CSV; --quotes no keeps them")
		in.quoting = quotesLikely
	}
}

// isSpreadsheet reports whether a spreadsheet may have written the rows in text, and a
// database hardly: each quote belongs to a quoted field, one such field needs its quotes,
// and a row with a quoted separator or line end is as wide as some other.
func isSpreadsheet(text []byte, sep byte, whole bool) bool {
	plain, joined := map[int]bool{}, map[int]bool{} // the widths of rows without and with those
	needed, width, joins := false, 1, false
	for len(text) > 0 {
		n := 0
		if text[0] == '"' {
			var closed bool
			if n, closed = quotedLength(text); !closed && !whole {
				break
			} else if !closed || n < len(text) && !endsField(text[n], sep) {
				return false
			}
			inside := text[1 : n-1]
			joins = joins || bytes.ContainsAny(inside, "\r\n") || bytes.IndexByte(inside, sep) >= 0
			needed = needed || joins || bytes.ContainsAny(inside, `",;`)
		}
		for ; n < len(text) && !endsField(text[n], sep); n++ {
			if text[n] == '"' {
				return false
			}
		}
		switch {
		case n < len(text) && text[n] == sep:
			width++
		case n == len(text) && !whole:
		case joins:
			joined[width], width, joins = true, 1, false
		case n > 0 || width > 1:
			plain[width], width = true, 1
		}
		text = text[min(n+1, len(text)):]
	}
	for w := range joined {
		if len(plain) > 0 && !plain[w] {
			return false
		}
	}
	return needed
}

func endsField(c, sep byte) bool { return c == sep || c == '\n' || c == '\r' }

// quotedLength returns the length of the quoted field that text starts with.
func quotedLength(text []byte) (n int, closed bool) {
	for n = 1; ; n++ {
		i := bytes.IndexByte(text[n:], '"')
		if i < 0 {
			return 0, false
		}
		if n += i + 1; n == len(text) || text[n] != '"' {
			return n, true
		}
	}
}

// encloses reports whether the quote that comes next opens a quoted field.
func (s *splitter) encloses() bool {
	for s.quoting == quotesLikely {
		text := s.unread()
		n, closed := quotedLength(text)
		if closed && n < len(text) {
			return endsField(text[n], s.sep)
		}
		if len(text) > maxLine || !s.fill() {
			return closed
		}
	}
	return s.quoting == quotesEnclose
}

func (f *field) keepsQuote() bool { return !f.quoted && len(f.text) > 0 && f.text[0] == '"' }

func (f *field) hasQuotes() bool { return f.quoted || f.keepsQuote() }

func inQuotes(text []byte) bool {
	return len(text) >= 2 && text[0] == '"' && bytes.HasSuffix(text, text[:1])
}
