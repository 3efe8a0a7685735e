package input

import (
	"bytes"
	"errors"
	"io"
)

// readSize is the most that one read asks for, and so about the size of a batch.
const readSize = 128 << 10

// A scanner is a buffer over text. Slices of it are valid until the next fill.
type scanner struct {
	src        io.Reader
	beforeRead func() error
	buf        []byte
	pos, end   int   // buf[pos:end] is unread
	err        error // why no more can be read
	fills      int
	line       int64 // line ends passed
	lfOnly     bool  // CR is an ordinary byte
	unended    bool  // nextLine has returned a last line that had no end
	raw        bool
	comment    string // what starts a line that startRow passes over
	escaping   escaping
	afterCR    bool // an LF that comes next belongs to the last line end
}

func (s *scanner) unread() []byte { return s.buf[s.pos:s.end] }

func (s *scanner) failed() bool { return s.err != nil && !errors.Is(s.err, io.EOF) }

// fill reads more, and reports whether there was any.
func (s *scanner) fill() bool {
	if s.err == nil {
		s.err = s.beforeRead()
	}
	if s.err != nil {
		return false
	}
	s.fills++
	if s.pos > 0 {
		s.pos, s.end = 0, copy(s.buf, s.unread())
	}
	if s.end == len(s.buf) {
		// Few, large steps leave little garbage on the way to the longest line.
		grown := make([]byte, max(min(12*len(s.buf), maxLine), len(s.buf))+readSize)
		copy(grown, s.buf)
		s.buf = grown
	}
	for range 100 {
		var n int
		n, s.err = s.src.Read(s.buf[s.end:min(s.end+readSize, len(s.buf))])
		s.end += n
		if n > 0 || s.err != nil {
			return n > 0
		}
	}
	s.err = io.ErrNoProgress
	return false
}

// peek returns the next byte, if there is one.
func (s *scanner) peek() (c byte, ok bool) {
	if s.pos == s.end && !s.fill() {
		return 0, false
	}
	return s.buf[s.pos], true
}

// startLine reports whether there is another line. The LF of a CRLF is dropped
// here, so that a line that ends in CR need not wait for the byte after it.
func (s *scanner) startLine() bool {
	c, ok := s.peek()
	if ok && s.afterCR && c == '\n' {
		s.pos++
		_, ok = s.peek()
	}
	s.afterCR = false
	return ok
}

// endLine consumes the byte that ends a line.
func (s *scanner) endLine() {
	s.afterCR = s.buf[s.pos] == '\r'
	s.pos++
	s.line++
}

// nextLine returns a line without its end; ok is false if there is none. If
// tooLong rejects the unfinished line, that much is returned, with cut set.
func (s *scanner) nextLine(tooLong func(start []byte) bool) (line []byte, cut, ok bool) {
	if s.lfOnly {
		return s.until(indexLF, tooLong)
	}
	return s.until(indexLineEnd, tooLong)
}

// until is nextLine for any one-byte end that index finds.
func (s *scanner) until(index func([]byte) int, tooLong func([]byte) bool) (line []byte, cut, ok bool) {
	if !s.startLine() {
		return nil, false, false
	}
	for searched := 0; ; {
		text := s.unread()
		if i := index(text[searched:]); i >= 0 {
			s.pos += searched + i
			s.endLine()
			return text[:searched+i], false, true
		}
		searched = len(text)
		if cut = searched > readSize && tooLong(text); cut || !s.fill() {
			line, s.pos, s.unended = s.unread(), s.end, !cut
			s.line++
			return line, cut, !s.failed()
		}
	}
}

// skipLine consumes the rest of a line, however long.
func (s *scanner) skipLine() {
	for cut := true; cut; {
		if _, cut, _ = s.nextLine(always); cut {
			s.line--
		}
	}
}

// sampleSize is the most text that a guess looks at.
const sampleSize = 4 * readSize

// sample returns the text of the next n lines that are not blank or comments, without
// consuming it. It stops, even within a line, at a fixed size.
func (s *scanner) sample(n int) []byte { return s.sampleUpTo(n, sampleSize) }

func (s *scanner) sampleUpTo(n, most int) []byte {
	lineStart, searched := 0, 0
	for n > 0 {
		text := s.unread()
		text = text[:min(len(text), most)]
		if i := indexLineEnd(text[searched:]); i >= 0 {
			if line := text[lineStart : searched+i]; len(trimEnd(line)) > 0 && !s.isComment(line) {
				n--
			}
			searched += i + 1
			lineStart = searched
		} else if searched = len(text); searched == most || !s.fill() {
			break
		}
	}
	return s.unread()[:searched]
}

// lineHas reports whether the start of the next line holds c.
func (s *scanner) lineHas(c byte) bool {
	text := s.unread()
	if i := indexLineEnd(text); i >= 0 {
		return bytes.IndexByte(text[:min(i, sampleSize)], c) >= 0
	}
	return bytes.IndexByte(s.sample(1), c) >= 0
}

// ahead returns the next n bytes, or as many as there are, without consuming them.
func (s *scanner) ahead(n int) []byte {
	for s.end-s.pos < n && s.fill() {
	}
	return s.buf[s.pos:min(s.pos+n, s.end)]
}

func indexLF(b []byte) int { return bytes.IndexByte(b, '\n') }

// indexLineEnd finds CR or LF. It works in windows, so that text with only one
// of them is not searched to its end for the other at every line.
func indexLineEnd(b []byte) int {
	const window = 256
	for at := 0; at < len(b); at += window {
		w := b[at:min(at+window, len(b))]
		lf := indexLF(w)
		if lf >= 0 {
			w = w[:lf]
		}
		if cr := bytes.IndexByte(w, '\r'); cr >= 0 {
			return at + cr
		}
		if lf >= 0 {
			return at + lf
		}
	}
	return -1
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func trimEnd(b []byte) []byte {
	for len(b) > 0 && isSpace(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

func trim(b []byte) []byte {
	for len(b) > 0 && isSpace(b[0]) {
		b = b[1:]
	}
	return trimEnd(b)
}
