package codec_test

import (
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func noTick() {}

func text(value []byte) {
	copy(value, `{"status":"ok","user":"nobody","path":"/usr/share/doc/README"}`)
}

// sample returns a sampler of a live index whose values are written by fill.
func sample(t *testing.T, fixed int64, fill func(value []byte)) *codec.Sampler {
	t.Helper()
	s, err := codec.NewSampler(leaf.Format{Kind: leaf.Bytes, Limit: 512},
		codec.Limits{Bytes: 64 << 10, Runs: 8, Live: true, Symbols: true, Fixed: fixed})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Free)
	value := make([]byte, 64)
	for _, key := range model.Sorted(model.Words(2000, 1)) {
		fill(value)
		s.Add(key, leaf.Value{Bytes: value})
	}
	return s
}

func TestASavingIsAShareOfTheWholeIndex(t *testing.T) {
	for fixed, want := range map[int64]bool{0: true, 1 << 20: false} {
		if _, got, err := sample(t, fixed, text).Retrain(codec.Auto, nil, 1, noTick); got != want || err != nil {
			t.Errorf("beside %d fixed bytes, tables are better: %t, %v", fixed, got, err)
		}
	}
}

func TestOldTablesPromiseNothingOnNoise(t *testing.T) {
	tables, _, err := sample(t, 0, text).Retrain(codec.Auto, nil, 1, noTick)
	if tables == nil || err != nil {
		t.Fatalf("no tables for text: %v", err)
	}
	if got, err := sample(t, 0, text).Promising(tables, 1, noTick); !got || err != nil {
		t.Errorf("on their own text: %t, %v", got, err)
	}
	random := rand.NewChaCha8([32]byte{})
	noise := func(value []byte) { _, _ = random.Read(value) }
	if got, err := sample(t, 0, noise).Promising(tables, 1, noTick); got || err != nil {
		t.Errorf("on noise: %t, %v", got, err)
	}
}
