package pack

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/layouts"
)

var errBroken = errors.New("broken")

// recorder is a sink that fails once it has room leaves, if room is positive.
type recorder struct {
	leaves [][]byte
	bits   []uint32
	room   int
	keys   int64 // -1 until finished
}

func (r *recorder) AddLeaf(b []byte, bit uint32) error {
	if r.leaves, r.bits = append(r.leaves, slices.Clone(b)), append(r.bits, bit); len(r.leaves) == r.room {
		return errBroken
	}
	return nil
}

func (r *recorder) Finish(keys int64) error {
	r.keys = keys
	return nil
}

// source gives each key itself as its value, and then returns end.
func source(keys [][]byte, end error) Source {
	return func(add func([]byte, leaf.Value) error) error {
		for _, key := range keys {
			if err := add(key, leaf.Value{Bytes: key}); err != nil {
				return err
			}
		}
		return end
	}
}

func mismatch(a, b []byte) uint32 {
	return layouts.Mismatch(layouts.NewKey(a, 0), layouts.NewKey(b, 0))
}

// someResources give chunks of the least and the greatest size, and room for few or many of them.
var someResources = []Resources{{1, 0}, {2, 4 << 20}, {7, 16 << 20}, {3, 1 << 30}, {1, 1 << 30}}

// The reference has no chunks: it splits the whole trie from the top, until the parts fit and are best left whole.
func TestLeavesAreWholeSubtrees(t *testing.T) {
	n := ci.Size(12000, 3000)
	many := model.Sorted(slices.Concat(model.Paths(n, 1), model.Words(n, 1)))
	for i, c := range append(model.HardCases(ci.Size(1000, 200)), model.Case{Name: "none"}, model.Case{Name: "many", Keys: many}) {
		for j, format := range []leaf.Format{{Limit: leaf.MinLimit}, {Limit: 512}, {Limit: 512, Kind: leaf.Bytes}, {Limit: leaf.MaxLimit}} {
			got := recorder{keys: -1}
			if err := Leaves(source(c.Keys, nil), format, codec.Plan{}, someResources[(i+j)%len(someResources)], &got); err != nil || got.keys != int64(len(c.Keys)) {
				t.Fatalf("%s, %+v: %d keys, %v", c.Name, format, got.keys, err)
			}
			var all leaf.Entries
			all.Reset(format.Kind)
			for _, key := range c.Keys {
				all.Append(key, leaf.Value{Bytes: key})
			}
			w, n := leaf.Maker{Format: format}, 0
			var split func(from, to int)
			split = func(from, to int) {
				// A leaf of gaps may have more keys than a writer would leave in it, if it is small as a whole.
				small := func() bool {
					l := w.Encode(&all, from, to)
					return len(l) < 3*format.Limit && n < len(got.leaves) && bytes.Equal(got.leaves[n], l)
				}
				if to-from > 1 && (to-from > 2*format.Limit || w.FillOf(&all, from, to) > leaf.Full && (to-from <= format.Limit/2 || !small())) {
					at, _ := all.Root(from, to)
					split(from, at)
					split(at, to)
					return
				}
				if n == len(got.leaves) || !bytes.Equal(got.leaves[n], w.Encode(&all, from, to)) || n > 0 && got.bits[n] != mismatch(c.Keys[from-1], c.Keys[from]) {
					t.Fatalf("%s, %+v: leaf %d is not that of the keys %d to %d", c.Name, format, n, from, to)
				}
				n++
			}
			if all.Len() > 0 {
				split(0, all.Len())
			}
			if n != len(got.leaves) {
				t.Errorf("%s, %+v: %d leaves, want %d", c.Name, format, len(got.leaves), n)
			}
		}
	}
}

func TestFailuresEndThePacking(t *testing.T) {
	keys := model.Paths(40000, 1)
	for _, c := range []struct {
		end  error
		room int
	}{{errBroken, 0}, {nil, 1}, {nil, 900}} {
		for _, r := range someResources[:3] {
			sink := recorder{room: c.room, keys: -1}
			err := Leaves(source(keys, c.end), leaf.Format{Limit: 512}, codec.Plan{}, r, &sink)
			if !errors.Is(err, errBroken) || sink.keys != -1 || c.room > 0 && len(sink.leaves) != c.room {
				t.Errorf("%+v, %+v: %v, after %d leaves and with %d keys", c, r, err, len(sink.leaves), sink.keys)
			}
		}
	}
}

// countingSink notes how far the source has run ahead of it.
type countingSink struct {
	read, written, ahead int
}

func (s *countingSink) AddLeaf([]byte, uint32) error {
	s.ahead, s.written = max(s.ahead, s.read-s.written), s.written+1
	return nil
}

func (*countingSink) Finish(int64) error { return nil }

func TestLargeValuesWaitForMemory(t *testing.T) {
	value := make([]byte, 512<<10) // so each has a leaf to itself
	var sink countingSink
	err := Leaves(func(add func([]byte, leaf.Value) error) (err error) {
		for i := 0; i < 30 && err == nil; i++ {
			sink.read++
			err = add([]byte{byte(i)}, leaf.Value{Bytes: value})
		}
		return err
	}, leaf.Format{Kind: leaf.Bytes, Limit: 512}, codec.Plan{}, Resources{Cores: 16, Memory: 6 << 20}, &sink)
	if err != nil || sink.written != 30 || sink.ahead > 8 {
		t.Errorf("%d leaves, and up to %d values were under way: %v", sink.written, sink.ahead, err)
	}
}
