package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/tidwall/gjson"
)

// maxDepth is how deep JSON may nest. It is the limit of package jsontext.
const maxDepth = 10_000

var (
	errNotRecord     = errors.New("not JSON: want an object, an array or a string a line; --format lines reads plain text")
	errComment       = errors.New("not JSON, which has no comments; between records of a line each, --comment passes over them")
	errRecordTooLong = errors.New("record too long")
)

// newDecoder keeps no set of names, which for a map of keys would be as large as the input.
func newDecoder(src io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(src, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// startsAsJSON reports whether text is JSON values, of which the last may be cut short.
func startsAsJSON(text []byte) bool {
	for d := newDecoder(bytes.NewBuffer(text[:len(text):len(text)])); ; {
		if _, err := d.ReadToken(); err != nil {
			return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		}
	}
}

// readJSON reads a record a line if it can, since a bad line can then be passed over and
// an answer need not wait. Anything else is a stream of tokens.
func (p *parser) readJSON(s *scanner, format Format) error {
	plan := p.planJSON(s, format)
	if plan.byLine {
		return cmp.Or(p.readJSONLines(s), p.checkMembersFound())
	}
	return cmp.Or(newJSONStream(p, s).read(plan), p.checkMembersFound())
}

func (p *parser) readJSONLines(s *scanner) error {
	var o object
	d := newDecoder(new(bytes.Buffer))
	var text bytes.Buffer
	return p.eachLine(s, overlongJSON, p.cutJSON, func(line []byte) error {
		switch {
		case len(trim(line)) == 0:
			if !p.Raw {
				p.report.Blank++
			}
			return nil
		case bytes.HasPrefix(trim(line), []byte("//")), bytes.HasPrefix(trim(line), []byte("/*")):
			return p.fault("", line, errComment)
		case !startsRecord(line) && !gjson.ValidBytes(line):
			return p.fault("", line, errNotRecord)
		}
		text = *bytes.NewBuffer(line)
		d.Reset(&text, d.Options())
		raw, err := d.ReadValue()
		if err == nil && len(trim(d.UnreadBuffer())) > 0 {
			err = errors.New("text after the record's end")
		}
		if err != nil {
			return p.fault("", line, syntaxError(err))
		}
		return p.emitJSON(&o, raw)
	})
}

func startsRecord(line []byte) bool {
	line = trim(line)
	return len(line) > 0 && (line[0] == '{' || line[0] == '"' || line[0] == '[')
}

func overlongJSON(start []byte) bool { return len(start) > maxLine || !startsRecord(start) }

func (p *parser) cutJSON(start []byte) error {
	if !startsRecord(start) {
		return p.fault("", start, fmt.Errorf("%w; and a key has a limit of %d bytes", errNotRecord, MaxKey))
	}
	return p.tooLong("line", "", start, maxLine)
}

// syntaxError words a decoder's error for people.
func syntaxError(err error) error {
	if e, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		err = e.Err
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("not JSON: it ends inside a value, as if cut short")
	case strings.Contains(err.Error(), "max depth"):
		return fmt.Errorf("JSON is nested deeper than the limit of %d levels", maxDepth)
	case strings.Contains(err.Error(), "',' at start of value"):
		return errors.New("not JSON: a comma has no value after it")
	case strings.Contains(err.Error(), "'N' at start of value"), strings.Contains(err.Error(), "'I' at start of value"):
		return errors.New("not JSON, which has no NaN, Infinity or None; write null")
	case strings.Contains(err.Error(), "character '/'"):
		return errComment
	}
	return fmt.Errorf("not JSON: %w", err)
}

// A jsonStream reads records out of JSON of any size, and holds one at a time.
type jsonStream struct {
	*parser
	s     *scanner
	d     *jsontext.Decoder
	o     object
	fed   int64 // bytes given to the decoder
	lines int64 // line ends among them
	mark  int64 // the offset at which the current record starts
	rows  int64
}

func newJSONStream(p *parser, s *scanner) *jsonStream {
	j := &jsonStream{parser: p, s: s, lines: s.line}
	j.d = newDecoder(j)
	return j
}

// Read feeds the decoder. Small reads keep its buffer short, whose lines are counted often.
func (j *jsonStream) Read(b []byte) (int, error) {
	if j.fed-j.mark > maxLine {
		return 0, errRecordTooLong
	}
	// After a long look ahead, the scanner has much to give before it reads and flushes again.
	if j.batchIsFull() {
		if j.s.err = cmp.Or(j.flush(), j.s.err); j.s.failed() {
			return 0, j.s.err
		}
	}
	if _, ok := j.s.peek(); !ok {
		return 0, j.s.err
	}
	n := copy(b[:min(len(b), 2<<10)], j.s.unread())
	j.s.pos += n
	j.fed += int64(n)
	j.lines += countLines(b[:n])
	return n, nil
}

func countLines(text []byte) int64 { return int64(bytes.Count(text, []byte{'\n'})) }

// value reads the next value, and sets the line to that of its start.
func (j *jsonStream) value() (jsontext.Value, error) {
	raw, err := j.d.ReadValue()
	if err != nil {
		return nil, j.failure(err)
	}
	j.line, j.mark = 1+j.lines-countLines(j.d.UnreadBuffer())-countLines(raw), j.d.InputOffset()
	return raw, nil
}

func (j *jsonStream) token() error {
	if _, err := j.d.ReadToken(); err != nil {
		return j.failure(err)
	}
	j.mark = j.d.InputOffset()
	return nil
}

// skip passes over a value of any size.
func (j *jsonStream) skip() (err error) {
	depth := j.d.StackDepth()
	for err = j.token(); err == nil && j.d.StackDepth() > depth; {
		err = j.token()
	}
	return err
}

// failure places a decoder's error.
func (j *jsonStream) failure(err error) error {
	rest := j.d.UnreadBuffer()
	at := len(rest) - len(bytes.TrimLeft(rest, ", \t\r\n"))
	if e, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		at = int(min(max(e.ByteOffset-j.d.InputOffset(), 0), int64(len(rest))))
	}
	j.line, j.row = 1+j.lines-countLines(rest[at:]), 0
	if errors.Is(err, errRecordTooLong) {
		e := j.tooLong("record", "", []byte(compact(excerpt(rest[at:]))), maxLine)
		e.Err = fmt.Errorf("%w; if it holds the records, name their array with --records", e.Err)
		return e
	}
	// The text starts a little before the fault, within its line.
	from := max(bytes.LastIndexByte(rest[:at], '\n')+1, at-30)
	text, _, _ := bytes.Cut(rest[from:], []byte{'\n'})
	return j.fault("", bytes.TrimSpace(text), syntaxError(err))
}

// read takes each value at the top as the plan says, so joined files are read whole.
func (j *jsonStream) read(plan jsonPlan) (err error) {
	for err == nil {
		switch kind := j.d.PeekKind(); {
		case kind == 0:
			if _, err = j.d.ReadToken(); errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
				return nil
			}
			return j.failure(err)
		case plan.inside && (kind == '{' || kind == '[' || len(plan.path) > 0):
			err = j.readAt(plan.path, strings.Join(plan.path, "."))
		default:
			err = j.record()
		}
	}
	return err
}

// record reads the next value as a record.
func (j *jsonStream) record() error {
	raw, err := j.value()
	if err != nil {
		return err
	}
	return j.badRow(j.emitJSON(&j.o, raw))
}

// more reports whether the array or object that is open has another element or member.
// After a fault it says yes, so that the next read reports it.
func (j *jsonStream) more() bool {
	kind := j.d.PeekKind()
	return kind != ']' && kind != '}'
}

// readAt reads the records that lie at a path below the next value, and passes over the rest.
func (j *jsonStream) readAt(path []string, whole string) error {
	kind := j.d.PeekKind()
	if err := j.token(); err != nil {
		return err
	}
	if kind != '{' && kind != '[' {
		return j.noRecords(whole, nil)
	}
	if len(path) == 0 {
		return j.readRecords(kind == '{')
	}
	var seen []string
	found := false
	for i := 0; j.more(); i++ {
		name := fmt.Sprint(i)
		if kind == '{' {
			raw, err := j.value()
			if err != nil {
				return err
			}
			if name = gjson.ParseBytes(raw).Str; len(seen) < 16 {
				seen = append(seen, name)
			}
		}
		var err error
		if rest, ok := cutPath(path, name); ok {
			found, err = true, j.readAt(rest, whole)
		} else {
			err = j.skip()
		}
		if err != nil {
			return err
		}
	}
	if !found {
		return j.noRecords(whole, seen)
	}
	return j.token()
}

// cutPath returns what is left of a path after a name, which may hold dots.
func cutPath(path []string, name string) (rest []string, ok bool) {
	for n := 1; n <= len(path); n++ {
		if similarName(strings.Join(path[:n], "."), name) {
			return path[n:], true
		}
	}
	return nil, false
}

func (j *jsonStream) noRecords(path string, members []string) error {
	j.line, j.row = 1+j.lines-countLines(j.d.UnreadBuffer()), 0
	return j.fault("", []byte(strings.Join(members, ", ")), fmt.Errorf("there is no array or object at %q; check --records", path))
}

// readRecords reads the rest of an array or a map, and its end.
func (j *jsonStream) readRecords(isMap bool) (err error) {
	for err == nil && j.more() {
		j.rows++
		if j.row = j.rows; isMap {
			err = j.entry()
		} else {
			err = j.record()
		}
	}
	if err != nil {
		return err
	}
	return j.token()
}

func (j *jsonStream) entry() error {
	raw, err := j.value()
	if err != nil {
		return err
	}
	name, line := string(raw), j.line
	if raw, err = j.value(); err != nil {
		return err
	}
	j.line = line
	j.o.parseEntry(name, string(raw))
	return j.badRow(j.emitObject(&j.o))
}
