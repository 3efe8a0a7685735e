package wal

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
)

// slowDisk is a writer on a disk whose syncs take some time, by the clock of package synctest.
type slowDisk struct {
	*Writer
	fs    *crashfs.FS
	syncs atomic.Int64
}

func newSlowDisk(t *testing.T, interval, syncTime time.Duration) *slowDisk {
	d := &slowDisk{fs: crashfs.WithFiles(map[string][]byte{"/d/" + lockName: nil})}
	l, err := folder{d.fs, "/d"}.createLog(1)
	if err != nil {
		t.Fatal(err)
	}
	d.fs.Hook = func(op crashfs.Op, _ string) error {
		if op == crashfs.Sync {
			time.Sleep(syncTime)
			d.syncs.Add(1)
		}
		return nil
	}
	d.Writer = newWriter(l, 0, Options{Interval: interval, RecordSize: 200})
	t.Cleanup(func() {
		if err := d.close(); err != nil {
			t.Error(err)
		}
	})
	return d
}

var oneEntry = Entry{Op: Delete, Key: []byte("key")}.Append(nil)

func (d *slowDisk) put(t *testing.T) {
	ticket, err := d.Append(oneEntry, 1)
	if err == nil {
		err = d.Commit(ticket)
	}
	if err != nil {
		t.Error(err)
	}
}

// survivors returns how many entries a power cut would leave.
func (d *slowDisk) survivors(t *testing.T, random *rand.Rand) int {
	entries, _, damaged, err := read(d.fs.PowerCut(random).Files()[logPath])
	if damaged || err != nil {
		t.Errorf("damaged: %t, error: %v", damaged, err)
	}
	return len(entries) / len(oneEntry)
}

func TestWritersShareASync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const writers, each = 64, 20
		d := newSlowDisk(t, 0, time.Millisecond)
		var done sync.WaitGroup
		var returned atomic.Int64
		for w := range uint64(writers) {
			done.Go(func() {
				for i := range uint64(each) {
					d.put(t)
					if n := returned.Add(1); i == w%each && d.survivors(t, rand.New(rand.NewPCG(w, i))) < int(n) {
						t.Errorf("of %d writes that have returned, some are not synced", n)
					}
				}
			})
		}
		done.Wait()
		if syncs := d.syncs.Load(); syncs > 2*each+1 {
			t.Errorf("%d rounds of writes took %d syncs", each, syncs)
		}
	})
}

// The writes that a power cut loses lie within one interval, whether or not the disk keeps up. If it does, they
// are those of the last interval.
func TestIntervalBoundsWhatIsLost(t *testing.T) {
	const interval = 10 * time.Millisecond
	for _, syncTime := range []time.Duration{0, interval / 3, 3 * interval} {
		synctest.Test(t, func(t *testing.T) {
			d, random := newSlowDisk(t, interval, syncTime), rand.New(rand.NewPCG(1, 1))
			var returned []time.Time
			waits := 0
			for range 300 {
				start := time.Now()
				if d.put(t); time.Now().After(start) {
					waits++
				}
				returned = append(returned, time.Now())
				time.Sleep(time.Duration(random.ExpFloat64() * random.ExpFloat64() * float64(interval) / 5))
				end := time.Now()
				if syncTime > interval/2 {
					end = returned[len(returned)-1]
				}
				if n := d.survivors(t, random); n < len(returned) && end.Sub(returned[n]) > interval {
					t.Fatalf("with syncs of %v, a write is lost after %v", syncTime, end.Sub(returned[n]))
				}
			}
			if (waits > 0) != (syncTime > interval/2) {
				t.Errorf("with syncs of %v, %d writes waited", syncTime, waits)
			}
		})
	}
}
