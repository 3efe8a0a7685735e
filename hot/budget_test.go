package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func wantError(t testing.TB, what string, err, want error) {
	if !errors.Is(err, want) {
		t.Helper()
		t.Fatalf("%s: got %v, want %v", what, err, want)
	}
}

func withinBudget(t testing.TB, s hot.Stats, budget int64) bool {
	if s.Bytes > budget && !t.Failed() {
		t.Errorf("past the budget of %d: %+v", budget, s)
	}
	return s.Bytes <= budget
}

// budgetValue is a function of the key, half text and half noise.
func budgetValue(key []byte, size int) []byte {
	seed := len(key) + int(binary.BigEndian.Uint32(key[len(key)-4:]))
	return append(randomBytes(seededRand(seed), seed%size), bytes.Repeat(key[:4], size/8)...)
}

// fillBudget puts keys until the budget refuses one, and returns how many went in.
func fillBudget(t *testing.T, ix *hot.Index[[]byte], keys [][]byte, size int, budget int64) int {
	for i, k := range keys {
		_, err := ix.Put(k, budgetValue(k, size))
		if !withinBudget(t, ix.Stats(), budget) {
			return i
		}
		if err != nil {
			if _, found := ix.Get(k); found || !errors.Is(err, hot.ErrBudget) {
				t.Errorf("Put gave %v, and Get then found the key: %v", err, found)
			}
			return i
		}
	}
	t.Error("the budget was never reached")
	return len(keys)
}

func holdsBudgetValues(t *testing.T, ix *hot.Index[[]byte], keys [][]byte, size int) {
	t.Helper()
	for _, k := range keys {
		if v, ok := ix.Get(k); !ok || !bytes.Equal(v, budgetValue(k, size)) {
			t.Fatalf("Get(%q) = %q, %v", k, v, ok)
		}
	}
}

func TestBudgetIsKeptAndUsable(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	for _, c := range []struct {
		budget        int64
		writers, size int
		codec         hot.Codec
		usable        float64 // the share that keys, values, nodes and tables must reach
	}{
		{256 << 10, 1, 16, hot.Auto, 0.6},
		{256 << 10, 4, 16, hot.Plain, 0.5},
		{512 << 10, 1, 32, hot.HOPE, 0.7},
		{1 << 20, 4, 100, hot.FSST, 0.7},
		{4 << 20, 1, 600, hot.Plain, 0.8},
		{8 << 20, 3, 20_000, hot.Plain, 0.6},
	} {
		t.Run(fmt.Sprintf("%dKiB,%v,writers=%d", c.budget>>10, c.codec, c.writers), func(t *testing.T) {
			if slowRun() && c.budget > 256<<10 {
				t.Skip("it is like the others, and long")
			}
			useManyThreads(t)
			ix := newIndex[[]byte](t, hot.WithBudget(c.budget), hot.WithCodec(c.codec), hot.WithRootTable(4096))
			share := len(shuffledPaths()) / c.writers
			held, rest := make([][][]byte, c.writers), make([][][]byte, c.writers)
			inParallel(c.writers, func(w int) {
				keys := shuffledPaths()[w*share:][:share]
				n := fillBudget(t, ix, keys, c.size, c.budget)
				held[w], rest[w] = keys[:n], keys[n:]
			})
			full, total := ix.Stats(), 0
			used := float64(full.NodeBytes+full.LeafBytes+full.TableBytes) / float64(c.budget)
			if t.Logf("%.2f of the budget is in use", used); used < c.usable {
				t.Errorf("want %.2f: %+v", c.usable, full)
			}
			for _, keys := range held {
				holdsBudgetValues(t, ix, keys, c.size)
				total += len(keys)
			}
			if full.Keys != total {
				t.Errorf("%d puts succeeded, and there are %d keys", total, full.Keys)
			}
			noError(t, ix.Check())
			noError(t, ix.Save(filepath.Join(t.TempDir(), "index")))

			inParallel(c.writers, func(w int) {
				for _, k := range held[w][:len(held[w])/2] {
					if found, err := ix.Delete(k); !found || err != nil {
						t.Errorf("Delete at the limit: %v, %v", found, err)
					}
					withinBudget(t, ix.Stats(), c.budget)
				}
			})
			if again := fillBudget(t, ix, rest[0], c.size, c.budget); again < total/3 {
				t.Errorf("%d keys went, and only %d came: %+v", total/2, again, ix.Stats())
			}
			noError(t, ix.Compact())
			withinBudget(t, ix.Stats(), c.budget)
			for _, keys := range held {
				holdsBudgetValues(t, ix, keys[len(keys)/2:], c.size)
			}
			noError(t, ix.Check())
		})
	}
}

func TestRefusedPutKeepsTheOldValue(t *testing.T) {
	const budget = 256 << 10
	ix, keys := newIndex[[]byte](t, hot.WithBudget(budget)), model.Words(500, 12)
	putAll(t, ix, keys, func(i int) []byte { return keys[i] })
	for _, k := range [][]byte{keys[0], keys[250], []byte("absent")} {
		replaced, err := ix.Put(k, randomBytes(seededRand(1), budget))
		if wantError(t, "Put", err, hot.ErrBudget); replaced {
			t.Error("a refused Put says that it replaced a value")
		}
		withinBudget(t, ix.Stats(), budget)
	}
	noError(t, model.Diff(ix.All(), modelOf(keys, func(i int) []byte { return keys[i] }).All()))
	noError(t, ix.Check())
}

func TestBuilderOpenAndCompactKeepTheBudget(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	const size = 100
	keys, path := shuffledPaths()[:8000], filepath.Join(t.TempDir(), "index")
	value := func(i int) []byte { return budgetValue(keys[i], size) }
	plain := hot.WithCodec(hot.Plain)
	free := buildIndex(t, keys, value, plain)
	noError(t, free.Save(path))
	need := free.Stats().Bytes

	_, err := filledBuilder(t, keys, value, plain, hot.WithBudget(need/2)).Finish()
	wantError(t, "Finish", err, hot.ErrBudget)
	_, err = hot.Open[[]byte](path, hot.WithBudget(need/2))
	wantError(t, "Open", err, hot.ErrBudget)
	_, err = hot.New[[]byte](hot.WithBudget(100))
	wantError(t, "New", err, hot.ErrBudget)

	budget := need * 5 / 4
	for name, ix := range map[string]*hot.Index[[]byte]{
		"built":  buildIndex(t, keys, value, plain, hot.WithBudget(budget)),
		"mapped": openIndex[[]byte](t, path, hot.WithBudget(budget)),
		"copied": openIndex[[]byte](t, path, hot.WithBudget(budget), hot.WithCopy(true)),
	} {
		t.Run(name, func(t *testing.T) {
			noError(t, ix.Compact()) // with no room for a second copy
			withinBudget(t, ix.Stats(), budget)
			more := shuffledPaths()[len(keys):]
			n := fillBudget(t, ix, more, size, budget)
			if n < len(keys)/25 {
				t.Errorf("only %d more keys fit in %d: %+v", n, budget, ix.Stats())
			}
			for i := range len(keys) * 3 / 4 {
				deleteAll(t, ix, keys[i:i+1])
				withinBudget(t, ix.Stats(), budget)
			}
			noError(t, ix.Compact())
			wantSizeAtMost(t, ix.Stats(), 0.5, free.Stats())
			holdsBudgetValues(t, ix, keys[len(keys)*3/4:], size)
			holdsBudgetValues(t, ix, more[:n], size)
			noError(t, ix.Check())
		})
	}
}

func TestRowIndexKeepsTheBudget(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	const budget = 256 << 10
	keys := shuffledPaths()
	ix, all := newRowIndex(t, keys, hot.WithBudget(budget)), make([]uint32, len(keys))
	for i := range all {
		all[i] = uint32(i)
	}
	wantError(t, "Load", ix.Load(all), hot.ErrBudget)
	noError(t, ix.Check())
	fill := func(from uint32) (end uint32) {
		for end = from; withinBudget(t, ix.Stats(), budget); end++ {
			if err := ix.Insert(end); err != nil {
				wantError(t, "Insert", err, hot.ErrBudget)
				break
			}
		}
		return end
	}
	n := fill(0)
	if _, found := ix.Get(keys[n]); found || ix.Len() != int(n) || ix.Stats().NodeBytes < budget*6/10 {
		t.Errorf("%d rows went in, the next was found: %v, %+v", n, found, ix.Stats())
	}
	for row := range n / 2 {
		if found, err := ix.Delete(row); !found || err != nil {
			t.Fatalf("Delete at the limit: %v, %v", found, err)
		}
		withinBudget(t, ix.Stats(), budget)
	}
	if again := fill(n) - n; again < n/3 {
		t.Errorf("%d rows went, and only %d came", n/2, again)
	}
	noError(t, ix.Check())
}

func modelOf[V any](keys [][]byte, value func(i int) V) *model.Map[V] {
	m := new(model.Map[V])
	for i, k := range keys {
		m.Put(k, value(i))
	}
	return m
}
