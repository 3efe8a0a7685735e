package match_test

import (
	"errors"
	"flag"
	"math"
	"math/bits"
	"math/rand/v2"
	"regexp/syntax"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/dfa"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/patterns"
	"github.com/hotpack-go/hotpack/match"
)

var drawn = flag.Int("patterns", 600, "how many random patterns to try")

func must(p *match.Pattern, err error) *match.Pattern {
	if err != nil {
		panic(err)
	}
	return p
}

// stepThrough matches by the methods of an automaton.
func stepThrough(p *match.Pattern, key string) bool {
	s := p.Start()
	for i := 0; i < len(key) && p.CanMatch(s); i++ {
		s = p.Accept(s, key[i])
	}
	return p.CanMatch(s) && p.IsMatch(s)
}

// expect checks each way to ask p about a key.
func expect(t *testing.T, name string, p *match.Pattern, key string, distance int, ok bool) {
	t.Helper()
	gotDistance, got := p.Distance([]byte(key))
	if matched, stepped := p.Match([]byte(key)), stepThrough(p, key); gotDistance != distance || got != ok || matched != ok || stepped != ok {
		t.Errorf("%s on %q: Distance is %d, %t, Match %t and by steps %t; want %d, %t", name, key, gotDistance, got, matched, stepped, distance, ok)
	}
}

func agree(t *testing.T, c patterns.Case, keys ...string) (matches int) {
	t.Helper()
	for _, key := range keys {
		distance, ok := c.Want(key)
		if expect(t, c.Name, c.Pattern, key, distance, ok); ok {
			matches++
		}
	}
	return matches
}

func TestAgreesWithBruteForce(t *testing.T) {
	ci.Skip(t, ci.Race)
	r, matches := rand.New(rand.NewPCG(1, 1)), 0
	for i := 0; i < *drawn && !t.Failed(); i++ {
		c := patterns.Draw(r)
		if i%4 == 0 {
			(*dfa.DFA)(c.Pattern).SetCacheLimit(r.IntN(1000))
		}
		for range 100 {
			matches += agree(t, c, patterns.Key(r))
		}
	}
	if matches < 5**drawn {
		t.Errorf("only %d keys matched, which tests little", matches)
	}
}

func TestFuzzy(t *testing.T) {
	type edits = patterns.Edits
	for _, c := range []struct {
		query, key string
		edits      edits
		distance   int
	}{
		{"", "", edits{}, 0},
		{"", "ab", edits{}, 2},
		{"kitten", "sitting", edits{}, 3},
		{"żółw", "zolw", edits{}, 3},
		{"日本語", "日本人", edits{}, 1},
		{"كتاب", "كتب", edits{}, 1},
		{"a\xff", "a\xfe", edits{}, 0},
		{"日", "\xe6\x97", edits{}, 2},
		{"form", "from", edits{}, 2},
		{"form", "from", edits{Transpositions: true}, 1},
		{"ca", "abc", edits{Transpositions: true}, 3},
		{"ŻÓŁW", "żółw", edits{IgnoreCase: true}, 0},
		{"recie", "receivers", edits{Prefix: true}, 1},
		{"ab", "", edits{Prefix: true}, 2},
		{strings.Repeat("a", 300), strings.Repeat("b", 200), edits{}, 300},
	} {
		for _, allowed := range []int{max(c.distance-1, 0), c.distance, c.distance + 1, math.MaxInt} {
			f := patterns.Fuzzy(c.query, allowed, c.edits)
			if allowed < c.distance {
				expect(t, f.Name, f.Pattern, c.key, 0, false)
			} else {
				expect(t, f.Name, f.Pattern, c.key, c.distance, true)
			}
		}
	}
	if _, err := match.Fuzzy("a", -1); err == nil {
		t.Error("a negative distance gave no error")
	}
}

func TestRegexp(t *testing.T) {
	keys := []string{
		"", "a", "aaa", "az", "a\nz", "abz", "go", "go fast", "gopher", "a go", "straße", "STRAẞE", "ſtraße", "STRASSE",
		"libc.so.6", "libc.so.6a", "\xff.so.1", "\xff", "\xe6\x97", "\ufffd",
	}
	for _, expr := range []string{`(?i)straße`, `^a.*z$`, `\bgo\b.*`, `a+?`, `.*\.so\.[0-9]+`, ``, `.`, `..`, `\x{fffd}+`, `a|az|`} {
		if agree(t, patterns.Regexp(expr), keys...) == 0 {
			t.Errorf("%q matched no key", expr)
		}
	}
}

func TestRegexpErrors(t *testing.T) {
	for expr, offset := range map[string]int{
		"a(b": 3, "(a))b)": 3, "[a]b[c": 4, "[**]a**": 5, "a|*": 2, `ab\`: 2, `\\qa\q`: 4, "z-a[z-a]": 4,
		"a{1001}": 1, "ż\xffa": 2, "a(?<!b)": 1, `a\p{Elvish}`: 1,
	} {
		_, err := match.Regexp(expr)
		_, isSyntax := errors.AsType[*syntax.Error](err)
		if e, ok := errors.AsType[*match.SyntaxError](err); !ok || !isSyntax || e.Offset != offset {
			t.Errorf("Regexp(%q) gave %v, want a syntax error at offset %d", expr, err, offset)
		}
	}
}

func liveHeap() int {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// The pattern has 2²⁵ states, and nearly each byte of the key reaches a new one.
func TestMemoryIsBounded(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	r, key := rand.New(rand.NewPCG(2, 2)), make([]byte, 150_000)
	for i := range key {
		key[i] = "ab"[r.IntN(2)]
	}
	p, want := must(match.Regexp(`(a|b)*a(a|b){24}`)), key[len(key)-25] == 'a'
	before := liveHeap()
	if p.Match(key) != want || bits.UintSize == 64 && stepThrough(p, string(key)) != want {
		t.Errorf("the key's match is not %t", want)
	}
	if grown := liveHeap() - before; grown > 6<<20 {
		t.Errorf("the pattern holds %d bytes", grown)
	}
	runtime.KeepAlive(p)
	runtime.KeepAlive(key)
}

func TestSharedBetweenGoroutines(t *testing.T) {
	for _, c := range []patterns.Case{patterns.Regexp(`(?s).*a.{3}`), patterns.Fuzzy("abcab", 3, patterns.Edits{})} {
		(*dfa.DFA)(c.Pattern).SetCacheLimit(4000)
		var wg sync.WaitGroup
		for seed := range uint64(4) {
			wg.Go(func() {
				r := rand.New(rand.NewPCG(seed, 3))
				for range 500 {
					agree(t, c, patterns.Key(r))
				}
			})
		}
		wg.Wait()
	}
}
