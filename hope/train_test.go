package hope

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

func codedSize(d *Dictionary, keys [][]byte) (n int) {
	for _, key := range keys {
		n += len(d.Encode(nil, key))
	}
	return n
}

func TestBadConfig(t *testing.T) {
	for _, cfg := range []Config{
		{Scheme: Patterns + 1}, {Scale: -1}, {Scale: math.NaN()}, {Scale: math.Inf(1)},
		{Skip: []int{0, 0}}, {Skip: []int{-1}}, {Skip: []int{4}},
	} {
		if _, err := Train([][]byte{[]byte("key")}, cfg); err == nil {
			t.Errorf("Train accepts %+v", cfg)
		}
	}
}

func TestRicherSchemesShortenMore(t *testing.T) {
	sample, keys := urlKeys(500, 1), urlKeys(500, 2)
	last := len(bytes.Join(keys, nil))
	for _, s := range schemes {
		size := codedSize(mustTrain(sample, Config{Scheme: s}), keys)
		if size >= last {
			t.Errorf("%v takes %d bytes, want under %d", s, size, last)
		}
		last = size
	}
}

func TestNoiseBarelyGrows(t *testing.T) {
	keys := randomKeys(3000, 16)
	// With no sample, each byte is an escape of one bit and then itself.
	for sampled, perKey := range map[int]int{1000: 17, 0: 18} {
		d := mustTrain(keys[:sampled], Config{})
		if size := codedSize(d, keys[1000:]); d.Scheme() != Bytes || size > 2000*perKey {
			t.Errorf("%v takes %d bytes for %d of noise", d.Scheme(), size, 2000*16)
		}
	}
}

func TestContextsMustPay(t *testing.T) {
	sample := urlKeys(10, 1)
	plain := mustTrain(sample, Config{Scheme: Bytes, Scale: 1})
	small := mustTrain(sample, Config{Scheme: Context2, Scale: 1})
	large := mustTrain(sample, Config{Scheme: Context2, Scale: 1e5})
	if small.Size() != plain.Size() || large.Size() < 10*small.Size() {
		t.Errorf("sizes: %d with no context, %d for a small set, %d for a large one", plain.Size(), small.Size(), large.Size())
	}
	if extra := len(small.marshal()) - len(plain.marshal()); extra > 32 {
		t.Errorf("contexts without a table take %d saved bytes", extra)
	}
}

func TestAutoCountsTheDictionary(t *testing.T) {
	ci.Skip(t, ci.Race)
	for _, n := range []int{10, 300, 3000} {
		keys := urlKeys(n, 1)
		total := func(s Scheme) int {
			d := mustTrain(keys, Config{Scheme: s, Scale: 1})
			return codedSize(d, keys) + d.Size()
		}
		auto := total(Auto)
		for _, s := range schemes {
			limit := total(s)
			if s == Patterns {
				limit += limit / 7
			}
			if auto > limit {
				t.Errorf("%d keys: Auto takes %d bytes, %v takes %d", n, auto, s, total(s))
			}
		}
	}
}

func TestSkippedBytesAreNotCounted(t *testing.T) {
	var sample, tails [][]byte
	var skip []int
	for i := range 300 {
		sample = append(sample, fmt.Appendf(nil, "the quick brown fox jumps over the lazy dog %d", i*7919))
		skip = append(skip, len("the quick brown fox jumps over the lazy dog "))
		tails = append(tails, sample[i][skip[i]:])
	}
	for _, s := range []Scheme{Bytes, Patterns} {
		whole := codedSize(mustTrain(sample, Config{Scheme: s, Scale: 1}), tails)
		if got := codedSize(mustTrain(sample, Config{Scheme: s, Scale: 1, Skip: skip}), tails); got >= whole {
			t.Errorf("%v: the tails take %d bytes with Skip and %d without", s, got, whole)
		}
	}
}

func TestFindsPatterns(t *testing.T) {
	sample := randomKeys(300, 4)
	for i := range sample {
		sample[i] = slices.Concat([]byte("http://"), sample[i])
	}
	c := mustTrain(sample, Config{Scheme: Patterns, Scale: 10}).patterns
	if take := c.intervals[c.find([]byte("http://x"))].take; take != 7 {
		t.Errorf("the first symbol of http://x has %d bytes, want 7", take)
	}
}

func TestThinning(t *testing.T) {
	whole := corpus{keys: randomKeys(4000, 10), scale: unit}
	part := whole.thin(6000)
	var byParity [2]int
	for key := range part.all() {
		byParity[slices.IndexFunc(whole.keys, func(k []byte) bool { return &k[0] == &key[0] })%2]++
	}
	if part.scale != 8*unit || min(byParity[0], byParity[1]) < 230 || max(byParity[0], byParity[1]) > 270 {
		t.Errorf("scale %d with %v even and odd keys, want 8 and about 250 of each", part.scale/unit, byParity)
	}
}

// The checksums hold on every architecture. They change when training does.
func TestTrainingIsDeterministic(t *testing.T) {
	var got []string
	for _, s := range schemes {
		saved := mustTrain(urlKeys(300, 1), Config{Scheme: s, Scale: 33.3}).marshal()
		got = append(got, fmt.Sprintf("%x", saved[len(saved)-checksumSize:]))
	}
	if want := []string{"2908d74a", "915043d9", "97a6f021", "3d093e69"}; !slices.Equal(got, want) {
		t.Errorf("checksums %q, want %q", got, want)
	}
}
