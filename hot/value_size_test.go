package hot_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func rowKey(i int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(3*i)) }

// valueSizes returns the bytes for each key of a built index, and of one that is filled in random order. It checks every value.
func valueSizes[V any](t *testing.T, n int, draw func(r *rand.Rand, i int) V, same func(a, b V) bool) (built, filled float64) {
	r, values := rand.New(rand.NewPCG(1, 2)), make([]V, n)
	b, ix := succeeds(hot.NewBuilder[V]()), newIndex[V](t)
	for i := range values {
		values[i] = draw(r, i)
		noError(t, b.Add(rowKey(i), values[i]))
	}
	for _, i := range r.Perm(n) {
		succeeds(ix.Put(rowKey(i), values[i]))
	}
	ix.Rest()
	size := func(ix *hot.Index[V]) float64 {
		defer closeOrPanic(ix)
		noError(t, ix.Check())
		i := 0
		for key, v := range ix.All() {
			if got, _ := ix.Get(key); !same(v, values[i]) || !same(got, v) {
				t.Fatalf("value %d is %v and %v, want %v", i, v, got, values[i])
			}
			i++
		}
		return float64(succeeds(ix.WriteTo(io.Discard))) / float64(n)
	}
	return size(succeeds(b.Finish())), size(ix)
}

func TestWhatValuesAdd(t *testing.T) {
	const n = 12_000
	if slowRun() {
		t.Skip("so few keys would not pay for a dictionary")
	}
	keysBuilt, keysFilled := valueSizes(t, n, func(*rand.Rand, int) struct{} { return struct{}{} }, sameByEquals)
	within := func(about string, most float64) func(built, filled float64) {
		return func(built, filled float64) {
			if built, filled = built-keysBuilt, filled-keysFilled; built > most || filled > most*4/3+0.3 {
				t.Errorf("%s: %.3f bytes for each key when built, and %.3f when filled; want %v", about, built, filled, most)
			}
		}
	}
	within("one of four words", 0.35)(valueSizes(t, n, func(r *rand.Rand, _ int) []byte {
		return []byte([]string{"pending", "shipped", "delivered", "returned"}[r.IntN(4)])
	}, model.Equal))
	within("texts in runs, of which some come back", 0.5)(valueSizes(t, n, func(_ *rand.Rand, i int) []byte {
		return fmt.Appendf(nil, "devel/a-library-with-the-number-%d", mixBits(i/8)%60)
	}, model.Equal))
	within("0, and now and then a time", 0.6)(valueSizes(t, n, func(r *rand.Rand, _ int) int64 {
		return int64(r.IntN(20)/19) * (1.7e18 + r.Int64N(12*24*3600e9))
	}, sameByEquals))
	within("both ends of int64 among small numbers", 0.7)(valueSizes(t, n, func(r *rand.Rand, _ int) int64 {
		return []int64{math.MinInt64, math.MaxInt64, r.Int64N(16) - 8}[min(r.IntN(100), 2)]
	}, sameByEquals))
	hard := []float64{
		math.Copysign(0, -1), math.Float64frombits(0x7ff8000000000abc), math.Float64frombits(0x7ff0000000000001),
		math.Inf(1), math.Inf(-1), math.SmallestNonzeroFloat64, 0.30000000000000004,
	}
	within("prices, and a few hard floats", 2.2)(valueSizes(t, n, func(r *rand.Rand, _ int) float64 {
		if j := r.IntN(2000); j < len(hard) {
			return hard[j]
		}
		return float64(r.IntN(50000)) / 100
	}, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }))
	within("text fields that repeat", 0.9)(valueSizes(t, n, func(r *rand.Rand, _ int) parcel {
		return parcel{Status: []string{"ordered", "delivered"}[r.IntN(2)], Route: [2]string{"Lisbon", fmt.Sprint("depot ", r.IntN(8))}}
	}, sameParcel))
}

func TestTheDictionaryFollowsTheValues(t *testing.T) {
	if slowRun() {
		t.Skip("so few keys would not pay for a dictionary")
	}
	const n = 4000
	keys, ix, path := model.Paths(n, 1), newIndex[[]byte](t), filepath.Join(t.TempDir(), "index")
	r := rand.New(rand.NewPCG(1, 2))
	var snapshots []*hot.Snapshot[[]byte]
	var states [][][]byte
	for _, phase := range []struct {
		about   string
		entries int
		value   func(i int) []byte
	}{
		{"all differ", 0, func(i int) []byte { return fmt.Appendf(nil, "ticket %x", mixBits(i)) }},
		{"repeat", 5, func(int) []byte { return fmt.Appendf(nil, "state %x", mixBits(r.IntN(5))) }},
		{"are of another kind", 9, func(int) []byte { return fmt.Appendf(nil, "COLOUR_%d", mixBits(100+r.IntN(9))) }},
		{"differ again", 0, func(i int) []byte { return fmt.Appendf(nil, "serial-%d", mixBits(i)) }},
	} {
		values := make([][]byte, len(keys))
		var b hot.Batch[[]byte] // so that no training sees two kinds
		for i, key := range keys {
			values[i] = phase.value(i)
			b.Put(key, values[i])
		}
		noError(t, ix.Apply(&b))
		ix.Rest()
		snapshots, states = append(snapshots, succeeds(ix.Snapshot())), append(states, values)
		noError(t, ix.Save(path))
		saved, entries := succeeds(file.Open(path)), 0
		if saved.Close(); saved.TableID > 0 && saved.Tables[saved.TableID].Dictionaries != nil {
			entries = saved.Tables[saved.TableID].Dictionaries[0].Len()
		}
		if entries != phase.entries {
			t.Errorf("values that %s have a dictionary of %d, want %d", phase.about, entries, phase.entries)
		}
	}
	noError(t, ix.Check())
	for phase, s := range snapshots {
		for i := 0; i < len(keys); i += 7 {
			if got, _ := s.Get(keys[i]); string(got) != string(states[phase][i]) {
				t.Fatalf("snapshot %d has %q, want %q", phase, got, states[phase][i])
			}
		}
	}
}
