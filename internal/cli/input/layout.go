package input

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"
)

// sampleLines is how far a guess looks. It is fixed, so that the guess does not
// depend on how the input arrives.
const sampleLines = 32

// mostColumns bounds the cells of a row that are kept in memory.
const mostColumns = 1 << 16

// A layout says where a table's data is.
type layout struct {
	headerLine   int64    // rows that start on or before it are not data
	names        []string // the header's, if there is one
	keyIndexes   []int    // from 0
	valueIndexes []int    // one for each value that is read
	width        int      // the columns that a row is expected to have; 0 if unknown
}

// A row is a row of the sample that is not blank.
type row struct {
	line  int64
	cells []string
}

func (r row) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

func (r row) filled() (n int) {
	for _, c := range r.cells {
		if c != "" {
			n++
		}
	}
	return n
}

func (r row) String() string { return excerpt(strings.Join(r.cells, ", ")) }

// sniffFormat tells the format of input that has columns but no telling name.
func sniffFormat(s *scanner) Format {
	first := bytes.TrimLeft(bytes.TrimPrefix(s.sample(1), []byte(utf8BOM)), " \r\n")
	switch {
	case bytes.HasPrefix(first, []byte("{")), bytes.HasPrefix(first, []byte("[")) && startsAsJSON(first) && !bytes.Contains(first, []byte("]\t")):
		return JSON
	case bytes.Contains(first, tab):
		return TSV
	}
	return CSV
}

// sampleLines returns how many lines a guess may wait for.
func (p *parser) sampleLines() int {
	switch {
	case !p.eager:
		return sampleLines
	case p.Header == "yes": // the row after it tells a title
		return 2
	}
	return 1
}

// firstLineSuffices reports whether input that is answered as it comes starts with a record or
// a header. If it starts with a title or with JSON that goes on, it is no conversation, and
// is read as a file would be.
func (p *parser) firstLineSuffices(s *scanner, format Format) bool {
	if format == "" {
		format = sniffFormat(s)
	}
	line := s.sample(1)
	if format == JSON || format == JSONL {
		var o object
		if !isOneValue(line) {
			return format == JSONL && !startsAsJSON(line)
		}
		o.parse(string(line))
		key := p.firstKeyColumn(&o)
		_, numbered := columnNumber(key)
		return format == JSONL || key == "" || numbered || !o.root.IsObject() || o.find(key).Exists()
	}
	if _, ok := separatorLine(line); ok {
		return true
	}
	sep := p.Separator
	if sep == "" && format == TSV {
		sep = "\t"
	}
	rows := splitSample(s, line, cmp.Or(sep, guessSeparator(s, line)), quotesEnclose)
	if len(rows) == 0 {
		return true
	}
	items := SplitList(p.Key, p.hasName(rows), isKeyType)
	named := slices.ContainsFunc(items, func(item Item) bool { return len(matchName(rows[0].cells, item.Column)) > 0 && item.Column != "" })
	if fits, known := p.keyFits(rows[0]); known && !fits && !named && p.Header != "yes" {
		return false
	}
	return named || !slices.ContainsFunc(items, func(item Item) bool {
		n, numbered := columnNumber(item.Column)
		return item.Column != "" && (!numbered || n > len(rows[0].cells))
	})
}

// separatorLine reads the line "sep=;", with which a file tells a spreadsheet its separator.
func separatorLine(line []byte) (sep string, ok bool) {
	line = bytes.Trim(line, "\"\r\n")
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) || len(trimEnd(line[5:])) > 0 {
		return "", false
	}
	return string(line[4:5]), true
}

func (p *parser) guessLayout(s *scanner, format Format) (*splitter, layout, error) {
	sep := p.Separator
	if told, ok := separatorLine(s.sample(1)); ok && !s.lfOnly {
		sep = cmp.Or(sep, told)
		for line, _, ok := s.nextLine(always); ok && len(line) == 0; {
			line, _, ok = s.nextLine(always)
		}
	}
	s.startRow()
	text := s.sample(p.sampleLines())

	// Without tabs, a file named .tsv can have the columns asked for only as CSV.
	if p.Format == "" && !p.Raw && p.wantsSeveralColumns() &&
		!bytes.Contains(text, tab) && bytes.ContainsAny(s.sample(1), ",;") && format == TSV {
		p.note(noteSeparator, "has no tabs at its start, so it is read as CSV; --format tsv prevents that")
		format = CSV
	}
	switch {
	case sep != "":
	case format == TSV:
		sep = "\t"
	default:
		if sep = guessSeparator(s, text); p.isOneColumn(splitSample(s, text, sep, quotesEnclose)) {
			sep = noSeparator
		} else if sep != "," {
			p.note(noteSeparator, "took %q as the separator; --separator sets another", sep)
		}
	}
	in := newSplitter(s, sep, p.firstQuoting(format), p.Raw)
	if in.quoting == quotesUnseen && bytes.IndexByte(text, '"') >= 0 {
		p.guessQuoting(in, true)
		text = s.sample(p.sampleLines())
	}
	rows := splitSample(s, text, sep, in.quoting)
	if format == TSV && !p.Raw && len(rows) > 0 && len(rows[0].cells) == 1 &&
		strings.ContainsAny(rows[0].cells[0], ",;") && !bytes.Contains(text, tab) {
		p.note(noteSeparator, "has no tabs at its start, so whole lines are keys; for commas or semicolons use --format csv")
	}
	if sep == " " && (bytes.Contains(text, []byte("  ")) || bytes.Contains(text, tab)) {
		p.noteBlanks()
	}
	l, err := p.findColumns(rows, format)
	return in, l, err
}

func (p *parser) noteBlanks() {
	p.note(noteBlanks, "has tabs or several spaces in a row, but each single space ends a column; --separator blank takes any run of them as one")
}

func (p *parser) wantsSeveralColumns() bool {
	return len(p.keyItems) > 1 || p.keyItems[0].Column != "" && p.keyItems[0].Column != "1" || p.readsValue()
}

// isOneColumn reports whether the first row is a header without a separator, so that what looks
// like one in the rows below is text. The other reading is a title above a table.
func (p *parser) isOneColumn(rows []row) bool {
	if len(rows) == 0 || len(rows[0].cells) > 1 || p.Header == "no" || p.readsValue() {
		return false
	}
	name, below := rows[0].cells[0], rows[1:]
	if items := SplitList(p.Key, p.hasName(rows), isKeyType); len(items) > 1 || items[0].Column != "" && items[0].Column != "1" {
		return len(items) == 1 && len(matchName(rows[0].cells, items[0].Column)) > 0
	}
	width, n := usualWidth(below)
	switch {
	case width > 1 && len(below[0].cells) > 1 && looksLikeHeader(below, CSV):
		return false
	case isColumnWord(name):
		return true
	}
	return width > 1 && !mostOf(n, len(below)) && !strings.Contains(name, " ") && !looksLikeNumber(name)
}

// hasName returns a function that looks for a column's name in the first rows. Below the top
// of the table, a cell such as "2,3" is a number.
func (p *parser) hasName(rows []row) func(string) bool {
	return func(name string) bool {
		among := rows
		if len(rows) > 0 && looksLikeNumber(name) {
			among = rows[titleRows(rows):][:1]
		}
		return name != "" && p.Header != "no" && slices.ContainsFunc(among, func(r row) bool { return len(matchName(r.cells, name)) > 0 })
	}
}

// splitSample returns the rows of text, the start of what s has yet to read, up
// to the first that is malformed.
func splitSample(s *scanner, text []byte, sep string, quoting quoting) []row {
	part := &scanner{buf: text, end: len(text), err: io.EOF, line: s.line, lfOnly: s.lfOnly, comment: s.comment, escaping: s.escaping}
	in := newSplitter(part, sep, quoting, false)
	var rows []row
	for in.startRow() {
		r := row{line: in.line + 1}
		for f := (field{limit: 1024}); !f.last; {
			if in.next(&f) != nil {
				return rows
			}
			if len(r.cells) < mostColumns {
				r.cells = append(r.cells, strings.TrimSpace(strings.TrimPrefix(string(f.text), utf8BOM)))
			}
		}
		if r.filled() > 0 {
			rows = append(rows, r)
		}
	}
	return rows
}

// guessSeparator picks the separator that gives the most rows of one width, then
// the widest. A comma loses ties to tab and semicolon: it is commoner inside data.
func guessSeparator(s *scanner, text []byte) string {
	best, bestRows, bestWidth := ",", 0, 0
	for _, sep := range []string{"\t", ";", ",", "|"} {
		rows := splitSample(s, text, sep, quotesEnclose)
		width, n := usualWidth(rows)
		if width > 1 && (sep == "," || 2*n >= len(rows)) && (n > bestRows || n == bestRows && width > bestWidth && sep != "|") {
			best, bestRows, bestWidth = sep, n, width
		}
	}
	return best
}

// usualWidth returns the commonest number of columns above 1, and how many rows
// have it.
func usualWidth(rows []row) (width, n int) {
	seen := map[int]int{}
	for _, r := range rows {
		if w := len(r.cells); w > 1 {
			if seen[w]++; seen[w] > n {
				width, n = w, seen[w]
			}
		}
	}
	return width, n
}

func (p *parser) findColumns(rows []row, format Format) (layout, error) {
	var l layout
	if len(rows) > 0 {
		if err := p.decide(Header{Has: p.hasName(rows)}); err != nil {
			return l, err
		}
	}
	names := p.wantedNames(rows)
	header, err := -1, error(nil)
	switch {
	case len(rows) == 0 && (len(names) > 0 || p.Header == "yes" || p.takesAllColumns()):
		// Without a header, any row is an error: the file is blank or malformed.
		p.keyCols = []string{p.Key}
		return layout{keyIndexes: []int{noColumn}}, nil
	case len(rows) == 0 || p.Header == "no":
	case len(names) > 0:
		header, err = p.findNames(rows, names)
	case p.Header == "yes":
		header = titleRows(rows)
	case !p.Raw || format == CSV:
		header, err = p.guessHeader(rows, format)
	}
	if err != nil {
		return l, err
	}
	if header > 0 {
		p.line = rows[0].line
		p.note(noteTitle, "skipped %q as a title above the header on line %d; --header no reads it as data", rows[0], rows[header].line)
	}
	if header >= 0 {
		rows = rows[header:]
		l.headerLine, l.names = rows[0].line, rows[0].cells
	}
	if len(rows) > 0 {
		p.line = rows[0].line
		for l.width = len(rows[0].cells); header >= 0 && rows[0].cells[l.width-1] == ""; {
			l.width--
		}
	}
	err = p.chooseColumns(rows, &l)
	return l, err
}

// chooseColumns completes a layout, given the rows from the header on.
func (p *parser) chooseColumns(rows []row, l *layout) (err error) {
	l.keyIndexes, l.valueIndexes, err = p.columnIndexes(rows, l.names)
	if err == nil && p.takesAllColumns() {
		if err = p.chooseAllColumns(Header{Others: p.otherColumns(rows, l)}); err == nil {
			_, l.valueIndexes, err = p.columnIndexes(rows, l.names)
		}
	}
	if err != nil {
		return err
	}
	var keyNames []string
	for _, i := range l.keyIndexes {
		p.keyCols, keyNames = append(p.keyCols, l.columnName(i)), append(keyNames, row{cells: l.names}.cell(i))
	}
	var valueName string
	if len(l.valueIndexes) > 0 {
		valueName = row{cells: l.names}.cell(l.valueIndexes[0])
	}
	p.nameColumns(keyNames, valueName)
	for _, i := range l.valueIndexes {
		p.valueCols = append(p.valueCols, l.columnName(i))
	}
	if key := p.keyChoices()[0]; key.column == "" && l.keyIndexes[0] > 0 && (key.name == "" || len(matchName(keyNames, key.name)) == 0) {
		p.note(noteColumn, "took column %d as the key, since those before it are empty or the value; --key chooses another", l.keyIndexes[0]+1)
	}
	return nil
}

// noColumn is an index that no row reaches.
const noColumn = maxLine
