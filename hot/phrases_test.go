package hot_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// phrasesFile returns a tiny file that has both frequent and rare phrases.
func phrasesFile[V hot.Value](t testing.TB, value func(int) V, opts ...hot.Option) []byte {
	var keys [][]byte
	for folder := range 6 {
		for i := range 6 {
			name := fmt.Sprintf("%c/%x", 'a'+folder, mixBits(folder/2*6+i)>>32)
			keys = append(keys, []byte(name), []byte(name+".c"), []byte(name+".h"), []byte(name+".o"))
		}
	}
	return savedFile(t, keys, value, append(opts, hot.WithCodec(hot.Phrases))...)
}

func TestSeedFileHasBothKindsOfPhrase(t *testing.T) {
	path := tempIndexPath(t)
	overwriteFile(t, path, phrasesFile(t, noValue, hot.WithLeafSize(128)))
	if traits := readByRuns(t, path).traits; !traits["frequent phrases"] || !traits["rare phrases"] {
		t.Errorf("the file has %v", traits)
	}
}

func TestPhrasesAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := model.Sorted(slices.Concat(model.Trees(scaled(3000), 1), model.Inflections(scaled(3000), 1)))
	t.Run("set", func(t *testing.T) { phrasesAgree[struct{}](t, setup{}, keys) })
	t.Run("uint", func(t *testing.T) { phrasesAgree[uint64](t, setup{leafSize: 8192}, keys) })
	t.Run("bytes", func(t *testing.T) { phrasesAgree[[]byte](t, setup{leafSize: 200, filter: true}, keys) })
}

// phrasesAgree reads a built index, and again once its leaves have been edited, split and merged.
func phrasesAgree[V any](t *testing.T, s setup, keys [][]byte) {
	s.codec = hot.Phrases
	p, r := builtPair[V](t, s, keys), rand.New(rand.NewPCG(1, 1))
	defer func() { p.close() }()
	read := func() {
		p.verify()
		cpu.Each(func(string) {
			for _, key := range keys {
				p.get(key)
				p.get(nearKey(r, key))
			}
			for range 100 {
				p.neighbours(nearKey(r, keys[r.IntN(len(keys))]))
			}
		})
	}
	read()
	for i, key := range keys {
		switch part := i * 8 / len(keys) % 4; {
		case part == 0 && i%50 > 0, part == 1 && r.IntN(20) == 0:
			p.delete(key)
		case part == 2, part == 1 && r.IntN(20) == 0:
			p.put(nearKey(r, key), uint64(i))
		}
	}
	p.reopen(tempIndexPath(t), hot.WithVerification(hot.VerifyFull))
	read()
}

func TestSizeOfPhrases(t *testing.T) {
	t.Parallel()
	skipSizesInSlowRuns(t)
	for kind, bounds := range map[string][2]float64{"trees": {4.3, 4.44}, "inflections": {0.755, 0.81}} { // built, and edited
		keys := corpusOf(kind, sizedKeys)
		ix := buildIndex(t, keys, noValue)
		perKey := func() float64 { return float64(len(savedBytes(t, ix.Save))) / sizedKeys }
		if codec := ix.Stats().Codec; codec != hot.Phrases {
			t.Errorf("for %s, Auto takes %v", kind, codec)
		}
		atMost(t, kind, perKey(), bounds[0])
		atMost(t, kind+", against FSST", perKey(), 0.8*bytesPerKey(t, keys, noValue, hot.WithCodec(hot.FSST)))

		// Enough writes that the index trains again, which must not cost it its phrases.
		some := model.Shuffled(keys, 1)[:sizedKeys/50]
		for range 76 {
			for _, key := range some {
				_, err := ix.Delete(key)
				noError(t, err)
			}
			putAll(t, ix, some, noValue)
		}
		ix.Rest()
		atMost(t, kind+", edited", perKey(), bounds[1])
		noError(t, ix.Close())
	}
}

// A split or a merge that goes by way of whole keys has no index of the rare phrases.
func TestRarePhrasesSurviveSplitsAndMerges(t *testing.T) {
	skipSizesInSlowRuns(t)
	keys := corpusOf("trees", sizedKeys/3)
	ix := buildIndex(t, keys, noValue, hot.WithCodec(hot.Phrases), hot.WithFilter(true))
	defer func() { noError(t, ix.Close()) }()
	before := ix.Stats().LeafBytes
	var crowd [][]byte
	for i := 0; i < len(keys); i += 400 {
		for n := range 150 {
			crowd = append(crowd, fmt.Appendf(slices.Clone(keys[i]), "~%d", n*n))
		}
	}
	putAll(t, ix, crowd, noValue)
	for _, key := range crowd {
		_, err := ix.Delete(key)
		noError(t, err)
	}
	if after := ix.Stats().LeafBytes; after > before*112/100 {
		t.Errorf("the leaves took %d bytes, and now take %d", before, after)
	}
}

func TestIndexFindsFrequentPhrasesByItself(t *testing.T) {
	skipSizesInSlowRuns(t)
	const n = 3 * sizedKeys
	ix := succeeds(hot.New[struct{}]())
	defer func() { noError(t, ix.Close()) }()
	putAll(t, ix, corpusOf("inflections", n), noValue)
	ix.Rest()
	s := ix.Stats()
	if s.Codec != hot.Phrases {
		t.Errorf("the codec is %v", s.Codec)
	}
	atMost(t, "the leaves", float64(s.LeafBytes)/n, 0.98)
}

func TestPhrasesDependOnTheKeysAlone(t *testing.T) {
	keys := corpusOf("trees", scaled(8000))
	built := savedFile(t, keys, noValue, hot.WithCodec(hot.Phrases))
	spilled := savedFile(t, model.Shuffled(keys, 1), noValue, hot.WithCodec(hot.Phrases), hot.WithMemory(1), hot.WithTempDir(t.TempDir()))
	ix := succeeds(hot.New[struct{}](hot.WithCodec(hot.Phrases)))
	defer func() { noError(t, ix.Close()) }()
	putAll(t, ix, model.Shuffled(keys, 2), noValue)
	noError(t, ix.Compact())
	if compacted := savedBytes(t, ix.Save); !bytes.Equal(spilled, built) || !bytes.Equal(compacted, built) {
		t.Errorf("the files differ: %d bytes built, %d in little memory, %d by Compact", len(built), len(spilled), len(compacted))
	}
}

func ExampleCodec_phrases() {
	size := func(codec hot.Codec) int64 {
		b, err := hot.NewBuilder[struct{}](hot.WithCodec(codec))
		if err != nil {
			panic(err)
		}
		for device := range 500 {
			for _, metric := range []string{"cpu/idle", "cpu/user", "disk/read", "disk/write", "net/in", "net/out"} {
				for _, window := range []string{"1m", "5m", "1h", "1d"} {
					if err := b.Add(fmt.Appendf(nil, "%d/%s/%s", device, metric, window), struct{}{}); err != nil {
						panic(err)
					}
				}
			}
		}
		ix, err := b.Finish()
		if err != nil {
			panic(err)
		}
		defer func() { _ = ix.Close() }()
		return ix.Stats().LeafBytes
	}
	// Every device has the same run of keys, which Phrases stores once.
	fmt.Println(size(hot.Phrases) < size(hot.FSST)/4)
	// Output: true
}
