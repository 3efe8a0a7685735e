package fsst

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// corpus is sorted keys and a table, which need not have been trained on them.
type corpus struct {
	keys  [][]byte
	table *Table
}

func trainOn(keys [][]byte, scale int) *Table {
	s, err := NewSample(1 << 20)
	if err != nil {
		panic(err)
	}
	defer s.Free()
	var prev []byte
	for _, key := range keys {
		shared := bytesx.Shared(prev, key)
		s.AddEntry(len(prev)-shared, key[shared:])
		prev = key
	}
	table, err := Train(s, scale, func() {})
	if err != nil {
		panic(err)
	}
	return table
}

// withPhrases returns table with the phrases of keys, both frequent and rare.
func withPhrases(table *Table, keys [][]byte) *Table {
	s, err := NewSample(1 << 20)
	if err != nil {
		panic(err)
	}
	defer s.Free()
	s.Stretches = true
	for i, key := range keys[1 : len(keys)/2] {
		shared := bytesx.Shared(keys[i], key)
		s.AddEntry(len(keys[i])-shared, key[shared:])
	}
	if table, err = TrainPhrases(table, s, 2, func() {}); err != nil {
		panic(err)
	}
	finder, err := phrase.NewFinder(table.phrases, 1<<18)
	if err != nil {
		panic(err)
	}
	defer finder.Free()
	for part := range slices.Chunk(keys, 50) {
		finder.Add(runOf(table, part).Bytes)
	}
	rare, _ := finder.Finish()
	table = table.WithPhrases(rare)
	index, err := rare.NewIndex()
	if err != nil {
		panic(err)
	}
	indexes[table] = index
	return table
}

var indexes = map[*Table]*phrase.Index{}

// grown returns keys of up to longest bytes, each made from another, and rich in zeros.
func grown(n, longest int) [][]byte {
	r, keys := rand.New(rand.NewPCG(uint64(longest), 0)), [][]byte{{}}
	for range n {
		key := keys[r.IntN(len(keys))]
		key = slices.Clone(key[:len(key)-r.IntN(len(key)+1)>>r.IntN(8)])
		for range 1 + r.IntN(4) {
			key = append(key, bytes.Repeat([]byte{"\x00\x00\x01a\x80\xff"[r.IntN(6)]}, 1+r.IntN(longest/3)>>r.IntN(8))...)
		}
		keys = append(keys, key[:min(len(key), longest)])
	}
	return model.Sorted(keys)
}

var corpora = sync.OnceValue(func() []corpus {
	paths, words, tiny, narrow := model.Paths(4000, 1), model.Words(3000, 1), grown(2000, 12), grown(1500, MaxNarrow)
	large, untrained, zeros := trainOn(paths, 1000), trainOn(nil, 1), trainOn(narrow, 100)
	trees, endings := model.Trees(3000, 1), model.Inflections(3000, 1)
	return []corpus{
		{trees, withPhrases(trainOn(trees, 1), trees)}, {endings, withPhrases(trainOn(endings, 1), endings)},
		{grown(300, 900), withPhrases(zeros, narrow)},
		{paths, large}, {words, trainOn(words, 1)}, {tiny, trainOn(tiny, 100)}, {narrow, zeros},
		{grown(500, 257), zeros}, {grown(300, 900), zeros}, {model.ChainOf(0, 260), zeros},
		{model.AllBytes(), large}, {narrow, large}, {tiny, untrained}, {words, untrained},
	}
})

// stretch returns up to n keys from one part of the corpus.
func (c corpus) stretch(r *rand.Rand, n int) (keys [][]byte) {
	for at, gap := r.IntN(len(c.keys))*min(r.IntN(8), 1), 1+r.IntN(4); at < len(c.keys) && len(keys) < n; at += 1 + r.IntN(gap) {
		keys = append(keys, c.keys[at])
	}
	return keys
}

func near(r *rand.Rand, key []byte) []byte {
	at := len(key) - r.IntN(len(key)+1)>>r.IntN(6)
	key = slices.Clone(key)
	switch edit := r.IntN(5); {
	case edit == 0:
		return key[:at]
	case edit == 1:
		return append(key[:at], make([]byte, 1+r.IntN(20))...)
	case edit == 2 || at == len(key):
		return append(key[:at], byte(r.Uint32()))
	}
	key[at] += byte(2*r.IntN(2) - 1)
	return key
}

// withSlack puts noise after a run, which the kernels may read but must not heed.
func withSlack(b []byte) []byte {
	r, n := rand.NewPCG(uint64(len(b)), 0), len(b)
	for range arena.Slack {
		b = append(b, byte(r.Uint64()))
	}
	return b[:n]
}

func runOf(table *Table, keys [][]byte) Run {
	var codes []Code
	var prev []byte
	wide := false
	for _, key := range keys {
		shared := bytesx.Shared(prev, key)
		codes, prev = table.Entry(codes, len(prev)-shared, key[shared:]), key
		wide = wide || len(key) > MaxNarrow
	}
	return Run{Table: table, Bytes: withSlack(new(Editor).AppendRun(nil, table, indexes[table], nil, codes)), Symbols: len(codes), Wide: wide}
}

func probeOf(key []byte) *keybits.Probe {
	q := &keybits.Probe{Key: keybits.NewKey(key, 0)}
	copy(q.Head[:], key)
	return q
}

func locate(run *Run, q *keybits.Probe) (p Place) {
	run.Locate(q, &p)
	return p
}

// floorAgrees checks Floor for a key that has so many keys not above it.
func floorAgrees(t *testing.T, run *Run, keys [][]byte, q *keybits.Probe, below int) {
	var e Expander
	if last := e.LastKey(nil, run); !bytes.Equal(last, keys[len(keys)-1]) {
		t.Fatalf("LastKey = %q in %q", last, keys)
	}
	floor, rank, bit, ok := e.Floor(nil, run, q, true)
	if inside := below > 0 && (below < len(keys) || bytes.Equal(keys[below-1], q.Bytes)); ok != inside ||
		ok && (rank != below-1 || !bytes.Equal(floor, keys[rank])) {
		t.Fatalf("Floor(%q) = %q, %d, %t in %q", q.Bytes, floor, rank, ok, keys)
	}
	parts := func(key []byte) bool { return keybits.Mismatch(q.Key, keybits.NewKey(key, 0)) == bit }
	if !ok && bit != keybits.EndBit && !slices.ContainsFunc(keys, parts) {
		t.Fatalf("%q parts at bit %d from none of %q", q.Bytes, bit, keys)
	}
}

// agrees checks Find, Floor and Locate against the keys, and every kernel's place against the others'.
func agrees(t *testing.T, run *Run, keys [][]byte, key []byte) (place Place) {
	rank, found := slices.BinarySearchFunc(keys, key, bytes.Compare)
	q, first := probeOf(key), true
	cpu.Each(func(kernel string) {
		if got, ok := run.Find(q, true); ok != found || ok && got != rank {
			t.Fatalf("%s: Find(%q) = %d, %t; want %d, %t in %q", kernel, key, got, ok, rank, found, keys)
		}
		p := locate(run, q)
		if p.Rank != rank || p.Found != found || p.Last != (rank == len(keys)) || !first && p != place {
			t.Fatalf("%s: Locate(%q) = %+v; want %d, %t, and before it was %+v; in %q", kernel, key, p, rank, found, place, keys)
		}
		if place, first = p, false; !run.Wide && len(key) > 0 {
			below := rank
			if found {
				below++
			}
			floorAgrees(t, run, keys, q, below)
		}
	})
	if p := locate(new(Expansion).Of(run), q); p.Rank != rank || p.before != place.before || p.left != place.left || p.right != place.right {
		t.Fatalf("Locate(%q) = %+v, but %+v once expanded; in %q", key, place, p, keys)
	}
	if rank > 0 && place.left != bytesx.Shared(keys[rank-1], key) || rank < len(keys) && place.right != bytesx.Shared(keys[rank], key) {
		t.Fatalf("Locate(%q) = %+v in %q", key, place, keys)
	}
	return place
}

func expand(run *Run, from, to int) (keys [][]byte) {
	text, ends := new(Expander).Expand(run, []byte("x"), []int{1}, from, to)
	for i := range ends[1:] {
		keys = append(keys, text[ends[i]:ends[i+1]])
	}
	return keys
}

func holds(t *testing.T, run *Run, keys [][]byte) {
	n, err := run.Validate(1 << 16)
	if n != len(keys) || err != nil || !slices.EqualFunc(expand(run, 0, n), keys, bytes.Equal) || !bytes.Equal(run.FirstKey(nil), keys[0]) {
		t.Fatalf("Validate = %d, %v; the run has %q, want %q", n, err, expand(run, 0, n), keys)
	}
}

func TestSearch(t *testing.T) {
	ci.Skip(t, ci.Race)
	r := rand.New(rand.NewPCG(1, 1))
	for _, c := range corpora() {
		for range ci.Scaled(120) {
			keys := c.stretch(r, 1+r.IntN(400)>>r.IntN(6))
			run := runOf(c.table, keys)
			holds(t, &run, keys)
			from := r.IntN(len(keys) + 1)
			if to := from + r.IntN(20); !slices.EqualFunc(expand(&run, from, to), keys[from:min(to, len(keys))], bytes.Equal) {
				t.Fatalf("Expand(%d, %d) of %q = %q", from, to, keys, expand(&run, from, to))
			}
			agrees(t, &run, keys, nil)
			for range 16 {
				key := keys[r.IntN(len(keys))]
				agrees(t, &run, keys, key)
				agrees(t, &run, keys, near(r, key))
			}
		}
	}
}

// The run grows by one symbol at a time, so its end meets every place in a kernel's chunk.
func TestSearchAtEveryLength(t *testing.T) {
	table, r := trainOn(nil, 1), rand.New(rand.NewPCG(1, 1))
	for symbols := 1; symbols <= 1000; symbols++ {
		var keys [][]byte
		for left := symbols; left > 0; left -= min(left, 50) {
			keys = append(keys, bytes.Repeat([]byte{byte(len(keys))}, min(left, 50)-1))
		}
		keys = model.Sorted(keys)
		run := runOf(table, keys)
		for _, key := range [][]byte{keys[len(keys)-1], keys[r.IntN(len(keys))]} {
			agrees(t, &run, keys, key)
			agrees(t, &run, keys, near(r, key))
			agrees(t, &run, keys, append(slices.Clip(key), 0))
		}
	}
}

// The AVX2 kernel takes symbols of one byte for more text of the symbol before them, however many they are.
func TestSearchAmongSingleBytes(t *testing.T) {
	table, long := trainOn(nil, 1), bytes.Repeat([]byte{'m'}, MaxNarrow)
	for shared := range 130 {
		keys := [][]byte{slices.Concat(long[:shared], []byte("a")), long[:200], slices.Concat(long[:199], []byte("z"))}
		run := runOf(table, keys)
		for _, key := range append(keys, long[:shared+1], long, slices.Concat(long[:shared+65], []byte("n"))) {
			agrees(t, &run, keys, key)
		}
	}
}

func TestEdits(t *testing.T) {
	ci.Skip(t, ci.Race)
	r := rand.New(rand.NewPCG(1, 1))
	var e Editor
	var x Expansion
	for _, c := range corpora() {
		for range ci.Scaled(16) {
			pool := c.stretch(r, 30)
			for _, key := range pool {
				pool = append(pool, near(r, key))
			}
			keys := [][]byte{pool[0]}
			run := runOf(c.table, keys)
			for range 150 {
				key := pool[r.IntN(len(pool))]
				p, edited := agrees(t, &run, keys, key), &run
				if r.IntN(4) == 0 {
					edited = x.Of(&run)
					p = locate(edited, probeOf(key))
				} else if r.IntN(2) == 0 {
					e.Locate(edited, probeOf(key), &p)
				}
				switch {
				case !p.Found:
					run.Bytes, run.Symbols = e.Insert(nil, edited, &p, key)
					keys, run.Wide = slices.Insert(keys, p.Rank, key), run.Wide || len(key) > MaxNarrow
				case len(keys) > 1:
					run.Bytes, run.Symbols = e.Delete(nil, edited, &p, key)
					keys = slices.Delete(keys, p.Rank, p.Rank+1)
				}
				run.Bytes = withSlack(run.Bytes)
				holds(t, &run, keys)
			}
			codes, ends := e.Codes(&run, nil, nil)
			again := run
			again.Bytes = e.AppendRun(nil, c.table, nil, run.References(), codes)
			holds(t, &again, keys)
			if c.table.phrases == nil && (!bytes.Equal(again.Bytes, run.Bytes) || run.Len() != len(keys)) || len(ends) != len(keys) || ends[0] != run.FirstKeySymbols() {
				t.Fatalf("Codes = %v, %v for %x", codes, ends, run.Bytes)
			}
		}
	}
}

// Built runs have long phrases and references, which those of TestEdits, grown from one key, lack.
func TestEditsOfPhrases(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	var e Editor
	for _, c := range corpora()[:3] {
		for range ci.Scaled(60) {
			from := r.IntN(len(c.keys) - 2)
			keys := slices.Clone(c.keys[from:min(from+2+r.IntN(150), len(c.keys))])
			run := runOf(c.table, keys)
			edited := func(stored []byte, symbols int) Run {
				return Run{Table: c.table, Bytes: withSlack(stored), Symbols: symbols, Wide: run.Wide}
			}
			for range 12 {
				key := keys[r.IntN(len(keys))]
				if r.IntN(3) > 0 {
					key = near(r, key)
				}
				run.Wide = run.Wide || len(key) > MaxNarrow
				p := agrees(t, &run, keys, key)
				if r.IntN(2) == 0 {
					e.Locate(&run, probeOf(key), &p)
				}
				if !p.Found {
					run, keys = edited(e.Insert(nil, &run, &p, key)), slices.Insert(keys, p.Rank, key)
				} else if len(keys) > 2 {
					run, keys = edited(e.Delete(nil, &run, &p, key)), slices.Delete(keys, p.Rank, p.Rank+1)
				}
				holds(t, &run, keys)
			}
			last := keys[len(keys)-1]
			key := append(slices.Clip(last), 'a')
			run.Wide = run.Wide || len(key) > MaxNarrow
			run, keys = edited(e.Append(nil, &run, len(last), len(last), key)), append(keys, key)
			holds(t, &run, keys)
			if cut, ok := e.FindCut(&run); ok {
				left, right := edited(e.Left(nil, &run, &cut)), edited(e.Right(nil, &run, &cut))
				holds(t, &left, keys[:cut.Rank])
				holds(t, &right, keys[cut.Rank:])
			}
		}
	}
}

func TestWhatValidateAcceptsCanBeSearched(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, c := range corpora() {
		for range ci.Scaled(1000) {
			run := runOf(c.table, c.stretch(r, 6))
			run.Bytes[r.IntN(len(run.Bytes))] = byte(r.Uint32())
			n, err := run.Validate(1 << 16)
			if err != nil {
				continue
			}
			keys := expand(&run, 0, n)
			if len(keys) != n || !slices.IsSortedFunc(keys, bytes.Compare) {
				t.Fatalf("Validate counts %d keys in %q", n, keys)
			}
			for _, key := range keys {
				agrees(t, &run, keys, key)
			}
		}
	}
}
