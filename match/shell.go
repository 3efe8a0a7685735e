package match

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hotpack-go/hotpack/internal/engine/dfa"
)

// Shell is [Glob] with the classes and the braces of a shell such as bash:
//
//	[!a-z]        a character that is not in the class, as [^a-z] is
//	[[:digit:]]   one of a named class of POSIX; letters and spaces are those of Unicode
//	[]a-]         a class may have ] as its first character, and - as its first or last
//	{a,b}         any of the patterns between the commas, which may hold braces themselves
//	{1..12}       any of those numbers; also {01..12}, {0..100..5} and {a..f}
//
// No class matches a slash. Braces are expanded before all else, to about a MiB at most, and those that
// have no comma and no sequence are plain characters. A star matches a leading dot too.
// An error is a [*SyntaxError].
func Shell(pattern string) (*Pattern, error) {
	globs, ok := expandBraces(pattern)
	if !ok {
		return nil, &SyntaxError{pattern, max(strings.IndexByte(pattern, '{'), 0), globFault("the braces expand to too many patterns")}
	}
	var branches []branch
	classes := map[string]*syntax.Regexp{}
	for _, glob := range globs {
		p := globParser{pattern: glob, shellClasses: classes}
		re, err := p.parse()
		if err != nil {
			return nil, err
		}
		branches = append(branches, re.Sub)
	}
	return compile(choice(branches))
}

// namedClasses has the classes of POSIX in the syntax of package regexp.
var namedClasses = map[string]string{
	"alnum": `[\pL0-9]`, "alpha": `\pL`, "blank": `[\t\p{Zs}]`, "cntrl": `\p{Cc}`, "digit": `[0-9]`, "graph": `[\pL\pM\pN\pP\pS]`,
	"lower": `\p{Ll}`, "print": `[\pL\pM\pN\pP\pS\p{Zs}]`, "punct": `[\pP\pS]`, "space": `[\t-\r\x{85}\pZ]`, "upper": `\p{Lu}`,
	"word": `[\pL0-9_]`, "xdigit": `[0-9A-Fa-f]`,
}

// shellClass reads what follows a [.
func (p *globParser) shellClass() (*syntax.Regexp, error) {
	open := p.at - 1
	negated := p.take("!") || p.take("^")
	var ranges []dfa.Range
	var named []string
	for first := p.at; p.at == first || !p.take("]"); {
		if class, err := p.namedClass(); err != nil {
			return nil, err
		} else if class != "" {
			named = append(named, class)
			continue
		}
		lo, err := p.shellMember(open)
		hi := lo
		if err == nil && !strings.HasPrefix(p.pattern[p.at:], "-]") && p.take("-") {
			hi, err = p.shellMember(open)
		}
		if err != nil {
			return nil, err
		}
		ranges = append(ranges, dfa.Range{Lo: lo, Hi: hi})
	}
	// A class of Unicode is large, so the patterns that braces expand to share it.
	text := p.pattern[open:p.at]
	if p.shellClasses[text] == nil {
		for _, class := range named {
			re, _ := syntax.Parse(class, syntax.Perl) // these are valid
			ranges = appendRanges(ranges, re)
		}
		if !negated {
			ranges = appendRanges(nil, classOf(ranges, true))
		}
		p.shellClasses[text] = classOf(append(ranges, slash), true)
	}
	return p.shellClasses[text], nil
}

func appendRanges(dst []dfa.Range, class *syntax.Regexp) []dfa.Range {
	for pair := range slices.Chunk(class.Rune, 2) {
		dst = append(dst, dfa.Range{Lo: pair[0], Hi: pair[1]})
	}
	return dst
}

// namedClass reads a name such as [:digit:], if one comes next, and returns its class.
func (p *globParser) namedClass() (string, error) {
	rest := p.pattern[p.at:]
	if len(rest) < 2 || rest[0] != '[' || !strings.Contains(":=.", rest[1:2]) {
		return "", nil
	}
	name, _, closed := strings.Cut(rest[2:], rest[1:2]+"]")
	switch class := namedClasses[name]; {
	case !closed:
		return "", nil
	case rest[1] != ':':
		return "", p.fault(p.at, "there are no equivalence classes or collating symbols; list the characters")
	case class == "":
		return "", p.fault(p.at, globFault(fmt.Sprintf("no class is called %q", name)))
	default:
		p.at += len("[::]") + len(name)
		return class, nil
	}
}

// shellMember reads a character of the class that starts at open.
func (p *globParser) shellMember(open int) (rune, error) {
	if p.done() {
		return 0, p.fault(open, "no ] closes this [")
	}
	start := p.at
	r, err := p.character()
	if r > utf8.MaxRune {
		return 0, p.fault(start, "a class must be valid UTF-8")
	}
	return r, err
}
