package hot_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// numberSet is keys with the bytes that they must take each, by information theory.
type numberSet struct {
	name        string
	keys        [][]byte
	bound, over float64 // and what they may take beyond that
}

func numberSets() []numberSet {
	const n = 12_000
	r := rand.New(rand.NewPCG(1, 1))
	withGaps := func(name string, from uint64, mean, over float64) numberSet {
		s := numberSet{name: name, over: over, bound: (math.Log2(mean) - (mean-1)*math.Log1p(-1/mean)/math.Ln2) / 8}
		for x := from; len(s.keys) < n; x += 1 + uint64(r.ExpFloat64()/-math.Log1p(-1/mean)) {
			s.keys = append(s.keys, binary.BigEndian.AppendUint64(nil, x))
		}
		return s
	}
	hashes := numberSet{name: "hashes", over: 0.75, bound: (256 - math.Log2(n/4) + math.Log2E) / 8}
	for i := range n / 4 {
		sum := sha256.Sum256(fmt.Append(nil, i))
		hashes.keys = append(hashes.keys, sum[:])
	}
	hashes.keys = model.Sorted(hashes.keys)
	return []numberSet{
		withGaps("close ids", 1<<33, 2.5, 0.09), withGaps("ids", 1<<33, 300, 0.2), withGaps("times", 1760000000e9, 1e6, 0.26),
		withGaps("random", 0, 1<<63/n, 0.36), hashes,
	}
}

var spellings = map[string]func(key []byte) []byte{
	"hex": func(key []byte) []byte { return hex.AppendEncode(nil, key) },
	"decimal": func(key []byte) []byte {
		return fmt.Appendf(nil, "%0*d", int(float64(8*len(key))*math.Log10(2))+1, new(big.Int).SetBytes(key))
	},
	"DNA": func(key []byte) (letters []byte) {
		for _, c := range key {
			letters = append(letters, "ACGT"[c>>6], "ACGT"[c>>4&3], "ACGT"[c>>2&3], "ACGT"[c&3])
		}
		return letters
	},
}

// sizeByPut returns the bytes per key of the nodes, leaves and tables of an idle set that was filled in the given order.
func sizeByPut(t *testing.T, keys [][]byte) float64 {
	ix, err := hot.New[struct{}]()
	noError(t, err)
	for _, key := range keys {
		_, err := ix.Put(key, struct{}{})
		noError(t, err)
	}
	ix.Rest()
	s := ix.Stats()
	noError(t, ix.Check())
	noError(t, ix.Close())
	return float64(s.NodeBytes+s.LeafBytes+s.TableBytes) / float64(len(keys))
}

func TestNumbersTakeLittleMoreThanTheirBound(t *testing.T) {
	t.Parallel()
	skipSizesInSlowRuns(t)
	for _, s := range numberSets() {
		built := bytesPerKey(t, s.keys, noValue)
		atMost(t, s.name, built, s.bound+s.over)
		atMost(t, s.name+" by Put", sizeByPut(t, model.Shuffled(s.keys, 1)), built*1.1+0.1)
		for name, spell := range spellings {
			var keys [][]byte
			for _, key := range s.keys {
				keys = append(keys, spell(key))
			}
			over := 0.5
			if s.name == "hashes" {
				over = 1
			}
			atMost(t, s.name+" in "+name, bytesPerKey(t, keys, noValue, hot.WithCodec(hot.Plain)), s.bound+over)
		}
	}
}

func TestSeriesWrittenInTurnAreAsSmallAsBuilt(t *testing.T) {
	skipSizesInSlowRuns(t)
	for _, c := range []struct{ series, times uint64 }{{20, 1500}, {150, 150}} {
		var keys [][]byte
		for i := range c.series * c.times {
			keys = append(keys, binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(nil, uint32(i%c.series)), 1760000000e9+i/c.series*20e9))
		}
		built := bytesPerKey(t, slices.SortedFunc(slices.Values(keys), bytes.Compare), noValue, hot.WithCodec(hot.Plain))
		atMost(t, fmt.Sprint(c, " built"), built, 0.3)
		atMost(t, fmt.Sprint(c, " by Put"), sizeByPut(t, keys), built*1.05)
	}
}

// A key of another length, or off the stride, costs a few small leaves and not the form of a large one.
func TestAStrayKeyCostsItsNeighboursLittle(t *testing.T) {
	var keys [][]byte
	for i := range uint64(1000) {
		keys = append(keys, binary.BigEndian.AppendUint64(nil, i*1e9))
	}
	for _, stray := range [][]byte{append(slices.Clip(keys[500]), 0), keys[500][:7], binary.BigEndian.AppendUint64(nil, 500e9+1)} {
		ix, err := builderOf[struct{}](t, keys, hot.WithCodec(hot.Plain)).Finish()
		noError(t, err)
		_, err = ix.Put(stray, struct{}{})
		noError(t, err)
		built := bytesPerKey(t, model.Sorted(append(slices.Clone(keys), stray)), noValue, hot.WithCodec(hot.Plain))
		if s := ix.Stats(); s.LeafBytes > 400 || built > 0.7 {
			t.Errorf("with %x, the leaves take %d bytes, and a built key %.2f", stray, s.LeafBytes, built)
		}
		noError(t, ix.Check())
		noError(t, ix.Close())
	}
}

func TestDeletesMergeLeavesOfNumbers(t *testing.T) {
	skipSizesInSlowRuns(t)
	keys := model.Shuffled(numberSets()[1].keys, 1)
	ix, err := builderOf[struct{}](t, keys, hot.WithCodec(hot.Plain)).Finish()
	noError(t, err)
	left := model.Sorted(slices.Clone(keys[:len(keys)/20]))
	for _, key := range keys[len(left):] {
		_, err := ix.Delete(key)
		noError(t, err)
	}
	s := ix.Stats()
	atMost(t, "a twentieth", float64(s.NodeBytes+s.LeafBytes)/float64(len(left)), 1.1*bytesPerKey(t, left, noValue, hot.WithCodec(hot.Plain)))
	noError(t, ix.Check())
	noError(t, ix.Close())
}

// Built leaves of numbers hold more keys than those that writers keep, if the values are small.
func TestLargeLeavesOfNumbersWithValuesTakeWrites(t *testing.T) {
	var keys [][]byte
	for i := range uint64(2500) {
		keys = append(keys, binary.BigEndian.AppendUint64(nil, 2*i))
	}
	b := builderOf[uint64](t, nil, hot.WithCodec(hot.Plain))
	p := &pair[uint64]{t: t, m: new(model.Map[uint64])}
	for i, key := range keys {
		noError(t, b.Add(key, uint64(i%4)))
		p.m.Put(key, uint64(i%4))
	}
	var err error
	p.ix, err = b.Finish()
	noError(t, err)
	defer p.close()
	atMost(t, "two bits of value", float64(p.ix.Stats().LeafBytes)/float64(len(keys)), 0.33)
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 300 {
		if key := binary.BigEndian.AppendUint64(nil, r.Uint64N(5000)&^uint64(1-i/150)); i%3 == 0 {
			p.delete(key)
		} else {
			p.put(key, r.Uint64())
		}
		if i%100 == 99 {
			p.verify()
		}
	}
}
