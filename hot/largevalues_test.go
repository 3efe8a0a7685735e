package hot_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// textIndex returns an index with a table for values, and a large value that the table shrinks.
func textIndex(t *testing.T, opts ...hot.Option) (*hot.Index[[]byte], []byte) {
	words := model.Words(400, 1)
	text := bytes.Repeat(bytes.Join(words[:200], []byte(" ")), 200)[:100<<10]
	value := func(i int) []byte { return text[7*i:][:200] }
	return buildIndex(t, words, value, append(opts, hot.WithCodec(hot.FSST))...), text
}

// largeWrites are the calls that code a large value before they take a lock.
var largeWrites = map[string]func(ix *hot.Index[[]byte], key, value []byte) error{
	"Put":  func(ix *hot.Index[[]byte], key, value []byte) error { _, err := ix.Put(key, value); return err },
	"Swap": func(ix *hot.Index[[]byte], key, value []byte) error { _, _, err := ix.Swap(key, value); return err },
	"Apply": func(ix *hot.Index[[]byte], key, value []byte) error {
		var b hot.Batch[[]byte]
		b.Put(key, value[1:])
		b.Put([]byte("small"), value[:10])
		b.Put(key, value)
		return ix.Apply(&b)
	},
}

func TestALargeValueThatChangesBetweenRefusalsIsStoredAsItLastWas(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	for name, write := range largeWrites {
		ix, text := textIndex(t, hot.WithBudget(1<<20))
		keys := 0
		for ; write(ix, hashKey(keys), text) == nil; keys++ {
		}
		if keys <= 1<<20/len(text) {
			t.Fatalf("%s: only %d values went in, so they were not coded", name, keys)
		}
		key := hashKey(keys)
		wantError(t, name, write(ix, key, text), hot.ErrBudget)
		text[len(text)/2]++
		for i := 0; errors.Is(write(ix, key, text), hot.ErrBudget) && i < keys; i++ {
			succeeds(ix.Delete(hashKey(i)))
		}
		if got, _ := ix.Get(key); !bytes.Equal(got, text) {
			t.Errorf("%s: got %d other bytes", name, len(got))
		}
		noError(t, ix.Check())
	}
}

func TestUpdateStoresTheLastLargeValueFromOneBuffer(t *testing.T) {
	ix, text := textIndex(t)
	calls := 0
	noError(t, ix.Update([]byte("key"), func([]byte, bool) ([]byte, bool) {
		calls++
		text[len(text)/2]++
		return text, true
	}))
	if got, _ := ix.Get([]byte("key")); !bytes.Equal(got, text) || calls < 2 {
		t.Errorf("after %d calls, the value is the last: %t", calls, bytes.Equal(got, text))
	}
}

func TestTrainingCodesTheLargeValuesThatAreThere(t *testing.T) {
	_, text := textIndex(t)
	keys := scaled(20)
	ix := newIndex[[]byte](t)
	for i := range keys {
		succeeds(ix.Put(hashKey(i), text[i:]))
	}
	if ix.Rest(); ix.Stats().LeafBytes > int64(keys*len(text)/2) {
		t.Errorf("%d values of %d bytes take %d", keys, len(text), ix.Stats().LeafBytes)
	}
	for i := range keys {
		if got, _ := ix.Get(hashKey(i)); !bytes.Equal(got, text[i:]) {
			t.Errorf("value %d has changed", i)
		}
	}
	noError(t, ix.Check())
}
