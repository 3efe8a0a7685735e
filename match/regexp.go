package match

import (
	"errors"
	"regexp/syntax"
	"sort"
)

// Regexp returns the pattern of the keys that expr matches from their first byte to their
// last, as package regexp would match `^(?:expr)$`. All of its syntax works. As there, a dot
// matches a newline only after (?s). An error is a [*SyntaxError].
func Regexp(expr string) (*Pattern, error) {
	re, err := syntax.Parse(expr, syntax.Perl)
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, &SyntaxError{expr, offsetOf(fault, expr), fault}
	} else if err != nil {
		return nil, err
	}
	return compile(factor(re).Simplify())
}

// offsetOf finds a fault in expr. The parser only quotes it, and the same text may also stand
// where it is right; but the fault ends the shortest prefix that fails in the same way.
func offsetOf(fault *syntax.Error, expr string) int {
	switch fault.Code {
	case syntax.ErrMissingParen:
		return len(expr)
	case syntax.ErrTrailingBackslash:
		return len(expr) - 1
	}
	stray := fault.Code == syntax.ErrUnexpectedParen // which quotes all that was parsed
	end := sort.Search(len(expr), func(n int) bool {
		_, err := syntax.Parse(expr[:n], syntax.Perl)
		e, ok := errors.AsType[*syntax.Error](err)
		return ok && e.Code == fault.Code && (stray || e.Expr == fault.Expr)
	})
	if stray {
		return end - 1
	}
	return max(end-len(fault.Expr), 0)
}
