package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// generatedKeys is the size of the sets random and dense.
const generatedKeys = 10_000_000

// eachSet loads the chosen key sets, one at a time.
func (s *settings) eachSet(visit func(name string, sorted keyList) error) error {
	var known []string
	if s.dir != "" {
		entries, err := os.ReadDir(s.dir)
		if err != nil {
			return err
		}
		for _, e := range entries {
			if name, ok := strings.CutSuffix(e.Name(), ".txt"); ok && name != "random" && name != "dense" {
				known = append(known, name)
			}
		}
	}
	if s.sets == "all" { // its lines are more than keys
		known = slices.DeleteFunc(known, func(name string) bool { return name == ownersSet })
	}
	names, err := choose("key set", s.sets, append(known, "random", "dense"))
	if err != nil {
		return fmt.Errorf("%w (see -dir and -sets)", err)
	}
	for _, name := range names {
		sorted, err := s.load(name)
		if err == nil {
			err = visit(name, sorted)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (s *settings) load(name string) (keyList, error) {
	if name == "random" || name == "dense" {
		return s.generate(name == "random"), nil
	}
	text, err := os.ReadFile(filepath.Join(s.dir, name+".txt"))
	if err != nil {
		return keyList{}, err
	}
	if uint64(len(text)) >= 1<<32 {
		return keyList{}, errKeysTooLarge
	}
	all := newKeyList(bytes.Count(text, []byte("\n"))+1, len(text))
	for line := range bytes.Lines(text) {
		key, n := bytes.TrimSuffix(line, []byte("\n")), all.len()
		if n > 0 && bytes.Compare(all.at(n-1), key) >= 0 {
			return keyList{}, fmt.Errorf("line %d is out of order or repeated; use LC_ALL=C sort -u", n+1)
		}
		all.add(key, n)
	}
	if all.len() == 0 {
		return keyList{}, errors.New("the file has no keys")
	}
	if s.limit == 0 || all.len() <= s.limit {
		return all, nil
	}
	sample := newKeyList(s.limit, 0)
	for i := range s.limit {
		sample.add(all.at(i*all.len()/s.limit), i)
	}
	return sample, nil
}

// generate returns big-endian integers: uniform ones of 63 bits, or 0, 1, 2, …
func (s *settings) generate(random bool) keyList {
	n := generatedKeys
	if s.limit > 0 {
		n = min(n, s.limit)
	}
	rng := s.random("random")
	ints := make([]uint64, n)
	for i := range ints {
		ints[i] = uint64(i)
		if random {
			ints[i] = rng.Uint64() >> 1
		}
	}
	slices.Sort(ints)
	keys := newKeyList(n, 8*n)
	var key [8]byte
	for i, v := range slices.Compact(ints) {
		keys.add(binary.BigEndian.AppendUint64(key[:0], v), i)
	}
	return keys
}
