package hot_test

import (
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestSetOperations(t *testing.T) {
	ci.Skip(t, ci.Race)
	r, pool := rand.New(rand.NewPCG(1, 1)), model.Sorted(append(model.Paths(150, 1), model.Zeros()...))
	join := func(_, earlier, later []byte) []byte { return slices.Concat(earlier, later) }
	for range scaled(40) {
		n := 1 + r.IntN(4)
		scans, owners := make([]iter.Seq2[[]byte, []byte], n), map[string]string{}
		for i := range scans {
			ix, density, name := succeeds(hot.New[[]byte](hot.WithLeafSize(32))), r.IntN(5), fmt.Sprint(i)
			for _, key := range pool {
				if r.IntN(4) < density {
					succeeds(ix.Put(key, []byte(name)))
					owners[string(key)] += name
				}
			}
			scans[i] = ix.All()
			t.Cleanup(func() { closeOrPanic(ix) })
		}
		all := "0123"[:n]
		for name, c := range map[string]struct {
			scan iter.Seq2[[]byte, []byte]
			in   func(owners string) bool
			most int // of the owners that the value names
		}{
			"Union":         {hot.Union(scans...), func(string) bool { return true }, 1},
			"UnionFunc":     {hot.UnionFunc(join, scans...), func(string) bool { return true }, n},
			"Intersect":     {hot.Intersect(scans[0], scans[1:]...), func(o string) bool { return o == all }, 1},
			"IntersectFunc": {hot.IntersectFunc(join, scans[0], scans[1:]...), func(o string) bool { return o == all }, n},
			"Subtract":      {hot.Subtract(scans[0], scans[1:]...), func(o string) bool { return o == "0" }, 1},
			"nested":        {hot.Subtract(hot.Union(scans...), scans[0]), func(o string) bool { return o[0] != '0' }, 1},
		} {
			var got, want []string
			for _, key := range slices.Sorted(maps.Keys(owners)) {
				if o := owners[key]; c.in(o) {
					want = append(want, key+"="+o[:min(len(o), c.most)])
				}
			}
			for key, v := range c.scan {
				got = append(got, string(key)+"="+string(v))
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%s of %d scans:\ngot  %q\nwant %q", name, n, got, want)
			}
		}
	}
	for range hot.Union[string, int]() {
		t.Error("the union of no scans has a key")
	}
}

// listScan yields the words of text, and counts in running the scans that have not ended.
func listScan(text string, running *int) iter.Seq2[string, int] {
	words := strings.Fields(text)
	return func(yield func(string, int) bool) {
		*running++
		defer func() { *running-- }()
		for i := 0; i < len(words) && yield(words[i], i); i++ {
		}
	}
}

func TestSetOperationsEndTheirScans(t *testing.T) {
	running := 0
	a, b, backward := listScan("a b c d", &running), listScan("b d e", &running), listScan("b a", &running)
	for _, scan := range []iter.Seq2[string, int]{hot.Union(a, b), hot.Intersect(a, b), hot.Subtract(a, b)} {
		for range scan {
			break
		}
		if running != 0 {
			t.Errorf("%d scans still run after a break", running)
		}
	}
	for i, scan := range []iter.Seq2[string, int]{
		hot.Union(a, backward), hot.Intersect(a, backward), hot.Intersect(backward, a), hot.Subtract(a, backward), hot.Subtract(backward, a),
	} {
		func() {
			defer func() {
				if r := recover(); !strings.Contains(fmt.Sprint(r), "do not ascend") || running != 0 {
					t.Errorf("case %d: the panic is %v, and %d scans still run", i, r, running)
				}
			}()
			for range scan {
			}
		}()
	}
}

func TestSetOperationsAllocateNothingForEachKey(t *testing.T) {
	var text strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&text, "%060d ", i)
	}
	words, ix := listScan(text.String(), new(int)), succeeds(hot.New[uint64]())
	defer closeOrPanic(ix)
	for word := range words {
		succeeds(ix.Put([]byte(word), 1))
	}
	if n := testing.AllocsPerRun(3, func() {
		for range hot.Intersect(hot.Union(words, words), words) {
		}
		for range hot.Intersect(hot.Union(ix.All(), ix.All()), ix.All()) {
		}
	}); n > 500 {
		t.Errorf("%v allocations for 1,000 keys", n)
	}
}
