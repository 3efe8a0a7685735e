package main

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
)

// workload is the keys and queries that every structure gets.
type workload struct {
	sorted, shuffled keyList
	hits             keyList // present keys, uniform
	zipf             keyList // present keys, the r-th most popular in proportion to about 1/r
	misses           keyList // distinct absent keys
}

func (s *settings) newWorkload(sorted keyList) *workload {
	w := &workload{sorted: sorted, shuffled: s.shuffle(sorted), hits: s.hits(sorted)}
	rng, n := s.random("zipf"), sorted.len()
	// Ranks index the shuffled keys, so that the popular ones are not neighbours.
	w.zipf = w.shuffled.pick(s.queries, func(int) int {
		return min(n, int(math.Pow(float64(n+1), rng.Float64()))) - 1
	})
	w.misses = absentKeys(sorted, s.queries, s.random("misses"))
	return w
}

func (s *settings) shuffle(sorted keyList) keyList {
	order := s.random("shuffle").Perm(sorted.len())
	return sorted.pick(len(order), func(i int) int { return order[i] })
}

func (s *settings) hits(sorted keyList) keyList {
	rng := s.random("hits")
	return sorted.pick(s.queries, func(int) int { return rng.IntN(sorted.len()) })
}

// holdOut returns -queries random keys, or half of them if that is less, and the rest in order.
func (s *settings) holdOut(sorted keyList) (fresh, rest keyList) {
	order := s.random("hold out").Perm(sorted.len())
	fresh = sorted.pick(min(s.queries, sorted.len()/2), func(i int) int { return order[i] })
	return fresh, without(sorted, fresh.lines)
}

// without returns the sorted keys but for the given lines.
func without(sorted keyList, lines []uint32) keyList {
	dropped := make([]bool, sorted.len())
	for _, line := range lines {
		dropped[line] = true
	}
	rest := newKeyList(sorted.len()-len(lines), len(sorted.data))
	for i, drop := range dropped {
		if !drop {
			rest.add(sorted.at(i), i)
		}
	}
	return rest
}

// absentKeys returns n distinct near misses: present keys with a byte, anywhere, replaced
// by one of another key. Changes pile up until the key is new.
func absentKeys(sorted keyList, n int, rng *rand.Rand) keyList {
	const patience = 16 // changes, after which a small set needs longer keys
	absent, seen := newKeyList(n, 0), make(map[string]bool, n)
	var key []byte
	for range n {
		key = append(key[:0], sorted.at(rng.IntN(sorted.len()))...)
		for changes := 0; changes == 0 || seen[string(key)] || sorted.contains(key); changes++ {
			donor := sorted.at(rng.IntN(sorted.len()))
			if changes >= patience || len(key) == 0 || len(donor) == 0 {
				key = append(key, byte(rng.Uint32()))
			} else {
				key[rng.IntN(len(key))] = donor[rng.IntN(len(donor))]
			}
		}
		seen[string(key)] = true
		absent.add(key, 0)
	}
	return absent
}

func (w *workload) lists() map[string]*keyList {
	return map[string]*keyList{
		"sorted": &w.sorted, "shuffled": &w.shuffled, "hits": &w.hits, "zipf": &w.zipf, "misses": &w.misses,
	}
}

func (w *workload) save(dir string) error {
	for name, list := range w.lists() {
		if err := list.save(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

func mapWorkload(dir string) (w *workload, err error) {
	w = new(workload)
	for name, list := range w.lists() {
		if *list, err = mapKeyList(filepath.Join(dir, name)); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func median(samples []float64) float64 {
	s := slices.Sorted(slices.Values(samples))
	if len(s) == 0 {
		return 0
	}
	return (s[(len(s)-1)/2] + s[len(s)/2]) / 2
}
