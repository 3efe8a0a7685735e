package input

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/cli/number"
)

var errThousands = errors.New("the row has more columns than the first, as if a comma marked thousands; write the number without it")

// A table reads rows once their layout is known.
type table struct {
	*parser
	in *splitter
	layout
	keyFields, valueFields []*field // a column that is read twice has one field
	fields                 []*field // by column, as far as a row has reached, up to kept
	kept                   int
	other                  field // for all later columns

	// For noteCutShort:
	rows, shortRows int64
	lastShort       bool
	lastLine        int64
}

func (p *parser) readTable(s *scanner, format Format) error {
	in, l, err := p.guessLayout(s, format)
	if err != nil {
		return err
	}
	t := newTable(p, in, l)
	for s.startRow() {
		p.line = s.line + 1
		if in.quoting == quotesUnseen && s.lineHas('"') {
			p.guessQuoting(in, false)
		}
		if p.line > l.headerLine {
			err = t.readRow()
		} else if err = in.skipRow(); err != nil {
			err = p.fault("", nil, err)
		}
		if err != nil {
			return err
		}
	}
	if t.noteCutShort(); l.headerLine > 0 || p.Values == Uint || p.Values == Fields {
		p.noteTotal()
	}
	return nil
}

func newTable(p *parser, in *splitter, l layout) *table {
	t := &table{parser: p, in: in, layout: l, other: field{limit: 64}, kept: 1}
	if p.whole.Names, p.whole.Separator = l.names, in.sep; in.separator == noSeparator {
		p.whole.Separator = ','
	}
	indexes := slices.Concat(l.keyIndexes, l.valueIndexes)
	chosen := make([]*field, len(indexes))
	for i, col := range indexes {
		switch first := slices.Index(indexes, col); {
		case first < i:
			chosen[i] = chosen[first]
		case i < len(l.keyIndexes):
			chosen[i] = &field{limit: MaxKey, strict: true}
		default:
			chosen[i] = &field{limit: MaxValue, strict: true}
		}
		if col != noColumn {
			t.kept = max(t.kept, col+2) // the column after a number may hold its thousands
		}
	}
	if t.keyFields, t.valueFields = chosen[:len(l.keyIndexes)], chosen[len(l.keyIndexes):]; p.Rows {
		t.kept = max(t.kept, mostColumns)
	}
	return t
}

func (t *table) fieldFor(col int) *field {
	switch {
	case col < len(t.fields):
		return t.fields[col]
	case col >= t.kept:
		return &t.other
	}
	f := &field{limit: t.other.limit}
	if i := slices.Index(t.keyIndexes, col); i >= 0 {
		f = t.keyFields[i]
	} else if i := slices.Index(t.valueIndexes, col); i >= 0 {
		f = t.valueFields[i]
	} else if t.Rows {
		f.limit, f.strict = MaxValue, true
	}
	t.fields = append(t.fields, f)
	return f
}

func (t *table) readRow() error {
	cols, filled, size := 0, 0, 0 // filled counts up to the last column with text
	isHeader := t.headerLine > 0
	key := t.keyFields[0]
	key.text = key.text[:0]
	for last := false; !last; cols++ {
		f := t.fieldFor(cols)
		if err := t.in.next(f); err != nil {
			return t.abandonRow(f, cols, err)
		}
		if size += f.size + 1; size > maxLine {
			return t.tooLong("row", "", key.text, maxLine)
		}
		if len(f.text) > 0 || f.null {
			filled = cols + 1
		}
		isHeader = isHeader && t.isName(cols, f.text)
		last = f.last
	}
	if filled == 0 && !t.Raw {
		t.dropRow(false)
		return nil
	}
	first := t.fields[0]
	if isHeader && filled == t.width && t.dropsHeader() || cols == 1 && t.in.escaping != noEscapes && string(first.text) == endOfDump {
		return nil
	}
	if !first.quoted {
		t.checkComment(first.text)
	}
	if t.in.separator == " " && string(first.text) == "#" && cols > 1 && t.notesComments() {
		t.noteComment(first.text, "#")
	}
	t.markEnd(cols)
	return t.badRow(t.emitRow(cols, filled))
}

// markEnd is told the number of columns of each row, for noteCutShort to judge the last.
func (t *table) markEnd(cols int) {
	if t.rows++; cols < t.width {
		t.shortRows++
	}
	t.lastLine, t.lastShort = t.line, cols < t.width
}

const noLineEnd = "the last row has no line end, so its last cell may be cut short"

// noteCutShort notes a last row that may have lost its end, as in a download that broke off.
func (t *table) noteCutShort() {
	unended := t.in.line < t.lastLine && t.Values == Fields && slices.Contains(t.valueIndexes, t.width-1)
	switch t.line = t.lastLine; {
	case t.rows < 2 || t.Raw:
	case t.lastShort && t.shortRows == 1 && (t.readsValue() || t.in.line < t.lastLine):
		t.note(noteCutShort, "the last row has fewer columns than the others, as if the file were cut short")
	case unended:
		t.note(noteCutShort, noLineEnd)
	}
}

// isName reports whether text, which may be cut short, is the header's name for a column.
func (t *table) isName(col int, text []byte) bool {
	if col >= len(t.names) {
		return len(text) == 0
	}
	name := t.names[col]
	if rest, ok := bytes.CutPrefix(text, byteOrderMark); ok {
		text = bytes.Trim(rest, `"`)
	}
	if len(text) == t.other.limit {
		name = name[:min(len(name), len(text))]
	}
	return string(text) == name
}

// dropsHeader deals with a row that repeats the header. The row may be data, so it stays
// unless its values are to be numbers, or bad rows are to go.
func (t *table) dropsHeader() bool {
	const joined = "repeats the header, as if files were joined; "
	if t.Values == Uint || t.Values == Fields || t.SkipBadRows && t.width > 1 {
		t.note(noteRepeatedHeader, joined+"such rows are dropped")
		return true
	}
	t.note(noteRepeatedHeader, joined+"it is read as data, unless you name the files one by one")
	return false
}

// emitRow takes a row that has so many columns, and text in none after those filled.
func (t *table) emitRow(cols, filled int) error {
	if !t.Raw && t.Quotes != "no" && !t.noted[noteKeptQuotes] && t.in.escaping == noEscapes &&
		(slices.ContainsFunc(t.keyFields, (*field).keepsQuote) || slices.ContainsFunc(t.valueFields, (*field).keepsQuote)) {
		t.note(noteKeptQuotes, "quotes that do not look like a spreadsheet's are kept as text; --quotes yes reads them as --format csv does, and --quotes no ends this warning")
	}
	if t.Rows {
		t.keepRow(t.fields[:min(cols, len(t.fields))])
	}
	hasKey, trimmed := t.Raw, false
	t.keyCells, t.valueCells = t.keyCells[:0], t.valueCells[:0]
	for i, f := range t.keyFields {
		if cols <= t.keyIndexes[i] {
			return t.missing(t.keyCols[i], cols)
		}
		t.keyCells = append(t.keyCells, f.cell())
		hasKey, trimmed = hasKey || len(f.text) > 0 || f.null, trimmed || f.trimmed && t.keys.Type(i) == keytype.String
	}
	if !hasKey {
		return t.dropKeyless(filled)
	}
	for i, f := range t.valueFields {
		if cols <= t.valueIndexes[i] {
			return t.missing(t.valueCols[i], cols)
		}
		t.valueCells = append(t.valueCells, f.cell())
		trimmed = trimmed || f.trimmed && t.mayBeText(i, f.text)
	}
	if t.width > 0 && filled > t.width {
		if err := t.checkWideRow(cols, filled); err != nil {
			return err
		}
	}
	if trimmed {
		t.report.Trimmed++
	}
	if key := t.keyFields[0].text; t.keys.Type(0) == keytype.String {
		t.markTotal(key)
		t.checkCell(key)
		t.checkPadding(key)
	}
	return t.emitText(t.keyCells, t.valueCells)
}

// mayBeText reports whether a cell of value i may be stored as text, to which its spaces would matter.
func (t *table) mayBeText(i int, cell []byte) bool {
	return t.Values == Bytes || t.Values == Fields && (t.Fields[i].Text || len(cell) > 0 && !looksLikeNumber(string(cell)))
}

// keepRow is for Options.Rows.
func (t *table) keepRow(fields []*field) {
	t.whole.Width, t.whole.Line, t.whole.cells = len(fields), nil, t.whole.cells[:0]
	if len(fields) == 1 || t.in.escaping != noEscapes || slices.ContainsFunc(fields, (*field).hasQuotes) {
		for _, f := range fields {
			t.whole.cells = append(t.whole.cells, f.cell())
		}
		return
	}
	t.whole.Line = t.out.rows.keepLine(fields, t.in.sep)
}

func (t *table) dropKeyless(filled int) error {
	if t.in.separator == " " && filled > t.keyIndexes[0] {
		t.noteBlanks()
	}
	if t.Rows {
		return t.emitKeyless(nil)
	}
	t.dropRow(true)
	return nil
}

// checkWideRow deals with a row that has more columns than the first.
func (t *table) checkWideRow(cols, filled int) error {
	for col := 0; t.in.sep == ',' && col+1 < min(cols, len(t.fields)); col++ {
		if text, next := t.fields[col].text, t.fields[col+1].text; isDigitGroup(next) && t.wantsNumber(col, text) {
			return t.fault(t.columnName(col), fmt.Appendf(nil, "%s,%s", text, next), errThousands)
		}
	}
	if t.noted[noteWideRow] {
		return nil
	}
	advice := "if a field holds the separator, it needs quotes"
	if t.in.blanks {
		advice = "only those that --key and --value choose are read"
	} else if t.Escapes == "" && slices.ContainsFunc(t.fields, (*field).endsInBackslash) {
		advice = escapesHint
	}
	t.note(noteWideRow, "has %d columns, not %d; %s", filled, t.width, advice)
	return nil
}

// wantsNumber reports whether the text of a column is read as a number.
func (t *table) wantsNumber(col int, text []byte) bool {
	if i := slices.Index(t.keyIndexes, col); i >= 0 && t.keys.Type(i).IsNumber() {
		return true
	}
	i := slices.Index(t.valueIndexes, col)
	digits, rest := number.CutDigits(number.Unsigned(text))
	return i >= 0 && (t.Values == Uint || t.Values == Fields && !t.Fields[i].Text && len(digits) > 0 && len(digits) <= 3 && len(rest) == 0)
}

func (f *field) endsInBackslash() bool { return bytes.HasSuffix(f.text, []byte{'\\'}) }

// abandonRow deals with a field that cannot be read. If the row has kept to one line, the
// next starts after it; after a stray quote that took in other lines, no one can tell.
func (t *table) abandonRow(f *field, col int, cause error) error {
	err := t.fieldError(f, col, cause)
	if t.in.line >= t.line || f.quoted && !errors.Is(cause, errAfterQuote) {
		return err
	}
	if err = t.badRow(err); err == nil {
		t.in.skipLine()
	}
	return err
}

func (t *table) fieldError(f *field, col int, err error) error {
	name := t.columnName(col)
	if !errors.Is(err, errFieldTooLong) {
		if t.Escapes == "" && (f.endsInBackslash() || bytes.Contains(f.text, []byte(`\"`))) {
			err = fmt.Errorf("%w; %s", err, escapesHint)
		}
		return t.fault(name, f.text, err)
	}
	what, limit := "field", maxLine
	if slices.Contains(t.keyFields, f) {
		what, limit = "key", MaxKey
	} else if f.strict {
		what, limit = "value", MaxValue
	}
	if f.quoted {
		what += ", whose quote may be unclosed,"
	}
	return t.tooLong(what, name, f.text, limit)
}

func (t *table) missing(column string, cols int) error {
	text := t.keyFields[0].text
	if len(text) == 0 {
		text = t.fields[0].text
	}
	advice := "check the row, --format and --separator"
	if cols == 1 && !t.in.blanks && bytes.ContainsAny(t.fields[0].text, " \t") {
		advice += "; --separator blank splits at spaces and tabs"
	}
	return t.fault(column, text, fmt.Errorf("the row has only %s when split at %q; %s", count(int64(cols), "column"), t.in.sep, advice))
}

func (l *layout) columnName(col int) string {
	if col < len(l.names) && l.names[col] != "" {
		return excerpt(l.names[col])
	}
	return strconv.Itoa(col + 1)
}

func isDigitGroup(text []byte) bool {
	digits, rest := number.CutDigits(text)
	return len(digits) == 3 && (len(rest) == 0 || rest[0] == '.')
}
