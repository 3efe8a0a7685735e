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

var trustLayouts = []hot.Layout{hot.LL, hot.VIL, hot.LOL}

// trustScale returns the first size, or in a slow run the second.
func trustScale(plain, race int) int {
	if slowRun() {
		return race
	}
	return plain
}

func trustRand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 5)) }

func trustNoise(r *rand.Rand, n int) []byte {
	b := make([]byte, 0, n+8)
	for len(b) < n {
		b = binary.LittleEndian.AppendUint64(b, r.Uint64())
	}
	return b[:n]
}

func trustOK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// trustFine is trustOK for any goroutine.
func trustFine(t testing.TB, err error) bool {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
	return err == nil
}

func trustNew[V any](t testing.TB, opts ...hot.Option) *hot.Index[V] {
	t.Helper()
	ix, err := hot.New[V](opts...)
	trustOK(t, err)
	t.Cleanup(func() { trustOK(t, ix.Close()) })
	return ix
}

func trustOpen[V any](t testing.TB, path string, opts ...hot.Option) *hot.Index[V] {
	t.Helper()
	ix, err := hot.Open[V](path, opts...)
	trustOK(t, err)
	t.Cleanup(func() { trustOK(t, ix.Close()) })
	return ix
}

func trustRows(t testing.TB, keys [][]byte, opts ...hot.Option) *hot.RowIndex {
	t.Helper()
	ix, err := hot.NewRowIndex(func(row uint32, _ []byte) []byte { return keys[row] }, opts...)
	trustOK(t, err)
	t.Cleanup(func() { trustOK(t, ix.Close()) })
	return ix
}

// trustThreads gives the test more threads than a small machine has cores, so that the
// system stops them at any instruction.
func trustThreads(t *testing.T) {
	old := runtime.GOMAXPROCS(8)
	t.Cleanup(func() { runtime.GOMAXPROCS(old) })
}

// trustTogether runs f in n goroutines, and waits for them.
func trustTogether(n int, f func(worker int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { f(i) })
	}
	wg.Wait()
}

type trustVerb int

const (
	trustGet trustVerb = iota
	trustPut
	trustDelete
	trustInsert // a put that does not say what it found
	trustHas
	trustSwap
	trustPutIfAbsent
	trustTake
	trustModify // as trustModified says
	trustApply
	trustSnapshot // reads the whole group
)

// trustGroup is the values of some keys that lie far apart. That of an absent key is 0.
type trustGroup [3]uint64

// trustCall is an operation on one key of a group, or on all of them.
type trustCall struct {
	verb  trustVerb
	slot  int
	value uint64
}

type trustReply struct {
	found bool
	value uint64
	group trustGroup
}

// trustModified returns what an Update makes of a value.
func trustModified(old, argument uint64) uint64 {
	if old%4 == 1 {
		return 0
	}
	return old%1000 + argument
}

// batch returns what an Apply leaves: it deletes the key of its slot, and puts the others.
func (c trustCall) batch() trustGroup {
	g := trustGroup{c.value, c.value, c.value}
	g[c.slot] = 0
	return g
}

// trustMeaning is the sequential meaning of the calls on one group.
var trustMeaning = porcupine.Model{
	Init: func() any { return trustGroup{} },
	Step: func(state, input, output any) (bool, any) {
		g, c := state.(trustGroup), input.(trustCall)
		held := g[c.slot]
		want := trustReply{found: held != 0, value: held}
		switch c.verb {
		case trustHas:
			want.value = 0
		case trustPut, trustDelete:
			want.value, g[c.slot] = 0, c.value
		case trustInsert:
			want, g[c.slot] = trustReply{}, c.value
		case trustSwap, trustTake:
			g[c.slot] = c.value
		case trustPutIfAbsent:
			g[c.slot] = cmp.Or(held, c.value)
			want.value = g[c.slot]
		case trustModify:
			g[c.slot] = trustModified(held, c.value)
		case trustApply:
			want, g = trustReply{}, c.batch()
		case trustSnapshot:
			want = trustReply{group: g}
		}
		return output.(trustReply) == want, g
	},
}

// trustWork is what a history is made of.
type trustWork struct {
	groups, slots int
	verbs         []trustVerb
	apply         func(group int, c trustCall) (trustReply, error)
	// chore is called after each hundredth of the work. If it returns the groups, they must
	// be as they were at some instant of the call.
	chore func(percent int) []trustGroup
}

// trustHistory has several goroutines work on a few neighbouring groups at a time, and
// checks what they saw.
func trustHistory(t *testing.T, w trustWork) {
	const workers, laps = 5, 3
	calls, window := trustScale(5000, 1500), 24/w.slots
	var clock atomic.Int64
	var logs [workers + 1][][]porcupine.Operation
	for i := range logs {
		logs[i] = make([][]porcupine.Operation, w.groups)
	}
	log := func(worker, group int, c trustCall, reply trustReply, start, end int64) {
		logs[worker][group] = append(logs[worker][group], porcupine.Operation{ClientId: worker, Input: c, Call: start, Output: reply, Return: end})
	}
	record := func(worker, group int, c trustCall) {
		start := clock.Add(1)
		reply, err := w.apply(group, c)
		log(worker, group, c, reply, start, clock.Add(1))
		trustFine(t, err)
	}
	var chores atomic.Int64
	trustTogether(workers, func(worker int) {
		r := trustRand(worker)
		for i := range calls {
			now := int(clock.Load() / 2)
			c := trustCall{w.verbs[r.IntN(len(w.verbs))], r.IntN(w.slots), uint64(1 + i*workers + worker)}
			group := (now*w.groups*laps/(workers*calls) + r.IntN(window)) % w.groups
			switch c.verb {
			case trustDelete, trustTake:
				c.value = 0
			case trustInsert:
				c.value = uint64(group + 1)
			}
			record(worker, group, c)
			if done := chores.Load(); int64(now*100/(workers*calls)) > done && chores.CompareAndSwap(done, done+1) {
				start, groups, end := clock.Add(1), w.chore(int(done)), clock.Add(1)
				for group, g := range groups {
					log(worker, group, trustCall{verb: trustSnapshot}, trustReply{group: g}, start, end)
				}
			}
		}
	})
	for group := range w.groups {
		for slot := range w.slots {
			record(workers, group, trustCall{verb: trustGet, slot: slot})
		}
		var history []porcupine.Operation
		for _, log := range logs {
			history = append(history, log[group]...)
		}
		if !porcupine.CheckOperations(trustMeaning, history) {
			t.Fatalf("the %d operations on group %d are not linearizable", len(history), group)
		}
	}
}

// trustValue makes a value from a number. Byte values compress, and a few fill a tiny leaf.
func trustValue[V any](n uint64) (v V) {
	switch p := any(&v).(type) {
	case *uint64:
		*p = n
	case *modelRecord:
		*p = recordOf(n)
	case *string:
		*p = string(trustValue[[]byte](n))
	case *[]byte:
		*p = append(binary.AppendUvarint(nil, n), bytes.Repeat([]byte("value "), []int{0, 0, 1, 1, 2, 0, 30}[n%7])...)
	}
	return v
}

// trustNumber undoes trustValue.
func trustNumber[V any](v V) (n uint64) {
	switch v := any(v).(type) {
	case uint64:
		n = v
	case modelRecord:
		n = v.Number
	case string:
		n = trustNumber([]byte(v))
	case []byte:
		n, _ = binary.Uvarint(v)
	}
	return n
}

// trustCaller makes the calls of a history on an index.
type trustCaller[V any] struct {
	t    *testing.T
	ix   *hot.Index[V]
	keys [][]byte
}

func (c trustCaller[V]) groups() int { return len(c.keys) / len(trustGroup{}) }

func (c trustCaller[V]) key(group, slot int) []byte { return c.keys[slot*c.groups()+group] }

func (c trustCaller[V]) reply(v V, found bool) trustReply {
	n := trustNumber(v)
	if found && !model.Equal(v, trustValue[V](n)) {
		c.t.Errorf("found the value %v, which no one put", v)
	}
	return trustReply{found: found, value: n}
}

func (c trustCaller[V]) read(from reads[V], group int) (g trustGroup) {
	for slot := range g {
		g[slot] = c.reply(from.Get(c.key(group, slot))).value
	}
	return g
}

func (c trustCaller[V]) apply(group int, call trustCall) (r trustReply, err error) {
	key, v := c.key(group, call.slot), trustValue[V](call.value)
	withError := func(v V, found bool, err error) (trustReply, error) { return c.reply(v, found), err }
	switch call.verb {
	case trustGet:
		r = c.reply(c.ix.Get(key))
	case trustHas:
		r.found = c.ix.Has(key)
	case trustPut:
		r.found, err = c.ix.Put(key, v)
	case trustDelete:
		r.found, err = c.ix.Delete(key)
	case trustSwap:
		return withError(c.ix.Swap(key, v))
	case trustPutIfAbsent:
		return withError(c.ix.PutIfAbsent(key, v))
	case trustTake:
		return withError(c.ix.Take(key))
	case trustModify:
		err = c.ix.Update(key, func(old V, found bool) (V, bool) {
			r = c.reply(old, found)
			n := trustModified(r.value, call.value)
			return trustValue[V](n), n != 0
		})
	case trustApply:
		var b hot.Batch[V]
		for slot, n := range call.batch() {
			if n == 0 {
				b.Delete(c.key(group, slot))
			} else {
				b.Put(c.key(group, slot), v)
			}
		}
		err = c.ix.Apply(&b)
	case trustSnapshot:
		var s *hot.Snapshot[V]
		if s, err = c.ix.Snapshot(); err == nil {
			r.group = c.read(s, group)
			err = s.Close()
		}
	}
	return r, err
}

// readAll reads every group, and closes what it read them from.
func (c trustCaller[V]) readAll(from interface {
	reads[V]
	io.Closer
}, err error,
) (groups []trustGroup) {
	if trustFine(c.t, err) {
		for group := range c.groups() {
			groups = append(groups, c.read(from, group))
		}
		trustFine(c.t, from.Close())
	}
	return groups
}

// trustIndexHistory reports whether the index had trained by itself before it was compacted.
// Without versions it has few snapshots and no batch, so that most writes are made in place.
func trustIndexHistory[V any](t *testing.T, versions bool, opts ...hot.Option) (trained bool) {
	ix := trustNew[V](t, opts...)
	c, path := trustCaller[V]{t, ix, model.Paths(510, 1)}, filepath.Join(t.TempDir(), "index")
	verbs := []trustVerb{trustGet, trustGet, trustGet, trustHas, trustPut, trustPut, trustSwap, trustPutIfAbsent, trustModify, trustDelete, trustTake}
	if versions {
		verbs = append(verbs, trustApply, trustSnapshot)
	}
	var selfTrained, compacting atomic.Bool
	trustHistory(t, trustWork{c.groups(), len(trustGroup{}), verbs, c.apply, func(percent int) []trustGroup {
		if ix.Stats().TableBytes > 0 && !compacting.Load() {
			selfTrained.Store(true)
		}
		switch percent {
		case 40: // leaves enough free space to start reclaiming
			r := trustRand(percent)
			for i := range 100 {
				_, err := ix.Put(append([]byte{0xff, byte(i)}, trustNoise(r, 1500)...), trustValue[V](1))
				trustFine(t, err)
			}
			_, err := ix.DeleteRange([]byte{0xff}, nil)
			trustFine(t, err)
		case 15, 55, 90:
			if path := fmt.Sprint(path, percent); trustFine(t, ix.Save(path)) {
				return c.readAll(hot.Open[V](path, hot.WithVerification(hot.VerifyFull)))
			}
		case 5, 25, 41, 71:
			return c.readAll(ix.Snapshot())
		case 70:
			compacting.Store(true)
			trustFine(t, ix.Compact())
		case 20, 45:
			ix.Rest() // trains and reclaims now, beside the writers
		case 30, 65:
			trustFine(t, ix.Check())
		}
		return nil
	}})
	trustOK(t, ix.Check())
	return selfTrained.Load()
}

func TestIndexHistoriesAreLinearizable(t *testing.T) {
	trustThreads(t)
	const configurations = 12
	ran, trained := 0, 0
	for i := range configurations {
		layout, table, filter := trustLayouts[i%3], i/3%2*4096, i/6 == 1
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
				trustIndexHistory[uint64], trustIndexHistory[[]byte], trustIndexHistory[modelRecord],
				trustIndexHistory[[]byte], trustIndexHistory[uint64], trustIndexHistory[string], trustIndexHistory[modelRecord],
			}[i%7]
			if ran++; history(t, i%4 != i/4, opts...) {
				trained++
			}
		})
	}
	if ran == configurations && trained == 0 {
		t.Error("no index retrained during its history")
	}
}

func TestRowIndexHistoriesAreLinearizable(t *testing.T) {
	trustThreads(t)
	const watched = 500
	keys := model.Shuffled(model.Words(watched+trustScale(8000, 4000), 2), 2)
	model.Sorted(keys[:watched])
	for i := range 6 {
		layout, table := trustLayouts[i%3], i/3*4096
		t.Run(fmt.Sprintf("%v,table=%d", layout, table), func(t *testing.T) {
			ix := trustRows(t, keys, hot.WithLayout(layout), hot.WithFanout(3+i%2), hot.WithRootTable(table))
			var ballast []uint32
			for row := watched; row < len(keys); row++ {
				ballast = append(ballast, uint32(row))
			}
			trustOK(t, ix.Load(ballast))
			verbs := []trustVerb{trustGet, trustInsert, trustInsert, trustDelete, trustGet}
			trustHistory(t, trustWork{watched, 1, verbs, func(key int, c trustCall) (r trustReply, err error) {
				switch c.verb {
				case trustGet:
					if row, found := ix.Get(keys[key]); found {
						r = trustReply{found: true, value: uint64(row) + 1}
					}
				case trustInsert:
					err = ix.Insert(uint32(key))
				default:
					r.found, err = ix.Delete(uint32(key))
				}
				return r, err
			}, func(percent int) []trustGroup {
				// The other rows go in the first half, which starts reclaiming.
				for i := percent; i < len(ballast) && percent < 50; i += 50 {
					found, err := ix.Delete(ballast[i])
					if trustFine(t, err) && !found {
						t.Errorf("row %d was lost", ballast[i])
					}
				}
				if percent%25 == 0 {
					trustFine(t, ix.Check())
				}
				return nil
			}})
			trustOK(t, ix.Check())
		})
	}
}
