package main

import (
	"errors"
	"flag"
	"regexp"
	"strings"

	"github.com/hotpack-go/hotpack/match"
)

// wordlistsCommand times searches for the keys that hold any of a list of words, as a block list does.
func wordlistsCommand(f *flag.FlagSet, s *settings) func() error {
	sizes := numbers{100, 1000}
	f.Var(&sizes, "words", "the `numbers` of words in a list")
	return func() error {
		printf(s.out, "Milliseconds for a search, making its automaton included. Ratios are to the first list.\n\n")
		t := newTable(s.out, 2, "Set", "Pattern", "Words", "Matches", "Time")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			h, err := newHotpack[struct{}](spec{Built: true}, sorted)
			if err != nil {
				return err
			}
			defer h.close()
			for _, syntax := range []string{"Regexp", "Shell"} {
				var first float64
				for _, n := range sizes {
					words, err := drawWords(s, sorted, n)
					if err != nil {
						return err
					}
					times, matches := make([]float64, s.rounds), 0
					for i := range times {
						times[i] = timeEach(1e6, func() { matches, err = searchForAny(h, syntax, words) })
					}
					if err != nil {
						return err
					}
					if first == 0 {
						first = median(times)
					}
					t.row("`"+name+"`", "`"+syntax+"`", count(n), count(matches), against(median(times), first))
				}
			}
			return nil
		})
	}
}

// drawWords returns n distinct runs of at least four letters, each from a random key.
func drawWords(s *settings, sorted keyList, n int) (words []string, err error) {
	rng, letters, seen := s.random("words"), regexp.MustCompile(`\pL{4,}`), map[string]bool{}
	for tries := 0; len(words) < n; tries++ {
		if tries == 1000*n {
			return nil, errors.New("the keys hold too few words")
		}
		if runs := letters.FindAllString(sorted.view(rng.IntN(sorted.len())), -1); runs != nil {
			if word := runs[rng.IntN(len(runs))]; !seen[word] {
				seen[word], words = true, append(words, word)
			}
		}
	}
	return words, nil
}

func searchForAny(h hotpack[struct{}], syntax string, words []string) (matches int, err error) {
	var p *match.Pattern
	if syntax == "Shell" {
		p, err = match.Shell("**/*{" + strings.Join(words, ",") + "}*")
	} else {
		p, err = match.Regexp(".*(?:" + strings.Join(words, "|") + ").*")
	}
	if err != nil {
		return 0, err
	}
	for range h.ix.Search(p) {
		matches++
	}
	return matches, nil
}
