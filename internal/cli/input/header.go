package input

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

var errTitle = errors.New("has one column, but the rows below have more; if it is a title above a header use --header yes, and if it is data --header no")

// columnWords end the names that people give columns.
var columnWords = strings.Fields(`address amount category city code count country date description domain
	email file filename freq frequency hash host hostname id index ip item key label name number path
	price product quantity rank score size sku status term text time timestamp title token total type
	uri url user username uuid value weight word`)

// missingMarks stand for an absent number: they are data, not names.
var missingMarks = strings.Fields("n/a na nan nil none null #n/a inf unknown")

// IsMissingMark reports whether text is a word that exports write for a missing number.
func IsMissingMark(text []byte) bool {
	return len(text) <= len("unknown") && (string(text) == "-" || slices.ContainsFunc(missingMarks, func(mark string) bool { return strings.EqualFold(mark, string(text)) }))
}

// guessHeader returns the index of the header among rows, or -1.
func (p *parser) guessHeader(rows []row, format Format) (int, error) {
	at := titleRows(rows)
	if at > 0 && rows[0].filled() > 1 && looksLikeHeader(rows, format) && !looksLikeHeader(rows[at:], format) {
		at = 0
	}
	// A sparse row above a header labels groups of its columns.
	if below := rows[at+1:]; len(below) > 1 && rows[at].filled() < below[0].filled() &&
		looksLikeHeader(rows[at:], format) && looksLikeHeader(below, format) {
		at++
	}
	fits, known := p.keyFits(rows[0])
	if looksLikeHeader(rows[at:], format) || (!known || !fits) && p.showsHeader(rows[at:], format) {
		p.line = rows[at].line
		p.note(noteHeader, "took %q as a header; --header no reads it as data", rows[at])
		if below := rows[at+1:]; len(below) > 1 && below[0].filled() > 1 && looksLikeHeader(below, format) {
			p.line = below[0].line
			p.note(noteSecondHeader, "read %q as data; if it is the header, name its column with --key", below[0])
		}
		return at, nil
	}
	if p.line = rows[0].line; known && fits {
		return -1, nil
	}
	if at > 0 && format == CSV && len(rows[0].cells) == 1 {
		return 0, p.fault("", []byte(rows[0].cells[0]), errTitle)
	}
	if at > 0 || !slices.ContainsFunc(rows[0].cells, looksLikeNumber) || labelsSeries(rows[0]) {
		p.note(noteHeader, "read %q as data; if it is a header or title, use --header yes", rows[0])
	}
	return -1, nil
}

// keyFits reports whether a row's key is of its types, if those are strict enough to tell.
func (p *parser) keyFits(r row) (fits, known bool) {
	for i, c := range p.keyChoices() {
		n, numbered := columnNumber(c.column)
		if !numbered {
			n = i + 1
		}
		cell, t := r.cell(n-1), p.keys.Type(i)
		if t == keytype.String || len(p.keyItems) != len(p.keys) || cell == "" {
			continue
		}
		if _, err := p.keys.AppendCell(nil, i, []byte(cell)); err != nil {
			return false, true
		}
		known = known || t != keytype.Domain || strings.Contains(cell, ".")
	}
	return true, known
}

// showsHeader reports whether what is asked of a table tells that its first row is a header.
func (p *parser) showsHeader(rows []row, format Format) bool {
	if p.namesAField(rows[0]) {
		return true
	}
	if slices.ContainsFunc(rows[0].cells, func(c string) bool {
		return c != "" && (!strings.ContainsFunc(c, unicode.IsLetter) || looksLikeNumber(c) || slices.Contains(missingMarks, strings.ToLower(c)))
	}) {
		return false
	}
	if fits, known := p.keyFits(rows[0]); known && !fits && len(rows) > 1 {
		fits, _ = p.keyFits(rows[1])
		return fits && (len(rows[0].cells) > 1 || !strings.ContainsFunc(rows[0].cells[0], unicode.IsDigit))
	}
	return p.allColumns && format == CSV // the fields need names
}

// namesAField reports whether a row has the name of one of the index's fields.
func (p *parser) namesAField(r row) bool {
	return slices.ContainsFunc(ownNames(p.valueChoices()), func(name string) bool { return len(matchName(r.cells, name)) > 0 })
}

// titleRows counts the rows at the top that are narrower than the table below them.
func titleRows(rows []row) int {
	const most = 8
	width, _ := usualWidth(rows)
	for i, r := range rows[:min(len(rows), most+1)] {
		if r.filled() > 1 && len(r.cells) >= width {
			return i
		}
		// A lone name, or a lone cell right of the margin, is a header with gaps.
		if r.filled() == 1 && (r.cells[0] == "" || isColumnWord(r.cells[0])) {
			return i
		}
	}
	return 0
}

// looksLikeHeader wants evidence, because a wrong yes loses a key: a word above
// a column of numbers, or the usual names of columns.
func looksLikeHeader(rows []row, format Format) bool {
	top, below := rows[0], rows[1:]
	known, numbers := 0, 0
	for i, c := range top.cells {
		if looksLikeNumber(c) {
			numbers++
			continue
		}
		if !strings.ContainsFunc(c, unicode.IsLetter) || slices.Contains(missingMarks, strings.ToLower(c)) {
			continue
		}
		if !strings.ContainsFunc(c, unicode.IsDigit) && holdsNumbers(below, i) && !slices.ContainsFunc(top.cells, looksLikeNumber) {
			return true
		}
		words := strings.Fields(nameSpacing.Replace(c))
		if len(words) <= 3 && isColumnWord(words[len(words)-1]) {
			known++
		}
	}
	if len(below) == 0 && format != CSV && known < 2 {
		return false
	}
	return numbers == 0 && (2*known >= top.filled() || isColumnWord(top.cells[0]))
}

func isColumnWord(s string) bool {
	s = strings.ToLower(s)
	return slices.Contains(columnWords, s) || slices.Contains(columnWords, strings.TrimSuffix(s, "s"))
}

// holdsNumbers reports whether a column has numbers, and otherwise only gaps.
func holdsNumbers(rows []row, col int) bool {
	found := false
	for _, r := range rows {
		if c := r.cell(col); looksLikeNumber(c) {
			found = true
		} else if c != "" && c != "-" && !slices.Contains(missingMarks, strings.ToLower(c)) {
			return false
		}
	}
	return found
}

// looksLikeNumber takes in amounts, dates and times, however they are punctuated.
func looksLikeNumber(s string) bool {
	first := strings.IndexFunc(s, unicode.IsDigit)
	return first >= 0 && !strings.ContainsFunc(s[:first], unicode.IsLetter) &&
		!strings.ContainsFunc(s, func(r rune) bool { return unicode.IsLetter(r) && !strings.ContainsRune("eETZ", r) })
}
