package leaf

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestSplitOfCodedLeavesAgreesWithTheKeys(t *testing.T) {
	keys := model.Sorted(slices.Concat(model.Paths(3000, 1), model.Words(3000, 1), model.ZerosAmongNeighbours()))
	sample, err := fsst.NewSample(1 << 20)
	if err != nil {
		t.Fatal(err)
	}
	defer sample.Free()
	for _, key := range keys {
		sample.AddEntry(len(key)%7, key[len(key)/2:])
	}
	table, err := fsst.Train(sample, 1, func() {})
	if err != nil {
		t.Fatal(err)
	}
	w := Maker{Format: Format{Kind: Uint, Limit: 512}, Tables: &Tables{Keys: table}, TableID: 1}
	byID, r, quick := [TableIDs]*Tables{1: w.Tables}, rand.New(rand.NewPCG(1, 1)), 0
	for range 3000 {
		var want, got, scratch Entries
		want.Reset(Uint)
		got.Reset(Uint)
		for i, step, n := r.IntN(len(keys)-100), 1+r.IntN(30), 2+r.IntN(60); i < len(keys) && want.Len() < n; i += step {
			want.Append(keys[i], Value{Uint: r.Uint64N(1000)})
		}
		var l Leaf
		l.Load(slices.Concat(w.Encode(&want, 0, want.Len()), make([]byte, arena.Slack)), Uint, w.Tables)
		if l.form() == coded {
			if _, ok := w.splitCoded(&l, func([]byte) {}); ok {
				quick++
			}
		}
		var ends []int
		bit := w.Split(&l, func(half []byte) {
			var h Leaf
			if err := w.Validate(&h, &scratch, slices.Concat(half, make([]byte, arena.Slack)), &byID); err != nil {
				t.Fatal(err)
			}
			got.AppendLeaf(&h, 0, All)
			ends = append(ends, got.Len())
		})
		if at, wantBit := want.Root(0, want.Len()); bit != wantBit || !slices.Equal(ends, []int{at, want.Len()}) {
			t.Fatalf("halves end at %v, parted by bit %d; want key %d of %d and bit %d", ends, bit, at, want.Len(), wantBit)
		}
		if !bytes.Equal(got.keys, want.keys) || !slices.Equal(got.keyEnds, want.keyEnds) || !slices.Equal(got.numbers, want.numbers) {
			t.Fatalf("the halves hold %q, want %q", got.keys, want.keys)
		}
	}
	if quick < 500 {
		t.Errorf("only %d splits went without rebuilding the keys", quick)
	}
}
