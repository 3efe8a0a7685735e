package input

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/hotpack-go/hotpack/internal/cli/number"
)

var (
	replacementChar = []byte("\uFFFD")
	byteOrderMark   = []byte(utf8BOM)

	// Text that is copied from a page or a terminal brings these along: a no-break and a
	// zero-width space, the start of a colour code, and DOS's end of a file.
	unseen = [][]byte{[]byte("\u00a0"), []byte("\u200b"), []byte("\x1b["), []byte("\x1a")}
)

// doubt returns a sign, not yet noted, that text is not what its writer meant.
func (p *parser) doubt(text []byte) (kind noteKind, found bool) {
	switch {
	case p.decoded && !p.noted[noteUndecodable] && bytes.Contains(text, replacementChar):
		return noteUndecodable, true
	case p.Raw:
	case p.decoded && !p.noted[noteC1] && hasC1(text):
		return noteC1, true
	case !p.noted[noteInnerBOM] && bytes.Contains(text, byteOrderMark):
		return noteInnerBOM, true
	case !p.noted[noteNotUTF8] && !utf8.Valid(text):
		return noteNotUTF8, true
	case !p.noted[noteNUL] && bytes.IndexByte(text, 0) >= 0:
		return noteNUL, true
	}
	return 0, false
}

// hidesCharacter reports whether keys hold one that no one would type to find them, and no
// note has said so.
func (p *parser) hidesCharacter(keys []byte) bool {
	if p.Raw || p.noted[noteUnseen] || len(keys) < 256 && !slices.ContainsFunc(keys, func(c byte) bool { return c-' ' > '~'-' ' }) {
		return false
	}
	return slices.ContainsFunc(unseen, func(text []byte) bool { return bytes.Contains(keys, text) })
}

// checkKey notes what would keep a key from being found as it shows.
func (p *parser) checkKey(key []byte) {
	if p.hidesCharacter(key) {
		p.note(noteUnseen, "%q holds a character that does not show, which is kept; --raw ends this warning", excerpt(key))
	}
}

// checkPadding is for a key whose quotes keep its spaces.
func (p *parser) checkPadding(key []byte) {
	if !p.Raw && !p.noted[notePadding] && len(trim(key)) < len(key) {
		p.note(notePadding, "the key %q has spaces inside its quotes, which are kept", excerpt(key))
	}
}

func (p *parser) checkText(text []byte) {
	for kind, found := p.doubt(text); found; kind, found = p.doubt(text) {
		switch kind {
		case noteUndecodable:
			p.note(kind, "%q holds U+FFFD, which replaces bytes that cannot be decoded; check --encoding", excerpt(text))
		case noteC1:
			p.note(kind, "%q holds a control character where windows-1252 has a letter or sign; check --encoding", excerpt(text))
		case noteInnerBOM:
			p.note(kind, "%q holds a byte-order mark, which is kept; if files were joined, name them one by one instead", excerpt(text))
		case noteNotUTF8:
			p.note(kind, "%q is not UTF-8; such bytes are kept, unless --encoding names their encoding, such as windows-1252", excerpt(text))
		default:
			p.note(kind, "%q holds a NUL byte, which is kept; %s", excerpt(text), nulHint)
		}
	}
}

const nulHint = "for UTF-16 use --encoding utf-16le, and for NUL-separated keys --format nul"

// hasC1 reports whether text holds a character from U+0080 to U+009F.
func hasC1(text []byte) bool {
	for {
		i := bytes.IndexByte(text, 0xc2)
		if i < 0 || i+1 == len(text) {
			return false
		}
		if text = text[i+1:]; text[0] < 0xa0 {
			return true
		}
	}
}

// checkNumber notes what a spreadsheet or a locale may have done to a whole number.
func (p *parser) checkNumber(text []byte) {
	if bytes.IndexByte(text, '.') < 0 && bytes.IndexByte(text, '+') < 0 {
		return
	}
	if !p.noted[noteThousands] && number.MayBeThousands(text) {
		p.note(noteThousands, "read %q as %s; if the point marks thousands, remove it", excerpt(text), bytes.TrimSuffix(trim(text), []byte(".000")))
	}
	if !p.noted[noteRounded] && number.MayBeRounded(text) {
		if n, err := number.ParseUint(number.Unsigned(text)); err == nil {
			sign := bytes.TrimSuffix(bytes.TrimSpace(text), number.Unsigned(text))
			p.note(noteRounded, "read %q as %s%d, but a spreadsheet may have rounded it; %s", excerpt(text), sign, n, roundedHint)
		}
	}
}

const roundedHint = "if so, format the column as text or as a whole number, and export it again"

// checkCell notes what a spreadsheet may have done to a table's key.
func (p *parser) checkCell(key []byte) {
	switch {
	case len(key) < 4 || p.Raw:
	case key[len(key)-3] == '+' && !p.noted[noteRoundedKey] && number.MayBeRounded(key):
		p.note(noteRoundedKey, "the key %q is kept as it is, but a spreadsheet may have rounded it; %s", excerpt(key), roundedHint)
	case key[0] == '=' && inQuotes(key[1:]) && !p.noted[noteFormula]:
		p.note(noteFormula, "the key %q is kept as it is, but looks like a spreadsheet's formula; export the values instead", excerpt(key))
	}
}

// markTotal is told the key of each row, for noteTotal to judge the last.
func (p *parser) markTotal(key []byte) {
	p.totalLine = 0
	if bytes.EqualFold(key, []byte("total")) || bytes.EqualFold(key, []byte("grand total")) {
		p.totalLine = p.line
	}
}

func (p *parser) noteTotal() {
	if p.line = p.totalLine; p.line > 0 {
		p.note(noteTotal, "the last row looks like a total, and was read as data; remove it if it is not")
	}
}
