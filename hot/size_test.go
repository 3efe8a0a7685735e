package hot_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// The bounds are a few percent above the sizes for this many keys, in bytes for each.
const sizedKeys = 30000

func skipSizesInSlowRuns(t *testing.T) {
	if slowRun() {
		t.Skip("neither the race detector nor an emulator changes a size, and the first adds allocations")
	}
}

func bytesPerKey[V hot.Value](t *testing.T, keys [][]byte, value func(i int) V, opts ...hot.Option) float64 {
	b := builderOf[V](t, nil, opts...)
	for i, key := range keys {
		noError(t, b.Add(key, value(i)))
	}
	return float64(len(savedBytes(t, b.Save))) / float64(len(keys))
}

func atMost(t *testing.T, what string, got, bound float64) {
	t.Helper()
	if t.Logf("%s: %.3f", what, got); got > bound {
		t.Errorf("%s takes %.3f bytes for each key, want at most %.3f", what, got, bound)
	}
}

func TestSizeOfSets(t *testing.T) {
	t.Parallel()
	skipSizesInSlowRuns(t)
	for kind, bounds := range map[string][5]float64{ // by codec; 0 is not tried
		"paths":  {6.1, 13.3, 7.2, 6.1, 6.12},
		"words":  {1.49, 3.67, 2.94, 1.88, 1.49},
		"random": {6.8, 6.8, 7.7, 6.87},
		"dense":  {0.046, 0.046, 2.16, 0.1, 0.11},
		"uuids":  {14.6, 14.6, 22.9, 14.9},
		"hex":    {15.2, 15.2, 19.8, 15.3},
	} {
		keys := corpusOf(kind, sizedKeys)
		var sizes [5]float64
		for _, codec := range allCodecs {
			if bounds[codec] == 0 {
				continue
			}
			sizes[codec] = bytesPerKey(t, keys, noValue, hot.WithCodec(codec))
			atMost(t, kind+" under "+codec.String(), sizes[codec], bounds[codec])
		}
		const samplingError = 1.03
		atMost(t, kind+" under auto, against the best", sizes[hot.Auto], samplingError*min(sizes[hot.Plain], sizes[hot.HOPE], sizes[hot.FSST]))
	}
}

func TestSizeOfValues(t *testing.T) {
	t.Parallel()
	skipSizesInSlowRuns(t)
	keys, r, codec := corpusOf("paths", sizedKeys), rand.New(rand.NewPCG(1, 1)), hot.WithCodec(hot.FSST)
	set, words := bytesPerKey(t, keys, noValue, codec), corpusOf("words", 200)
	atMost(t, "line numbers", bytesPerKey(t, keys, func(i int) uint64 { return uint64(i) }, codec)-set, 0.18)
	atMost(t, "32 random bits", bytesPerKey(t, keys, func(int) uint64 { return uint64(r.Uint32()) }, codec)-set, 4.32)
	atMost(t, "one of 200 words", bytesPerKey(t, keys, func(int) []byte { return words[r.IntN(200)] }, codec)-set, 1.25)
	atMost(t, "the filter", bytesPerKey(t, keys, noValue, codec, hot.WithFilter(true))-set, 1.41)
}

func TestSizeAfterRandomPuts(t *testing.T) {
	skipSizesInSlowRuns(t)
	for kind, bound := range map[string]float64{"paths": 7.73, "words": 2.51, "random": 6.8, "dense": 0.17, "uuids": 14.6} {
		ix, err := hot.New[struct{}]()
		noError(t, err)
		for _, key := range model.Shuffled(corpusOf(kind, sizedKeys), 1) {
			_, err := ix.Put(key, struct{}{})
			noError(t, err)
		}
		ix.Rest()
		// Self-training weighs the leaves against the tables as they are in memory, matcher and all.
		s := ix.Stats()
		atMost(t, "put "+kind, float64(s.NodeBytes+s.LeafBytes+s.TableBytes)/sizedKeys, bound)
		noError(t, ix.Close())
	}
}

func TestSizeOfRowIndexStructure(t *testing.T) {
	skipSizesInSlowRuns(t)
	rows := make([]uint32, sizedKeys)
	for i := range rows {
		rows[i] = uint32(i)
	}
	for kind, bounds := range map[string][3]float64{ // by layout
		"paths":  {5.37, 1.37, 1.36},
		"words":  {5.07, 1.27, 1.27},
		"random": {2.56, 1.11, 1.10},
		"dense":  {1.73, 1.12, 0.09},
	} {
		table := corpusOf(kind, sizedKeys)
		for _, layout := range allLayouts {
			ix := newRowPair(t, table, hot.WithLayout(layout)).ix
			noError(t, ix.Load(rows))
			atMost(t, "rows of "+kind+" under "+layout.String(), float64(ix.Stats().NodeBytes)/sizedKeys-4, bounds[layout])
		}
	}
}

func TestReadsAllocateNothing(t *testing.T) {
	skipSizesInSlowRuns(t)
	keys := model.Sorted(slices.Concat(corpusOf("paths", 2000), corpusOf("dense", 1000), corpusOf("uuids", 1000)))
	eachSetup(t, func(t *testing.T, s setup) {
		if s.filter {
			readsAllocateNothing[struct{}](t, s, keys)
		} else {
			readsAllocateNothing[uint64](t, s, keys)
		}
	})
}

func readsAllocateNothing[V hot.Value](t *testing.T, s setup, keys [][]byte) {
	p := builtPair[V](t, s, keys)
	defer p.close()
	c, values, found := p.ix.Cursor(), make([]V, 100), make([]bool, 100)
	for name, read := range map[string]func(){
		"Get": func() {
			for i := 0; i < len(keys); i += 16 {
				var onStack [256]byte
				p.ix.Get(onStack[:copy(onStack[:], keys[i])])
			}
		},
		"GetBatch": func() { p.ix.GetBatch(keys[:100], values, found) },
		"a cursor": func() {
			var onStack [8]byte
			for ok := c.SeekGE(onStack[:]); ok; {
				ok = c.Next()
			}
			for ok := c.Last(); ok; {
				ok = c.Prev()
			}
		},
	} {
		if n := testing.AllocsPerRun(2, read); n > 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
	scan := func(limit int) float64 {
		return testing.AllocsPerRun(4, func() {
			seen := 0
			for range p.ix.All() {
				if seen++; seen == limit {
					break
				}
			}
		})
	}
	if whole, one := scan(len(keys)), scan(1); whole > one {
		t.Errorf("a scan allocates %v times for one key, and %v times for all", one, whole)
	}
}

func TestGoHeapDoesNotGrowWithTheKeys(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	if build.Race || runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("the arena is Go memory here")
	}
	ix, err := hot.New[[]byte](hot.WithCodec(hot.Plain))
	noError(t, err)
	defer func() { noError(t, ix.Close()) }()
	r := rand.NewChaCha8([32]byte{})
	heapAfter := func(puts int) int64 {
		var entry [128]byte
		for range puts {
			_, _ = r.Read(entry[:]) // it never fails
			_, err := ix.Put(entry[:16], entry[16:])
			noError(t, err)
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // empties the pools
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := heapAfter(1000)
	if grown, held := heapAfter(80000)-before, ix.Stats().Bytes; grown > held/50 {
		t.Errorf("the Go heap grew by %d bytes, for an index of %d", grown, held)
	}
}

func TestLargerLeavesKeepDenseKeysInRuns(t *testing.T) {
	skipSizesInSlowRuns(t)
	atMost(t, "dense", bytesPerKey(t, corpusOf("dense", sizedKeys), noValue, hot.WithLeafSize(4096)), 0.015)
}
