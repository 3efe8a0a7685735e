package input

import "errors"

var (
	errFieldTooLong = errors.New("field too long")
	errOpenQuote    = errors.New("a quoted field is never closed")
	errAfterQuote   = errors.New(`text after a closing quote; write a quote inside a field as "", or check --separator and --quotes`)
)

// A splitter reads the fields of CSV or TSV. Unlike encoding/csv it streams, so
// that a field's memory is bounded, and it takes CR as a line end.
type splitter struct {
	*scanner
	separator string // a byte, blank or noSeparator
	sep       byte
	blanks    bool
	quoting   quoting
	raw       bool
	stops     [256]bool // the bytes that end an unquoted field, or start an escape
}

const (
	// blank parts fields at each run of spaces and tabs, as awk does.
	blank = "blank"
	// noSeparator is that of a table of one column.
	noSeparator = "\n"
)

// A field holds the first bytes of a field, up to a little over its limit.
type field struct {
	text    []byte
	limit   int  // how much of text is wanted
	size    int  // bytes seen, kept or not
	strict  bool // going far past limit is an error
	quoted  bool
	trimmed bool
	null    bool
	last    bool // in its row
}

func (f *field) cell() Cell {
	if f.null {
		return Cell{Kind: Null}
	} else if f.quoted && len(f.text) == 0 {
		return Cell{Kind: String}
	}
	return Cell{Text: f.text}
}

func newSplitter(s *scanner, separator string, quoting quoting, raw bool) *splitter {
	sp := &splitter{scanner: s, separator: separator, sep: separator[0], blanks: separator == blank, quoting: quoting, raw: raw}
	if sp.blanks {
		sp.sep, sp.stops['\t'] = ' ', true
	}
	sp.stops['\\'] = s.escaping != noEscapes
	sp.stops[sp.sep], sp.stops['\n'], sp.stops['\r'] = true, true, !s.lfOnly
	return sp
}

// add appends text, and reports whether reading may go on. The slack past the
// limit is for spaces that trimming may yet remove.
func (f *field) add(text []byte) bool {
	f.size += len(text)
	if f.strict {
		f.text = append(f.text, text...)
		return f.size <= f.limit+readSize
	}
	f.text = append(f.text, text[:min(len(text), f.limit-len(f.text))]...)
	return f.size <= maxLine
}

// next reads a field, and the separator or line end after it, into f.
func (s *splitter) next(f *field) error {
	f.text, f.size, f.quoted, f.trimmed, f.null = f.text[:0], 0, false, false, false
	if s.blanks {
		s.skipBlanks()
	}
	c, ok, err := s.skipSpaces(f)
	if err != nil {
		return err
	}
	if f.quoted = ok && c == '"' && s.encloses(); f.quoted {
		f.text, f.trimmed = f.text[:0], false
		if err := s.readQuoted(f); err != nil {
			return err
		}
		kept := len(f.text)
		if c, ok, err = s.skipSpaces(f); err != nil {
			return err
		}
		if f.text, f.trimmed = f.text[:kept], false; ok && (!s.stops[c] || c == '\\' && s.sep != c) {
			return errAfterQuote
		}
	} else if err := s.readPlain(f); err != nil {
		return err
	}
	if s.escaping != noEscapes && (!f.quoted || string(f.text) != nullMark) && string(f.text) != endOfDump {
		cell := s.escaping.unescape(f.text, s.sep)
		f.text, f.null = cell.Text, cell.Kind == Null
	}

	if s.blanks {
		s.skipBlanks()
	}
	c, ok = s.peek()
	if f.last = !ok || c == '\n' || c == '\r'; f.last && ok {
		s.endLine()
	} else if !f.last && !s.blanks {
		s.pos++
	}
	if s.failed() {
		return s.err
	}
	return nil
}

// skipBlanks passes over spaces and tabs, and then over a comment, up to the end of its line.
func (s *splitter) skipBlanks() {
	c, ok := s.peek()
	for ; ok && isSpace(c); c, ok = s.peek() {
		s.pos++
	}
	if s.comment != "" && s.atComment() {
		for ; ok && c != '\n' && c != '\r'; c, ok = s.peek() {
			s.pos++
		}
	}
}

// readEscape adds a backslash and the byte after it to f, for unescape.
func (s *splitter) readEscape(f *field) bool {
	text := s.ahead(2)
	if s.pos += len(text); text[len(text)-1] == '\n' {
		s.line++
	}
	return f.add(text)
}

// skipSpaces peeks at the first byte that is not padding. Raw text keeps the padding.
func (s *splitter) skipSpaces(f *field) (c byte, ok bool, err error) {
	for {
		if c, ok = s.peek(); !ok || !isSpace(c) || s.stops[c] {
			return c, ok, nil
		}
		if !s.raw {
			f.size++
			f.trimmed = true
		}
		if s.raw && !f.add(s.unread()[:1]) || f.size > maxLine {
			return 0, false, errFieldTooLong
		}
		s.pos++
	}
}

func (s *splitter) readPlain(f *field) error {
	for {
		text, n := s.unread(), 0
		for n < len(text) && !s.stops[text[n]] {
			n++
		}
		s.pos += n
		if !f.add(text[:n]) {
			return errFieldTooLong
		}
		if n < len(text) && text[n] == '\\' && s.escaping != noEscapes {
			if !s.readEscape(f) {
				return errFieldTooLong
			}
		} else if n < len(text) || !s.fill() {
			break
		}
	}
	if !s.raw {
		text := trimEnd(f.text)
		f.text, f.trimmed = text, f.trimmed || len(text) < len(f.text)
	}
	return nil
}

// readQuoted reads from an opening quote through its closing one.
func (s *splitter) readQuoted(f *field) error {
	s.pos++
	for afterCR := false; ; {
		c, ok := s.peek()
		if !ok {
			return errOpenQuote
		}
		if c == '\\' && s.escaping != noEscapes {
			if afterCR = false; !s.readEscape(f) {
				return errFieldTooLong
			}
			continue
		}
		text := s.unread()
		switch c {
		case '"':
			s.pos++
			if c, ok := s.peek(); !ok || c != '"' {
				return nil
			}
			text = s.unread()[:1]
			s.pos++
		case '\r', '\n':
			s.pos++
			text = text[:1]
			if !afterCR || c == '\r' {
				s.line++
			}
		default:
			n := 1
			for n < len(text) && text[n] != '"' && text[n] != '\n' && text[n] != '\r' && text[n] != '\\' {
				n++
			}
			text = text[:n]
			s.pos += n
		}
		afterCR = c == '\r'
		if !f.add(text) {
			return errFieldTooLong
		}
	}
}

// skipRow consumes a row.
func (s *splitter) skipRow() error {
	for f := (field{}); !f.last; {
		if err := s.next(&f); err != nil {
			return err
		}
	}
	return nil
}
