package hot_test

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// Coding a long key under HOPE leaves the most time between the start of a read and its descent.
func TestAReadThatRacesItsSnapshotsCloseSeesNoLaterWrite(t *testing.T) {
	useManyThreads(t)
	key := bytes.Repeat([]byte("a long key/"), 1400/11)
	ix := buildIndex(t, append(model.Words(2000, 1), key), func(int) uint64 { return 0 }, hot.WithCodec(hot.HOPE))
	for round := range uint64(scaledTo(1500, 200)) {
		s := snapshotOf(t, ix)
		var reading atomic.Bool
		var reader sync.WaitGroup
		reader.Go(func() {
			for closedPanic(func() {
				if got, _ := s.Get(key); got != round {
					t.Errorf("the snapshot has %d, and Get gave %d", round, got)
				}
			}) == nil {
				reading.Store(true)
				runtime.Gosched()
			}
		})
		for !reading.Load() {
			runtime.Gosched()
		}
		noError(t, s.Close())
		succeeds(ix.Put(key, round+1))
		if reader.Wait(); t.Failed() {
			return
		}
	}
}

// returns reports whether f does. The patience is for a busy machine.
func returns(f func()) bool {
	var done atomic.Bool
	go func() { defer done.Store(true); f() }()
	return eventually(done.Load)
}

func TestCloseDoesNotWaitForTheWriterOfAWriteTo(t *testing.T) {
	for _, ofSnapshot := range []bool{false, true} {
		ix := succeeds(hot.New[[]byte](hot.WithCodec(hot.Plain)))
		overwrite(t, ix, 1, 3, 1<<20, 1)
		var source io.WriterTo = ix
		if ofSnapshot {
			source = snapshotOf(t, ix)
		}
		r, w := io.Pipe()
		var writing sync.WaitGroup
		writing.Go(func() {
			if _, err := source.WriteTo(w); !errors.Is(err, hot.ErrClosed) {
				t.Errorf("WriteTo gave %v", err)
			}
			closeOrPanic(w)
		})
		succeeds(io.CopyN(io.Discard, r, 500_000)) // so that it stalls in the middle of a value
		if !returns(func() { closeOrPanic(ix) }) {
			t.Error("Close waits for the pipe")
		}
		succeeds(io.Copy(io.Discard, r))
		writing.Wait()
	}
}
