package prefixtree

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/internal/baseline/internal/treetest"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/relptr"
)

var spans = []int{1, 2, 4, 8}

func maker(span int, jumper bool) treetest.Maker {
	return func(c baseline.Config) (baseline.Tree, error) { return New(Config{c, span, jumper}) }
}

func TestTree(t *testing.T) {
	for _, span := range spans {
		for _, jumper := range []bool{false, true} {
			t.Run(fmt.Sprintf("span=%d,jumper=%v", span, jumper), maker(span, jumper).Run)
		}
	}
}

func TestHardCases(t *testing.T) {
	cases := treetest.Cases()
	for i, c := range cases {
		// Each pair of long keys costs up to half a million nodes, so one of each length must do,
		// and outside the full run the longest alone.
		cases[i].Keys = slices.DeleteFunc(c.Keys, func(key []byte) bool {
			return len(key) >= 1<<15 && (key[0] != 'k' || len(key) < model.MaxKey && !ci.Full())
		})
	}
	configs := []Config{{Span: 4, Jumper: true}, {Span: 2}, {Span: 1, Jumper: true}, {Span: 8}}
	if build.Race {
		configs = configs[:1] // enough to meet poisoned bytes, and one goroutine has no races
	}
	for _, c := range configs {
		t.Run(fmt.Sprintf("span=%d,jumper=%v", c.Span, c.Jumper), func(t *testing.T) {
			maker(c.Span, c.Jumper).RunCases(t, cases)
		})
	}
}

func TestBadSpan(t *testing.T) {
	for _, span := range []int{-1, 3, 16} {
		if _, err := New(Config{Span: span}); err == nil {
			t.Errorf("a span of %d is accepted", span)
		}
	}
}

func TestTrieExpansion(t *testing.T) {
	for span, nodeSize := range map[int]int64{1: 16, 2: 16, 4: 64, 8: 1024} {
		p := maker(span, false).Pair(t, baseline.Config{})
		expect := func(height int) {
			t.Helper()
			p.Verify()
			if s := p.Tree.Stats(); s.MaxHeight != height || s.MeanHeight != float64(height) || s.NodeBytes != int64(height)*nodeSize {
				t.Errorf("span %d: got %+v, want a height of %d", span, s, height)
			}
		}
		p.Put([]byte("ab0 and more"), 1)
		expect(1)
		p.Put([]byte("ab0 and more\x00"), 2)
		expect(1)
		p.Put([]byte("ab1"), 3)
		expect(24 / span)
		p.Delete([]byte("ab1"))
		expect(1)
	}
}

func TestJumperSkipsLeadingZeros(t *testing.T) {
	for _, span := range spans {
		for jumper, bits := range map[bool]int{false: 64, true: 8} {
			p := maker(span, jumper).Pair(t, baseline.Config{})
			for n := range uint64(256) {
				p.Put(binary.BigEndian.AppendUint64(nil, n), n)
			}
			p.Verify()
			if got := p.Tree.Stats().MaxHeight; got != bits/span {
				t.Errorf("span %d, jumper %v: the height is %d, want %d", span, jumper, got, bits/span)
			}
		}
	}
}

func TestCheckFindsDamage(t *testing.T) {
	// The keys hang in the root's slots 1 and 2; the twins are in slot 2.
	for name, damage := range map[string]func(t *Tree, root relptr.Ptr){
		"key":          func(t *Tree, root relptr.Ptr) { t.store.Key(t.slot(root, 1).Load())[0] = 0 },
		"lost leaf":    func(t *Tree, root relptr.Ptr) { t.slot(root, 1).Store(relptr.Nil) },
		"wild pointer": func(t *Tree, root relptr.Ptr) { t.slot(root, 3).Store(relptr.Node(1 << 30)) },
		"cycle":        func(t *Tree, root relptr.Ptr) { t.slot(root, 1).Store(root) },
		"jumper":       func(t *Tree, root relptr.Ptr) { t.jumper[3] = root },
		"twin": func(t *Tree, root relptr.Ptr) {
			_, rest := t.split(t.slot(root, 2).Load())
			t.store.Key(rest)[1] = 1
		},
		"needless node": func(t *Tree, root relptr.Ptr) {
			p, _, _ := t.store.NewNode(t.nodeSize())
			t.slot(p, 0).Store(t.slot(root, 1).Load())
			t.slot(root, 1).Store(p)
		},
	} {
		p := maker(4, true).Pair(t, baseline.Config{})
		for _, key := range []string{"\x10", "\x20", "\x20\x00"} {
			p.Put([]byte(key), 1)
		}
		tree := p.Tree.(*Tree)
		damage(tree, tree.jumper[0])
		if tree.Check() == nil {
			t.Errorf("Check misses a damaged %s", name)
		}
	}
}

func BenchmarkTree(b *testing.B) {
	keys := treetest.Keys(b)
	for _, span := range spans {
		b.Run(fmt.Sprintf("span=%d", span), func(b *testing.B) { maker(span, true).Benchmark(b, keys) })
	}
}

func Example() {
	tree, err := New(Config{Config: baseline.Config{Set: true}, Span: 4, Jumper: true})
	if err != nil {
		panic(err)
	}
	defer tree.Close()
	for _, key := range []string{"trie", "prefix", "tree"} {
		if _, err := tree.Put([]byte(key), 0); err != nil {
			panic(err)
		}
	}
	for key := range tree.Range([]byte("t"), nil) {
		fmt.Println(string(key))
	}
	// Output:
	// tree
	// trie
}
