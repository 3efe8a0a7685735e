package match

import (
	"cmp"
	"path"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hotpack-go/hotpack/internal/engine/dfa"
)

// Glob returns the pattern of the keys that a shell pattern matches. The syntax is that of
// path.Match, and **:
//
//	?        a character other than /
//	*        any number of those
//	[a-z_]   a character of the class; after [^, one that is not
//	\c       the character c
//	**/      any number of folders, or none
//	**       at the end: anything
//
// Two stars have that meaning only as a whole element of the path; elsewhere they are one.
// An error is a [*SyntaxError]. As in path.Match, the ! of [!a], the name in [[:digit:]] and the
// braces of {a,b} are plain characters: for those, use [Shell].
func Glob(pattern string) (*Pattern, error) {
	p := globParser{pattern: pattern}
	re, err := p.parse()
	if err != nil {
		return nil, err
	}
	return compile(re)
}

// globFault says what is wrong with a glob.
type globFault string

func (f globFault) Error() string { return string(f) }
func (globFault) Unwrap() error   { return path.ErrBadPattern }

type globParser struct {
	pattern string
	at      int
	// shellClasses is nil unless classes are read as a shell does. It has those read so far, by their text.
	shellClasses map[string]*syntax.Regexp
}

func (p *globParser) fault(offset int, what globFault) error {
	return &SyntaxError{p.pattern, offset, what}
}

func (p *globParser) done() bool { return p.at == len(p.pattern) }

// take moves past text, if that comes next.
func (p *globParser) take(text string) bool {
	found := strings.HasPrefix(p.pattern[p.at:], text)
	if found {
		p.at += len(text)
	}
	return found
}

func node(op syntax.Op, sub ...*syntax.Regexp) *syntax.Regexp {
	return &syntax.Regexp{Op: op, Sub: sub}
}

func literal(r rune) *syntax.Regexp { return &syntax.Regexp{Op: syntax.OpLiteral, Rune: []rune{r}} }

var slash = dfa.Range{Lo: '/', Hi: '/'}

func (p *globParser) parse() (*syntax.Regexp, error) {
	notSlash := classOf([]dfa.Range{slash}, true)
	anything := node(syntax.OpStar, node(syntax.OpAnyChar))
	whole := node(syntax.OpConcat)
	for !p.done() {
		var term *syntax.Regexp
		var err error
		switch startsElement := p.at == 0 || p.pattern[p.at-1] == '/'; {
		case startsElement && p.take("**/"):
			term = node(syntax.OpQuest, node(syntax.OpConcat, anything, literal('/')))
		case startsElement && p.pattern[p.at:] == "**":
			term, p.at = anything, len(p.pattern)
		case p.take("*"):
			term = node(syntax.OpStar, notSlash)
		case p.take("?"):
			term = notSlash
		case p.shellClasses != nil && p.take("["):
			term, err = p.shellClass()
		case p.take("["):
			term, err = p.class()
		default:
			var r rune
			r, err = p.character()
			term = literal(r)
		}
		if err != nil {
			return nil, err
		}
		whole.Sub = append(whole.Sub, term)
	}
	return whole, nil
}

// character reads a character, which may be escaped.
func (p *globParser) character() (rune, error) {
	if p.take(`\`) && p.done() {
		return 0, p.fault(p.at-1, "nothing follows the backslash")
	}
	r, size := dfa.Decode(p.pattern[p.at:])
	p.at += size
	return r, nil
}

// class reads what follows a [.
func (p *globParser) class() (*syntax.Regexp, error) {
	open := p.at - 1
	negated := p.take("^")
	var ranges []dfa.Range
	for len(ranges) == 0 || !p.take("]") {
		lo, err := p.member(open)
		hi := lo
		if err == nil && p.take("-") {
			hi, err = p.member(open)
		}
		if err != nil {
			return nil, err
		}
		ranges = append(ranges, dfa.Range{Lo: lo, Hi: hi})
	}
	return classOf(ranges, negated), nil
}

// member reads a character of the class that starts at open.
func (p *globParser) member(open int) (rune, error) {
	start := p.at
	switch {
	case p.done():
		return 0, p.fault(open, "no ] closes this [")
	case p.take("]"):
		return 0, p.fault(start, `a character must come before ]; for ] itself, write \]`)
	case p.take("-"):
		return 0, p.fault(start, `- must stand between two characters; for - itself, write \-`)
	}
	r, err := p.character()
	if r >= dfa.Invalid {
		return 0, p.fault(start, "a class must be valid UTF-8")
	}
	return r, err
}

// classOf returns the class of the characters in ranges, or of all others. It sorts ranges.
func classOf(ranges []dfa.Range, negated bool) *syntax.Regexp {
	slices.SortFunc(ranges, func(a, b dfa.Range) int { return cmp.Compare(a.Lo, b.Lo) })
	class := node(syntax.OpCharClass)
	add := func(lo, hi rune) {
		if lo <= hi {
			class.Rune = append(class.Rune, lo, hi)
		}
	}
	var next rune // the least character above the ranges so far
	for _, r := range ranges {
		if r.Lo > r.Hi {
			continue
		}
		if negated {
			add(next, r.Lo-1)
		} else {
			add(max(next, r.Lo), r.Hi)
		}
		next = max(next, r.Hi+1)
	}
	if negated {
		add(next, utf8.MaxRune)
	}
	return class
}
