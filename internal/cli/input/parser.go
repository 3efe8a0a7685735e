package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/text/encoding"

	"github.com/hotpack-go/hotpack/internal/cli/input/unpack"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
)

// A parser is the state of the goroutine that turns input into batches. It hands
// its batch over before every read, so no record waits behind a blocked read.
type parser struct {
	Options
	encoding encoding.Encoding // nil for UTF-8
	ctx      context.Context
	full     chan<- *batch
	free     <-chan *batch
	consumed *atomic.Int64
	out      *batch
	report   Report
	buf      []byte // the scanners' buffer, shared by all files

	// The key, which is a guess until decide has seen the first file's columns.
	keyItems []Item
	keys     keytype.Schema
	typed    bool // a key is not just its text
	decided  bool
	named    bool
	guesses  []typeGuess // one for each of keyItems

	valueName string // of the first file's column, if one value is read

	allColumns bool // the fields are, or will be, all the columns of the first file
	held       []heldRow
	heldCells  rowBuffer

	// Scratch for one record.
	keyBuf, valueBuf, scratch []byte
	keyCells, valueCells      []Cell

	fileState
}

type fileState struct {
	file      string
	line      int64 // where the current record starts
	row       int64 // its number, where lines do not tell records apart
	chosen    bool  // the members of JSON or the columns of Parquet
	eager     bool  // guesses make do with the first line
	whole     Row   // for Options.Rows
	keyCols   []string
	valueCols []string // one for each value read, or none if they have no names
	totalLine int64    // the last record's line, if its key reads like a sum's label
	found     []bool   // which of valueCols some JSON record has had
	firstBad  error    // the first row that was skipped
	decoded   bool     // the text has passed through a decoder
	noted     [noteKinds]bool
}

type noteKind int

const (
	noteNotUTF8 noteKind = iota
	noteNUL
	noteUndecodable
	noteCompressed
	noteSeparator
	noteTitle
	noteHeader
	noteColumn
	noteQuotes
	noteKeptQuotes
	noteWideRow
	noteEmptyKey
	noteThousands
	noteTotal
	noteSecondHeader
	noteNoKeys
	noteC1
	noteInnerBOM
	noteFormat
	noteNumberedName
	noteRepeatedHeader
	noteRepeatedMember
	noteRounded
	noteRoundedKey
	noteFormula
	noteRecords
	noteBadRow
	noteUnseen
	notePadding
	noteComment
	noteEscapes
	noteBlanks
	noteCutShort
	noteLeftOut
	noteKinds
)

// prepare finds the faults of the flags that no file could excuse.
func (p *parser) prepare() error {
	for _, w := range p.Warnings {
		p.report.Notes = append(p.report.Notes, Note{Message: w})
	}
	p.allColumns = p.takesAllColumns()
	if p.splitKey(nil); p.typed {
		p.Stored = nil // it knows keys, and not their text
	}
	if !p.Format.hasColumns() || p.Header == "no" {
		return cmp.Or(p.checkKeyTypes(nil), p.checkChoices(p.Format))
	}
	if len(p.keyItems) == 1 {
		return p.checkChoices(p.Format)
	}
	return nil
}

func (p *parser) readPath(path string, stdin io.Reader) error {
	if path == "-" {
		return p.readFile(stdinName, stdin)
	}
	f, err := os.Open(path)
	if err != nil {
		return fileError(path, err)
	}
	defer func() { _ = f.Close() }() // nothing was written
	return p.readFile(path, f)
}

func (p *parser) readFile(name string, src io.Reader) error {
	p.fileState = fileState{file: name}
	before := p.report.Records
	f, err := unpack.Open(src, name, unpack.Options{
		Raw: p.Raw, Binary: p.Format == NUL || isWide(p.encoding), Interactive: p.Interactive,
		TempDir: p.TempDir, Consumed: p.consumed,
	})
	if err != nil {
		return fileError(name, err)
	}
	defer f.Close()
	if f.Member != "" {
		p.file += " (" + excerpt(f.Member) + ")"
	}
	if f.Skipped != "" {
		p.note(noteCompressed, "starts like %s data, but --raw unpacks only a file whose name says so", f.Skipped)
	}
	switch {
	case f.Parquet && p.Format != "" && p.Format != Parquet:
		err = fileError(p.file, fmt.Errorf("is a Parquet file, so --format %s does not apply", p.Format))
	case f.Parquet || p.Format == Parquet:
		err = p.readParquet(f)
	case path.Ext(f.Name) == ".parquet" && p.Format == "" && !p.Raw && (p.formatOf(f.Name) == Lines || isEmpty(f)):
		err = fileError(p.file, errors.New("is named as Parquet, but is not, as if a download or an export had failed; --format lines reads it as text"))
	default:
		err = p.readText(f)
	}
	if err == nil {
		err = p.release()
	}
	if err != nil {
		if deeper := f.Explain(nil); deeper != nil {
			return fileError(name, deeper)
		}
		return err
	}
	if p.report.Records == before && len(p.out.spans) == 0 {
		if p.firstBad != nil {
			return fmt.Errorf("%w; and no other row of the file can be read either", p.firstBad)
		}
		if p.line, p.row = 0, 0; name != stdinName {
			p.note(noteNoKeys, "holds no keys")
		}
	}
	return p.flush()
}

func isEmpty(f *unpack.File) bool {
	_, err := f.Peek(1)
	return err != nil
}

func (p *parser) readText(f *unpack.File) (err error) {
	if p.buf == nil {
		p.buf = make([]byte, 2*readSize)
	}
	format := p.formatOf(f.Name)
	s := &scanner{src: p.decode(f.Reader, format), buf: p.buf, beforeRead: p.flush, comment: p.Comment, raw: p.Raw}
	if p.eager = p.Interactive; p.Comment != "" {
		s.startRow()
	}
	if p.eager && format.hasColumns() {
		p.eager = p.firstLineSuffices(s, format)
	}
	if format != NUL {
		p.checkTopComments(s)
	}
	if format == "" {
		format = sniffFormat(s)
	}
	if !format.hasColumns() {
		if err := p.decide(Header{}); err != nil {
			return err
		}
	}
	p.whole.Format, s.escaping = format, p.escapingOf(format)
	s.lfOnly = p.Raw && (format == Lines || format == TSV || format == Counts)
	switch format {
	case Lines:
		err = p.readLines(s)
	case Counts:
		err = p.eachLine(s, always, p.cutPair, p.emitCount)
	case Hex:
		err = p.eachLine(s, overlongPair, p.cutPair, p.emitHex)
	case NUL:
		err = p.readNUL(s)
	case JSON, JSONL:
		err = p.readJSON(s, format)
	default:
		err = p.readTable(s, format)
	}
	// A failed read explains whatever the parser made of the text before it.
	if s.failed() {
		return fileError(p.file, s.err)
	}
	return err
}

// badRow takes the result of reading a row whose end is known. It passes over a fault of
// that row if it may, and otherwise says how to.
func (p *parser) badRow(err error) error {
	if err == nil {
		return nil
	}
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	if !p.SkipBadRows {
		e.Err = fmt.Errorf("%w; --skip-bad-rows passes over such rows", e.Err)
		return e
	}
	if p.report.Skipped++; p.firstBad == nil {
		p.firstBad = e
		p.note(noteBadRow, "skipped the first bad row%s", strings.TrimPrefix(e.Error(), e.String()))
	}
	return nil
}

func (p *parser) batchIsFull() bool {
	return len(p.out.data)+len(p.out.rows.text) >= readSize || len(p.out.spans) >= readSize/16
}

// flush hands over the batch, if it has records, and takes an empty one.
func (p *parser) flush() error {
	if len(p.out.spans) == 0 {
		p.out.data = p.out.data[:0]
		p.out.rows.reset() // bad rows may have left their lines
		return p.ctx.Err()
	}
	p.send(false, nil)
	select {
	case p.out = <-p.free:
	case <-p.ctx.Done():
		p.out = new(batch)
	}
	if cap(p.out.data) > 8*readSize {
		p.out.data = nil // one huge value does not pin its memory
	}
	p.out.data, p.out.spans = p.out.data[:0], p.out.spans[:0]
	p.out.rows.reset()
	return p.ctx.Err()
}

func (p *parser) send(last bool, err error) {
	p.report.Records += int64(len(p.out.spans))
	p.out.columns = Row{Names: p.whole.Names, Format: p.whole.Format, Separator: p.whole.Separator}
	p.out.file, p.out.report, p.out.last, p.out.err = p.file, p.report.snapshot(), last, err
	p.out.declared = !p.NewIndex || slices.ContainsFunc(p.keyItems, func(item Item) bool { return item.Type != "" })
	p.out.valueName = p.valueName
	p.out.values, p.out.keys, p.out.byRow = p.Values, slices.Clone(p.keys), p.row > 0
	select {
	case p.full <- p.out:
	case <-p.ctx.Done():
	}
}

func (p *parser) place() Place { return Place{p.file, p.line, p.row} }

// note records the first note of its kind in this file, at the current line.
func (p *parser) note(kind noteKind, format string, args ...any) {
	if !p.noted[kind] {
		p.noted[kind] = true
		p.report.Notes = append(p.report.Notes, Note{p.place(), fmt.Sprintf(format, args...)})
	}
}

func (p *parser) fault(column string, text []byte, cause error) *Error {
	e := &Error{Place: p.place(), Column: column, Text: excerpt(text), Err: cause}
	if p.line <= 1 && strings.Contains(e.Text, "\x00") {
		e.Err = fmt.Errorf("%w; %s", cause, nulHint)
	} else if p.Escapes == "" && e.Text == nullMark {
		e.Err = fmt.Errorf("%w; %s", cause, escapesHint)
	}
	return e
}

func (p *parser) tooLong(what, column string, text []byte, limit int) *Error {
	e := p.fault(column, text, fmt.Errorf("%s is longer than the limit of %d bytes", what, limit))
	e.Limit = limit
	return e
}
