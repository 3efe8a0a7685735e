package trie

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// table holds the keys of rows, in order.
type table [][]byte

func (k table) key(row int) layouts.Key { return layouts.NewKey(k[row], uint32(row)) }
func (table) LeafSize(relptr.Ptr) int   { return 0 }

func (k table) FirstKey(p relptr.Ptr, buf []byte) layouts.Key {
	return layouts.NewKey(append(buf[:0], k[p.Row()]...), p.Row())
}

// rowTree is a tree of some of a table's rows, with one writer.
type rowTree struct {
	*Tree
	*plainMemory
	t     *testing.T
	table table
}

// plainMemory frees what a change replaces at once, unless it is to keep all.
type plainMemory struct {
	heap    *arena.Heap
	rows    int
	keepAll bool
}

func (m *plainMemory) Alloc(size int, _ bool) (relptr.Ptr, []byte, error) {
	return m.heap.AllocNode(size)
}

func (m *plainMemory) place(node []byte) (relptr.Ptr, error) {
	p, room, err := m.heap.AllocNode(len(node))
	copy(room, node)
	return p, err
}

func (m *plainMemory) Frozen() int {
	if m.keepAll {
		return 0
	}
	return math.MaxInt
}

func (*plainMemory) Admit([]Block) error { return nil }

func (m *plainMemory) Settle(_, stale []Block, _ bool) {
	for i := 0; i < len(stale) && !m.keepAll; i++ {
		m.heap.Free(stale[i].Ptr, int(stale[i].Size))
	}
}

func newRowTree(t *testing.T, cfg Config, keys table) rowTree {
	a, err := arena.New()
	tr := rowTree{t: t, table: keys}
	tr.must(err)
	cfg.Rows = true
	tr.Tree, tr.plainMemory = New(cfg, a, keys), &plainMemory{heap: a.NewHeap()}
	return tr
}

func (tr rowTree) Close() { tr.Arena.Close() }

func (tr rowTree) must(err error) {
	if err != nil {
		tr.t.Helper()
		tr.t.Fatal(err)
	}
}

// loaded returns the bulk load of the rows that are present.
func (tr rowTree) loaded(present []bool) rowTree {
	other := newRowTree(tr.t, tr.Config, tr.table)
	bulk, prev := NewBulk(tr.Config, other.place), 0
	for row, ok := range present {
		if ok {
			tr.must(bulk.Add(relptr.Row(uint32(row)), layouts.Mismatch(tr.table.key(prev), tr.table.key(row))))
			prev, other.rows = row, other.rows+1
		}
	}
	root, err := bulk.Finish()
	tr.must(err)
	other.SetRoot(root)
	return other
}

// descend returns a writer at the leaf for a row.
func (tr rowTree) descend(row int) (*Writer, *layouts.Probe) {
	w, q := &Writer{Memory: tr.plainMemory}, &layouts.Probe{Key: tr.table.key(row)}
	copy(q.Head[:], q.Bytes)
	w.Descend(tr.Tree, q)
	return w, q
}

// toggle inserts a row that is absent, and removes one that is present.
func (tr rowTree) toggle(row int) {
	p := relptr.Row(uint32(row))
	switch w, q := tr.descend(row); w.Leaf {
	case p:
		tr.must(w.Remove())
		tr.rows--
		return
	case relptr.Nil:
		tr.must(w.Replace(p))
	default:
		tr.must(w.Insert(&q.Key, w.Mismatch(q.Key), p))
	}
	tr.rows++
}

// outline checks the tree, and returns its parts.
func (tr rowTree) outline() []string {
	tr.must(tr.Check(Contents{Keys: tr.rows, Nodes: tr.Arena.Usage().Nodes}, nil, func(p relptr.Ptr, _ []byte) (LeafFacts, error) {
		k := tr.table.key(int(p.Row()))
		return LeafFacts{First: k, Last: k, Keys: 1}, nil
	}))
	return tr.parts()
}

// parts lists depth first each row, and each node's height and bits.
func (tr rowTree) parts() (parts []string) {
	var f layouts.Form
	tr.must(tr.traverse(func(p relptr.Ptr, _ *frame) error {
		tr.encoding.decode(tr.Arena.Bytes(p), &f)
		parts = append(parts, fmt.Sprint(f))
		return nil
	}, func(p relptr.Ptr, _ *frame, _ uint32) error {
		parts = append(parts, strconv.Itoa(int(p.Row())))
		return nil
	}))
	return parts
}

func eachTree(t *testing.T, f func(*testing.T, rowTree, *rand.Rand)) {
	n, chain := ci.Size(700, 300), ci.Size(300, 100)
	for name, keys := range map[string]table{
		"paths": model.Paths(n, 1), "words": model.Words(n, 1), "all bytes": model.AllBytes(), "one key": make(table, n),
		"chain": model.ChainOf('a', chain), "zeros": model.ChainOf(0, chain), "few": model.Words(24, 2),
	} {
		for i, cfg := range []Config{
			{Layout: LL, Fanout: MinFanout}, {Layout: VIL, Fanout: 4}, {Layout: LOL, Fanout: 7},
			{Layout: LL, Fanout: LL.MaxFanout()}, {Layout: VIL, Fanout: VIL.MaxFanout()}, {Layout: LOL, Fanout: LOL.MaxFanout()},
		} {
			t.Run(fmt.Sprintf("%s,layout=%d,fanout=%d", name, cfg.Layout, cfg.Fanout), func(t *testing.T) {
				tr := newRowTree(t, cfg, keys)
				defer tr.Close()
				f(t, tr, rand.New(rand.NewPCG(uint64(i), 1)))
			})
		}
	}
}

func TestAnyInsertOrderGivesTheShapeOfTheBulkLoad(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	eachTree(t, func(t *testing.T, empty rowTree, r *rand.Rand) {
		n := len(empty.table)
		ascending := slices.Sorted(slices.Values(r.Perm(n)))
		descending := slices.Clone(ascending)
		slices.Reverse(descending)
		for _, order := range [][]int{ascending, descending, r.Perm(n)} {
			tr, present := newRowTree(t, empty.Config, empty.table), make([]bool, n)
			for i, row := range order {
				tr.toggle(row)
				if present[row] = true; (n-1-i)%(1+n/4) == 0 {
					bulk := tr.loaded(present)
					if got, want := tr.outline(), bulk.outline(); !slices.Equal(got, want) {
						t.Fatalf("after %d inserts:\n got %v\nwant %v", i+1, got, want)
					}
					bulk.Close()
				}
			}
			tr.Close()
		}
	})
}

func TestDeletesKeepTheHeightMinimal(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	eachTree(t, func(t *testing.T, tr rowTree, r *rand.Rand) {
		n := len(tr.table)
		present := make([]bool, n)
		for _, rows := range [][]int{r.Perm(n), r.Perm(n)[:n/2], r.Perm(n), r.Perm(n)[:n/2], nil} {
			if rows == nil {
				rows = slices.DeleteFunc(r.Perm(n), func(row int) bool { return !present[row] })
			}
			for i, row := range rows {
				tr.toggle(row)
				if present[row] = !present[row]; i%(1+len(rows)/16) == 0 {
					bulk := tr.loaded(present)
					if tr.Height() != bulk.Height() {
						t.Fatalf("the height is %d, want %d:\n got %v\nwant %v", tr.Height(), bulk.Height(), tr.outline(), bulk.outline())
					}
					bulk.Close()
				}
			}
			tr.outline()
		}
		if u := tr.Arena.Usage(); tr.Root() != relptr.Nil || u.Nodes != 0 {
			t.Errorf("an emptied tree has %+v", u)
		}
	})
}

// leastHeight tries every way to cut the trie with the given bits into nodes.
func leastHeight(bits []uint32, fanout int) int {
	// fewest returns the fewest entries that a run takes in a node of the given height.
	var fewest func(bits []uint32, height int) int
	fewest = func(bits []uint32, height int) int {
		if len(bits) == 0 || height > 1 && fewest(bits, height-1) <= fanout {
			return 1
		}
		top := slices.Index(bits, slices.Min(bits))
		return fewest(bits[:top], height) + fewest(bits[top+1:], height)
	}
	height := 1
	for fewest(bits, height) > fanout {
		height++
	}
	return height
}

func TestBulkLoadHasTheLeastHeight(t *testing.T) {
	for seed := range uint64(150) {
		keys := table(model.Words(2+int(seed)%40, seed))
		var bits []uint32
		for row := range keys[1:] {
			bits = append(bits, layouts.Mismatch(keys.key(row), keys.key(row+1)))
		}
		cfg := Config{Fanout: MinFanout + int(seed%4)}
		tr := rowTree{&Tree{Config: cfg}, nil, t, keys}.loaded(slices.Repeat([]bool{true}, len(keys)))
		if want := leastHeight(bits, cfg.Fanout); tr.Height() != want {
			t.Errorf("the height over %v with fanout %d is %d, want %d", bits, cfg.Fanout, tr.Height(), want)
		}
		tr.Close()
	}
}

func (table) LeafToMove(relptr.Ptr) []byte { return nil }
