package store

import (
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestNewKeysSetOffATrainingAndWiderNumbersDoNot(t *testing.T) {
	ix, err := New(Config{Settings: file.Settings{Format: leaf.Format{Kind: leaf.Uint, Limit: 64}, Codec: codec.FSST, Fanout: 32}})
	must(t, err)
	defer ix.Close()
	keys, random := model.Shuffled(model.Words(8000, 1), 1), rand.New(rand.NewPCG(1, 1))
	put := func(keys [][]byte, mask uint64) (trainings, leafBytes int64) {
		for _, key := range keys {
			_, err := ix.Put(key, leaf.Value{Uint: random.Uint64() & mask})
			must(t, err)
		}
		ix.Rest()
		return ix.trainer.count.Load(), ix.measure().leafBytes
	}
	few := keys[:len(keys)/4]
	put(few, 0)
	must(t, ix.Compact(t.Context()))
	before, narrow := put(nil, 0)
	after, wide := put(few, 1<<64-1)
	if wide < narrow*3/2 || after != before {
		t.Errorf("leaves that wider numbers took from %d to %d bytes were trained %d times", narrow, wide, after-before)
	}
	if last, _ := put(keys[len(few):], 0); last == after {
		t.Error("four times the keys set off no training")
	}
}
