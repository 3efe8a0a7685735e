package hot_test

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// sameDiff compares the Diff of two pairs that read snapshots with that of their models.
func sameDiff[V any](t failer, older, newer *pair[V]) {
	t.Helper()
	want := map[string]hot.Change[V]{}
	for key, v := range older.m.All() {
		want[string(key)] = hot.Change[V]{Old: v, Had: true}
	}
	for key, v := range newer.m.All() {
		c := want[string(key)]
		c.New, c.Has = v, true
		if want[string(key)] = c; c.Had && model.Equal(c.Old, v) {
			delete(want, string(key))
		}
	}
	keys := slices.Sorted(maps.Keys(want))
	for key, got := range hot.Diff(older.snap, newer.snap) {
		if len(keys) == 0 || string(key) != keys[0] {
			t.Fatalf("Diff gave %s, want %q next", model.Quote(key), keys[:min(len(keys), 1)])
		}
		if c := want[keys[0]]; got.Had != c.Had || got.Has != c.Has || !model.Equal(got.Old, c.Old) || !model.Equal(got.New, c.New) {
			t.Fatalf("Diff gave %v for %s, want %v", got, model.Quote(key), c)
		}
		keys = keys[1:]
	}
	if len(keys) > 0 {
		t.Fatalf("Diff missed %d keys, from %q on", len(keys), keys[0])
	}
}

// writeNear makes n writes of every kind, at and around the keys.
func (p *pair[V]) writeNear(r *rand.Rand, keys [][]byte, n int) {
	for range n {
		switch at := r.IntN(len(keys)); r.IntN(12) {
		case 0:
			p.deleteRange(keys[at], keys[min(at+r.IntN(40), len(keys)-1)])
		case 1:
			first := r.Uint64N(512)
			p.apply([][]byte{keys[at], nearKey(r, keys[at]), keys[r.IntN(len(keys))]}, func(i int) uint64 { return first + uint64(i) }, false)
		case 2, 3:
			p.delete(keys[at])
		case 4:
			p.put(keys[at], uint64(at)) // likely the value that it has
		case 5, 6, 7:
			p.put(nearKey(r, keys[at]), r.Uint64N(512))
		default:
			p.put(keys[at], r.Uint64N(512))
		}
	}
}

func TestDiffAgreesWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	t.Parallel()
	n := 0
	eachSetup(t, func(t *testing.T, s setup) {
		n++
		[]func(*testing.T, setup, int){diffs[uint64], diffs[[]byte], diffs[struct{}], diffs[modelRecord]}[n%4](t, s, n)
	})
}

func diffs[V any](t *testing.T, s setup, seed int) {
	r, keys := seededRand(seed), corpusOf(corpusKinds[seed%len(corpusKinds)], scaledTo(700, 300))
	p := builtPair[V](t, s, keys)
	defer p.close()
	p.reopen(tempIndexPath(t))
	p.snapshot()
	for round, writes := range []int{0, 1, 10, 300, 3, 0, 30} {
		if p.writeNear(r, keys, writes); round == 4 {
			p.compact()
		}
		newest := p.snapshot()
		sameDiff(t, p.snapshots[round], newest)
		sameDiff(t, newest, p.snapshots[r.IntN(round+2)])
	}
	// Another index has other tables, or another dictionary, and equal pointers to other keys.
	for _, codec := range []hot.Codec{s.codec, allCodecs[1+seed%4]} {
		s.codec = codec
		other := builtPair[V](t, s, keys[:len(keys)-50])
		sameDiff(t, p.snapshots[0], other.snapshot())
		sameDiff(t, other.snapshots[0], p.snapshots[4])
		other.close()
	}
	p.deleteRange(nil, nil)
	empty := p.snapshot()
	sameDiff(t, p.snapshots[7], empty)
	sameDiff(t, empty, p.snapshots[7])
	sameDiff(t, empty, empty)
}

func TestDiffAcrossRetraining(t *testing.T) {
	for _, codec := range []hot.Codec{hot.HOPE, hot.FSST, hot.Phrases} {
		p := newPair[[]byte](t, setup{codec: codec, leafSize: 64})
		for i, key := range model.Shuffled(corpusOf("paths", 1500), 1) {
			if p.put(key, uint64(i)); i%500 == 20 {
				p.snapshot()
				p.ix.Rest()
			}
		}
		if p.ix.Stats().Trainings == 0 {
			t.Fatalf("%v was never trained", codec)
		}
		last := p.snapshot()
		for _, s := range p.snapshots {
			sameDiff(t, s, last)
		}
		p.close()
	}
}

func TestDiffComparesFloatsByTheirBits(t *testing.T) {
	ix := newIndex[float64](t).Strings()
	state := func(values map[string]float64) *hot.StringSnapshot[float64] {
		for key, v := range values {
			_, err := ix.Put(key, v)
			noError(t, err)
		}
		s, err := ix.Snapshot()
		noError(t, err)
		return s
	}
	older := state(map[string]float64{"nan": math.NaN(), "zero": 0})
	newer := state(map[string]float64{"nan": math.NaN(), "zero": math.Copysign(0, -1)})
	if got := maps.Collect(hot.DiffStrings(older, newer)); len(got) != 1 || !math.Signbit(got["zero"].New) {
		t.Errorf("got %v, want only the sign of zero", got)
	}
}

func TestDiffStringsYieldsWhatCanBeKept(t *testing.T) {
	keys := corpusOf("words", 600)
	p := builtPair[[]byte](t, setup{leafSize: 16}, keys)
	defer p.close()
	older, want := p.snapshot(), map[string]hot.Change[[]byte]{}
	for _, key := range keys[1:] {
		old, _ := p.ix.Get(key)
		_, err := p.ix.Put(key, key)
		noError(t, err)
		want[string(key)] = hot.Change[[]byte]{Old: old, New: key, Had: true, Has: true}
	}
	if got := maps.Collect(hot.DiffStrings(older.snap.Strings(), p.snapshot().snap.Strings())); !reflect.DeepEqual(got, want) {
		t.Error("the changes that were kept are not those that were made")
	}
}

func TestDiffLetsItsLoopWriteAndClose(t *testing.T) {
	keys := corpusOf("words", 600)
	for _, closed := range []string{"nothing", "older", "newer", "index"} {
		p := builtPair[uint64](t, setup{leafSize: 16}, keys)
		older := p.snapshot()
		p.deleteRange(keys[100], nil)
		newer, steps := p.snapshot(), 0
		for key := range hot.Diff(older.snap, newer.snap) {
			if string(key) == string(keys[101]) {
				break
			}
		}
		err := closedPanic(func() {
			for key, c := range hot.Diff(older.snap, newer.snap) {
				if p.put(key, c.Old); steps == 200 {
					noError(t, map[string]func() error{"nothing": p.ix.Compact, "older": older.snap.Close, "newer": newer.snap.Close, "index": p.ix.Close}[closed]())
				}
				steps++
			}
		})
		if closed == "nothing" && (err != nil || steps != len(keys)-100) || closed != "nothing" && (!errors.Is(err, hot.ErrClosed) || steps != 201) {
			t.Errorf("closing %s in the loop: %d steps, and then %v", closed, steps, err)
		}
		p.close()
	}
}
