package hot_test

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// Each test here counts the work of a call that could cost far more than its answer.

// allocatedBy returns the bytes of Go heap that f takes, with every pool empty at its start.
func allocatedBy(f func()) int {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

// replacedBy returns the bytes of the objects that f replaces, as a snapshot shows them.
func replacedBy[V any](ix *hot.Index[V], f func()) int {
	defer closeOrPanic(succeeds(ix.Snapshot()))
	before := ix.Stats().SnapshotBytes
	f()
	return int(ix.Stats().SnapshotBytes - before)
}

const largeValue = 4 << 20

func TestNoValueOutsideTheAnswerIsCopied(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	for _, codec := range allCodecs {
		keys, large := [][]byte{[]byte("a"), []byte("m"), []byte("y")}, newNoise(1).take(largeValue)
		ix := buildIndex(t, keys, func(i int) []byte { return large[:i%2*largeValue] }, hot.WithCodec(codec))
		b, c, n := []byte("b"), []byte("c"), []byte("n")
		first := func(scan func(func([]byte, []byte) bool)) { scan(func([]byte, []byte) bool { return false }) }
		for name, call := range map[string]func(){
			"Prefix":            func() { first(ix.Prefix(b)) },
			"RangeBackward":     func() { first(ix.RangeBackward(n, []byte("o"))) },
			"a step of All":     func() { first(ix.All()) },
			"a step backward":   func() { first(ix.Backward()) },
			"LongestPrefix":     func() { ix.LongestPrefix(n) },
			"PrefixesOf":        func() { first(ix.PrefixesOf(n)) },
			"DeleteRange":       func() { succeeds(ix.DeleteRange(b, c)) },
			"Min, Max and seek": func() { ix.Min(); ix.Max(); ix.Cursor().SeekGE(nil) },
			"Has":               func() { ix.Has(keys[1]) },
		} {
			if got := allocatedBy(call); got > largeValue/16 {
				t.Errorf("%v: %s allocates %d bytes", codec, name, got)
			}
		}
	}
}

func TestALargeValueLeavesItsNeighbours(t *testing.T) {
	keys, large := model.Words(40, 1), newNoise(1).take(largeValue)
	for _, codec := range allCodecs {
		ix := buildIndex(t, keys, func(i int) []byte { return keys[i] }, hot.WithCodec(codec))
		succeeds(ix.Put(keys[20], large))
		for _, key := range [][]byte{keys[19], keys[21], append(bytes.Clone(keys[20]), 0)} {
			if got := replacedBy(ix, func() { succeeds(ix.Put(key, nil)); succeeds(ix.Delete(key)) }); got > 8<<10 {
				t.Errorf("%v: writing %q replaces %d bytes", codec, key, got)
			}
		}
		if got, _ := ix.Get(keys[20]); !bytes.Equal(got, large) {
			t.Errorf("%v: the value has changed", codec)
		}
		noError(t, ix.Check())
	}
}

func TestALargeValueGoesStraightToTheArena(t *testing.T) {
	if build.Race || runtime.GOOS != "linux" {
		t.Skip("the arena may be on the heap")
	}
	ix, values := newIndex[[]byte](t, hot.WithCodec(hot.Plain)), newNoise(1)
	for round := range 3 {
		for n := range 3 {
			if got := allocatedBy(func() { succeeds(ix.Put(hashKey(n), values.take(largeValue))) }); got > largeValue/16 {
				t.Errorf("round %d: Put allocates %d bytes", round, got)
			}
		}
	}
}

func TestAPutInADeepChainRebuildsNoKeys(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	const depth = 4000
	keys := model.ChainOf('a', depth)
	for _, codec := range []hot.Codec{hot.Plain, hot.FSST} {
		ix := buildIndex(t, keys[:depth-300], noValue, hot.WithCodec(codec))
		before := ix.Stats().Trainings
		got := allocatedBy(func() { putAll(t, ix, keys[depth-300:], noValue) })
		// A leaf has a hundred keys or more, so rebuilding them would take hundreds of times one's length.
		// Under an emulator the puts are slow enough to pay for a training, which does rebuild keys.
		if trained := ix.Stats().Trainings > before; got > 80*depth && !build.Race && !trained {
			t.Errorf("%v: 300 puts allocate %d bytes", codec, got)
		}
		noError(t, model.Diff(ix.All(), modelOf(keys, noValue).All()))
		noError(t, ix.Check())
	}
}

func TestSortedPutsFillTheLeaves(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	for _, kind := range corpusKinds {
		keys, plain := corpusOf(kind, scaled(20_000)), hot.WithCodec(hot.Plain)
		ix := newIndex[struct{}](t, plain)
		putAll(t, ix, keys, noValue)
		ix.Rest() // which seals the open leaves
		got, built := ix.Stats(), buildIndex(t, keys, noValue, plain).Stats()
		if got.LeafBytes+got.NodeBytes > (built.LeafBytes+built.NodeBytes)*11/10 {
			t.Errorf("%s: sorted puts give %+v, and a build %+v", kind, got, built)
		}
	}
}

// Keys that come in order are appended without a search, by what the writer remembers of the last leaf.
func TestAppendsAmongOtherWritesAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.WASIP1)
	keys := model.Sorted(append(corpusOf("paths", scaled(1500)), model.Zeros()...))
	eachSetup(t, func(t *testing.T, s setup) {
		r := seededRand(1)
		twins := [2]*pair[uint64]{builtPair[uint64](t, s, keys), builtPair[uint64](t, s, keys)}
		for _, p := range twins {
			defer p.close()
			p.deleteRange(nil, nil) // the tables stay
		}
		for i, key := range keys {
			p := twins[i/100%2]
			switch p.put(key, uint64(i)); r.IntN(20) {
			case 0:
				p.put(nearKey(r, key), 1)
			case 1:
				p.delete(key)
			case 2:
				twins[1-i/100%2].put(key, 2)
			}
		}
		twins[0].verify()
		twins[1].verify()
	})
}
