package match_test

import (
	"errors"
	"math/rand/v2"
	"path"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/patterns"
	"github.com/hotpack-go/hotpack/match"
)

func TestShell(t *testing.T) {
	ci.Skip(t, ci.Race)
	tryGlobs(t, match.Shell, []globCase{
		{"", []string{""}, []string{"a"}},
		{"[!a]", []string{"b", "!", "ż", "\xff"}, []string{"a", "/", ""}},
		{"[^a]", []string{"b", "^"}, []string{"a", "/"}},
		{"[a!]", []string{"a", "!"}, []string{"b"}},
		{"[+-9]", []string{".", "0"}, []string{"/", "\xff"}},
		{"[]a-]", []string{"]", "a", "-"}, []string{"b", "^"}},
		{"[!]]", []string{"a"}, []string{"]"}},
		{`[-a\]c]`, []string{"-", "]", "c"}, []string{"b", `\`}},
		{"[[:digit:]]", []string{"0", "9"}, []string{"d]", ":]", "d", "٣"}},
		{"[![:digit:][:upper:]_]", []string{"a", "ż"}, []string{"7", "Ż", "_", "/"}},
		{"[[:alpha:]][[:space:]][[:punct:]]", []string{"ż\t+", "日 ."}, []string{"1 .", "a /", "\xff ."}},
		{"[[:xdigit:]][[:blank:]][[:cntrl:]][[:alnum:]]", []string{"F \x00é"}, []string{"g \x00é", "F\n\x00é"}},
		{"[[:graph:]][[:print:]][[:lower:]][[:word:]]", []string{"# ą_"}, []string{"  ą_", "#\ną_", "# Ą_"}},
		{"[[:a]", []string{"[", ":", "a"}, []string{"b"}},
		{"*.{c,h}", []string{"a.c", ".h"}, []string{"a.{c,h}", "a.ch", "a/b.c"}},
		{"a{,b,{c,d*}e}", []string{"a", "ab", "ace", "adxe"}, []string{"ac", "abe"}},
		{"{a,b}{a,b}", []string{"aa", "ab", "ba", "bb"}, []string{"a", "aaa"}},
		{"{a}{}{b", []string{"{a}{}{b"}, []string{"a{b"}},
		{"{{a,b}}", []string{"{a}", "{b}"}, []string{"a"}},
		{`\{a,b}`, []string{"{a,b}"}, []string{"a"}},
		{`{a\,b,c\}}`, []string{"a,b", "c}"}, []string{"a", "c"}},
		{"{src/,}**/*.go", []string{"src/a.go", "a.go", "x/y/a.go"}, []string{"a.c"}},
		{"a/{**,x}", []string{"a/", "a/b/c"}, []string{"a"}},
		{"v{8..11}", []string{"v8", "v11"}, []string{"v7", "v08", "v12"}},
		{"{08..11}", []string{"08", "10"}, []string{"8"}},
		{"{10..-5..5}", []string{"10", "0", "-5"}, []string{"9"}},
		{"{c..a}", []string{"a", "b", "c"}, []string{"d"}},
		{"{1..b}", []string{"{1..b}"}, []string{"1"}},
		{"*{1..9999}*", []string{"a9999b", "010"}, []string{"000"}},
		{"caf{\xe9,e}", []string{"caf\xe9", "cafe"}, []string{"caf\xe8", "café"}},
	})
}

func TestShellErrors(t *testing.T) {
	ci.Skip(t, ci.Race)
	for pattern, offset := range map[string]int{
		`ab\`: 2, "a[bc": 1, "[!": 0, "[]": 0, "[a-": 0, "x[[:digits:]]": 2, "[[=e=]]": 1, "ż[\xff]": 3, "{a,b[}": 1,
		"x{1..99999999999}": 1, "x" + strings.Repeat("{a,b}", 40): 1, strings.Repeat("{,}", 40): 0,
	} {
		_, err := match.Shell(pattern)
		if e, ok := errors.AsType[*match.SyntaxError](err); !ok || e.Offset != offset || !errors.Is(err, path.ErrBadPattern) {
			t.Errorf("Shell(%q) gave %v, want an ErrBadPattern at offset %d", pattern, err, offset)
		}
	}
}

// Braces take the keys of any of their globs, however much those share at either end.
func TestShellAgreesWithItsGlobs(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	terms := func() (glob string) {
		for range r.IntN(3) {
			glob += []string{"a", "a", "b", "ą", "/", "*", "?", "**", "**/", "[a-b]"}[r.IntN(10)]
		}
		return glob
	}
	matches := 0
	for range 300 {
		before, choices, after := terms(), []string{terms(), terms(), terms(), terms()}, terms()
		pattern := before + "{" + strings.Join(choices, ",") + "}" + after
		c := patterns.Case{Name: pattern, Pattern: must(match.Shell(pattern)), Want: func(key string) (_ int, ok bool) {
			for _, choice := range choices {
				ok = ok || patterns.GlobMatches(before+choice+after, key)
			}
			return 0, ok
		}}
		for range 30 {
			matches += agree(t, c, patterns.Key(r))
		}
	}
	if matches < 500 {
		t.Errorf("only %d keys matched", matches)
	}
}
