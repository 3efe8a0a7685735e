package match_test

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/internal/testing/patterns"
	"github.com/hotpack-go/hotpack/match"
)

func TestLongChoicesAgreeWithRegexp(t *testing.T) {
	ci.Skip(t, ci.Race)
	r := rand.New(rand.NewPCG(1, 2))
	terms := []string{"a", "a", "a", "b", "b", "c", "ą", "(?i:a)", "(?i:k)", "k", "(a)", "[ab]", "b*", "(?:a|bc)", "(?:|ca)", `\b`, "."}
	matches := 0
	for range 200 {
		choices := make([]string, 2+r.IntN(60))
		for i := range choices {
			for range r.IntN(6) {
				choices[i] += terms[r.IntN(len(terms))]
			}
		}
		around := []string{"(?:%s)", ".*(?:%s)c", "(?i)a(%s).*", "(?:%s){2}", "(?:%s)*/"}[r.IntN(5)]
		c := patterns.Regexp(strings.Replace(around, "%s", strings.Join(choices, "|"), 1))
		for range 30 {
			matches += agree(t, c, patterns.Key(r))
		}
	}
	if matches < 500 {
		t.Errorf("only %d keys matched", matches)
	}
}

// A state that is made again allocates, so a second pass shows whether the cache kept them all.
func TestStatesOfAThousandWordsStayInTheCache(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	keys := model.Shuffled(model.Words(20000, 1), 1)
	var words []string
	for _, key := range keys {
		if len(words) < 1000 && len(key) > 6 {
			words = append(words, regexp.QuoteMeta(string(key)))
		}
	}
	for _, p := range []*match.Pattern{
		must(match.Regexp(".*(?:" + strings.Join(words, "|") + ").*")), must(match.Shell("*{" + strings.Join(words, ",") + "}*")),
	} {
		matches := 0
		allocations := testing.AllocsPerRun(1, func() {
			matches = 0
			for _, key := range keys {
				if p.Match(key) {
					matches++
				}
			}
		})
		if allocations > 100 || matches < 1000 || matches == len(keys) {
			t.Errorf("the second pass made %v allocations, and found %d of %d keys", allocations, matches, len(keys))
		}
	}
}
