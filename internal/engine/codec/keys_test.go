package codec

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestAutoTrainsOnlyWhereGapsMayLose(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	random := rand.New(rand.NewPCG(1, 1))
	numbers := func(n int, at func(i uint64) uint64) (keys [][]byte) {
		for i := range uint64(n) {
			keys = append(keys, binary.BigEndian.AppendUint64(nil, at(i)))
		}
		return keys
	}
	dense := numbers(20_000, func(i uint64) uint64 { return 2*i + i%3/2 })
	ids := numbers(300, func(uint64) uint64 { return random.Uint64() >> 8 })
	var sameIDs [][]byte // of one length, and noise but for the repeats
	for i := range 30 * len(ids) {
		sameIDs = append(sameIDs, append([]byte{byte(i / len(ids))}, ids[i%len(ids)]...))
	}
	var series [][]byte // each would be a small leaf of gaps, and they all have the same entries
	for i := range 200 * 32 {
		series = append(series, binary.BigEndian.AppendUint64([]byte{'e', 0, byte(i / 32)}, 1.7e18+uint64(i%32)*20e9))
	}
	for _, c := range []struct {
		name      string
		keys      [][]byte
		table     bool
		mostTicks int // in percent of a whole training
	}{
		{"dense", dense, false, 0},
		{"sparse", numbers(20_000, func(uint64) uint64 { return random.Uint64() >> 34 }), false, 60},
		{"the same ids under many prefixes", sameIDs, true, 200},
		{"short series", series, true, 200},
		{"mostly dense, with some text", append(model.Paths(300, 1), dense...), true, 200},
	} {
		s, err := NewSampler(leaf.Format{Limit: 512}, Limits{Bytes: 1 << 20, Runs: 128, Symbols: true})
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range model.Sorted(c.keys) {
			s.Add(key, leaf.Value{})
		}
		ticks, whole := 0, s.entries.Ticks()
		table, err := s.trainKeys(Auto, 1, func() { ticks++ })
		if s.Free(); err != nil || table != nil != c.table || 100*ticks > c.mostTicks*whole {
			t.Errorf("%s: a table: %t, after %d of %d ticks: %v", c.name, table != nil, ticks, whole, err)
		}
	}
}

func TestALargeInputIsSampledAllOver(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	keys := model.Sorted(append(model.Paths(12_000, 1), model.Words(30_000, 1)...))
	planned := func(offered int) (size int64, skipped uint) {
		defer func(was int) { offeredPerTrial = was }(offeredPerTrial)
		offeredPerTrial = offered
		s, err := NewSampler(leaf.Format{Limit: 512}, Limits{Bytes: 48 << 10, Runs: 16, Symbols: true})
		if err != nil {
			t.Fatal(err)
		}
		defer s.Free()
		for _, key := range keys {
			s.Add(key, leaf.Value{})
		}
		p, err := s.Choose(FSST, func() {}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return p.Size, s.skipped
	}
	whole, _ := planned(offeredPerTrial)
	if size, skipped := planned(4); skipped < 2 || size > whole*105/100 {
		t.Errorf("trained on one run in %d, the index takes %d bytes, and otherwise %d", 1<<skipped, size, whole)
	}
}
