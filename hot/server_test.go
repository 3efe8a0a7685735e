package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func hashKey(n int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)*0x9e3779b97f4a7c15) }

// noise hands out bytes that do not compress, faster than a generator makes them.
type noise struct {
	r     *rand.Rand
	bytes []byte
}

var noiseBytes = sync.OnceValue(func() []byte { return randomBytes(seededRand(1), 8<<20) })

func newNoise(seed int) *noise { return &noise{seededRand(seed), noiseBytes()} }

func (n *noise) take(size int) []byte { return n.bytes[n.r.IntN(len(n.bytes)-size):][:size] }

// eventually waits for what an index does by itself. The patience is for a busy machine.
func eventually(done func() bool) bool {
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			return false
		}
	}
	return true
}

func inUse(s hot.Stats) int64 { return s.Bytes - s.FreeBytes }

// runCache puts values of about size bytes, and on ErrBudget deletes the oldest few. It returns the
// least share of the budget that was in use at a refusal, and the most deletes that one Put needed.
func runCache(t *testing.T, budget int64, size, evict int, turnover float64) (least float64, most int) {
	t.Helper()
	ix, values := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(size)
	least, oldest := 1, 0
	for n := range int(turnover * float64(budget) / float64(size+8)) {
		value, before := values.take(size/2+values.r.IntN(size)), oldest
		for _, err := ix.Put(hashKey(n), value); err != nil; _, err = ix.Put(hashKey(n), value) {
			wantError(t, "Put", err, hot.ErrBudget)
			least = min(least, float64(inUse(ix.Stats()))/float64(budget))
			for end := oldest + evict; oldest < end; oldest++ {
				deleteAll(t, ix, [][]byte{hashKey(oldest)})
			}
		}
		if most = max(most, oldest-before); !withinBudget(t, ix.Stats(), budget) {
			t.FailNow()
		}
	}
	if s := ix.Stats(); s.RefusedWrites != int64(oldest/evict) || oldest == 0 {
		t.Errorf("%d writes were refused: %+v", oldest/evict, s)
	}
	noError(t, ix.Check())
	return least, most
}

func TestACacheKeepsAndUsesItsBudget(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	for _, c := range []struct{ size, evict int }{{100, 1000}, {100, 1}, {3000, 1}, {20_000, 1}, {70_000, 1}} {
		t.Run(fmt.Sprintf("size=%d,evict=%d", c.size, c.evict), func(t *testing.T) {
			if slowRun() && c.size == 100 {
				t.Skip("many writes")
			}
			least, most := runCache(t, 4<<20, c.size, c.evict, float64(scaledTo(3, 2)))
			t.Logf("at least %.3f in use; at most %d deletes for a Put", least, most)
			// Now and then the index's own records grow too, by a page or a heap.
			if least < 0.85 || most > max(c.evict, 4+16<<10/c.size) {
				t.Fail()
			}
		})
	}
}

func TestLargeValuesFindRoomAmongTheHolesOfSmallOnes(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget, large = 4 << 20, 200_000
	mixes := []func(*rand.Rand) int{
		func(r *rand.Rand) int { return 20 + 12_000*(r.IntN(50)/49) },
		func(r *rand.Rand) int { return 100 + r.IntN(30_000)*(r.IntN(20)/19) },
		func(r *rand.Rand) int { return 1 + r.IntN(20_000) },
	}
	for seed := range scaledTo(30, len(mixes)) {
		ix, values := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain)), newNoise(seed)
		n := 0
		fill := func(size func(*rand.Rand) int) {
			for ; ; n++ {
				if _, err := ix.Put(hashKey(n), values.take(size(values.r))); err != nil {
					wantError(t, "Put", err, hot.ErrBudget)
					return
				}
			}
		}
		fill(mixes[seed%len(mixes)])
		for i := 0; i < n; i += 2 {
			deleteAll(t, ix, [][]byte{hashKey(i)})
		}
		fill(func(*rand.Rand) int { return large })
		if used := inUse(ix.Stats()); used+large < budget*85/100 {
			t.Errorf("seed %d: refused with %d bytes in use", seed, used)
		}
		noError(t, ix.Close())
	}
}

func TestDeletesFromAFileThatNearlyFillsTheBudget(t *testing.T) {
	if slowRun() {
		t.Skip("the file must be too large to be copied")
	}
	keys, values, path := make([][]byte, 18_000), newNoise(2), filepath.Join(t.TempDir(), "index")
	for i := range keys {
		keys[i] = hashKey(i)
	}
	noError(t, filledBuilder(t, keys, func(int) []byte { return values.take(1000) }, hot.WithCodec(hot.Plain)).Save(path))
	size := openIndex[[]byte](t, path).Stats().Bytes
	for _, percent := range []int64{103, 115} {
		budget := size * percent / 100
		ix, refused := openIndex[[]byte](t, path, hot.WithBudget(budget)), 0
		for _, key := range keys {
			if found, err := ix.Delete(key); err != nil {
				refused++
				if !errors.Is(err, hot.ErrBudget) || !strings.Contains(err.Error(), "needs") || inUse(ix.Stats()) < budget*85/100 || !ix.Has(key) {
					t.Fatalf("%v: %+v", err, ix.Stats())
				}
			} else if !found {
				t.Fatal("a key is missing")
			}
			withinBudget(t, ix.Stats(), budget)
		}
		if ix.Len() != refused || percent > 110 && refused > 0 {
			t.Errorf("under %d%% of its size, %d deletes were refused and %d keys are left", percent, refused, ix.Len())
		}
		noError(t, ix.Check())
	}
}

// overwrite has goroutines replace the values of an index, and returns the most that it held.
func overwrite(t *testing.T, ix *hot.Index[[]byte], writers, keys, size, rounds int) int64 {
	var peak atomic.Int64
	inParallel(writers, func(w int) {
		values := newNoise(w)
		for i := range keys * rounds / writers {
			_, err := ix.Put(hashKey((w+i*writers)%keys), values.take(size))
			if held := ix.Stats().Bytes; held > peak.Load() {
				peak.Store(held)
			}
			if !errorFree(t, err) {
				return
			}
		}
	})
	return peak.Load()
}

func TestWritersWithRoomAreNeverRefused(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	const budget = 32 << 20
	useManyThreads(t)
	for _, size := range []int{4 << 10, 1 << 20} {
		ix := newIndex[[]byte](t, hot.WithBudget(budget), hot.WithCodec(hot.Plain))
		if peak := overwrite(t, ix, 16, 8<<20/size, size, scaledTo(8, 2)); peak > budget {
			t.Errorf("with values of %d bytes it held %d", size, peak)
		}
		noError(t, ix.Check())
	}
}

func TestAnIdleIndexGivesBackAndSleeps(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	useManyThreads(t)
	ix := newIndex[[]byte](t)
	peak := overwrite(t, ix, 64, 2000, 1000, scaledTo(20, 4))
	if live := inUse(ix.Stats()); peak > 2*live+16<<20 {
		t.Errorf("64 writers took %d bytes for %d", peak, live)
	}
	for n := range 1600 {
		deleteAll(t, ix, [][]byte{hashKey(n)})
	}
	if !eventually(func() bool { return ix.Stats().FreeBytes <= max(ix.Stats().Bytes/10, 256<<10) }) || ix.Stats().MovedBytes == 0 {
		t.Errorf("left alone, it has %+v", ix.Stats())
	}
	stacks := make([]byte, 1<<20)
	if !eventually(func() bool { return !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("internal/engine/")) }) {
		t.Errorf("a goroutine is left:\n%s", stacks)
	}
	noError(t, ix.Check())
}

// stall is an automaton that keeps its search in the middle of a read.
type stall struct {
	once             sync.Once
	entered, release chan struct{}
}

func (*stall) Start() int           { return 0 }
func (*stall) CanMatch(int) bool    { return true }
func (*stall) Accept(int, byte) int { return 1 }
func (s *stall) IsMatch(state int) bool {
	if state == 1 {
		s.once.Do(func() { close(s.entered); <-s.release })
	}
	return true
}

func TestAStalledReaderSlowsWritersAndCostsLittle(t *testing.T) {
	ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain))
	overwrite(t, ix, 1, 100, 1000, 1)
	s := &stall{entered: make(chan struct{}), release: make(chan struct{})}
	var all sync.WaitGroup
	all.Go(func() { drainScan(ix.Search(s)) })
	<-s.entered
	var peak int64
	all.Go(func() { peak = overwrite(t, ix, 1, 100, 1000, 100) })
	eventually(func() bool { return ix.Stats().FreeBytes > 200<<10 })
	time.Sleep(20 * time.Millisecond)
	snapshot, err := ix.Snapshot() // the writer that waits holds nobody up
	noError(t, err)
	noError(t, snapshot.Close())
	close(s.release)
	if all.Wait(); peak > 1<<20 {
		t.Errorf("100 KB of values took %d bytes", peak)
	}
}

func TestTrainingThatGainsNothingBacksOff(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	for _, c := range []struct{ keys, size int }{{scaledTo(2000, 400), 1 << 10}, {scaledTo(200, 30), 16 << 10}} {
		keys, values := make([][]byte, c.keys), newNoise(1)
		for i := range keys {
			keys[i] = hashKey(i)
		}
		value := func(int) []byte { return values.take(c.size) }
		ix := buildIndex(t, keys, value)
		// The first training is due when half of the keys are written, and the next only when all are, three times over.
		// So the counts hold wherever the index finds itself idle. Package store tests what a busy one waits for.
		for i, step := range []struct{ rounds, trainings int }{{1, 1}, {2, 1}, {2, 2}} {
			for range step.rounds {
				putAll(t, ix, keys, value)
			}
			ix.Rest()
			if s := ix.Stats(); s.Trainings != int64(step.trainings) || s.TableBytes > 0 {
				t.Errorf("step %d of overwriting values of %d bytes: %+v", i, c.size, s)
			}
		}
	}
}

func TestAHOPEIndexFollowsItsKeys(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	n, codec := scaled(12_000), hot.WithCodec(hot.HOPE)
	old, drifted := model.Words(n, 8), model.Shuffled(model.Words(n, 9), 9)
	for i, k := range drifted {
		drifted[i] = bytes.Map(func(r rune) rune { return r + 'а' - 'a' }, k)
	}
	ix := buildIndex(t, old, noValue, codec)
	for i := range old {
		deleteAll(t, ix, old[i:i+1])
		putAll(t, ix, drifted[i:i+1], noValue)
	}
	fresh := buildIndex(t, drifted, noValue, codec).Stats()
	if !eventually(func() bool { return ix.Stats().LeafBytes < fresh.LeafBytes*13/10 }) || ix.Stats().Trainings == 0 {
		t.Errorf("it has %+v, and a fresh build %+v", ix.Stats(), fresh)
	}
	noError(t, model.Diff(ix.All(), modelOf(drifted, noValue).All()))
	noError(t, ix.Check())
}

func TestCloseEndsATraining(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	ix, keys := newIndex[struct{}](t, hot.WithBudget(1<<30)), shuffledPaths() // under a budget it trains early
	for i := 0; ix.Stats().Trainings == 0; i++ {
		putAll(t, ix, keys[i%len(keys):][:1], noValue)
		runtime.Gosched()
	}
	noError(t, ix.Close())
	stacks := make([]byte, 1<<20)
	if stacks = stacks[:runtime.Stack(stacks, true)]; bytes.Contains(stacks, []byte("engine/codec.")) {
		t.Errorf("the training runs on:\n%s", stacks)
	}
}

func TestRowIndexCloseWaitsForKeyOf(t *testing.T) {
	entered, release := make(chan struct{}), make(chan struct{})
	var returned atomic.Bool
	ix, err := hot.NewRowIndex(func(_ uint32, buf []byte) []byte {
		close(entered)
		<-release
		returned.Store(true)
		return buf
	})
	noError(t, err)
	var inserting sync.WaitGroup
	inserting.Go(func() { errorFree(t, ix.Insert(1)) })
	<-entered
	time.AfterFunc(20*time.Millisecond, func() { close(release) })
	if noError(t, ix.Close()); !returned.Load() {
		t.Error("Close returned while an Insert was in keyOf")
	}
	inserting.Wait()
}

// A table that only one goroutine uses needs no lock, so the index must not read it by itself.
func TestRowIndexCallsKeyOfOnlyWithinCalls(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	keys := shuffledPaths()[:scaled(30_000)]
	var calling, intruded atomic.Bool
	ix, err := hot.NewRowIndex(func(row uint32, _ []byte) []byte {
		if !calling.Load() {
			intruded.Store(true)
		}
		return keys[row]
	})
	noError(t, err)
	defer func() { noError(t, ix.Close()) }()
	calling.Store(true)
	for row := range keys {
		noError(t, ix.Insert(uint32(row)))
	}
	for row := len(keys) / 10; row < len(keys); row++ {
		_, err := ix.Delete(uint32(row))
		noError(t, err)
	}
	calling.Store(false)
	if !eventually(func() bool { return ix.Stats().FreeBytes < 16<<10 }) || intruded.Load() {
		t.Errorf("keyOf was called from outside: %v; %+v", intruded.Load(), ix.Stats())
	}
	calling.Store(true)
	noError(t, ix.Check())
}

// An old snapshot shares objects with newer ones that close, while reclaiming goes on around them.
func TestSnapshotsCloseDuringReclaiming(t *testing.T) {
	useManyThreads(t)
	const keys, writers = 6000, 4
	value := func(n int) []byte { return noiseBytes()[n:][:200+n%300] }
	for range scaledTo(6, 1) {
		ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain), hot.WithLeafSize(64))
		for n := range 2 * keys {
			succeeds(ix.Put(hashKey(n), value(n)))
		}
		for n := range keys {
			succeeds(ix.Delete(hashKey(keys + n)))
		}
		old := succeeds(ix.Snapshot())
		whileRepeating(1, func(int, int) { ix.Rest() }, func() {
			inParallel(writers, func(w int) {
				for from := w * 300; from < keys; from += writers * 300 {
					s := succeeds(ix.Snapshot())
					for n := from; n < from+300; n++ {
						succeeds(ix.Put(hashKey(n), value(n+1)))
					}
					closeOrPanic(s)
				}
			})
		})
		for n := range keys {
			if got, _ := old.Get(hashKey(n)); !bytes.Equal(got, value(n)) {
				t.Fatalf("the old snapshot has lost the value of key %d", n)
			}
		}
		noError(t, old.Close())
		if ix.Rest(); ix.Stats().MovedBytes == 0 {
			t.Error("nothing was reclaimed")
		}
		noError(t, errors.Join(ix.Check(), ix.Close()))
	}
}
