package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"path"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
)

// A queue has the last queueLength of its ticks, and a counter. Each tick takes three writes.
const queueLength = 40

func queueKey(queue, tick int) string {
	return string(binary.BigEndian.AppendUint64([]byte{'q', byte(queue)}, uint64(tick)*1000))
}

// queueWrite returns the nth write to a queue. A value of 0 deletes.
func queueWrite(queue, n int) (key string, value uint64) {
	switch tick := queueLength + n/3; n % 3 {
	case 0:
		return queueKey(queue, tick), uint64(tick)
	case 1:
		return queueKey(queue, tick-queueLength), 0
	default:
		return string([]byte{'c', byte(queue)}), uint64(tick)
	}
}

// hasQueue reports whether the keys of a queue are as some number of its writes leave them, from least to most.
func hasQueue(entries map[string]storedValue, queue, least, most int) bool {
	keys, want := 0, map[string]uint64{}
	for key := range entries {
		if key[1] == byte(queue) {
			keys++
		}
	}
	for n := 0; n <= most; n++ {
		same := n >= least && len(want) == keys
		for key, v := range want {
			if same = same && entries[key].number == v; !same {
				break
			}
		}
		if same {
			return true
		}
		key, v := queueWrite(queue, n)
		if want[key] = v; v == 0 {
			delete(want, key)
		}
	}
	return false
}

// Most of these writes change an open leaf in place, and so reach the log by a way of their own.
func TestPowerCutsAmongWritersOfOpenLeavesLoseNoAcknowledgedWrite(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const queues, writes = 3, 900
	r, fsys := tinyRecovery(leaf.Uint), crashfs.New()
	r.Budget, r.OpenStreak = 4<<20, 1
	type cut struct {
		fs           *crashfs.FS
		acknowledged [queues]int
	}
	var acknowledged [queues]atomic.Int64
	var mu sync.Mutex
	var cuts []cut
	random := rand.New(rand.NewPCG(1, 2))
	ix := r.mustOpenDir(t, fsys, wal.Options{MinLog: 8 << 10})
	fsys.Hook = func(op crashfs.Op, _ string) error {
		mu.Lock()
		defer mu.Unlock()
		if random.IntN(150) == 0 || op == crashfs.Rename || op == crashfs.Remove && random.IntN(4) == 0 {
			var c cut
			for q := range queues {
				c.acknowledged[q] = int(acknowledged[q].Load())
			}
			c.fs = fsys.PowerCut(random)
			cuts = append(cuts, c)
		}
		return nil
	}
	var writers sync.WaitGroup
	var opened atomic.Bool
	for q := range queues {
		writers.Go(func() {
			for n := range writes {
				var err error
				if key, v := queueWrite(q, n); v == 0 {
					_, err = ix.Delete([]byte(key))
				} else {
					_, err = ix.Put([]byte(key), leaf.Value{Uint: v})
				}
				if err == nil && n == writes/2+100*q {
					opened.Store(ix.Stats().Opened > 0 || opened.Load())
					err = ix.Compact(context.Background())
				}
				if err != nil {
					t.Error(err)
					return
				}
				acknowledged[q].Add(1)
			}
		})
	}
	writers.Wait()
	if ix.Close(); !opened.Load() || ix.DirUsage().Checkpoints < 3 {
		t.Errorf("leaves were opened: %t; %+v", opened.Load(), ix.DirUsage())
	}
	for _, c := range cuts {
		recovered := r.mustOpenDir(t, c.fs, wal.Options{})
		entries := entriesOf(recovered)
		recovered.Close()
		for q, n := range c.acknowledged {
			if !hasQueue(entries, q, n, writes) {
				t.Fatalf("after %d acknowledged writes, queue %d is as no later write left it", n, q)
			}
		}
	}
}

// meteredFS counts the bytes that are written to its files.
type meteredFS struct {
	*crashfs.FS
	logs, checkpoints atomic.Int64
}

type meteredFile struct {
	vfs.File
	written *atomic.Int64
}

func (m *meteredFS) Open(name string, mode vfs.Mode) (vfs.File, error) {
	f, err := m.FS.Open(name, mode)
	if err != nil {
		return nil, err
	}
	if path.Ext(name) == ".log" {
		return meteredFile{f, &m.logs}, nil
	}
	return meteredFile{f, &m.checkpoints}, nil
}

func (f meteredFile) WriteAt(b []byte, offset int64) (int, error) {
	f.written.Add(int64(len(b)))
	return f.File.WriteAt(b, offset)
}

// The index keeps its size, which is far over that of the least log, and the disk is slower than the writer.
func TestCheckpointsKeepToTheirShareOfTheDiskAndOfTheWrites(t *testing.T) {
	const keys, size, recordSize = 400, 500, 1000
	r, fsys := tinyRecovery(leaf.Bytes), &meteredFS{FS: crashfs.New()}
	var largestDirectory, largestLog, checkpoint atomic.Int64
	fsys.Hook = func(op crashfs.Op, _ string) error {
		if op == crashfs.Rename && checkpoint.Load() > 0 {
			time.Sleep(3 * time.Millisecond)
			sizes := map[bool]int64{}
			for name, content := range fsys.Files() {
				sizes[path.Ext(name) == ".log"] += int64(len(content))
			}
			largestLog.Store(max(largestLog.Load(), sizes[true]))
			largestDirectory.Store(max(largestDirectory.Load(), sizes[true]+sizes[false]))
		}
		return nil
	}
	ix := r.mustOpenDir(t, fsys, wal.Options{Interval: time.Hour, RecordSize: recordSize, MinLog: 8 << 10})
	random, value := rand.NewChaCha8([32]byte{}), make([]byte, size)
	for i := range 4 * keys {
		if i == keys {
			mustSucceed(t, ix.Checkpoint(context.Background()))
			checkpoint.Store(ix.DirUsage().CheckpointBytes)
			fsys.logs.Store(0)
			fsys.checkpoints.Store(0)
		}
		_, _ = random.Read(value)
		_, err := ix.Put(fmt.Append(nil, i%keys), leaf.Value{Bytes: value})
		mustSucceed(t, err)
	}
	ix.Close()
	const underWay = 3 * recordSize
	if one := checkpoint.Load(); largestLog.Load() > one*3/8+underWay || largestDirectory.Load() > one*19/8+underWay {
		t.Errorf("with checkpoints of %d bytes, the logs reached %d and the directory %d", one, largestLog.Load(), largestDirectory.Load())
	}
	if logs, checkpoints := fsys.logs.Load(), fsys.checkpoints.Load(); checkpoints > 4*logs || checkpoints < logs {
		t.Errorf("%d bytes of log cost %d of checkpoints", logs, checkpoints)
	}
}

func TestALogOfSyncedWritesIsWrittenAtMostTwice(t *testing.T) {
	fsys := &meteredFS{FS: crashfs.New()}
	ix := tinyRecovery(leaf.Bytes).mustOpenDir(t, fsys, wal.Options{})
	for range 300 {
		_, err := ix.Put([]byte("key"), leaf.Value{Bytes: fmt.Appendf(nil, "%5000d", fsys.logs.Load())})
		mustSucceed(t, err)
	}
	const zerosAhead = 256 << 10
	if written, log := fsys.logs.Load(), ix.DirUsage().LogBytes; written > 2*log+zerosAhead || log < 300*5000 {
		t.Errorf("%d bytes were written for a log of %d", written, log)
	}
}
