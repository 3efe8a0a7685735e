// Package valuetypes tests package hot with many types of value. Each type takes about a second
// to compile, which the tests of hot would spend for every system that they run on.
package valuetypes

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// ComeBack sends values through Put, a Builder and a file, and reads them in every way.
func ComeBack[V any](t *testing.T, n int, draw func(*rand.Rand) V, same func(a, b V) bool) {
	t.Run(fmt.Sprintf("%T", *new(V)), func(t *testing.T) {
		r, keys := rand.New(rand.NewPCG(1, 2)), model.Paths(n, 1)
		want := map[string]V{}
		ix, b := must(hot.New[V](hot.WithLeafSize(128))), must(hot.NewBuilder[V]())
		defer func() { must(0, ix.Close()) }()
		b.OnDuplicate(func(_ []byte, _, later V) (V, error) { return later, nil })
		for _, key := range append(model.Shuffled(keys, 1), keys[:n/3]...) {
			v := draw(r)
			want[string(key)] = v
			must(ix.Put(key, v))
			must(0, b.Add(key, v))
		}
		path := filepath.Join(t.TempDir(), "index")
		must(0, b.Save(path))
		opened := must(hot.Open[V](path, hot.WithVerification(hot.VerifyFull)))
		defer func() { must(0, opened.Close()) }()
		for _, ix := range []*hot.Index[V]{ix, opened} {
			for _, key := range keys[n/2:] {
				if r.IntN(4) > 0 {
					must(ix.Delete(key))
				}
			}
			must(0, ix.Check())
			values, found := make([]V, len(keys)), make([]bool, len(keys))
			ix.GetBatch(keys, values, found)
			for i, key := range keys {
				v, ok := ix.Get(key)
				if _, floor, _ := ix.Floor(key); ok != found[i] || !ok && i < n/2 ||
					ok && (!same(v, want[string(key)]) || !same(values[i], v) || !same(floor, v)) {
					t.Fatalf("%q has %v, %v and %v; want %v", key, v, values[i], floor, want[string(key)])
				}
			}
			kept := map[string]V{}
			for key, v := range ix.Backward() {
				kept[string(key)] = v
			}
			for key, v := range kept {
				if !same(v, want[key]) {
					t.Fatalf("a scan gives %q the value %v, want %v", key, v, want[key])
				}
			}
		}
	})
}
