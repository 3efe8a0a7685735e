package hope

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

// keyGen joins few kinds of pieces, so that keys share prefixes and form patterns.
var keyGen = rapid.Custom(func(t *rapid.T) []byte {
	piece := rapid.OneOf(
		rapid.SampledFrom([]string{"\x00", "\x00\x00\x00", "\xff", "\xff\xff", "a", "ab", "http://", "www.", "river", ".example/"}),
		rapid.Map(rapid.Byte(), func(b byte) string { return string([]byte{b}) }),
	)
	var key []byte
	for _, p := range rapid.SliceOfN(piece, 0, 12).Draw(t, "pieces") {
		key = append(key, p...)
	}
	return key
})

// drawNeighbours returns some keys, and others that part from them late.
func drawNeighbours(t *rapid.T) [][]byte {
	var keys [][]byte
	for _, key := range rapid.SliceOfN(keyGen, 1, 5).Draw(t, "keys") {
		cut := key[:rapid.IntRange(0, len(key)).Draw(t, "cut")]
		keys = append(keys, key, cut, slices.Concat(key, []byte{0}), slices.Concat(cut, keyGen.Draw(t, "tail")))
	}
	return keys
}

func TestAnyKeys(t *testing.T) {
	ci.Skip(t, ci.Race)
	rapid.Check(t, func(t *rapid.T) {
		keys := drawNeighbours(t)
		for _, d := range dictionaries() {
			checkKeys(t, d, keys)
		}
	})
}

func TestAnySample(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sample := rapid.SliceOfN(keyGen, 0, 30).Draw(t, "sample")
		cfg := Config{
			Scheme: Scheme(rapid.IntRange(int(Auto), int(Patterns)).Draw(t, "scheme")),
			Scale:  rapid.SampledFrom([]float64{1e300, 1e4, 0, 1, 1e-300}).Draw(t, "scale"),
		}
		if rapid.Bool().Draw(t, "skips") {
			for _, key := range sample {
				cfg.Skip = append(cfg.Skip, rapid.IntRange(0, len(key)).Draw(t, "skip"))
			}
		}
		d := mustTrain(sample, cfg)
		checkKeys(t, d, append(drawNeighbours(t), sample...))
		checkCode(t, d, rapid.SliceOf(rapid.Byte()).Draw(t, "code"))
		checkReload(t, d)
	})
}

func TestHardKeys(t *testing.T) {
	ci.Skip(t, ci.Race)
	long := bytes.Repeat([]byte("river\x00\x80"), 10_000)
	for _, d := range dictionaries() {
		checkKeys(t, d, append(hardKeys(), long, long[:len(long)-1]))
	}
}

func TestEveryShortKey(t *testing.T) {
	ci.Skip(t, ci.Race)
	eachScheme(t, func(t *testing.T, d *Dictionary) {
		var last []byte
		next := func(key ...byte) {
			code := d.Encode(nil, key)
			if got, err := d.Decode(nil, code); err != nil || !bytes.Equal(got, key) || bytes.Compare(last, code) >= 0 {
				t.Fatalf("%q has the code %x after %x, and comes back as %q, %v", key, code, last, got, err)
			}
			last = code
		}
		for a := range 256 {
			next(byte(a))
			for b := range 256 {
				next(byte(a), byte(b))
			}
		}
	})
}

func TestDecodeTakesOnlyCodes(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *Dictionary) {
		refused := 0
		for _, key := range urlKeys(30, 2) {
			code := d.Encode(nil, key)
			for bit := range 8 * len(code) {
				damaged := bytes.Clone(code)
				damaged[bit/8] ^= 1 << (bit % 8)
				if !checkCode(t, d, damaged) {
					refused++
				}
				checkCode(t, d, code[:bit/8])
			}
			for _, tail := range []string{"\x00", "\x00\x00\x00\x00\x01", "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01"} {
				got, err := d.Decode([]byte("kept"), slices.Concat(code, []byte(tail)))
				if !errors.Is(err, ErrCorrupt) || string(got) != "kept" {
					t.Fatalf("a code followed by %q gives %q, %v", tail, got, err)
				}
			}
		}
		if refused == 0 {
			t.Error("no damaged code was refused")
		}
	})
}

func TestBuffers(t *testing.T) {
	const key = "http://stone-gate.example/\x00"
	eachScheme(t, func(t *testing.T, d *Dictionary) {
		n := len(d.Encode(nil, []byte(key)))
		// The arrays stay on the stack only if no argument escapes.
		allocs := testing.AllocsPerRun(10, func() {
			var in, out [len(key)]byte
			var code [4 * len(key)]byte
			copy(in[:], key)
			if got, err := d.Decode(out[:0], d.Encode(code[:0:n], in[:])); err != nil || string(got) != key {
				t.Error("the key does not come back")
			}
		})
		if allocs != 0 {
			t.Errorf("%v allocations with just enough room", allocs)
		}

		room := bytes.Repeat([]byte{'#'}, n+16)
		d.Encode(room[:0], []byte(key))
		if string(room[n:]) != "################" {
			t.Errorf("Encode wrote past its result: %q", room[n:])
		}
		prefix := []byte("ab\xff")
		d.PrefixRange(prefix)
		if string(prefix) != "ab\xff" {
			t.Errorf("PrefixRange changed its argument to %q", prefix)
		}
	})
}

func TestConcurrentUse(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *Dictionary) {
		var wg sync.WaitGroup
		for seed := range uint64(4) {
			wg.Go(func() {
				for _, key := range urlKeys(200, seed) {
					if got, err := d.Decode(nil, d.Encode(nil, key)); err != nil || !bytes.Equal(got, key) {
						t.Errorf("%q comes back as %q, %v", key, got, err)
					}
				}
			})
		}
		wg.Wait()
	})
}
