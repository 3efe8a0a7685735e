package hot_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/dfa"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/internal/testing/patterns"
	"github.com/hotpack-go/hotpack/match"
)

var searchPatterns = flag.Int("patterns", 24, "how many random patterns to search for under each setup")

// counting is an automaton that Search does not know as a pattern.
type counting struct {
	*match.Pattern
	steps *int
}

func (c counting) Accept(state int, b byte) int {
	*c.steps++
	return c.Pattern.Accept(state, b)
}

// search compares Search with brute force, both as a pattern and as any other automaton.
func (p *pair[V]) search(c patterns.Case) (matches int) {
	p.t.Helper()
	var want []model.Entry[V]
	for i := range p.m.Len() {
		if _, ok := c.Want(string(p.m.At(i).Key)); ok {
			want = append(want, p.m.At(i))
		}
	}
	for _, a := range []hot.Automaton{c.Pattern, counting{c.Pattern, new(int)}} {
		got := model.Collect(p.ix.Search(a))
		if !slices.EqualFunc(got, want, func(a, b model.Entry[V]) bool { return bytes.Equal(a.Key, b.Key) && model.Equal(a.Value, b.Value) }) {
			p.t.Fatalf("Search of %s as a %T: %v", c.Name, a, model.Diff(entriesOf(got), entriesOf(want)))
		}
	}
	return len(want)
}

func entriesOf[V any](entries []model.Entry[V]) iter.Seq2[[]byte, V] {
	return func(yield func([]byte, V) bool) {
		for _, e := range entries {
			if !yield(e.Key, e.Value) {
				return
			}
		}
	}
}

func TestSearchAgreesWithBruteForce(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := generatedKeys(scaledTo(1500, 600), func(r *rand.Rand, _ int) []byte { return []byte(patterns.Key(r)) })
	eachSetup(t, func(t *testing.T, s setup) {
		[]func(*testing.T, setup, [][]byte){
			searchAtRandom[struct{}], searchAtRandom[uint64], searchAtRandom[[]byte],
		}[(int(s.layout)+2*int(s.codec))%3](t, s, keys)
	})
}

func searchAtRandom[V hot.Value](t *testing.T, s setup, keys [][]byte) {
	p, r := builtPair[V](t, s, keys), rand.New(rand.NewPCG(uint64(s.layout), uint64(s.codec)))
	defer p.close()
	matches := 0
	for i := range scaled(*searchPatterns) {
		c := patterns.Draw(r)
		if i%3 == 0 {
			(*dfa.DFA)(c.Pattern).SetCacheLimit(r.IntN(2000))
		}
		matches += p.search(c)
		p.put([]byte(patterns.Key(r)), uint64(i))
		p.delete(keys[r.IntN(len(keys))])
	}
	if matches == 0 {
		t.Error("nothing matched, which tests little")
	}
}

// The corpora give each form of leaf, and the hard cases the longest keys.
func TestSearchKindsOfKeys(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	sets := model.HardCases(scaled(300))
	for _, kind := range corpusKinds {
		sets = append(sets, model.Case{Name: kind, Keys: corpusOf(kind, scaled(1000))})
	}
	for i, set := range sets {
		for j, codec := range allCodecs[1:] {
			// Training takes the time, so each set gets half of the codecs that need it.
			if (i+j)%2 == 1 && (codec != hot.Plain || slowRun()) {
				continue
			}
			t.Run(fmt.Sprint(set.Name, ",", codec), func(t *testing.T) {
				p := builtPair[uint64](t, setup{codec: codec, leafSize: []int{0, 64}[(i+j)/2%2]}, set.Keys)
				defer p.close()
				key := set.Keys[len(set.Keys)*2/3]
				start := []rune(string(key[:min(len(key), 300)]))
				p.search(patterns.Fuzzy(string(start[:min(len(start), 10)]), 1, patterns.Edits{Prefix: len(start) > 10}))
				p.search(patterns.Regexp(regexp.QuoteMeta(string(start[:len(start)*3/4])) + `(?s:.*[\x00-e])?`))
				if p.search(patterns.Glob("**")) != p.m.Len() {
					t.Error("** does not match every key")
				}
			})
		}
	}
}

func TestSearchHardPatterns(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	var keys [][]byte
	for key := range strings.FieldsSeq(`日 日本 日本語 日本人 旦 早 本 كتاب كتب كاتب كتابة żółw żółć źółw zolw żółwie
		straße STRAẞE strasse az abz go gopher go-to a aaa libc.so.6 libc.so. internationalize internationalism
		intercontinental nationalize`) {
		keys = append(keys, []byte(key))
	}
	words := len(keys)
	keys = append(keys, nil, []byte("\xe6\x97"), []byte("\xff.so.1"), []byte("a\nz"), []byte("b"+strings.Repeat("a", 25)))
	for _, codec := range allCodecs {
		p := builtPair[struct{}](t, setup{codec: codec, leafSize: 16}, keys)
		for _, key := range keys[:words] {
			if p.search(patterns.Fuzzy(string(key), 0, patterns.Edits{})) != 1 {
				t.Errorf("%s is not at distance 0 from itself alone", key)
			}
		}
		cases := []patterns.Case{patterns.Glob("")}
		for query, distance := range map[string]int{"日本": 1, "كتاب": 1, "żółw": 1, "internationalist": 3, "intercontinentol": 4, "": 1} {
			cases = append(cases, patterns.Fuzzy(query, distance, patterns.Edits{}))
		}
		for _, expr := range []string{`(?i)straße`, `^a.*z$`, `\bgo\b.*`, `a+?`, `.*\.so\.[0-9]+`, `(a|b)*a(a|b){24}`, ``, `\x{fffd}{2}`} {
			cases = append(cases, patterns.Regexp(expr))
		}
		for _, c := range cases {
			if p.search(c) == 0 {
				t.Errorf("%s found nothing", c.Name)
			}
		}
		p.close()
	}
}

// To the trie a key goes on in zeros, so these keys part only at their lengths.
func TestSearchAmongZeros(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := generatedKeys(600, func(r *rand.Rand, _ int) (key []byte) {
		for range r.IntN(3) {
			key = append(append(key, make([]byte, r.IntN(4))...), "\x01\x80a"[r.IntN(3)])
		}
		return append(key, make([]byte, r.IntN(12))...)
	})
	r := rand.New(rand.NewPCG(3, 3))
	for _, codec := range []hot.Codec{hot.Plain, hot.HOPE, hot.FSST} {
		p := builtPair[uint64](t, setup{codec: codec, leafSize: 8, fanout: 4}, keys)
		for range scaled(*searchPatterns) {
			key := string(nearKey(r, keys[r.IntN(len(keys))]))
			p.search(patterns.Fuzzy(key, r.IntN(2), patterns.Edits{}))
			p.search(patterns.Glob([]string{"*", "?", "??", "?*a"}[r.IntN(4)] + key[r.IntN(len(key)+1):]))
		}
		p.close()
	}
}

// Repeated runs of keys become phrases, frequent and rare, which hide keys from the ranks.
func TestSearchInPhrases(t *testing.T) {
	keys := model.Sorted(append(model.Trees(scaled(3000), 1), model.Inflections(scaled(5000), 1)...))
	p, r := builtPair[uint64](t, setup{codec: hot.Phrases}, keys), rand.New(rand.NewPCG(4, 4))
	defer p.close()
	for range scaled(*searchPatterns) / 6 {
		key := string(keys[r.IntN(len(keys))])
		p.search(patterns.Regexp(regexp.QuoteMeta(key[:r.IntN(len(key))]) + ".*" + regexp.QuoteMeta(key[len(key)-1:])))
		p.search(patterns.Regexp(".." + regexp.QuoteMeta(key[min(2, len(key)):])))
	}
}

func TestSearchSnapshot(t *testing.T) {
	p := builtPair[uint64](t, setup{codec: hot.Plain, leafSize: 32}, corpusOf("words", 500))
	defer p.close()
	pattern := patterns.Glob("?[aeiou]*").Pattern
	want := model.Collect(p.ix.Search(pattern))
	snapshot, err := p.ix.Snapshot()
	noError(t, err)
	p.deleteRange(nil, nil)
	p.put([]byte("banana"), 1)
	if err := model.Diff(snapshot.Search(pattern), entriesOf(want)); err != nil || len(want) == 0 {
		t.Errorf("the snapshot's search, for %d keys: %v", len(want), err)
	}
	noError(t, snapshot.Close())
}

func TestSearchSkips(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	keys := corpusOf("words", 20_000)
	for _, codec := range allCodecs[1 : 1+scaled(len(allCodecs)-1)] {
		p := builtPair[struct{}](t, setup{codec: codec}, keys)
		steps := 0
		a := counting{patterns.Glob(string(keys[len(keys)/2]) + "*").Pattern, &steps}
		// Each byte of the literal is found by trying all 256.
		if n := len(model.Collect(p.ix.Search(a))); n == 0 || steps > len(keys)/4 {
			t.Errorf("%v: %d steps for %d matches among %d keys", codec, steps, n, len(keys))
		}
		p.close()
	}
}

// Nearly each byte of these keys reaches a new state: over 20 MiB of them.
func TestSearchMemoryIsBounded(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64, ci.WASIP1)
	keys := generatedKeys(scaled(3000), func(r *rand.Rand, _ int) []byte {
		return []byte(strings.NewReplacer("0", "a", "1", "b").Replace(fmt.Sprintf("%064b", r.Uint64())))
	})
	p, c := builtPair[struct{}](t, setup{codec: hot.Plain}, keys), patterns.Regexp(`(a|b)*a(a|b){24}`)
	defer p.close()
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	left, before := 0, heap()
	for _, key := range keys {
		left += int('b' - key[len(key)-25])
	}
	for range p.ix.Search(c.Pattern) {
		if left--; left == 1 && heap()-before > 6<<20 {
			t.Errorf("the search holds %d bytes", heap()-before)
		}
	}
	if left != 0 {
		t.Errorf("%d matches are missing", left)
	}
}

// Keys that end in 0 stay. The others come and go, also from the loop's body.
func TestSearchDuringWrites(t *testing.T) {
	key := func(i int) []byte { return fmt.Appendf(nil, "k/%04d", i) }
	var stable [][]byte
	for i := 0; i < 4000; i += 10 {
		stable = append(stable, key(i))
	}
	c := patterns.Regexp(`k/[0-3][13579].[05]`)
	want := slices.DeleteFunc(slices.Clone(stable), func(k []byte) bool { return !c.Pattern.Match(k) })
	for _, codec := range allCodecs[1:] {
		p := builtPair[struct{}](t, setup{codec: codec, leafSize: 16, fanout: 4}, stable)
		churn := func(r *rand.Rand) {
			k := key(r.IntN(800)*5 | 1)
			_, err := p.ix.Put(k, struct{}{})
			_, deleteErr := p.ix.Delete(key(r.IntN(800)*5 | 1))
			if err := errors.Join(err, deleteErr); err != nil {
				t.Error(err)
			}
		}
		var wg sync.WaitGroup
		var done atomic.Bool
		wg.Go(func() {
			for r := rand.New(rand.NewPCG(1, 1)); !done.Load(); runtime.Gosched() {
				churn(r)
			}
		})
		r := rand.New(rand.NewPCG(2, 2))
		for round := range 6 {
			var last []byte
			var got [][]byte
			for k := range p.ix.Search(c.Pattern) {
				if bytes.Compare(k, last) <= 0 || !c.Pattern.Match(k) {
					t.Errorf("%v: got %q after %q", codec, k, last)
				}
				if last = bytes.Clone(k); k[len(k)-1] == '0' {
					if got = append(got, last); round == 0 && len(got) == 20 {
						p.compact()
					}
				}
				churn(r)
			}
			if !slices.EqualFunc(got, want, bytes.Equal) {
				t.Errorf("%v: got %d of the %d keys that stay", codec, len(got), len(want))
			}
		}
		done.Store(true)
		wg.Wait()
		p.close()
	}
}

// panicking fails at the first slash.
type panicking struct{ *match.Pattern }

var errAutomaton = errors.New("the automaton failed")

func (p panicking) Accept(state int, b byte) int {
	if b == '/' {
		panic(errAutomaton)
	}
	return p.Pattern.Accept(state, b)
}

// nothing accepts no key, and knows so from the start.
type nothing struct{ hot.Automaton }

func (nothing) Start() int        { return -1 }
func (nothing) CanMatch(int) bool { return false }

func TestSearchEnds(t *testing.T) {
	all := patterns.Glob("**")
	panicOf := func(f func()) (err error) {
		defer func() { err, _ = recover().(error) }()
		f()
		return nil
	}
	empty := newPair[uint64](t, setup{})
	empty.search(all)
	empty.close()

	p := builtPair[uint64](t, setup{}, corpusOf("paths", 500))
	if found := model.Collect(p.ix.Search(nothing{})); len(found) > 0 {
		t.Errorf("an automaton that cannot match found %d keys", len(found))
	}
	search := p.ix.Search(all.Pattern)
	for key := range search {
		clear(key)
		sameScan(t, "Search within itself", nil, nil, model.Diff(search, p.m.All()))
		break
	}
	// Close would wait for ever if the panic left a read open.
	if err := panicOf(func() { model.Collect(p.ix.Search(panicking{all.Pattern})) }); !errors.Is(err, errAutomaton) {
		t.Errorf("the automaton's panic came out as %v", err)
	}
	if err := panicOf(func() {
		for range search {
			p.close()
		}
	}); !errors.Is(err, hot.ErrClosed) {
		t.Errorf("a step after Close gave %v", err)
	}
}
