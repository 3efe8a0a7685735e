package hot_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// budgeted is a pair under a budget. Each write either agrees with the model, or changes nothing and
// gets an ErrBudget that docs/guarantees.md allows.
type budgeted struct {
	*pair[[]byte]
	budget  int64
	values  *noise
	refused int
}

// write makes a call that needs room for about so many bytes, and then has the model follow.
func (b *budgeted) write(name string, need int, shrinking bool, call func() error, follow func()) {
	before, err := b.ix.Stats(), call()
	after := b.ix.Stats()
	if after.Bytes > b.budget {
		b.t.Fatalf("%s took it past the budget: %+v", name, after)
	}
	if err == nil {
		follow()
		return
	}
	b.refused++
	usable, held := int64(85), len(b.snapshots) > 0
	if held {
		usable = 80
	}
	switch {
	case !errors.Is(err, hot.ErrBudget):
	case held && !strings.Contains(err.Error(), "snapshots hold"):
	case shrinking && !held && !strings.Contains(err.Error(), "split it"):
	case max(inUse(before), inUse(after))+int64(need) < b.budget*usable/100:
	default:
		return
	}
	b.t.Fatalf("%s of %d bytes, beside %d snapshots, may not give %q: %+v", name, need, len(b.snapshots), err, after)
}

// value is mostly small, and now and then up to a 20th of the budget.
func (b *budgeted) value() []byte {
	r := b.values.r
	size := r.IntN(int(b.budget >> []int{14, 14, 11, 9}[r.IntN(4)]))
	if r.IntN(200) == 0 {
		size = r.IntN(int(b.budget / 20))
	}
	return b.values.take(size)
}

// leafCopy is more than a write copies beside its value.
const leafCopy = 4 << 10

func (b *budgeted) step(r *rand.Rand, keys [][]byte) {
	ix, m := b.ix, b.m
	key, v := keys[r.IntN(len(keys))], b.value()
	switch r.IntN(16) {
	case 0, 1:
		b.write("Delete", leafCopy, true, func() error { _, err := ix.Delete(key); return err }, func() { m.Delete(key) })
	case 2:
		b.write("Update", len(v)+leafCopy, false, func() error {
			return ix.Update(key, func([]byte, bool) ([]byte, bool) { return v, true })
		}, func() { m.Put(key, v) })
	case 3:
		if same, ok := m.Get(key); ok {
			if _, err := ix.Put(key, same); err != nil {
				b.t.Fatalf("Put of the value that the key has: %v", err)
			}
		}
	case 4:
		gone := [][]byte{keys[r.IntN(len(keys))], keys[r.IntN(len(keys))]}
		b.batch.Reset()
		b.batch.Delete(gone[0])
		b.batch.Put(key, v)
		b.batch.Delete(gone[1])
		b.write("Apply", len(v)+3*leafCopy, false, func() error { return ix.Apply(&b.batch) }, func() {
			m.Delete(gone[0])
			m.Put(key, v)
			m.Delete(gone[1])
		})
	case 5:
		to := keys[min(r.IntN(4)+len(keys)/2, len(keys)-1)]
		from := keys[len(keys)/2-r.IntN(4)]
		var n int
		b.write("DeleteRange", leafCopy, true, func() (err error) { n, err = ix.DeleteRange(from, to); return err }, func() {})
		for ; n > 0; n-- { // even after an error, those that it counts are gone
			first, _, _ := m.Ceiling(from)
			m.Delete(first)
		}
		b.ranges(from, to)
	case 6:
		b.rollSnapshots(r, key)
	default:
		b.write("Put", len(v)+leafCopy, false, func() error { _, err := ix.Put(key, v); return err }, func() { m.Put(key, v) })
	}
	b.get(key)
}

// rollSnapshots renews one of up to two snapshots, and now and then leaves none open.
func (b *budgeted) rollSnapshots(r *rand.Rand, key []byte) {
	if r.IntN(3) == 0 {
		b.write("Snapshot", 0, false, func() error {
			s, err := b.ix.Snapshot()
			if err == nil {
				b.snapshots = append(b.snapshots, &pair[[]byte]{t: b.t, ix: b.ix, snap: s, m: b.m.Clone()})
			}
			return err
		}, func() {})
	}
	for len(b.snapshots) > r.IntN(3) {
		i := r.IntN(len(b.snapshots))
		s := b.snapshots[i]
		s.neighbours(key)
		s.ranks(key, nil)
		noError(b.t, s.snap.Close())
		b.snapshots = append(b.snapshots[:i], b.snapshots[i+1:]...)
	}
}

func TestOperationsUnderATightBudgetKeepThePromises(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	useManyThreads(t)
	for i, c := range []struct {
		budget int64
		opened bool
	}{{4 << 20, false}, {4 << 20, true}, {int64(scaledTo(16, 4)) << 20, true}, {5 << 20, false}, {6 << 20, true}} {
		s := setup{layout: allLayouts[i%len(allLayouts)], codec: allCodecs[i], rootTable: i % 2 * 4096, filter: i%3 == 0, restless: i%2 == 1}
		s.capacity = int64(i%2) << 38
		t.Run(fmt.Sprintf("%v,budget=%dMiB,opened=%t", s, c.budget>>20, c.opened), func(t *testing.T) {
			if slowRun() && i != 1 {
				t.Skip("it is like the others, and long")
			}
			r, keys, path := seededRand(i), model.Paths(5000, uint64(i)), tempIndexPath(t)
			b := &budgeted{pair: &pair[[]byte]{t: t, m: new(model.Map[[]byte]), setup: s}, budget: c.budget, values: newNoise(i)}
			b.ix = succeeds(hot.New[[]byte](append(s.options(), hot.WithBudget(c.budget))...))
			defer func() { b.close() }()
			for inUse(b.ix.Stats()) < c.budget*6/10 {
				b.step(r, keys)
			}
			if c.opened {
				b.reopen(path, hot.WithBudget(c.budget))
			}
			var chores sync.WaitGroup
			for n := range scaledTo(6000, 3000) {
				if b.step(r, keys); n%scaledTo(500, 1000) == 0 {
					chores.Wait()
					chores.Go(func() {
						errorFree(t, errors.Join(b.ix.Check(), b.ix.Save(path+".saved"), b.ix.Compact(), b.ix.Check()))
					})
				}
			}
			chores.Wait()
			b.closeSnapshots()
			if b.verify(); b.refused == 0 || b.ix.Stats().MovedBytes == 0 {
				t.Errorf("the budget was not tight: %+v", b.ix.Stats())
			}
		})
	}
}
