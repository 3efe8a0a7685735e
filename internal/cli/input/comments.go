package input

import (
	"bytes"
	"strings"
)

// startRow is startLine, but passes over comments, and over the empty lines among them.
func (s *scanner) startRow() bool {
	for s.startLine() {
		if s.comment == "" || !s.atComment() {
			return true
		}
		s.skipLine()
	}
	return false
}

// atComment waits for no byte past the end of the line.
func (s *scanner) atComment() bool {
	indent, matched := 0, 0
	for matched < len(s.comment) && indent < sampleSize {
		text := s.ahead(indent + matched + 1)
		if len(text) <= indent+matched {
			return false
		}
		switch c := text[indent+matched]; {
		case c == s.comment[matched]:
			matched++
		case matched == 0 && c == ' ':
			indent++
		default:
			return matched == 0 && !s.raw && (c == '\n' || c == '\r')
		}
	}
	return matched > 0
}

func (s *scanner) isComment(line []byte) bool {
	return s.comment != "" && bytes.HasPrefix(bytes.TrimLeft(line, " "), []byte(s.comment))
}

// cutComment removes a comment that follows a key, and the spaces before it.
func (p *parser) cutComment(line []byte) []byte {
	for at := 1; p.Comment != "" && at < len(line); at++ {
		if isSpace(line[at-1]) && bytes.HasPrefix(line[at:], []byte(p.Comment)) {
			return trimEnd(line[:at])
		}
	}
	return line
}

// commentMark returns the usual mark of a comment that a line starts with, or "". A hashtag, a
// colour or a path of two slashes is not followed by a space.
func commentMark(line []byte) string {
	if len(line) == 0 || line[0] > ';' || len(line) > 1 && line[1] > '/' {
		return ""
	}
	for _, mark := range [...]string{"#", "//", ";", "!", "--"} {
		if rest, ok := bytes.CutPrefix(line, []byte(mark)); ok && (len(rest) > 1 && rest[0] == ' ' || mark == "#" && bytes.HasPrefix(rest, []byte("##"))) {
			return mark
		}
	}
	return ""
}

// notesComments reports whether a line that looks like a comment is still news.
func (p *parser) notesComments() bool { return p.Comment == "" && !p.Raw && !p.noted[noteComment] }

func (p *parser) checkComment(line []byte) {
	if mark := commentMark(line); mark != "" && p.notesComments() {
		p.noteComment(line, mark)
	}
}

func (p *parser) noteComment(line []byte, mark string) {
	p.note(noteComment, "%q looks like a comment; --comment='%s' passes over such lines", excerpt(line), mark)
}

// checkTopComments looks at the lines that a guess may skip or fail on, before it does. At
// the top of a file, a # is telling even without a space, unless most keys have one.
func (p *parser) checkTopComments(s *scanner) {
	if !p.notesComments() {
		return
	}
	lines := bytes.FieldsFunc(s.sample(p.sampleLines()), func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return
	}
	first, last := lines[0], lines[len(lines)-1]
	mark := commentMark(first)
	if first[0] == '#' && last[0] != '#' && (len(first) == 1 || !strings.ContainsRune(",;|\t", rune(first[1]))) {
		mark = "#"
	}
	if mark != "" {
		p.line = s.line + 1
		p.noteComment(first, mark)
		p.line = 0
	}
}
