package surf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	corpus "github.com/hotpack-go/hotpack/internal/testing/model"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func build(t failer, keys [][]byte, opts ...Option) *Filter {
	t.Helper()
	f, err := tryBuild(keys, opts...)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return f
}

func tryBuild(keys [][]byte, opts ...Option) (*Filter, error) {
	b, err := NewBuilder(append([]Option{WithMemory(4 << 20)}, opts...)...)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if err := b.Add(key); err != nil {
			return nil, err
		}
	}
	return b.Finish()
}

// reference is SuRF by its definition, on sorted keys. A filter must give exactly its answers.
type reference struct {
	suffix
	keys [][]byte
}

// kept returns how many bytes set key i apart, which is more than it has if it is whole.
func (r reference) kept(i int) int {
	n := 0
	for _, j := range []int{i - 1, i + 1} {
		if j >= 0 && j < len(r.keys) {
			n = max(n, bytesx.Shared(r.keys[i], r.keys[j]))
		}
	}
	return n + 1
}

// mistakes reports whether ranges cannot tell q from key i.
func (r reference) mistakes(i int, q []byte) bool {
	key, n := r.keys[i], r.kept(i)
	if n > len(key) {
		return bytes.Equal(key, q)
	}
	return bytes.HasPrefix(q, key[:n]) && r.real(q[n:]) == r.real(key[n:])
}

func (r reference) ceiling(q []byte) int {
	return sort.Search(len(r.keys), func(i int) bool { return bytes.Compare(r.keys[i], q) >= 0 })
}

func (r reference) mayContain(q []byte) bool {
	at := r.ceiling(q)
	for i := max(0, at-1); i <= at && i < len(r.keys); i++ {
		if r.mistakes(i, q) && r.hash(q) == r.hash(r.keys[i]) {
			return true
		}
	}
	return false
}

func (r reference) mayContainRange(from, to []byte) bool {
	i := r.ceiling(from)
	switch {
	case to != nil && bytes.Compare(from, to) >= 0:
		return false
	case i > 0 && r.mistakes(i-1, from):
		return true
	case i == len(r.keys):
		return false
	case to == nil || bytes.Compare(r.keys[i], to) < 0:
		return true // the range holds a key
	}
	// The range is empty, but may hold a lesser key that is mistaken for key i.
	n := r.kept(i)
	return n <= len(r.keys[i]) && bytes.Compare(r.appendLeast(r.keys[i][:n:n], r.real(r.keys[i][n:])), to) < 0
}

func (r reference) check(t failer, f *Filter, a, b []byte) {
	if got, want := f.MayContain(a), r.mayContain(a); got != want {
		t.Fatalf("MayContain(%s) = %t", corpus.Quote(a), got)
	}
	if got, want := f.MayContainPrefix(a), r.mayContainRange(a, bytesx.PrefixEnd(a)); got != want {
		t.Fatalf("MayContainPrefix(%s) = %t", corpus.Quote(a), got)
	}
	for _, bounds := range [][2][]byte{{a, b}, {b, a}, {a, nil}, {nil, a}, {a, append(slices.Clip(a), 0)}} {
		if got, want := f.MayContainRange(bounds[0], bounds[1]), r.mayContainRange(bounds[0], bounds[1]); got != want {
			t.Fatalf("MayContainRange(%s, %s) = %t", corpus.Quote(bounds[0]), corpus.Quote(bounds[1]), got)
		}
	}
}

// checkAround asks about each key, and about strings on either side of it and of its entry.
func checkAround(t failer, f *Filter, sorted [][]byte) {
	r := reference{f.suffix, sorted}
	if f.Len() != len(sorted) {
		t.Fatalf("Len() = %d, want %d", f.Len(), len(sorted))
	}
	r.check(t, f, []byte{}, []byte{0xff})
	for i, key := range sorted {
		if !f.MayContain(key) || !f.MayContainPrefix(key[:len(key)/2]) {
			t.Fatalf("it misses %s", corpus.Quote(key))
		}
		next, path := sorted[(i+1)%len(sorted)], key[:min(len(key), r.kept(i))]
		r.check(t, f, append(slices.Clip(key), 0), next)
		r.check(t, f, append(slices.Clip(path), 0xff), next[:min(len(next), len(path))])
		r.check(t, f, bytesx.PrefixEnd(path), next)
		r.check(t, f, path[:max(0, len(path)-1)], key)
	}
}

func randomKeys(n int, seed uint64) (keys [][]byte) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range n {
		keys = append(keys, binary.BigEndian.AppendUint64(nil, random.Uint64()>>1))
	}
	return corpus.Sorted(keys)
}

func TestHardCases(t *testing.T) {
	ci.Skip(t, ci.WASIP1)
	cases := append(corpus.HardCases(ci.Size(300, 100)),
		corpus.Case{Name: "none"}, corpus.Case{Name: "the empty key", Keys: [][]byte{{}}},
		corpus.Case{Name: "paths", Keys: corpus.Paths(ci.Scaled(2000), 1)}, corpus.Case{Name: "random", Keys: randomKeys(ci.Scaled(2000), 1)})
	suffixes := []suffix{{11, 5}, {}}
	if testing.Short() {
		suffixes = suffixes[:1]
	}
	for _, c := range cases {
		for _, s := range suffixes {
			t.Run(fmt.Sprint(c.Name, s), func(t *testing.T) {
				f := build(t, c.Keys, WithRealBits(s.realBits), WithHashBits(s.hashBits))
				checkAround(t, f, c.Keys)
				reference{s, c.Keys}.check(t, f, corpus.TooLong(), []byte("z"))
			})
		}
	}
}

func TestAgainstTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		family := corpus.Family(t)
		n := rapid.IntRange(1, 150).Draw(t, "n")
		keys := rapid.SliceOfN(family, n, n).Draw(t, "keys")
		bits := rapid.IntRange(0, MaxBits)
		f := build(t, keys, WithRealBits(bits.Draw(t, "real")), WithHashBits(bits.Draw(t, "hash")))
		r := reference{f.suffix, corpus.Sorted(keys)}
		checkAround(t, f, r.keys)
		for _, key := range r.keys[:min(len(r.keys), 10)] {
			r.check(t, f, corpus.Near(key).Draw(t, "a"), corpus.Near(key).Draw(t, "b"))
		}
	})
}

func FuzzFilter(f *testing.F) {
	f.Add([]byte("\n\x00\n\x00\x00\naa\naa\x00\naa\x00\x01\nb\xff"), []byte("aa"), []byte("b"), uint8(3), uint8(9))
	f.Add(bytes.Join(corpus.Words(100, 1), []byte("\n")), []byte("m"), []byte("ma"), uint8(0), uint8(32))
	f.Fuzz(func(t *testing.T, lines, a, b []byte, hashBits, realBits uint8) {
		keys := bytes.Split(lines[:min(len(lines), corpus.MaxKey)], []byte("\n"))
		filter := build(t, keys, WithHashBits(int(hashBits%(MaxBits+1))), WithRealBits(int(realBits%(MaxBits+1))))
		keys = corpus.Sorted(keys)
		checkAround(t, filter, keys)
		reference{filter.suffix, keys}.check(t, filter, a, b)
	})
}

// The bounds are a few percent above today's figures.
func TestSizeAndFalsePositives(t *testing.T) {
	if testing.Short() {
		t.Skip("sizes are the same on every system")
	}
	for _, c := range []struct {
		name               string
		keys               [][]byte
		perKey, falseShare float64
	}{
		{"paths", corpus.Paths(60_000, 1), 2.2, 0.37},
		{"words", corpus.Words(60_000, 1), 1.7, 0.52},
		{"random", randomKeys(60_000, 1), 1.9, 0.38},
	} {
		keys := corpus.Shuffled(c.keys, 1)
		stored, others := keys[:len(keys)/2], keys[len(keys)/2:]
		for _, hashBits := range []int{0, 4} {
			f := build(t, stored, WithHashBits(hashBits))
			passed := 0
			for _, key := range others {
				if f.MayContain(key) {
					passed++
				}
			}
			perKey, share := float64(f.Size())/float64(f.Len()), float64(passed)/float64(len(others))
			if perKey > c.perKey+float64(hashBits)/8 || share > c.falseShare/float64(int(1)<<hashBits) {
				t.Errorf("%s with %d hash bits: %.3f bytes per key, and %.4f false positives", c.name, hashBits, perKey, share)
			}
		}
	}
}

func TestConcurrentQueries(t *testing.T) {
	keys := corpus.Paths(2000, 1)
	f := build(t, keys, WithHashBits(8))
	var wg sync.WaitGroup
	for seed := range uint64(4) {
		wg.Go(func() {
			for _, key := range corpus.Shuffled(keys, seed) {
				if !f.MayContain(key) || !f.MayContainPrefix(key) {
					t.Errorf("it misses %q", key)
				}
			}
		})
	}
	wg.Wait()
}

func BenchmarkMayContain(b *testing.B) {
	for name, keys := range map[string][][]byte{"paths": corpus.Paths(300_000, 1), "random": randomKeys(300_000, 1)} {
		f, keys := build(b, keys, WithHashBits(8)), corpus.Shuffled(keys, 1)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				f.MayContain(keys[i%len(keys)])
			}
		})
	}
}
