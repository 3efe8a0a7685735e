package match_test

import (
	"errors"
	"path"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/patterns"
	"github.com/hotpack-go/hotpack/match"
)

// globCase is a pattern, some keys that it matches, and some that it does not.
type globCase struct {
	pattern string
	yes, no []string
}

func tryGlobs(t *testing.T, compile func(string) (*match.Pattern, error), cases []globCase) {
	for _, c := range cases {
		p := must(compile(c.pattern))
		for _, key := range c.yes {
			expect(t, c.pattern, p, key, 0, true)
		}
		for _, key := range c.no {
			expect(t, c.pattern, p, key, 0, false)
		}
	}
}

func TestGlob(t *testing.T) {
	tryGlobs(t, match.Glob, []globCase{
		{"", []string{""}, []string{"a", "/"}},
		{"*", []string{"", "a.b", "\n", "\xff"}, []string{"a/b", "/"}},
		{"?", []string{"a", "ż", "日", "\xff", "\n"}, []string{"", "/", "ab", "\xe6\x97"}},
		{"usr/lib/**/*.so.?", []string{"usr/lib/a.so.1", "usr/lib/x/y/a.so.1"}, []string{"usr/liba.so.1", "usr/lib/a.so.12"}},
		{"**", []string{"", "a/b\n/"}, nil},
		{"**/a", []string{"a", "/a", "x/y/a"}, []string{"xa", "a/x"}},
		{"a/**", []string{"a/", "a/b/c"}, []string{"a", "ab"}},
		{"a**b", []string{"ab", "axb"}, []string{"a/b"}},
		{"a/***/b", []string{"a/x/b"}, []string{"a/b", "a/x/y/b"}},
		{`\*\[a`, []string{"*[a"}, []string{"x[a"}},
		{`[a-cb-f\]]`, []string{"a", "e", "]"}, []string{"g", `\`}},
		{"[^a-c]", []string{"d", "/", "ą", "\xff"}, []string{"b", ""}},
		{"[z-a]", nil, []string{"a", "m", "z", ""}},
		{"caf\xe9", []string{"caf\xe9"}, []string{"caf\xe8", "caf\ufffd", "café"}},
		// path.Match differs on these two: it splits a character, and does not go back to a star.
		{"*??", []string{"日本"}, []string{"日"}},
		{"*[^a]*b", []string{"x/b"}, nil},
	})
}

func TestGlobErrors(t *testing.T) {
	for glob, offset := range map[string]int{
		`ab\`: 2, "a[bc": 1, "a[": 1, "[a]x[^": 4, "[]a]": 1, "[a-]": 3, "[-a]": 1, "[a-c-e]": 4, "ż[\xff]": 3, `[a\`: 2,
	} {
		_, err := match.Glob(glob)
		if e, ok := errors.AsType[*match.SyntaxError](err); !ok || e.Offset != offset || !errors.Is(err, path.ErrBadPattern) {
			t.Errorf("Glob(%q) gave %v, want an ErrBadPattern at offset %d", glob, err, offset)
		}
	}
}

// FuzzGlob checks that Glob refuses what path.Match refuses, and otherwise agrees with it.
func FuzzGlob(f *testing.F) {
	f.Add("usr/**/*.so.[0-9]", "usr/lib/a.so.1")
	f.Add(`[^a-c\]]?\*`, "dż*")
	f.Add("a*[", "ab")
	f.Add("\xff*[ą-ż]/**", "\xffę/")
	f.Fuzz(func(t *testing.T, glob, key string) {
		p, err := match.Glob(glob)
		if _, want := path.Match(glob, ""); (err == nil) != (want == nil) {
			t.Fatalf("Glob(%q) gave %v, and path.Match %v", glob, err, want)
		}
		if err != nil {
			if e, ok := errors.AsType[*match.SyntaxError](err); !ok || e.Offset < 0 || e.Offset >= len(glob) {
				t.Fatalf("Glob(%q) gave %v, want an offset in the pattern", glob, err)
			}
			return
		}
		got := p.Match([]byte(key))
		if want := patterns.GlobMatches(glob, key); got != want {
			t.Fatalf("Glob(%q) on %q is %t, want %t", glob, key, got, want)
		}
		ascii := !strings.ContainsFunc(key, func(r rune) bool { return r > 127 })
		if ascii && !strings.Contains(glob, "**") && (!strings.Contains(glob, "[") || !strings.Contains(key, "/")) {
			if want, _ := path.Match(glob, key); got != want {
				t.Fatalf("Glob(%q) on %q is %t, and path.Match %t", glob, key, got, want)
			}
		}
	})
}
