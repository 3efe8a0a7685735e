package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// settings holds what every subcommand shares.
type settings struct {
	dir, sets, tmp         string
	limit, queries, rounds int
	seed                   uint64
	avx2                   bool
	out, log               io.Writer
}

func (s *settings) declare(f *flag.FlagSet, sets string) {
	f.StringVar(&s.dir, "dir", "", "the `folder` of key sets: NAME.txt, sorted, one key a line")
	f.StringVar(&s.sets, "sets", sets, "the `names` of key sets, or all; random and dense are generated")
	f.StringVar(&s.tmp, "tmp", "", "the `folder` for temporary files")
	f.IntVar(&s.limit, "limit", 0, "take at most so many keys of a set, evenly spaced; 0 is all")
	f.IntVar(&s.queries, "queries", 1_000_000, "queries for each measure, divided among the rounds")
	f.IntVar(&s.rounds, "rounds", 5, "rounds of each repeated measure, of which the median counts")
	f.Uint64Var(&s.seed, "seed", 1, "the seed of all that is random")
	f.BoolVar(&s.avx2, "avx2", false, "leave AVX-512 unused, as a processor without it does")
}

func (s *settings) validate() error {
	switch {
	case s.limit < 0:
		return errors.New("-limit must not be negative")
	case s.rounds < 1:
		return errors.New("-rounds must be at least 1")
	case s.queries/s.rounds < 2*mixedPeriod:
		return fmt.Errorf("-queries must be at least %d for each round", 2*mixedPeriod)
	}
	return nil
}

// random returns the stream for one purpose, so that no choice of flags shifts another's.
func (s *settings) random(purpose string) *rand.Rand {
	var seed [32]byte
	copy(seed[:], fmt.Sprintf("%x %s", s.seed, purpose))
	return rand.New(rand.NewChaCha8(seed))
}

// choose parses a comma-separated list of known names, or "all".
func choose(what, list string, known []string) ([]string, error) {
	if list == "all" {
		return known, nil
	}
	names := strings.Split(list, ",")
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("unknown %s %q: there are %s", what, name, strings.Join(known, ", "))
		}
	}
	return names, nil
}

// numbers is a flag that holds comma-separated positive integers.
type numbers []int

func (n *numbers) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(*n)), "[]"), " ", ",")
}

func (n *numbers) Set(list string) error {
	*n = nil
	for field := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		v, err := strconv.Atoi(field)
		if err != nil || v < 1 {
			return fmt.Errorf("%q is not a positive integer", field)
		}
		*n = append(*n, v)
	}
	return nil
}
