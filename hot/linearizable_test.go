package hot_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func seededRand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 5)) }

func randomBytes(r *rand.Rand, n int) []byte {
	b := make([]byte, 0, n+8)
	for len(b) < n {
		b = binary.LittleEndian.AppendUint64(b, r.Uint64())
	}
	return b[:n]
}

// errorFree is noError for any goroutine.
func errorFree(t testing.TB, err error) bool {
	if err != nil {
		t.Helper()
		t.Error(err)
	}
	return err == nil
}

func newIndex[V any](t testing.TB, opts ...hot.Option) *hot.Index[V] {
	t.Helper()
	ix, err := hot.New[V](opts...)
	noError(t, err)
	t.Cleanup(func() { noError(t, ix.Close()) })
	return ix
}

func openIndex[V any](t testing.TB, path string, opts ...hot.Option) *hot.Index[V] {
	t.Helper()
	ix, err := hot.Open[V](path, opts...)
	noError(t, err)
	t.Cleanup(func() { noError(t, ix.Close()) })
	return ix
}

func newRowIndex(t testing.TB, keys [][]byte, opts ...hot.Option) *hot.RowIndex {
	t.Helper()
	ix, err := hot.NewRowIndex(func(row uint32, _ []byte) []byte { return keys[row] }, opts...)
	noError(t, err)
	t.Cleanup(func() { noError(t, ix.Close()) })
	return ix
}

// useManyThreads gives the test more threads than a small machine has cores, so that the
// system stops them at any instruction.
func useManyThreads(t *testing.T) {
	old := runtime.GOMAXPROCS(8)
	t.Cleanup(func() { runtime.GOMAXPROCS(old) })
}

// inParallel runs f in n goroutines, and waits for them.
func inParallel(n int, f func(worker int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { f(i) })
	}
	wg.Wait()
}

type verb int

const (
	verbGet verb = iota
	verbPut
	verbDelete
	verbInsert // a put that does not say what it found
	verbHas
	verbSwap
	verbPutIfAbsent
	verbTake
	verbModify // as modifiedValue says
	verbApply
	verbSnapshot // reads the whole group
)

// keyGroup is the values of some keys that lie far apart. That of an absent key is 0.
type keyGroup [3]uint64

// historyCall is an operation on one key of a group, or on all of them.
type historyCall struct {
	verb  verb
	slot  int
	value uint64
}

type historyReply struct {
	found bool
	value uint64
	group keyGroup
}

// modifiedValue returns what an Update makes of a value.
func modifiedValue(old, argument uint64) uint64 {
	if old%4 == 1 {
		return 0
	}
	return old%1000 + argument
}

// batch returns what an Apply leaves: it deletes the key of its slot, and puts the others.
func (c historyCall) batch() keyGroup {
	g := keyGroup{c.value, c.value, c.value}
	g[c.slot] = 0
	return g
}

// sequentialModel is the sequential meaning of the calls on one group.
var sequentialModel = porcupine.Model{
	Init: func() any { return keyGroup{} },
	Step: func(state, input, output any) (bool, any) {
		g, c := state.(keyGroup), input.(historyCall)
		held := g[c.slot]
		want := historyReply{found: held != 0, value: held}
		switch c.verb {
		case verbHas:
			want.value = 0
		case verbPut, verbDelete:
			want.value, g[c.slot] = 0, c.value
		case verbInsert:
			want, g[c.slot] = historyReply{}, c.value
		case verbSwap, verbTake:
			g[c.slot] = c.value
		case verbPutIfAbsent:
			g[c.slot] = cmp.Or(held, c.value)
			want.value = g[c.slot]
		case verbModify:
			g[c.slot] = modifiedValue(held, c.value)
		case verbApply:
			want, g = historyReply{}, c.batch()
		case verbSnapshot:
			want = historyReply{group: g}
		}
		return output.(historyReply) == want, g
	},
}

// historyWork is what a history is made of.
type historyWork struct {
	groups, slots int
	verbs         []verb
	apply         func(group int, c historyCall) (historyReply, error)
	// chore is called after each hundredth of the work. If it returns the groups, they must
	// be as they were at some instant of the call.
	chore func(percent int) []keyGroup
}

// checkHistory has several goroutines work on a few neighbouring groups at a time, and
// checks what they saw.
func checkHistory(t *testing.T, w historyWork) {
	const workers, laps = 5, 3
	calls, window := scaledTo(5000, 1000), 24/w.slots
	var clock atomic.Int64
	var logs [workers + 1][][]porcupine.Operation
	for i := range logs {
		logs[i] = make([][]porcupine.Operation, w.groups)
	}
	log := func(worker, group int, c historyCall, reply historyReply, start, end int64) {
		logs[worker][group] = append(logs[worker][group], porcupine.Operation{ClientId: worker, Input: c, Call: start, Output: reply, Return: end})
	}
	record := func(worker, group int, c historyCall) {
		start := clock.Add(1)
		reply, err := w.apply(group, c)
		log(worker, group, c, reply, start, clock.Add(1))
		errorFree(t, err)
	}
	var chores atomic.Int64
	inParallel(workers, func(worker int) {
		r := seededRand(worker)
		for i := range calls {
			now := int(clock.Load() / 2)
			c := historyCall{w.verbs[r.IntN(len(w.verbs))], r.IntN(w.slots), uint64(1 + i*workers + worker)}
			group := (now*w.groups*laps/(workers*calls) + r.IntN(window)) % w.groups
			switch c.verb {
			case verbDelete, verbTake:
				c.value = 0
			case verbInsert:
				c.value = uint64(group + 1)
			}
			record(worker, group, c)
			if done := chores.Load(); int64(now*100/(workers*calls)) > done && chores.CompareAndSwap(done, done+1) {
				start, groups, end := clock.Add(1), w.chore(int(done)), clock.Add(1)
				for group, g := range groups {
					log(worker, group, historyCall{verb: verbSnapshot}, historyReply{group: g}, start, end)
				}
			}
		}
	})
	for group := range w.groups {
		for slot := range w.slots {
			record(workers, group, historyCall{verb: verbGet, slot: slot})
		}
		var history []porcupine.Operation
		for _, log := range logs {
			history = append(history, log[group]...)
		}
		if !porcupine.CheckOperations(sequentialModel, history) {
			t.Fatalf("the %d operations on group %d are not linearizable", len(history), group)
		}
	}
}

// historyValue makes a value from a number. Byte values compress, and a few fill a tiny leaf.
func historyValue[V any](n uint64) (v V) {
	switch p := any(&v).(type) {
	case *uint64:
		*p = n
	case *modelRecord:
		*p = recordOf(n)
	case *string:
		*p = string(historyValue[[]byte](n))
	case *[]byte:
		*p = append(binary.AppendUvarint(nil, n), bytes.Repeat([]byte("value "), []int{0, 0, 1, 1, 2, 0, 30}[n%7])...)
	}
	return v
}

// historyNumber undoes historyValue.
func historyNumber[V any](v V) (n uint64) {
	switch v := any(v).(type) {
	case uint64:
		n = v
	case modelRecord:
		n = v.Number
	case string:
		n = historyNumber([]byte(v))
	case []byte:
		n, _ = binary.Uvarint(v)
	}
	return n
}

// historyCaller makes the calls of a history on an index.
type historyCaller[V any] struct {
	t    *testing.T
	ix   *hot.Index[V]
	keys [][]byte
}

func (c historyCaller[V]) groups() int { return len(c.keys) / len(keyGroup{}) }

func (c historyCaller[V]) key(group, slot int) []byte { return c.keys[slot*c.groups()+group] }

func (c historyCaller[V]) reply(v V, found bool) historyReply {
	n := historyNumber(v)
	if found && !model.Equal(v, historyValue[V](n)) {
		c.t.Errorf("found the value %v, which no one put", v)
	}
	return historyReply{found: found, value: n}
}

func (c historyCaller[V]) read(from reads[V], group int) (g keyGroup) {
	for slot := range g {
		g[slot] = c.reply(from.Get(c.key(group, slot))).value
	}
	return g
}

func (c historyCaller[V]) apply(group int, call historyCall) (r historyReply, err error) {
	key, v := c.key(group, call.slot), historyValue[V](call.value)
	withError := func(v V, found bool, err error) (historyReply, error) { return c.reply(v, found), err }
	switch call.verb {
	case verbGet:
		r = c.reply(c.ix.Get(key))
	case verbHas:
		r.found = c.ix.Has(key)
	case verbPut:
		r.found, err = c.ix.Put(key, v)
	case verbDelete:
		r.found, err = c.ix.Delete(key)
	case verbSwap:
		return withError(c.ix.Swap(key, v))
	case verbPutIfAbsent:
		return withError(c.ix.PutIfAbsent(key, v))
	case verbTake:
		return withError(c.ix.Take(key))
	case verbModify:
		err = c.ix.Update(key, func(old V, found bool) (V, bool) {
			r = c.reply(old, found)
			n := modifiedValue(r.value, call.value)
			return historyValue[V](n), n != 0
		})
	case verbApply:
		var b hot.Batch[V]
		for slot, n := range call.batch() {
			if n == 0 {
				b.Delete(c.key(group, slot))
			} else {
				b.Put(c.key(group, slot), v)
			}
		}
		err = c.ix.Apply(&b)
	case verbSnapshot:
		var s *hot.Snapshot[V]
		if s, err = c.ix.Snapshot(); err == nil {
			r.group = c.read(s, group)
			err = s.Close()
		}
	}
	return r, err
}

// readAll reads every group, and closes what it read them from.
func (c historyCaller[V]) readAll(from interface {
	reads[V]
	io.Closer
}, err error,
) (groups []keyGroup) {
	if errorFree(c.t, err) {
		for group := range c.groups() {
			groups = append(groups, c.read(from, group))
		}
		errorFree(c.t, from.Close())
	}
	return groups
}

// checkIndexHistory reports whether the index had trained by itself before it was compacted.
// Without versions it has few snapshots and no batch, so that most writes are made in place.
func checkIndexHistory[V any](t *testing.T, versions bool, opts ...hot.Option) (trained bool) {
	ix := newIndex[V](t, opts...)
	c, path := historyCaller[V]{t, ix, model.Paths(510, 1)}, filepath.Join(t.TempDir(), "index")
	verbs := []verb{verbGet, verbGet, verbGet, verbHas, verbPut, verbPut, verbSwap, verbPutIfAbsent, verbModify, verbDelete, verbTake}
	if versions {
		verbs = append(verbs, verbApply, verbSnapshot)
	}
	var selfTrained, compacting atomic.Bool
	checkHistory(t, historyWork{c.groups(), len(keyGroup{}), verbs, c.apply, func(percent int) []keyGroup {
		if ix.Stats().TableBytes > 0 && !compacting.Load() {
			selfTrained.Store(true)
		}
		switch percent {
		case 40: // leaves enough free space to start reclaiming
			r := seededRand(percent)
			for i := range 100 {
				_, err := ix.Put(append([]byte{0xff, byte(i)}, randomBytes(r, 1500)...), historyValue[V](1))
				errorFree(t, err)
			}
			_, err := ix.DeleteRange([]byte{0xff}, nil)
			errorFree(t, err)
		case 15, 55, 90:
			if path := fmt.Sprint(path, percent); errorFree(t, ix.Save(path)) {
				return c.readAll(hot.Open[V](path, hot.WithVerification(hot.VerifyFull)))
			}
		case 5, 25, 41, 71:
			return c.readAll(ix.Snapshot())
		case 70:
			compacting.Store(true)
			errorFree(t, ix.Compact())
		case 20, 45:
			ix.Rest() // trains and reclaims now, beside the writers
		case 30, 65:
			errorFree(t, ix.Check())
		}
		return nil
	}})
	noError(t, ix.Check())
	return selfTrained.Load()
}

func TestIndexHistoriesAreLinearizable(t *testing.T) {
	useManyThreads(t)
	configurations := []int{0, 1, 5, 7, 8, 9} // among which is every choice of each option
	if !slowRun() {
		configurations = append(configurations, 2, 3, 4, 6, 10, 11)
	}
	ran, trained := 0, 0
	for _, i := range configurations {
		layout, table, filter := allLayouts[i%3], i/3%2*4096, i/6 == 1
		codec := []hot.Codec{hot.FSST, hot.Auto, hot.HOPE, hot.FSST, hot.Plain}[i%5]
		leafSize, fanout := []int{8, 8, 24, 64}[i%4], 3+i/2%3
		opts := []hot.Option{
			hot.WithLayout(layout), hot.WithFanout(fanout), hot.WithLeafSize(leafSize),
			hot.WithCodec(codec), hot.WithRootTable(table), hot.WithFilter(filter),
		}
		if i%2 == 1 {
			opts = append(opts, restless)
		}
		t.Run(fmt.Sprintf("%v,%v,leaf=%d,table=%d,filter=%v,restless=%t", layout, codec, leafSize, table, filter, i%2 == 1), func(t *testing.T) {
			history := []func(*testing.T, bool, ...hot.Option) bool{
				checkIndexHistory[uint64], checkIndexHistory[[]byte], checkIndexHistory[modelRecord],
				checkIndexHistory[[]byte], checkIndexHistory[uint64], checkIndexHistory[string], checkIndexHistory[modelRecord],
			}[i%7]
			if ran++; history(t, i%4 != i/4, opts...) {
				trained++
			}
		})
	}
	if ran == len(configurations) && trained == 0 {
		t.Error("no index retrained during its history")
	}
}

func TestRowIndexHistoriesAreLinearizable(t *testing.T) {
	useManyThreads(t)
	const watched = 500
	keys := model.Shuffled(model.Words(watched+scaledTo(8000, 4000), 2), 2)
	model.Sorted(keys[:watched])
	for i := range 6 {
		layout, table := allLayouts[i%3], i/3*4096
		t.Run(fmt.Sprintf("%v,table=%d", layout, table), func(t *testing.T) {
			ix := newRowIndex(t, keys, hot.WithLayout(layout), hot.WithFanout(3+i%2), hot.WithRootTable(table))
			var ballast []uint32
			for row := watched; row < len(keys); row++ {
				ballast = append(ballast, uint32(row))
			}
			noError(t, ix.Load(ballast))
			verbs := []verb{verbGet, verbInsert, verbInsert, verbDelete, verbGet}
			checkHistory(t, historyWork{watched, 1, verbs, func(key int, c historyCall) (r historyReply, err error) {
				switch c.verb {
				case verbGet:
					if row, found := ix.Get(keys[key]); found {
						r = historyReply{found: true, value: uint64(row) + 1}
					}
				case verbInsert:
					err = ix.Insert(uint32(key))
				default:
					r.found, err = ix.Delete(uint32(key))
				}
				return r, err
			}, func(percent int) []keyGroup {
				// The other rows go in the first half, which starts reclaiming.
				for i := percent; i < len(ballast) && percent < 50; i += 50 {
					found, err := ix.Delete(ballast[i])
					if errorFree(t, err) && !found {
						t.Errorf("row %d was lost", ballast[i])
					}
				}
				if percent%25 == 0 {
					errorFree(t, ix.Check())
				}
				return nil
			}})
			noError(t, ix.Check())
		})
	}
}
