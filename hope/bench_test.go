package hope

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

var keyFile = flag.String("keys", "", "benchmark on this `file` of sorted keys, one a line")

// A benchSet is a sorted key set with a random 1% of it.
type benchSet struct {
	keys, sample, queries [][]byte
	skip                  []int
}

var loadBenchSet = sync.OnceValues(func() (set benchSet, err error) {
	if *keyFile == "" {
		set.keys = urlKeys(500_000, 1)
		slices.SortFunc(set.keys, bytes.Compare)
	} else {
		data, err := os.ReadFile(*keyFile)
		if err != nil {
			return set, err
		}
		set.keys = bytes.Split(bytes.TrimSuffix(data, []byte("\n")), []byte("\n"))
	}
	r := rand.New(rand.NewPCG(1, 2))
	for i, key := range set.keys {
		if r.IntN(100) != 0 {
			continue
		}
		skip := 0
		if len(set.sample)%50 != 0 { // a leaf keeps its first key whole
			skip = bytesx.Shared(set.keys[i-1], key)
		}
		set.sample, set.skip = append(set.sample, key), append(set.skip, skip)
	}
	for range 20_000 {
		set.queries = append(set.queries, bytes.Clone(set.keys[r.IntN(len(set.keys))]))
	}
	return set, nil
})

func benchSchemes(b *testing.B, run func(*testing.B, benchSet, Scheme)) {
	set, err := loadBenchSet()
	if err != nil {
		b.Fatal(err)
	}
	for s := Auto; s <= Patterns; s++ {
		b.Run(s.String(), func(b *testing.B) { run(b, set, s) })
	}
}

func reportPerByte(b *testing.B, keys [][]byte) {
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(bytes.Join(keys, nil))), "ns/byte")
}

func BenchmarkEncode(b *testing.B) {
	benchSchemes(b, func(b *testing.B, set benchSet, s Scheme) {
		d := mustTrain(set.sample, Config{Scheme: s})
		var code []byte
		for b.Loop() {
			for _, key := range set.queries {
				code = d.Encode(code[:0], key)
			}
		}
		reportPerByte(b, set.queries)
		var raw, coded int
		for _, key := range set.keys {
			code = d.Encode(code[:0], key)
			raw, coded = raw+len(key), coded+len(code)
		}
		b.ReportMetric(float64(raw)/float64(coded+d.Size()), "ratio")
		b.ReportMetric(float64(d.Size()), "dict-bytes")
		b.ReportMetric(float64(len(d.marshal())), "saved-bytes")
	})
}

func BenchmarkDecode(b *testing.B) {
	benchSchemes(b, func(b *testing.B, set benchSet, s Scheme) {
		d := mustTrain(set.sample, Config{Scheme: s})
		var codes [][]byte
		for _, key := range set.queries {
			codes = append(codes, d.Encode(nil, key))
		}
		var key []byte
		for b.Loop() {
			for _, code := range codes {
				var err error
				if key, err = d.Decode(key[:0], code); err != nil {
					b.Fatal(err)
				}
			}
		}
		reportPerByte(b, set.queries)
	})
}

// BenchmarkTrain trains for front coding. It reports the size of the codes in
// 512-byte leaves, at two bytes of lengths an entry, with the dictionary.
func BenchmarkTrain(b *testing.B) {
	benchSchemes(b, func(b *testing.B, set benchSet, s Scheme) {
		b.ReportAllocs()
		var d *Dictionary
		for b.Loop() {
			d = mustTrain(set.sample, Config{Scheme: s, Skip: set.skip})
		}
		var code, last []byte
		total, leaf := d.Size(), 0
		for _, key := range set.keys {
			code = d.Encode(code[:0], key)
			entry := 2 + len(code) - bytesx.Shared(last, code)
			if leaf+entry > 512 {
				leaf, entry = 0, 2+len(code)
			}
			leaf, total = leaf+entry, total+entry
			code, last = last, code
		}
		b.ReportMetric(float64(total)/float64(len(set.keys)), "bytes/key")
	})
}
