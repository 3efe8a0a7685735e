package main

import (
	"bytes"
	"iter"
	"slices"
	"testing"
)

func testURLs(n int, seed uint64) *urls { return newURLs(n, (&settings{seed: seed}).random("urls")) }

func collect(keys iter.Seq[[]byte]) (all []string) {
	for key := range keys {
		all = append(all, string(key))
	}
	return all
}

func TestURLsAreSortedUniqueAndAddressable(t *testing.T) {
	for _, n := range []int{1, 2, 1023, 1024, 1025, 60_000} {
		u := testURLs(n, 1)
		keys := collect(u.sorted())
		if len(keys) != n {
			t.Fatalf("got %d keys, want %d", len(keys), n)
		}
		for i, key := range keys {
			if got := string(u.appendKey(nil, i, false)); got != key {
				t.Fatalf("key %d of %d is %q by random access and %q in order", i, n, got, key)
			}
			if gap := string(u.appendKey(nil, i, true)); gap <= key || i+1 < n && gap >= keys[i+1] {
				t.Fatalf("absent key %q is not between key %d and the next", gap, i)
			}
		}
		shuffled := collect(u.shuffled())
		if n > 2 && slices.IsSorted(shuffled) {
			t.Errorf("%d shuffled keys are in order", n)
		}
		if slices.Sort(shuffled); !slices.Equal(shuffled, keys) {
			t.Errorf("%d shuffled keys are no permutation", n)
		}
	}
}

func TestURLsDependOnTheSeedAlone(t *testing.T) {
	keys := collect(testURLs(30_000, 1).sorted())
	if !slices.Equal(keys, collect(testURLs(30_000, 1).sorted())) {
		t.Error("one seed gave two sequences")
	}
	if slices.Equal(keys, collect(testURLs(30_000, 2).sorted())) {
		t.Error("two seeds gave one sequence")
	}
}

func TestBillionURLsAscendAcrossGroups(t *testing.T) {
	u := testURLs(1_000_000_000, 1)
	if end := u.groups[len(u.groups)-1].end; end != u.n {
		t.Fatalf("the groups hold %d keys", end)
	}
	var a, b []byte
	for _, g := range u.groups[:len(u.groups)-1] {
		a, b = u.appendKey(a[:0], g.end-1, true), u.appendKey(b[:0], g.end, false)
		if bytes.Compare(a, b) >= 0 {
			t.Fatalf("%q comes before %q", a, b)
		}
	}
}

func BenchmarkSortedURLs(b *testing.B) {
	u := testURLs(b.N, 1)
	b.ResetTimer()
	var t tally
	for key := range u.sorted() {
		visit(&t, key)
	}
	if t.keys != b.N {
		b.Fatalf("got %d keys, want %d", t.keys, b.N)
	}
}
