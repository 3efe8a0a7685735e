package input

import (
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"
)

// Place is where a record stands in the input.
type Place struct {
	File string // a path, "standard input" or "arguments"
	Line int64  // from 1; 0 for the whole file, and in Parquet
	Row  int64  // from 1, in Parquet and in a JSON array or map; otherwise 0
}

// String is safe for a terminal.
func (p Place) String() string {
	s := p.File
	if slices.ContainsFunc([]rune(s), unprintable) {
		s = strconv.Quote(s)
	}
	if p.Line > 0 && p.File == argsName {
		return fmt.Sprintf("argument %d", p.Line)
	}
	if p.Line > 0 {
		s += fmt.Sprintf(", line %d", p.Line)
	}
	if p.Row > 0 {
		s += fmt.Sprintf(", row %d", p.Row)
	}
	return s
}

// Error is a fault in the input. Its message is complete and safe for a terminal.
type Error struct {
	Place
	Column string // a table's column or a JSON member, by name or number; may be empty
	Text   string // the start of the text at fault; may be empty
	Limit  int    // the limit passed, in bytes; 0 for other faults
	Err    error  // the cause
}

// Error gives the place, the cause and the text.
func (e *Error) Error() string {
	s := e.String()
	if _, numbered := columnNumber(e.Column); numbered {
		s += ", column " + e.Column
	} else if e.Column != "" {
		s += ", column " + strconv.Quote(e.Column)
	}
	if e.Text != "" {
		s += ": " + strconv.Quote(e.Text)
	}
	return s + ": " + e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Report tells what was read, dropped and guessed.
type Report struct {
	Records int64  // records read
	Blank   int64  // blank lines, and rows with an empty key, that were dropped
	Trimmed int64  // records that lost spaces
	Skipped int64  // bad rows that were passed over
	Notes   []Note // guesses and doubts: of each kind, the first in each file
}

// Note is a guess or a doubt. Its message names the flag that settles it.
type Note struct {
	Place
	Message string
}

// Warnings returns the notes and the counts of dropped text, as lines for
// standard error without their line ends. Clean input has none.
func (r Report) Warnings() []string {
	var w []string
	for _, n := range r.Notes {
		if n.File == "" {
			w = append(w, n.Message)
		} else {
			w = append(w, n.String()+": "+n.Message)
		}
	}
	if r.Skipped > 0 {
		w = append(w, "skipped "+count(r.Skipped, "bad row"))
	}
	if r.Blank > 0 {
		w = append(w, "dropped "+count(r.Blank, "blank line")+"; --raw keeps empty keys")
	}
	if r.Trimmed > 0 {
		w = append(w, "trimmed spaces on "+count(r.Trimmed, "line")+"; --raw keeps them")
	}
	return w
}

// snapshot returns a copy that later notes do not touch.
func (r Report) snapshot() Report {
	r.Notes = slices.Clip(r.Notes)
	return r
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func unprintable(r rune) bool { return r == utf8.RuneError || !strconv.IsPrint(r) }

// Excerpt shortens text for Error.Text.
func Excerpt(text []byte) string { return excerpt(text) }

// excerpt shortens text for a message.
func excerpt[T string | []byte](text T) string {
	const most = 60
	if len(text) <= most {
		return string(text)
	}
	n := most
	for n > most-utf8.UTFMax && !utf8.RuneStart(text[n]) {
		n--
	}
	return string(text[:n]) + "…"
}
