package hope

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
)

var schemes = []Scheme{Bytes, Context1, Context2, Patterns}

// urlKeys returns the same made-up URLs for the same seed.
func urlKeys(n int, seed uint64) [][]byte {
	r := rand.NewPCG(seed, 1)
	pick := func(from ...string) string { return from[r.Uint64()%uint64(len(from))] }
	name := func() string {
		return pick("north", "river", "stone", "maple", "żółw", "cloud", "amber") + pick("", "-", "_") +
			pick("field", "works", "light", "house", "gate")
	}
	keys := make([][]byte, n)
	for i := range keys {
		keys[i] = fmt.Appendf(nil, "%s%s.example/%s/%s/%d%s", pick("http://", "http://www.", "https://"),
			name(), pick("docs", "images", "archive"), name(), r.Uint64()%1000, pick(".html", ".png", ""))
	}
	return keys
}

func randomKeys(n, size int) [][]byte {
	r := rand.NewChaCha8([32]byte{})
	keys := make([][]byte, n)
	for i := range keys {
		keys[i] = make([]byte, size)
		_, _ = r.Read(keys[i])
	}
	return keys
}

// hardKeys are keys at the edges of the order, and at the edges of a batch.
func hardKeys() [][]byte {
	var keys [][]byte
	for _, s := range []string{
		"", "\x00", "\x00\x00\x00", "aa", "aa\x00", "aa\x00\x00", "aa\x00\x01", "\xff", "\xff\x00", "\xfe\xff",
		"http:/", "http://", "http://\x00", "http://\xff", "http:/0", "https://amber-gate.example/docs/żółw",
	} {
		keys = append(keys, []byte(s))
	}
	for _, n := range []int{8, 9, batchSymbols, batchSymbols + 1, 2*batchSymbols + 3} {
		for _, b := range []byte{0, 1, 'a', 0xFF} {
			keys = append(keys, bytes.Repeat([]byte{b}, n))
		}
	}
	return keys
}

func mustTrain(sample [][]byte, cfg Config) *Dictionary {
	d, err := Train(sample, cfg)
	if err != nil {
		panic(err)
	}
	return d
}

// dictionaries are of every scheme, on text, on noise and on nothing.
var dictionaries = sync.OnceValue(func() []*Dictionary {
	var all []*Dictionary
	for _, sample := range [][][]byte{urlKeys(300, 1), randomKeys(200, 16), hardKeys(), nil} {
		for _, s := range schemes {
			all = append(all, mustTrain(sample, Config{Scheme: s, Scale: 500}))
		}
	}
	return all
})

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checkKeys asserts every guarantee on the keys, and on each pair of them.
func checkKeys(t failer, d *Dictionary, keys [][]byte) {
	t.Helper()
	codes := make([][]byte, len(keys))
	for i, key := range keys {
		code := d.Encode([]byte{0}, key)[1:]
		if len(code) > 4*len(key) || bytes.HasSuffix(code, []byte{0}) {
			t.Fatalf("%v: the code of %q is too long or ends in zero: %x", d.Scheme(), key, code)
		}
		if got, err := d.Decode([]byte{'>'}, code); err != nil || string(got) != ">"+string(key) {
			t.Fatalf("%v: %q comes back as %q, %v", d.Scheme(), key, got, err)
		}
		codes[i] = code
	}
	for i, a := range keys {
		from, to := d.PrefixRange(a)
		for j, b := range keys {
			if bytes.Compare(a, b) != bytes.Compare(codes[i], codes[j]) {
				t.Fatalf("%v: %q and %q have the codes %x and %x", d.Scheme(), a, b, codes[i], codes[j])
			}
			inside := bytes.Compare(from, codes[j]) <= 0 && (to == nil || bytes.Compare(codes[j], to) < 0)
			if inside != bytes.HasPrefix(b, a) {
				t.Fatalf("%v: the range of prefix %q holds %q: %v", d.Scheme(), a, b, inside)
			}
		}
	}
}

// checkCode asserts that Decode takes code only if Encode makes it.
func checkCode(t failer, d *Dictionary, code []byte) (accepted bool) {
	t.Helper()
	key, err := d.Decode(nil, code)
	if err == nil && !bytes.Equal(d.Encode(nil, key), code) {
		t.Fatalf("%v: %x decodes to %q, whose code is %x", d.Scheme(), code, key, d.Encode(nil, key))
	}
	return err == nil
}

func eachScheme(t *testing.T, test func(*testing.T, *Dictionary)) {
	for _, d := range dictionaries()[:len(schemes)] {
		t.Run(d.Scheme().String(), func(t *testing.T) { test(t, d) })
	}
}
