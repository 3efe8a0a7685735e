package pack

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// folders returns so many copies of some folders of files whose names are noise, with the copies far apart.
func folders(root string, n, copies int) (keys [][]byte) {
	for c := range copies {
		random := rand.New(rand.NewPCG(uint64(root[0]), 1))
		for i := range 16 * n {
			keys = append(keys, fmt.Appendf(nil, "%s/%d/%d/%x", root, c, i/16, random.Uint64()>>(i%3*16)))
		}
	}
	return keys
}

// phrasesFor trains on a sample that is a small part of the keys. It returns the bytes of the index, and
// whether the keys were searched for rare phrases.
func phrasesFor(t *testing.T, keys [][]byte, add bool) (size int64, searched bool) {
	t.Helper()
	format, src, r := leaf.Format{Limit: 512}, source(model.Sorted(keys), nil), Resources{2, 4 << 20}
	s, err := codec.NewSampler(format, codec.Limits{Bytes: 64 << 10, Runs: 8, Cores: 3})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Free()
	_ = src(func(key []byte, _ leaf.Value) error { s.Add(key, leaf.Value{}); return nil })
	plan, err := s.Choose(codec.Phrases, func() {}, func(p *codec.Plan) error {
		if searched = true; !add {
			return nil
		}
		return AddRarePhrases(src, format.Limit, p, 0, r)
	})
	var sink recorder
	if err == nil {
		err = Leaves(src, format, plan, r, &sink)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, l := range sink.leaves {
		size += int64(len(l))
	}
	return size + plan.Tables.ForReading().Size(), searched
}

func TestOnlyKeysThatRepeatAreSearched(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	for copies, want := range map[int]bool{1: false, 2: true} {
		if _, searched := phrasesFor(t, folders("a", 1200/copies, copies), false); searched != want {
			t.Errorf("%d copies: searched: %t", copies, searched)
		}
	}
}

func TestALargeInputIsSearchedAllOver(t *testing.T) {
	ci.Skip(t, ci.ARM64, ci.WASIP1)
	keys := append(folders("a", 600, 1), folders("z", 60, 24)...)
	without, _ := phrasesFor(t, keys, false)
	defer func(was int64) { mostSearched = was }(mostSearched)
	mostSearched = without / 4
	if with, _ := phrasesFor(t, keys, true); with > without*3/4 {
		t.Errorf("%d bytes with rare phrases, which come only among the last keys, and %d without", with, without)
	}
}
