package match

import (
	"regexp/syntax"
	"slices"
)

// factor returns an expression for the same keys, in which the alternatives of each choice form a
// trie. A thousand words then cost a few threads, and not one for each word that starts alike.
// Package syntax joins only neighbours, since it must keep their order of preference.
func factor(re *syntax.Regexp) *syntax.Regexp {
	if re.Op == syntax.OpAlternate {
		return choice(appendBranches(nil, re))
	}
	for i, sub := range re.Sub {
		re.Sub[i] = factor(sub)
	}
	return re
}

// branch is an alternative, as the terms that follow one another in it. A literal is one term for
// each character.
type branch []*syntax.Regexp

// appendBranches appends the alternatives of re, or re itself if it is no choice.
func appendBranches(dst []branch, re *syntax.Regexp) []branch {
	if re.Op != syntax.OpAlternate && re.Op != syntax.OpCapture {
		return append(dst, appendTerms(nil, re))
	}
	for _, sub := range re.Sub {
		dst = appendBranches(dst, sub)
	}
	return dst
}

func appendTerms(dst branch, re *syntax.Regexp) branch {
	switch re.Op {
	case syntax.OpConcat, syntax.OpCapture:
		for _, sub := range re.Sub {
			dst = appendTerms(dst, sub)
		}
	case syntax.OpLiteral:
		for _, r := range re.Rune {
			dst = append(dst, &syntax.Regexp{Op: syntax.OpLiteral, Flags: re.Flags & syntax.FoldCase, Rune: []rune{r}})
		}
	case syntax.OpEmptyMatch:
	default:
		dst = append(dst, re)
	}
	return dst
}

// choice returns the expression for any of the branches, of which there is at least one.
func choice(branches []branch) *syntax.Regexp {
	head := cutShared(branches, func(b branch) (*syntax.Regexp, branch) { return b[0], b[1:] })
	tail := cutShared(branches, func(b branch) (*syntax.Regexp, branch) { return b[len(b)-1], b[:len(b)-1] })
	slices.Reverse(tail)
	type character struct {
		r     rune
		flags syntax.Flags
	}
	var groups [][]branch // the branches that start with one character, or any other by itself
	byStart, optional := map[character]int{}, false
	for len(branches) > 0 {
		b := branches[0]
		switch branches = branches[1:]; {
		case len(b) == 0:
			optional = true
		case len(b) == 1 && b[0].Op == syntax.OpAlternate:
			branches = appendBranches(branches, b[0])
		case b[0].Op == syntax.OpLiteral:
			start := character{b[0].Rune[0], b[0].Flags}
			if _, ok := byStart[start]; !ok {
				byStart[start], groups = len(groups), append(groups, nil)
			}
			groups[byStart[start]] = append(groups[byStart[start]], b)
		default:
			groups = append(groups, []branch{b})
		}
	}
	middle := node(syntax.OpAlternate)
	for _, group := range groups {
		middle.Sub = append(middle.Sub, choice(group))
	}
	if optional {
		middle.Sub = append(middle.Sub, node(syntax.OpEmptyMatch))
	}
	if len(groups) > 0 {
		head = append(head, middle)
	}
	return node(syntax.OpConcat, append(head, tail...)...)
}

// cutShared takes the terms that all branches have at one end off them, and returns those, factored.
func cutShared(branches []branch, cut func(branch) (term *syntax.Regexp, rest branch)) (shared []*syntax.Regexp) {
	for len(branches[0]) > 0 {
		term, _ := cut(branches[0])
		for _, b := range branches[1:] {
			if len(b) == 0 {
				return shared
			}
			if other, _ := cut(b); !other.Equal(term) {
				return shared
			}
		}
		for i, b := range branches {
			_, branches[i] = cut(b)
		}
		shared = append(shared, factor(term))
	}
	return shared
}
