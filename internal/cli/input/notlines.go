package input

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/input/unpack"
)

// checkLines looks for signs that a file which is read as lines is something else, or has
// a header. It changes no key unasked: lines stay lines, and get a note that names the flag.
func (p *parser) checkLines(s *scanner) error {
	if p.Header == "yes" {
		line, _, ok := s.nextLine(always)
		for ok && len(trimEnd(line)) == 0 && !p.Raw {
			line, _, ok = s.nextLine(always)
		}
		p.line = s.line
		return p.checkLineHeader(strings.Split(string(line), "\t"))
	}
	if p.Raw || (p.Format != "" || p.typed) && !p.readsValue() {
		return nil
	}
	text := s.sample(p.sampleLines())
	rows := splitSample(s, text, "\t", quotesAreText)
	if len(rows) == 0 {
		return nil
	}
	first := rows[0]
	if p.readsValue() && len(first.cells) > 1 {
		return p.checkPairs(rows)
	}
	if kind, flags := otherFormat(s, text, rows); kind != "" && p.readsValue() {
		p.line = first.line
		return p.fault("", []byte(first.String()), errors.New("no tab and value after the key; the input looks like "+kind+": "+flags))
	} else if kind != "" {
		p.note(noteFormat, "looks like %s, but whole lines are taken as keys; %s, and --format lines ends this warning", kind, flags)
	} else if len(rows) > 1 && p.Header != "no" && !p.readsValue() && namesList(first.cells[0]) {
		p.line = first.line
		p.note(noteHeader, "read %q as a key; if it is a header, use --format lines --header yes", first)
	}
	return nil
}

// checkLineHeader refuses a header that contradicts the order in which lines give their columns.
func (p *parser) checkLineHeader(names []string) error {
	values := p.valueChoices()
	names = names[min(p.keys.Len(), len(names)):]
	return p.checkOrder(values, names[:min(len(values), len(names))])
}

// checkPairs looks for a header above lines of a key, a tab and a value.
func (p *parser) checkPairs(rows []row) error {
	if p.line = rows[0].line; p.Header == "no" {
		return nil
	}
	if p.namesAField(rows[0]) { // even if the row is then skipped as bad
		if err := p.checkLineHeader(rows[0].cells); err != nil {
			return err
		}
	}
	if len(rows) < 2 || len(rows[0].cells) != len(rows[1].cells) || !looksLikeHeader(rows, TSV) {
		return nil
	}
	if p.Values == Fields && p.fieldsMayBeEmpty() && !p.namesAField(rows[0]) { // such values need not be numbers
		return nil
	}
	if p.Values == Bytes || p.Values == Fields && !slices.ContainsFunc(p.Fields, func(f Field) bool { return !f.Text }) {
		p.note(noteHeader, "read %q as data; if it is a header, use --header yes", rows[0])
	} else if !p.SkipBadRows {
		return p.fault("", []byte(rows[0].String()), errors.New("looks like a header, since its value is no number; --header yes passes over it"))
	}
	return nil
}

// namesList reports whether a word is more often the heading of a list than its first entry.
func namesList(word string) bool {
	return len(matchName([]string{"domain", "email", "id", "key", "keys", "name", "path", "title", "url", "urls", "username", "word", "words"}, word)) > 0
}

// otherFormat names the format that text seems to have, and the flags that would read it.
// The rows are its lines, split at tabs.
func otherFormat(s *scanner, text []byte, rows []row) (kind, flags string) {
	start := bytes.TrimSpace(text)
	if markup := unpack.Markup(text); markup != "" {
		return markup, "export the keys as CSV or plain text"
	}
	if len(start) > 1 && (start[0] == '{' || start[0] == '[') && startsAsJSON(start) {
		return "JSON", "--format json reads its members"
	}
	if width, n := usualWidth(rows); width > 1 && mostOf(n, len(rows)) && slices.ContainsFunc(rows, func(r row) bool { return r.filled() > 1 }) {
		return "TSV", "--format tsv takes the first column, --values uint or bytes the second as well"
	}
	if isCounts(text) {
		return "the output of `uniq -c`", "--format counts reads its keys and counts"
	}
	cells := splitSample(s, text, guessSeparator(s, text), quotesEnclose)
	if width, n := usualWidth(cells); width > 1 && len(cells) > 1 && mostOf(n, len(cells)) {
		return "CSV", "--format csv or --key reads its columns"
	}
	return "", ""
}

// mostOf leaves room for a title above a table.
func mostOf(n, rows int) bool { return n >= rows-rows/8 || n >= 3 && n == rows-1 }

// isCounts reports whether every line has a count, and some have the padding of uniq.
func isCounts(text []byte) (padded bool) {
	for line := range bytes.Lines(text) {
		line = bytes.TrimRight(line, "\r\n")
		if _, _, ok := cutCount(line); !ok && len(line) > 0 {
			return false
		}
		padded = padded || len(line) > 0 && line[0] == ' '
	}
	return padded
}
