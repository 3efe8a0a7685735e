package input

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/hotpack-go/hotpack/internal/cli/number"
)

// maxLine bounds a line or row. It has room for the longest key and value in hex.
const maxLine = 33 << 20

var (
	tab        = []byte{'\t'}
	errNoTab   = errors.New("no tab and value after the key; for a table with a title or other separators, use --format tsv or csv")
	errNoCount = errors.New("not a count, a space and a key, as `uniq -c` prints them")
)

func always([]byte) bool { return true }

// overlongPair rejects the start of a "key TAB value" line that cannot fit.
func overlongPair(start []byte) bool {
	return len(start) > maxLine || len(start) > 2*readSize && bytes.IndexByte(start[:2*readSize], '\t') < 0
}

// cutPair returns the error for a line that overlongPair or always rejected.
func (p *parser) cutPair(start []byte) error {
	if key, value, ok := bytes.Cut(start, tab); ok && len(start) > maxLine && len(key) < 2*readSize {
		return p.tooLong("value", "", value, MaxValue)
	}
	return p.tooLong("key", "", start, MaxKey)
}

// eachLine passes the lines of s to emit. For one that tooLong rejects, cut gives the error.
func (p *parser) eachLine(s *scanner, tooLong func(start []byte) bool, cut, emit func(line []byte) error) (err error) {
	for err == nil && s.startRow() {
		err = p.nextLine(s, tooLong, cut, emit)
	}
	return err
}

func (p *parser) nextLine(s *scanner, tooLong func(start []byte) bool, cut, emit func(line []byte) error) error {
	line, isCut, ok := s.nextLine(tooLong)
	if p.line = s.line; !ok {
		return nil
	}
	if s.escaping != noEscapes && string(line) == endOfDump {
		return nil
	}
	if p.checkComment(line); !isCut {
		return p.badRow(emit(line))
	}
	err := p.badRow(cut(line))
	if err == nil {
		s.line-- // the line is not over yet
		s.skipLine()
	}
	return err
}

func (p *parser) readLines(s *scanner) (err error) {
	if err := p.checkLines(s); err != nil {
		return err
	}
	if p.readsValue() {
		if err = p.eachLine(s, overlongPair, p.cutPair, p.emitPair); err == nil && p.Values != Bytes && !p.Raw {
			if s.unended && s.line > 1 && p.Values == Fields {
				p.note(noteCutShort, noLineEnd)
			}
			p.noteTotal()
		}
		return err
	}
	if p.typed || p.Rows || p.Comment != "" || s.escaping != noEscapes {
		return p.eachLine(s, always, p.cutPair, func(line []byte) error { return p.emitLine(p.cutComment(line)) })
	}
	for tried := -1; err == nil && s.startLine(); {
		if tried != s.fills {
			tried = s.fills
			p.emitBlock(s)
		} else {
			err = p.nextLine(s, always, p.cutPair, p.emitLine)
		}
	}
	return err
}

// emitBlock is the fast path: it checks and copies all the buffer's whole lines
// at once. What needs a note, an error or CR handling it leaves to emitLine.
func (p *parser) emitBlock(s *scanner) {
	block := s.unread()
	block = block[:bytes.LastIndexByte(block, '\n')+1]
	if !p.Raw && bytes.IndexByte(block, '\r') >= 0 {
		return
	}
	if _, found := p.doubt(block); found || p.hidesCharacter(block) || p.mayHaveEscapes(block) {
		return
	}
	base, spans, line, at := len(p.out.data), p.out.spans, s.line, 0
	numbered, counted, notesComments := p.Values == LineNumber, p.Values == Count, p.notesComments()
	for at < len(block) {
		n := bytes.IndexByte(block[at:], '\n')
		if n > MaxKey || n > 2 && block[at+1] <= '/' && notesComments && commentMark(block[at:at+n]) != "" {
			break
		}
		start, end := at, at+n
		at = end + 1
		line++
		if (n == 0 || block[end-1] <= ' ') && !p.Raw {
			key, keep := p.tidy(block[start:end])
			if !keep {
				continue
			}
			end = start + len(key)
		}
		if !p.guesses[0].over {
			p.guessType(0, block[start:end])
		}
		// The fields are stored in place: building a span and copying it is slower.
		spans = append(spans, span{})
		sp := &spans[len(spans)-1]
		sp.start, sp.mid, sp.end, sp.line = uint32(base+start), uint32(base+end), uint32(base+end), line
		if numbered {
			sp.num = uint64(line)
		} else if counted {
			sp.num = 1
		}
	}
	p.out.data, p.out.spans = append(p.out.data, block[:at]...), spans
	s.pos, s.line = s.pos+at, line
}

// tidy trims a line's end, and counts what that drops.
func (p *parser) tidy(line []byte) (trimmed []byte, keep bool) {
	if p.Raw {
		return line, true
	}
	trimmed = trimEnd(line)
	if len(trimmed) < len(line) && p.Stored != nil && p.Stored(line) {
		return line, true
	}
	if len(trimmed) == 0 {
		p.report.Blank++
	} else if len(trimmed) < len(line) {
		p.report.Trimmed++
	}
	return trimmed, len(trimmed) > 0
}

func (p *parser) emitLine(line []byte) error {
	if key, keep := p.tidyKey(line); keep {
		return p.emitText(p.keyOfLine(key), nil)
	}
	return nil
}

// tidyKey is tidy, but leaves the tab before a last column of the key that is empty.
func (p *parser) tidyKey(text []byte) (key []byte, keep bool) {
	if len(p.keys) > 1 && bytes.Count(text, tab) == len(p.keys)-1 && text[len(text)-1] == '\t' && len(trimEnd(text)) > 0 {
		return text, true
	}
	return p.tidy(text)
}

// keyOfLine returns the cells of a key in a line, where tabs part its columns.
func (p *parser) keyOfLine(text []byte) []Cell {
	e := p.escapingOf(Lines)
	if e == noEscapes || len(p.keys) <= 1 || bytes.Count(text, tab) != len(p.keys)-1 {
		return p.oneKey(e.unescape(text, '\t'))
	}
	p.keyCells = p.keyCells[:0]
	for part := range bytes.SplitSeq(text, tab) {
		p.keyCells = append(p.keyCells, e.unescape(part, '\t'))
	}
	return p.keyCells
}

// cutKey parts a line at the tab that follows the key's last column.
func (p *parser) cutKey(line []byte) (key, value []byte, ok bool) {
	value = line
	for range p.keys.Len() {
		if _, value, ok = bytes.Cut(value, tab); !ok {
			return line, nil, false
		}
	}
	return line[:len(line)-len(value)-1], value, true
}

// emitPair takes a line of a key, a tab and a value.
func (p *parser) emitPair(line []byte) error {
	key, value, ok := p.cutKey(line)
	if !p.Raw {
		if len(trimEnd(key)) == 0 {
			p.dropRow(len(trimEnd(value)) > 0)
			return nil
		}
		size := len(key) + len(value)
		if key = bytes.TrimRight(key, " "); p.Values == Fields {
			value = bytes.TrimRight(value, " ") // a tab may stand before an empty cell
		} else {
			value = trimEnd(value)
		}
		if len(key)+len(value) < size {
			p.report.Trimmed++
		}
	}
	if !ok {
		return p.fault("", line, errNoTab)
	}
	if !p.Raw && !p.noted[noteQuotes] && p.Format == "" && (inQuotes(key) || inQuotes(value)) {
		p.note(noteQuotes, "quotes are kept as text; if they enclose fields, as a spreadsheet's do, use --format tsv")
	}
	values, err := p.splitValue(value)
	if err != nil {
		return err
	}
	for i, c := range values {
		values[i] = p.escapingOf(Lines).unescape(c.Text, '\t')
	}
	p.markTotal(key)
	if err = p.emitText(p.keyOfLine(key), values); err != nil && p.Format == "" && (len(value) == 0 && p.line == 1 || bytes.ContainsAny(value, "\t\"")) {
		if e, ok := errors.AsType[*Error](err); ok {
			e.Err = fmt.Errorf("%w; for a table with more columns, quotes or a title, use --format tsv", e.Err)
		}
	}
	return err
}

// cutCount splits a line of `uniq -c`. Spaces after the first belong to the key.
func cutCount(line []byte) (n, key []byte, ok bool) {
	n, key = number.CutDigits(bytes.TrimLeft(line, " "))
	if len(n) == 0 || len(key) > 0 && !isSpace(key[0]) {
		return nil, nil, false
	}
	return n, key[min(len(key), 1):], true
}

func (p *parser) emitCount(line []byte) error {
	n, key, ok := cutCount(line)
	if !ok && (p.Raw || len(trimEnd(line)) > 0) {
		return p.fault("", line, errNoCount)
	}
	key, keep := p.tidy(key)
	if !keep {
		return nil
	}
	values, err := p.splitValue(n)
	if err != nil {
		return err
	}
	return p.emitText(p.keyOfLine(key), values)
}

// dropRow counts a row with an empty key, and notes it if it held other text.
func (p *parser) dropRow(hasText bool) {
	p.report.Blank++
	if hasText {
		p.note(noteEmptyKey, "the key is empty; such rows are dropped as blank, unless --raw is given")
	}
}

func (p *parser) readArgs(args []string) error {
	p.file, p.whole.Format = argsName, Lines
	for i, arg := range args {
		p.line = int64(i + 1)
		if err := p.emitArg([]byte(arg)); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) emitArg(arg []byte) error {
	if p.decoded = p.encoding != nil && !utf8.Valid(arg); p.decoded {
		text, err := p.encoding.NewDecoder().Bytes(arg)
		if err != nil {
			return p.fault("", arg, err)
		}
		arg = text
	}
	asItIs := func() bool { return p.Format != Hex && p.Stored != nil && p.Stored(arg) }
	if p.Format == NUL || (len(arg) == 0 || arg[len(arg)-1] <= ' ') && asItIs() {
		return p.emit(p.oneKey(Cell{Text: arg}), nil)
	}
	if !p.Raw {
		arg = bytes.TrimRight(bytes.TrimPrefix(arg, []byte(utf8BOM)), "\r\n")
	}
	if p.Format == Hex {
		return p.emitHex(arg)
	}
	return p.emitLine(arg)
}
