package hot_test

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/testing/model"
	"github.com/hotpack-go/hotpack/match"
)

// gate holds the first goroutine that comes to it, until it is opened.
type gate struct {
	taken           atomic.Bool
	reached, opened chan struct{}
}

func newGate() *gate { return &gate{reached: make(chan struct{}), opened: make(chan struct{})} }

// pass has the type of a fail point's hook.
func (g *gate) pass() error {
	if !g.taken.Swap(true) {
		close(g.reached)
		<-g.opened
	}
	return nil
}

// whileHeld runs f while the gate holds call, and then waits for call.
func (g *gate) whileHeld(call, f func()) {
	var calling sync.WaitGroup
	defer calling.Wait()
	defer close(g.opened)
	calling.Go(call)
	<-g.reached
	f()
}

// inBackground starts f. The channel is closed when f has returned.
func inBackground(f func()) <-chan struct{} {
	done := make(chan struct{})
	go func() { defer close(done); f() }()
	return done
}

// endsSoon gives a call that should be waiting a moment to show that it is not.
func endsSoon(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	case <-time.After(10 * time.Millisecond):
		return false
	}
}

// busyDirectory has a log, a budget and open leaves. Its keys, words and then times, have their ranks as values.
func busyDirectory(t *testing.T, opts ...hot.Option) (*hot.Index[uint64], [][]byte) {
	keys := model.Words(1500, 1)
	for i := range 1500 {
		keys = append(keys, append([]byte{0xff}, tickKey(0, i)...))
	}
	opts = append(opts, hot.WithBudget(8<<20), hot.WithCodec(hot.Plain), hot.WithLeafSize(32), restless)
	ix, values := mustOpenDir[uint64](t, t.TempDir(), opts...), make([]uint64, len(keys))
	for i := range values {
		values[i] = uint64(i)
	}
	succeeds(ix.PutBatch(keys, values))
	return ix, keys
}

func heldUpdate(t *testing.T, ix *hot.Index[uint64], key []byte, g *gate) func() {
	return func() {
		errorFree(t, ix.Update(key, func(v uint64, _ bool) (uint64, bool) { return v, g.pass() == nil }))
	}
}

func TestNoReadWaitsForAWriter(t *testing.T) {
	ix, keys := busyDirectory(t)
	const rank = 700
	key := keys[rank]
	var large hot.Batch[uint64] // it needs new memory, which it maps while all writers are paused
	for i := range 300 {
		large.Put(append([]byte{0xff, 0xff}, noiseBytes()[i*2000:][:2000]...), 0)
	}
	for name, write := range map[string]func(*gate){
		"Update": func(g *gate) { heldUpdate(t, ix, key, g)() },
		"Apply":  func(g *gate) { defer failpoint.Set(failpoint.Mmap, g.pass)(); errorFree(t, ix.Apply(&large)) },
		"a sync": func(g *gate) { defer failpoint.Set(failpoint.Fsync, g.pass)(); errorFree(t, ix.SetMetadata("a", "b")) },
	} {
		g, snapshot := newGate(), snapshotOf(t, ix)
		summary := succeeds(hot.Summarize(ix, func(v uint64) uint64 { return v }))
		var refreshed <-chan struct{}
		g.whileHeld(func() { write(g) }, func() {
			refreshed = inBackground(func() { errorFree(t, summary.Refresh()) }) // it queues to pause the writers
			endsSoon(refreshed)
			if !returns(func() {
				readEveryWay(t, ix, key, rank)
				readEveryWay(t, snapshot, key, rank)
				drainScan(ix.Search(succeeds(match.Glob("a*"))))
				drainScan(summary.Top(nil, key))
				ix.Metadata("a")
				_, v, _ := snapshot.At(rank)
				if v != rank || snapshot.Rank(key) != rank || summary.Sum(nil, key) != rank*(rank-1)/2 || ix.Len() < len(keys) {
					t.Errorf("beside %s, a rank, a sum or Len is wrong", name)
				}
			}) {
				t.Errorf("a read waits for %s", name)
			}
		})
		<-refreshed
		noError(t, errors.Join(snapshot.Close(), summary.Close()))
	}
}

// readEveryWay finds a key, whose value is its rank, by each read.
func readEveryWay(t *testing.T, r reads[uint64], key []byte, rank uint64) {
	got, c := make([]uint64, 5), r.Cursor()
	r.GetBatch([][]byte{key}, got, make([]bool, 1))
	got[1], _ = r.Get(key)
	_, got[2], _ = r.Floor(key)
	_, got[3], _ = r.Ceiling(key)
	_, got[4], _ = r.LongestPrefix(key)
	c.SeekGE(key)
	for i, v := range append(got, c.Value(), uint64(len(model.Collect(r.RangeBackward(nil, key))))) {
		if v != rank || !r.Has(key) {
			t.Errorf("read %d of a %T gives %d, want %d", i, r, v, rank)
		}
	}
}

func needParallelism(t *testing.T) {
	if runtime.GOARCH == "wasm" {
		t.Skip("WebAssembly has one thread, and preempts no goroutine")
	}
	useManyThreads(t)
}

// The first two writers that meet take turns, so it may take a few tries.
func TestAWriterGoesOnBesideOneThatHasStalled(t *testing.T) {
	needParallelism(t)
	ix, keys := busyDirectory(t, unsynced)
	if !eventually(func() (passed bool) {
		g := newGate()
		var done <-chan struct{}
		g.whileHeld(heldUpdate(t, ix, keys[0], g), func() {
			done = inBackground(func() { succeeds(ix.Put(keys[len(keys)-1], 1)) })
			passed = endsSoon(done)
		})
		<-done
		return passed
	}) {
		t.Error("a Put waits for the Update of a key that is far from its own")
	}
}

// duringSnapshotOf starts a call that holds a snapshot, and runs f once it does, unless it has ended by then.
func duringSnapshotOf(ix *hot.Index[uint64], call func() error, f func()) (err error) {
	var ended atomic.Bool
	done := inBackground(func() { err = call(); ended.Store(true) })
	for !ended.Load() {
		if runtime.Gosched(); ix.Stats().Snapshots > 0 {
			f()
			break
		}
	}
	<-done
	return err
}

func TestWritesGoOnDuringMaintenanceAndCloseEndsACompact(t *testing.T) {
	needParallelism(t)
	ix, keys := busyDirectory(t, unsynced)
	path := tempIndexPath(t)
	for _, c := range []struct {
		name string
		call func() error
	}{
		{"Save", func() error { return ix.Save(path) }}, {"Check", ix.Check}, {"Checkpoint", ix.Checkpoint},
		{"Compact", ix.Compact}, // last, since the snapshot of a checkpoint follows it
	} {
		if !eventually(func() (within bool) {
			noError(t, duringSnapshotOf(ix, c.call, func() {
				noError(t, ix.Update(keys[0], func(v uint64, _ bool) (uint64, bool) {
					within = ix.Stats().Snapshots > 0
					return v + 1, true
				}))
			}))
			return within
		}) {
			t.Errorf("no write runs within a %s", c.name)
		}
	}
	if !eventually(func() bool {
		ix := buildIndex(t, keys, rankValue, hot.WithCodec(hot.Plain))
		return errors.Is(duringSnapshotOf(ix, ix.Compact, func() { closeOrPanic(ix) }), hot.ErrClosed)
	}) {
		t.Error("Close waits for the whole of a Compact")
	}
}

func TestAStalledReaderOfASnapshotHoldsUpOnlyItsClose(t *testing.T) {
	ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain), hot.WithBudget(4<<20))
	overwrite(t, ix, 1, 100, 4000, 1)
	s, reader := snapshotOf(t, ix), &stall{entered: make(chan struct{}), release: make(chan struct{})}
	read := inBackground(func() { _ = closedPanic(func() { drainScan(s.Search(reader)) }) })
	<-reader.entered
	closed := inBackground(func() { closeOrPanic(s) })
	if !returns(func() {
		overwrite(t, ix, 1, 100, 4000, 20) // twice the budget
		errorFree(t, errors.Join(succeeds(ix.Snapshot()).Close(), ix.Check(), ix.Compact()))
	}) {
		t.Error("the index waits for the reader")
	}
	if endsSoon(closed) {
		t.Error("Close has freed what the reader is in")
	}
	close(reader.release)
	<-read
	<-closed
}

// Were one of these to return, its caller could act on a write that a power cut then takes back.
func TestAWriteThatChangesNothingWaitsForTheWriteThatItSaw(t *testing.T) {
	ix, keys := busyDirectory(t)
	put, gone := []byte("new"), keys[10]
	var b, same hot.Batch[uint64]
	b.Put(put, 1)
	b.Delete(gone)
	same.Put(put, 1)
	calls := map[string]func(){
		"PutIfAbsent": func() { _, _, err := ix.PutIfAbsent(put, 2); errorFree(t, err) },
		"Put":         func() { succeeds(ix.Put(put, 1)) },
		"PutBatch":    func() { succeeds(ix.PutBatch([][]byte{put}, []uint64{1})) },
		"Apply":       func() { errorFree(t, ix.Apply(&same)) },
		"Delete":      func() { succeeds(ix.Delete(gone)) },
		"Take":        func() { _, _, err := ix.Take(gone); errorFree(t, err) },
		"DeleteRange": func() { succeeds(ix.DeleteRange(gone, append(gone[:len(gone):len(gone)], 0))) },
	}
	g, started := newGate(), map[string]<-chan struct{}{}
	defer failpoint.Set(failpoint.Fsync, g.pass)()
	g.whileHeld(func() { errorFree(t, ix.Apply(&b)) }, func() {
		if !ix.Has(put) || ix.Has(gone) {
			t.Error("readers do not see a batch that waits for the disk")
		}
		for name, call := range calls {
			if started[name] = inBackground(call); endsSoon(started[name]) {
				t.Errorf("%s has returned before the sync", name)
			}
		}
	})
	for _, done := range started {
		<-done
	}
}

func TestCloseWaitsForTheCheckpointThatFollowsACompactUnderABudget(t *testing.T) {
	ix, keys := busyDirectory(t, unsynced)
	g := newGate()
	defer failpoint.Set(failpoint.Rename, g.pass)()
	noError(t, ix.Compact())
	var closed <-chan struct{}
	g.whileHeld(func() { succeeds(ix.Delete(keys[0])) }, func() {
		if closed = inBackground(func() { closeOrPanic(ix) }); endsSoon(closed) {
			t.Error("Close has returned before the checkpoint has its name")
		}
	})
	<-closed
}

func TestWaitOutlastsAReaderOfTheKeyOfADeletedRow(t *testing.T) {
	keys, g := model.Words(100, 1), newGate()
	var reading atomic.Bool
	ix := succeeds(hot.NewRowIndex(func(row uint32, _ []byte) []byte {
		if reading.Load() {
			_ = g.pass()
		}
		return keys[row]
	}))
	defer closeOrPanic(ix)
	for row := range keys {
		noError(t, ix.Insert(uint32(row)))
	}
	reading.Store(true)
	var waited <-chan struct{}
	g.whileHeld(func() { ix.Get(keys[7]) }, func() {
		if waited = inBackground(func() { succeeds(ix.Delete(7)); ix.Wait() }); endsSoon(waited) {
			t.Error("Wait has returned while a Get is in keyOf")
		}
	})
	<-waited
}
