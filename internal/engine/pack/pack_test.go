package pack

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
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

// The reference has no chunks: it splits the whole trie from the top, until the parts fit and are best left whole.
func TestLeavesAreWholeSubtrees(t *testing.T) {
	many := model.Sorted(slices.Concat(model.Paths(12000, 1), model.Words(12000, 1)))
	for _, c := range append(model.HardCases(1000), model.Case{Name: "none"}, model.Case{Name: "many", Keys: many}) {
		for _, format := range []leaf.Format{{Limit: leaf.MinLimit}, {Limit: 512}, {Limit: 512, Kind: leaf.Bytes}, {Limit: leaf.MaxLimit}} {
			got := recorder{keys: -1}
			if err := Leaves(source(c.Keys, nil), format, codec.Plan{}, &got); err != nil || got.keys != int64(len(c.Keys)) {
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
				// Keys of one length may fit as gaps although fewer of them do not. The cutter need not find that out.
				tried := to-from <= 2*format.Limit && (slices.ContainsFunc(c.Keys[from:to], func(key []byte) bool { return len(key) != len(c.Keys[from]) }) ||
					n < len(got.leaves) && bytes.Equal(got.leaves[n], w.Encode(&all, from, to)))
				if to-from > 1 && (!tried || w.FillOf(&all, from, to) > leaf.Full) {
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
		sink := recorder{room: c.room, keys: -1}
		err := Leaves(source(keys, c.end), leaf.Format{Limit: 512}, codec.Plan{}, &sink)
		if !errors.Is(err, errBroken) || sink.keys != -1 || c.room > 0 && len(sink.leaves) != c.room {
			t.Errorf("%+v: %v, after %d leaves and with %d keys", c, err, len(sink.leaves), sink.keys)
		}
	}
}
