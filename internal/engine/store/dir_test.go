package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// failOnce has the next call of a kind fail, on a file with that ending.
func failOnce(fsys *crashfs.FS, failing crashfs.Op, ending string) {
	var done atomic.Bool
	fsys.Hook = func(op crashfs.Op, name string) error {
		if op == failing && path.Ext(name) == ending && !done.Swap(true) {
			return errInjected
		}
		return nil
	}
}

func TestFailedLogRefusesAllLaterWrites(t *testing.T) {
	for _, op := range []crashfs.Op{crashfs.Write, crashfs.Sync} {
		r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
		ix := r.mustOpenDir(t, fsys, wal.Options{})
		mustPut(t, ix, "kept", 1)
		failOnce(fsys, op, ".log")
		_, first := ix.Put([]byte("unsure"), leaf.Value{Uint: 2})
		files, entries := fsys.Files(), entriesOf(ix)

		var b Batch
		b.Add(leaf.Uint, []byte("refused"), leaf.Value{}, true)
		_, put := ix.Put([]byte("refused"), leaf.Value{})
		_, deleted := ix.Delete([]byte("kept"))
		_, absent := ix.Delete([]byte("absent"))
		_, ranged := ix.DeleteRange(nil, nil)
		updated := ix.Update([]byte("kept"), func(leaf.Value, bool, []byte) (leaf.Value, Action) { return leaf.Value{}, Remove })
		results := []error{first, put, deleted, absent, ranged, updated, ix.Apply(&b), ix.SetMetadata("a", "b"), ix.Sync(), ix.Checkpoint(context.Background())}
		if !maps.Equal(entriesOf(ix), entries) || !ix.Has([]byte("kept")) || ix.Metadata() != "" {
			t.Errorf("after a failed %s, the index has %v", op, entriesOf(ix))
		}
		ix.Close()
		for i, err := range append(results, ix.CloseError()) {
			if !errors.Is(err, errInjected) {
				t.Errorf("after a failed %s, call %d gave %v", op, i, err)
			}
		}
		if !sameFiles(fsys, files) {
			t.Errorf("after a failed %s, the directory was written to", op)
		}
		if ix = r.mustOpenDir(t, fsys, wal.Options{}); !ix.Has([]byte("kept")) || ix.Has([]byte("refused")) {
			t.Errorf("after a failed %s, recovery gave %v", op, entriesOf(ix))
		}
	}
}

func loggedKeys(t *testing.T, fsys *crashfs.FS) (keys []string) {
	contents, err := wal.Read(fsys, testDir)
	mustSucceed(t, err)
	defer contents.Close()
	mustSucceed(t, contents.Replay(func(e *wal.Entry) error { keys = append(keys, string(e.Key)); return nil }))
	return keys
}

func TestLogHasEachWriteThatWentInOnce(t *testing.T) {
	r, fsys := tinyRecovery(leaf.Bytes), crashfs.New()
	r.Budget = 1 << 20
	ix := r.mustOpenDir(t, fsys, wal.Options{})
	var b Batch
	huge := leaf.Value{Bytes: make([]byte, 2<<20)}
	b.Add(leaf.Bytes, []byte("small"), leaf.Value{}, true)
	b.Add(leaf.Bytes, []byte("huge"), huge, true)
	if _, err := ix.Put([]byte("huge"), huge); !errors.Is(err, errs.ErrBudget) || !errors.Is(ix.Apply(&b), errs.ErrBudget) {
		t.Fatal("the budget did not refuse: ", err)
	}
	const keys = 100
	calls := 0
	for i := range keys { // a split calls the function again, and a merge is a change of its own
		for _, action := range []Action{Store, Leave} {
			mustSucceed(t, ix.Update(fmt.Append(nil, i), func(leaf.Value, bool, []byte) (leaf.Value, Action) {
				calls++
				return leaf.Value{Bytes: []byte("v")}, action
			}))
		}
	}
	mustSucceed(t, ix.Compact(context.Background()))
	ix.shrunk.Store(false) // or a checkpoint would take the log away
	for i := range keys + 10 {
		_, err := ix.Delete(fmt.Append(nil, i))
		mustSucceed(t, err)
	}
	if logged := loggedKeys(t, fsys); len(logged) != 2*keys || calls <= 2*keys {
		t.Errorf("after %d calls, the log has %d entries: %v", calls, len(logged), logged)
	}
}

// The crash comes after the index was compacted, and before the checkpoint that would have its tables.
func TestRecoveryTrainsIfTheBudgetNeedsIt(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	r, fsys := tinyRecovery(leaf.Bytes), crashfs.New()
	r.Limit, r.Codec, r.Budget = 512, codec.FSST, 512<<10
	ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Hour})
	tries := make(chan struct{}, 1)
	fsys.Hook = func(op crashfs.Op, name string) error {
		if op != crashfs.Create || path.Ext(name) != ".tmp" {
			return nil
		}
		select {
		case tries <- struct{}{}:
		default:
		}
		return errInjected
	}
	for i := range 3000 {
		_, err := ix.Put(fmt.Append(nil, i), leaf.Value{Bytes: bytes.Repeat([]byte("status=ok;"), 20+i%5)})
		if mustSucceed(t, err); i == 100 {
			mustSucceed(t, ix.Compact(context.Background()))
		}
	}
	mustSucceed(t, ix.Sync())
	if <-tries; ix.DirUsage().LogBytes < r.Budget {
		t.Fatalf("the log has only %d bytes", ix.DirUsage().LogBytes)
	}
	r.mustHold(t, fsys, entriesOf(ix))
}

// A checkpoint's snapshot would need a second copy of all that is overwritten meanwhile.
func TestCheckpointsKeepToTheBudget(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	r, fsys := tinyRecovery(leaf.Bytes), crashfs.New()
	r.Limit, r.Fanout, r.Budget = 512, r.Layout.MaxFanout(), 4<<20
	fsys.Hook = func(op crashfs.Op, name string) error {
		if op == crashfs.Write && path.Ext(name) == ".tmp" {
			time.Sleep(time.Millisecond)
		}
		return nil
	}
	ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Hour, MinLog: 1 << 20})
	const size = 2000
	keys, random, value := int(r.Budget*8/10/size), rand.NewChaCha8([32]byte{}), make([]byte, size)
	for i := range 3 * keys {
		_, _ = random.Read(value)
		_, err := ix.Put(fmt.Append(nil, i*7919%keys), leaf.Value{Bytes: value})
		if s := ix.Stats(); err != nil || s.Bytes > r.Budget {
			t.Fatalf("put %d gave %v, with %d bytes", i, err, s.Bytes)
		}
	}
	want := entriesOf(ix)
	if ix.Close(); ix.DirUsage().Checkpoints < 4 {
		t.Errorf("the directory ends with %+v", ix.DirUsage())
	}
	r.mustHold(t, fsys, want)
}

func TestRangeDeleteLogsStretchesAndNotKeys(t *testing.T) {
	r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
	r.Fanout, r.Codec = r.Layout.MaxFanout(), codec.HOPE
	ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Hour})
	keys := model.Paths(5000, 1)
	for _, key := range keys {
		mustPut(t, ix, string(key), 1)
	}
	mustSucceed(t, ix.Compact(context.Background()))
	mustSucceed(t, ix.Checkpoint(context.Background()))
	n, err := ix.DeleteRange(keys[100], keys[4900])
	mustSucceed(t, errors.Join(err, ix.Sync()))
	if logged := len(loggedKeys(t, fsys)); n != 4800 || logged > n/20 {
		t.Errorf("deleting %d keys logged %d entries", n, logged)
	}
	r.mustHold(t, fsys, entriesOf(ix))
}

// Both ways of recovery must agree with the index, whatever order the writers took.
func TestRecoveryGivesWhatRacingWritersLeft(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	rounds := uint64(16)
	if testing.Short() {
		rounds = 4
	}
	for round := range rounds {
		r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
		ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Duration(round%4) * time.Millisecond, RecordSize: 500, MinLog: 8 << 10})
		var writers sync.WaitGroup
		for w := range uint64(4) {
			writers.Go(func() {
				random := rand.New(rand.NewPCG(round, w))
				key := func() []byte { return fmt.Append(nil, random.IntN(300)) }
				for i := range uint64(300) {
					var err error
					switch choice := random.IntN(200); {
					case choice == 0:
						err = ix.Compact(context.Background())
					case choice < 12:
						_, err = ix.DeleteRange(key(), key())
					case choice < 30:
						_, err = ix.Delete(key())
					default:
						_, err = ix.Put(key(), leaf.Value{Uint: i*4 + w})
					}
					if err != nil {
						t.Error(err)
					}
				}
			})
		}
		writers.Wait()
		want := entriesOf(ix)
		ix.Close()
		r.mustHold(t, fsys, want)

		contents, err := wal.Read(fsys, testDir)
		mustSucceed(t, err)
		log := r.newSortedLog(contents.Checkpoint.Meta)
		mustSucceed(t, contents.Replay(log.add))
		rebuilt, err := r.rebuilt(contents.Checkpoint, log)
		mustSucceed(t, err)
		if got := entriesOf(rebuilt); !maps.Equal(got, want) {
			t.Fatalf("round %d: the rebuilt index has %v, and not %v", round, got, want)
		}
		rebuilt.Close()
		contents.Close()
		mustSucceed(t, log.sorter.Close())
	}
}

// The writer acts between any two calls of the reader.
func TestReadBesideAWriter(t *testing.T) {
	r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
	ix := r.mustOpenDir(t, fsys, wal.Options{})
	random, puts, writing := rand.New(rand.NewPCG(1, 2)), 0, false
	fsys.Hook = func(op crashfs.Op, _ string) error {
		if writing && op == crashfs.Rename && random.IntN(2) == 0 {
			return errInjected // which leaves one more log
		} else if writing {
			return nil
		}
		for writing = true; random.IntN(3) == 0; puts++ {
			if mustPut(t, ix, fmt.Sprint(puts%50), uint64(puts+1)); random.IntN(4) == 0 {
				_ = ix.Checkpoint(context.Background())
			}
		}
		writing = false
		return nil
	}
	for range 300 {
		before := puts
		read, err := r.readDir(fsys)
		mustSucceed(t, err)
		entries, newest := entriesOf(read), 0
		read.Close()
		for _, v := range entries {
			newest = max(newest, int(v.number))
		}
		for i := max(newest-50, 0); i < newest; i++ {
			if entries[fmt.Sprint(i%50)].number != uint64(i+1) {
				t.Fatalf("it has put %d, but not put %d", newest, i+1)
			}
		}
		if newest < before {
			t.Fatalf("it has %d puts of the %d that had returned", newest, before)
		}
	}
	writing = true
}

func TestDirectoryStaysWithinItsBound(t *testing.T) {
	keys := ci.Scaled(6000)
	minLog := int64(keys) * 8 / 3 // less than a checkpoint
	r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
	var most atomic.Int64
	fsys.Hook = func(op crashfs.Op, _ string) error {
		if op == crashfs.Rename { // the directory is at its largest, and the disk is slower than the writer
			time.Sleep(5 * time.Millisecond)
			size := 0
			for _, content := range fsys.Files() {
				size += len(content)
			}
			most.Store(max(most.Load(), int64(size)))
		}
		return nil
	}
	ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Hour, RecordSize: 1000, MinLog: minLog})
	for i := range 5 * keys {
		mustPut(t, ix, fmt.Sprint(i*7919%keys), rand.Uint64())
	}
	want := entriesOf(ix)
	ix.Close()
	if u := ix.DirUsage(); u.Checkpoints < 5 || most.Load() > u.CheckpointBytes*5/2+2*minLog {
		t.Errorf("the directory reached %d bytes, and ends with %+v", most.Load(), u)
	}
	r.mustHold(t, fsys, want)
}

func TestFailingCheckpointsHoldWritersAtTheLimit(t *testing.T) {
	r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
	var full atomic.Bool
	fsys.Hook = func(op crashfs.Op, name string) error {
		if full.Load() && op == crashfs.Write && path.Ext(name) == ".tmp" {
			return errInjected
		}
		return nil
	}
	ix := r.mustOpenDir(t, fsys, wal.Options{MinLog: 4 << 10})
	full.Store(true)
	var err error
	for i := 0; err == nil && i < 1000; i++ {
		_, err = ix.Put(fmt.Append(nil, i), leaf.Value{})
	}
	for range 100 {
		_, _ = ix.Put([]byte("refused"), leaf.Value{})
	}
	if s := ix.Stats(); !errors.Is(err, errInjected) || ix.Has([]byte("refused")) || !strings.Contains(s.LastFailure, "checkpoint") || len(fsys.Files()) > 12 {
		t.Fatalf("got %v, with %d files and the last failure %q", err, len(fsys.Files()), s.LastFailure)
	}
	r.mustHold(t, fsys, entriesOf(ix))
	full.Store(false)
	for err != nil { // until the next try is due
		_, err = ix.Put([]byte("taken"), leaf.Value{})
		runtime.Gosched()
	}
	r.mustHold(t, fsys, entriesOf(ix))
}

func TestCancelledCheckpointLosesNothing(t *testing.T) {
	r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
	ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Hour, RecordSize: 100})
	mustPut(t, ix, "before", 1)
	ctx, cancel := context.WithCancel(context.Background())
	fsys.Hook = func(op crashfs.Op, name string) error {
		if op == crashfs.Write && path.Ext(name) == ".tmp" {
			cancel()
		}
		return nil
	}
	if err := ix.Checkpoint(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	for i := range 50 {
		mustPut(t, ix, fmt.Sprint("after/", i), 2)
	}
	mustSucceed(t, ix.Sync())
	r.mustHold(t, fsys.PowerCut(rand.New(rand.NewPCG(1, 1))), entriesOf(ix))
}

func TestAdoptionOfASavedIndexSurvivesCrashes(t *testing.T) {
	r := tinyRecovery(leaf.Uint)
	saved, err := Build(r.Config, Input{Survey: oneKey, Load: oneKey})
	mustSucceed(t, err)
	defer saved.Close()
	var content strings.Builder
	_, err = saved.WriteTo(&content)
	mustSucceed(t, err)
	fsys, random := crashfs.WithFiles(map[string][]byte{testDir + "/checkpoint-0.hot": []byte(content.String())}), rand.New(rand.NewPCG(3, 4))
	fsys.Hook = func(crashfs.Op, string) error {
		for range 4 {
			after := fsys.PowerCut(random)
			r.mustHold(t, after, entriesOf(saved))
			r.mustOpenDir(t, after, wal.Options{}).Close()
			r.mustHold(t, after, entriesOf(saved))
		}
		return nil
	}
	r.mustOpenDir(t, fsys, wal.Options{}).Close()
	mustRefuse(t, withFile(fsys.Files(), checkpoint2, nil), checkpoint2)
}

var oneKey pack.Source = func(add func([]byte, leaf.Value) error) error { return add([]byte("one"), leaf.Value{Uint: 1}) }
