package hot_test

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// seededCheck runs a property on a fixed seed, unless -rapid.seed and -rapid.checks say otherwise.
func seededCheck(t *testing.T, seed uint64, checks int, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": strconv.FormatUint(seed, 10), "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			noError(t, f.Value.Set(value))
			defer func() { noError(t, f.Value.Set(f.DefValue)) }()
		}
	}
	rapid.Check(t, property)
}

func TestOperationsAgreeWithModel(t *testing.T) {
	eachSetup(t, func(t *testing.T, s setup) {
		path := tempIndexPath(t)
		seed := uint64(1+s.layout)<<32 | uint64(s.codec)<<24
		t.Run("set", func(t *testing.T) { seededCheck(t, seed|1<<16, scaled(5), operations[struct{}](s, path)) })
		t.Run("uint", func(t *testing.T) { seededCheck(t, seed|2<<16, scaled(5), operations[uint64](s, path)) })
		t.Run("bytes", func(t *testing.T) { seededCheck(t, seed|3<<16, scaled(5), operations[[]byte](s, path)) })
		t.Run("string", func(t *testing.T) { seededCheck(t, seed|4<<16, scaled(3), operations[string](s, path)) })
		t.Run("record", func(t *testing.T) { seededCheck(t, seed|5<<16, scaled(5), operations[modelRecord](s, path)) })
	})
}

func operations[V any](s setup, path string) func(*rapid.T) {
	return func(t *rapid.T) {
		s.leafSize = rapid.SampledFrom([]int{8, 9, 16, 40, 128, 0, 8192}).Draw(t, "leaf size")
		s.fanout = rapid.SampledFrom([]int{3, 4, 7, 0}).Draw(t, "fanout")
		s.rootTable = rapid.SampledFrom([]int{0, 64, 4096}).Draw(t, "root table")
		s.filter = rapid.Bool().Draw(t, "filter")
		s.restless = rapid.Bool().Draw(t, "restless")
		family := model.Family(t)
		p := builtPair[V](t, s, rapid.SliceOfN(family, 0, 200).Draw(t, "loaded"))
		defer func() { p.close() }()
		key, number := model.Keys(p.m, family), rapid.Uint64Range(0, 511)
		bound := rapid.OneOf(key, key, rapid.Just([]byte(nil)))
		// The index half of the time, and else any of its snapshots.
		reader := func(t *rapid.T) *pair[V] {
			if len(p.snapshots) == 0 || rapid.Bool().Draw(t, "the index") {
				return p
			}
			return p.snapshots[rapid.IntRange(0, len(p.snapshots)-1).Draw(t, "snapshot")]
		}
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) { p.put(key.Draw(t, "key"), number.Draw(t, "value")) },
			"atomically": func(t *rapid.T) {
				for _, call := range rapid.SliceOfN(rapid.IntRange(0, atomicCalls-1), 1, 20).Draw(t, "calls") {
					p.atomically(call, key.Draw(t, "key"), number.Draw(t, "value"))
				}
			},
			"apply": func(t *rapid.T) {
				keys := rapid.SliceOfN(key, 0, 40).Draw(t, "keys")
				first, stride := number.Draw(t, "value"), rapid.Uint64Range(1, 3).Draw(t, "stride")
				p.apply(keys, func(i int) uint64 { return first + stride*uint64(i) }, rapid.IntRange(0, 7).Draw(t, "spoil") == 7)
			},
			"take a snapshot": func(*rapid.T) { p.snapshot() },
			"use a snapshot": func(t *rapid.T) {
				if len(p.snapshots) == 0 {
					p.snapshot()
				}
				i := rapid.IntRange(0, len(p.snapshots)-1).Draw(t, "snapshot")
				for _, from := range rapid.SliceOfN(bound, 0, 10).Draw(t, "keys") {
					p.snapshots[i].ranks(from, bound.Draw(t, "to"))
				}
				switch rapid.IntRange(0, 9).Draw(t, "then") {
				case 0, 1, 2, 3:
					p.closeSnapshot(i)
				case 9:
					p.snapshots[i].verifyFile(path + ".snapshot")
				}
			},
			"put many": func(t *rapid.T) {
				first := number.Draw(t, "value")
				for i, k := range rapid.SliceOfN(key, 10, 60).Draw(t, "keys") {
					p.put(k, first+uint64(i))
				}
			},
			"put a batch": func(t *rapid.T) {
				p.putBatch(rapid.SliceOfN(key, 0, 40).Draw(t, "keys"), number.Draw(t, "value"), rapid.IntRange(0, 160).Draw(t, "spoil"))
			},
			"delete": func(t *rapid.T) {
				for _, k := range rapid.SliceOfN(key, 1, 30).Draw(t, "keys") {
					p.delete(k)
				}
			},
			"delete range": func(t *rapid.T) { p.deleteRange(key.Draw(t, "from"), bound.Draw(t, "to")) },
			"look up": func(t *rapid.T) {
				r, keys := reader(t), rapid.SliceOfN(key, 0, 40).Draw(t, "keys")
				cpu.Each(func(string) {
					r.getBatch(keys)
					for _, k := range keys {
						r.neighbours(k)
					}
				})
			},
			"prefixes": func(t *rapid.T) { reader(t).prefixes(key.Draw(t, "key")) },
			"range":    func(t *rapid.T) { reader(t).ranges(bound.Draw(t, "from"), bound.Draw(t, "to")) },
			"cursor":   func(t *rapid.T) { reader(t).wander(t, key) },
			"rebuild": func(t *rapid.T) {
				p.verify()
				switch rapid.IntRange(0, 7).Draw(t, "how") {
				case 5:
					p.compact()
				case 6:
					p.reopen(path)
				case 7:
					p.reopen(path, hot.WithCopy(true))
				}
			},
			"": func(*rapid.T) { noError(t, p.ix.Check()) },
		})
		p.closeSnapshots()
		p.verify()
	}
}

// wander moves a cursor at random, beside a rank in the model.
func (p *pair[V]) wander(t *rapid.T, keys *rapid.Generator[[]byte]) {
	c, n := p.source().Cursor(), p.m.Len()
	rank, fresh := -1, true
	moves := rapid.SampledFrom([]string{"Next", "Prev", "SeekGE", "SeekLT", "First", "Last"})
	for _, move := range rapid.SliceOfN(moves, 1, 12).Draw(t, "moves") {
		var key []byte
		steps := 1
		if move == "Next" || move == "Prev" {
			steps = rapid.IntRange(1, 40).Draw(t, "steps")
		} else {
			key = keys.Draw(t, "key")
		}
		for range steps {
			var ok bool
			switch move {
			case "Next":
				ok, rank = c.Next(), min(rank+1, n)
			case "Prev":
				if fresh {
					rank = n
				}
				ok, rank = c.Prev(), max(rank-1, -1)
			case "SeekGE":
				ok, rank = c.SeekGE(key), p.m.Rank(key)
			case "SeekLT":
				ok, rank = c.SeekLT(key), p.m.Rank(key)-1
			case "First":
				ok, rank = c.First(), 0
			case "Last":
				ok, rank = c.Last(), n-1
			}
			var want answer[V]
			if fresh = false; rank >= 0 && rank < n {
				want = answer[V]{p.m.At(rank).Key, p.m.At(rank).Value, true}
			}
			p.sameAnswer(move, key, cursorAnswer(c, ok), want)
		}
	}
}

// The keys drift from one kind to the next, so the index grows, shrinks and retrains,
// and snapshots live through that.
func TestLongRunAgreesWithModel(t *testing.T) {
	ci.Skip(t, ci.WASIP1)
	t.Parallel()
	eachSetup(t, func(t *testing.T, s setup) {
		runs := []func(*testing.T, setup){longRun[struct{}], longRun[uint64], longRun[[]byte], longRun[modelRecord], longRun[string]}
		runs[(int(s.layout)*4+int(s.codec))%len(runs)](t, s)
	})
}

func longRun[V any](t *testing.T, s setup) {
	r := rand.New(rand.NewPCG(uint64(s.layout), uint64(s.codec)))
	p, path := newPair[V](t, s), tempIndexPath(t)
	defer func() { p.close() }()
	stored := func() []byte { return p.m.At(r.IntN(p.m.Len())).Key }
	// A shorter run has fewer kinds of keys, which differ from codec to codec.
	for round := range scaledTo(len(corpusKinds), 4) {
		kind := corpusKinds[(round+int(s.codec))%len(corpusKinds)]
		for i, key := range model.Shuffled(corpusOf(kind, scaledTo(1600, 300)), r.Uint64()) {
			p.put(key, uint64(i))
			switch near := nearKey(r, stored()); r.IntN(16) {
			case 0:
				p.put(near, r.Uint64())
			case 1, 2:
				p.delete(near)
			case 3, 4:
				p.neighbours(near)
			case 5:
				p.put(stored(), r.Uint64())
			case 6:
				p.atomically(r.IntN(atomicCalls), near, r.Uint64())
			case 7:
				p.churnSnapshots(r, near)
			}
			p.get(key)
		}
		p.verify()
		p.prefixes(nearKey(r, stored()))
		p.ranges(nearKey(r, stored()), nearKey(r, stored()))
		if round%2 == 0 {
			p.reopen(path)
		} else if round == 3 {
			p.compact()
		}
		for range p.m.Len() / 3 {
			p.delete(stored())
		}
	}
	p.verify()
	p.snapshot()
	p.deleteRange(nil, nil)
	p.closeSnapshots()
	p.verify()
}

// churnSnapshots mostly reads a snapshot. Now and then it takes or closes one, or applies a batch.
func (p *pair[V]) churnSnapshots(r *rand.Rand, key []byte) {
	switch n := len(p.snapshots); {
	case r.IntN(8) == 0:
		first := r.Uint64()
		p.apply([][]byte{key, p.m.At(r.IntN(p.m.Len())).Key, nearKey(r, key)}, func(i int) uint64 { return first + uint64(i) }, false)
	case n == 0 || n < 3 && r.IntN(100) == 0:
		p.snapshot()
	case r.IntN(200) == 0:
		p.closeSnapshot(r.IntN(n))
	default:
		s := p.snapshots[r.IntN(n)]
		s.neighbours(key)
		s.ranks(key, nearKey(r, key))
	}
}

func TestIndexTrainsByItself(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	t.Parallel()
	// Auto needs more keys before a table saves a quarter.
	t.Run("auto", func(t *testing.T) { trainsByItself[struct{}](t, hot.Auto, 8000) })
	t.Run("hope", func(t *testing.T) { trainsByItself[uint64](t, hot.HOPE, 1500) })
	t.Run("fsst", func(t *testing.T) { trainsByItself[[]byte](t, hot.FSST, 2000) })
}

func trainsByItself[V any](t *testing.T, codec hot.Codec, n int) {
	p := newPair[V](t, setup{codec: codec, leafSize: 64})
	defer p.close()
	tables := []int64{0}
	for i, key := range slices.Concat(model.Shuffled(corpusOf("words", n), 1), model.Shuffled(corpusOf("paths", 2*n), 1)) {
		if p.put(key, uint64(i)); i%100 == 0 {
			p.ix.Rest()
		}
		if size := p.ix.Stats().TableBytes; size != tables[len(tables)-1] {
			tables = append(tables, size)
			p.verify()
		}
	}
	p.verify()
	if got := p.ix.Stats().Codec; (len(tables) < 3 || p.ix.Stats().Trainings < 3) && codec != hot.Auto || got == hot.Plain {
		t.Errorf("the codec is %v and the tables took %d bytes: want several trainings", got, tables)
	}
}

// Save bulk-loads new nodes over the same leaves, and a bulk load has the least height.
func TestInsertsGiveTheHeightOfABulkLoad(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	for _, layout := range allLayouts {
		for i, kind := range corpusKinds {
			s := setup{layout: layout, codec: hot.Plain, leafSize: 8 << (i % 3), fanout: []int{3, 4, 0}[(i+int(layout))%3]}
			p := newPair[struct{}](t, s)
			for _, key := range model.Shuffled(corpusOf(kind, scaled(2000)), uint64(i)) {
				p.put(key, 0)
			}
			p.ix.Rest() // which seals the open leaves, as Save would
			grown := p.ix.Stats().Height
			p.reopen(tempIndexPath(t))
			if loaded := p.ix.Stats().Height; grown != loaded || grown == 0 {
				t.Errorf("%s, %v: the height is %d, and that of the bulk load %d", kind, s, grown, loaded)
			}
			p.close()
		}
	}
}
