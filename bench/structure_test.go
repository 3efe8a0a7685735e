package main

import (
	"errors"
	"testing"
)

// testWorkload has the empty key, keys that prefix others, and URLs.
func testWorkload() *workload {
	sorted := newKeyList(0, 0)
	for _, key := range append([]string{"", "\x00", "a", "a\x00", "ab"}, collect(testURLs(2000, 1).sorted())...) {
		sorted.add([]byte(key), sorted.len())
	}
	return (&settings{seed: 1, queries: 2000}).newWorkload(sorted)
}

func TestAdaptersAgreeWithTheSortedKeys(t *testing.T) {
	w := testWorkload()
	specs, err := (&contest{measures: []string{"build", "put"}}).lineUp("all", true, 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, sp := range append(specs, spec{Name: "rows", Kind: "rows"}) {
		t.Run(sp.Name+" "+sp.fill(), func(t *testing.T) {
			s, _, err := fill(sp, w)
			if err != nil {
				t.Fatal(err)
			}
			// The second round also shows that the first's writes were undone.
			for round := range 2 {
				for _, name := range readMeasures {
					if _, err := measure(s, w, name, round, 2); err != nil && !errors.Is(err, errUnable) {
						t.Errorf("%s: %v", name, err)
					}
				}
			}
			if present, absent := s.get(w.sorted), s.get(w.misses); present != w.sorted.len() || absent != 0 {
				t.Errorf("found %d of %d present keys, and %d absent ones", present, w.sorted.len(), absent)
			}
		})
	}
}

func TestMeasuresNoticeWrongAnswers(t *testing.T) {
	w := testWorkload()
	s, err := newStructure(spec{Kind: "hotpack", Built: true}, w.misses)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"hit", "batch", "miss", "zipf", "range", "scan", "back", "prefix", "mixed"} {
		if _, err := measure(s, w, name, 0, 1); err == nil || errors.Is(err, errUnable) {
			t.Errorf("%s on an index of other keys: got %v", name, err)
		}
	}
}
