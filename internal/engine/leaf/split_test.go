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

// The right half codes its first key anew. If that parses otherwise than the leaf's first key, as it may after a delete,
// it spells out what the leaf only referred to, and can be too large for a coded leaf.
func TestSplitOfALeafWhoseHalfOutgrowsTheHeader(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var prefix []byte
	for len(prefix) < 20000 {
		prefix = append(prefix, paths[r.IntN(len(paths))]...)
	}
	key := func(suffix ...byte) []byte { return slices.Concat(prefix, suffix) }
	s := &subject{t: t, r: r}
	s.Maker = Maker{Format: Format{Limit: 512}, Tables: withPhrases(pathTables().Keys, [][]byte{key(1), key(2), key(3), key(4)}, 1), TableID: 2}
	s.useRarePhrases()
	outgrown := 0
	for length := 1; length <= 12; length++ {
		first := prefix[:length]
		s.keys, s.values = [][]byte{first, key(1)}, make([]Value, 2)
		s.adopt(s.Encode(setOf(s.keys...), 0, 2))
		p := s.locate(first)
		s.keys = s.keys[1:]
		s.adopt(s.Delete(&s.leaf, &p, first))

		noise := make([]byte, (maxCoded-len(s.leaf.keys))/2-8) // each byte takes a code of two
		for i := range noise {
			noise[i] = 0xc0 | byte(r.Uint32())
		}
		s.insert(key(noise...), Value{})
		if s.leaf.form() != coded {
			t.Fatalf("the leaf has the form %d", s.leaf.form())
		}
		if s.split(); s.leaf.form() == plain {
			outgrown++
		}
	}
	if outgrown == 0 {
		t.Error("no half was too large to be coded")
	}
}
