package hot_test

import (
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

// Phrases hide keys from the search of a leaf, so a floor may lie in one, or start in one and end after it.
func TestFloorsOfAllNearKeysAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	for i, kind := range []string{"trees", "inflections", "words", "paths"} {
		keys, r := corpusOf(kind, scaled(4000)), seededRand(i)
		p := builtPair[uint64](t, setup{codec: []hot.Codec{hot.Phrases, hot.Phrases, hot.FSST, hot.Phrases}[i]}, keys)
		for _, key := range keys {
			for _, near := range [][]byte{key, key[:max(len(key), 1)-1], append(key[:len(key):len(key)], 0), nearKey(r, key), nearKey(r, key)} {
				p.sameAnswer("Floor", near, answerOf(p.ix.Floor(near)), answerOf(p.m.Floor(near)))
			}
		}
		p.close()
	}
}

// One cursor makes all the moves, so most seeks end among the keys that it has already read.
func TestSeeksOfOneCursorAgreeWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	eachBuiltPair(t, func(t *testing.T, p *pair[uint64], keys [][]byte, r *rand.Rand) {
		for _, reader := range []*pair[uint64]{p.snapshot(), p} {
			c, m, at := reader.source().Cursor(), reader.m, 0
			for range scaled(1500) {
				at = (at + len(keys) - 2 + r.IntN(8)) % len(keys)
				if r.IntN(20) == 0 {
					p.writeNear(r, keys[at:min(at+4, len(keys))], 1)
				}
				key := nearKey(r, keys[at])
				if r.IntN(8) == 0 && c.Key() != nil {
					key = c.Key() // which lies in the cursor's own memory
				}
				name, seek, find := "SeekGE", c.SeekGE, m.Ceiling
				if n := r.IntN(4); n == 0 {
					name, seek, find = "SeekLE", c.SeekLE, m.Floor
				} else if n == 1 {
					name, seek, find = "SeekLT", c.SeekLT, m.Lower
				}
				want := answerOf(find(key))
				if reader.sameAnswer(name, key, cursorAnswer(c, seek(key)), want); want.ok && r.IntN(2) == 0 {
					reader.sameAnswer("Next", want.key, cursorAnswer(c, c.Next()), answerOf(m.Higher(want.key)))
				} else if want.ok {
					reader.sameAnswer("Prev", want.key, cursorAnswer(c, c.Prev()), answerOf(m.Lower(want.key)))
				}
			}
		}
	})
}

func TestASeekSeesEveryKindOfWriteInTheLeafThatItsCursorHasRead(t *testing.T) {
	ix := newIndex[uint64](t).Strings()
	for _, key := range []string{"a", "c", "e", "g"} {
		_, err := ix.Put(key, 1)
		noError(t, err)
	}
	var batch hot.Batch[uint64]
	batch.Put([]byte("d"), 9)
	c, other := ix.Cursor(), ix.Cursor()
	for i, step := range []struct {
		write func() error
		key   string
		value uint64
	}{
		{func() error { _, err := ix.Put("d", 2); return err }, "d", 2},
		{func() error { _, err := ix.Put("d", 3); return err }, "d", 3},
		{func() error { return ix.Update("d", func(v uint64, _ bool) (uint64, bool) { return v + 1, true }) }, "d", 4},
		{func() error { _, _, err := ix.Swap("d", 5); return err }, "d", 5},
		{func() error { _, err := ix.Delete("d"); return err }, "c", 1},
		{func() error { return ix.Index().Apply(&batch) }, "d", 9},
		{func() error { _, err := ix.DeleteRange("b", "e"); return err }, "a", 1},
		{func() error { _, err := ix.PutBatch([]string{"b", "d"}, []uint64{6, 7}); return err }, "d", 7},
		{func() error { _, _, err := ix.Take("d"); return err }, "b", 6},
	} {
		c.First()
		noError(t, step.write())
		if other.First(); !c.SeekLE("d") || c.Key() != step.key || c.Value() != step.value {
			t.Errorf("after write %d the cursor is at %q with %d, want %q with %d", i, c.Key(), c.Value(), step.key, step.value)
		}
	}
	noError(t, ix.Close())
	wantError(t, "a seek among the keys that a cursor has read", closedPanic(func() { c.SeekGE("b") }), hot.ErrClosed)
}
