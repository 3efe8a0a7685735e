package leaf

import (
	"testing"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
)

func BenchmarkOpen(b *testing.B) {
	const keys = 200
	entries := risingTimes(keys)
	size, _ := entries.OpenSize(0, keys)
	room := make([]byte, size+64)
	var l Leaf
	b.Run("append", func(b *testing.B) {
		for b.Loop() {
			entries.Open(room, 0, 1, Layout{Size: len(room), Growing: true})
			for rank := 1; rank < keys; rank++ {
				var p Place
				k := keybits.NewKey(entries.Key(rank), 0)
				if l.Load(room, Uint, nil); !l.LocateAtEnd(&k, &p) || !l.Lock() || !l.HasRoom(&p, k.Bytes, Value{}, true) {
					b.Fatalf("key %d cannot be put in place", rank)
				}
				l.PutInPlace(&p, k.Bytes, entries.Value(rank))
			}
		}
	})
	entries.Open(room, 0, keys, Layout{Size: len(room)})
	b.Run("get", func(b *testing.B) {
		for b.Loop() {
			for i := range keys {
				l.Load(room, Uint, nil)
				if rank, _ := l.findOpen(entries.Key(i)); l.Value(rank).Uint != uint64(i) {
					b.Fatalf("key %d has another value", i)
				}
			}
		}
	})
	b.Run("scan", func(b *testing.B) {
		var out Entries
		for l.Load(room, Uint, nil); b.Loop(); {
			out.Reset(Uint)
			out.AppendLeaf(&l, 0, All)
		}
	})
}
