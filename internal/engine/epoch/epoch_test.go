package epoch

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func TestAReaderHoldsBackWhatItCouldSee(t *testing.T) {
	for start := range uint64(2) {
		d := new(Domain)
		d.epoch.Store(start)
		guard := d.Enter()
		stamp := d.Now()
		for range 10 {
			if d.Advance(stamp) || d.Passed(stamp) || d.Advance(d.Now()) {
				t.Fatalf("epoch %d passed a reader from %d", d.Now(), start)
			}
		}
		if guard.Leave(); !d.Advance(stamp) || !d.Passed(stamp) {
			t.Errorf("epoch %d is held back by no reader", d.Now())
		}
	}
}

func TestOverlappingReadersDoNotHoldTheEpochBack(t *testing.T) {
	d := new(Domain)
	guard, stamp := d.Enter(), d.Now()
	for range 2 * grace {
		d.Advance(stamp)
		next := d.Enter()
		guard.Leave()
		guard = next
	}
	if !d.Passed(stamp) {
		t.Errorf("the epoch is still %d", d.Now())
	}
}

func TestCollisionsDealNewStripes(t *testing.T) {
	d, seen := new(Domain), map[int]bool{}
	defer d.Enter().Leave()
	if len(d.others()) != 0 {
		t.Errorf("one reader made %d stripes", len(d.others()))
	}
	for range 64 << 10 {
		first, second := d.Enter(), d.Enter()
		seen[d.stripe(4)] = true
		first.Leave()
		second.Leave()
	}
	if len(seen) < 2 {
		t.Errorf("only the stripes %v were dealt", seen)
	}
}

func TestNoReaderSeesWhatWasFreedAfterWait(t *testing.T) {
	d := new(Domain)
	var current atomic.Pointer[bool] // to whether it is freed
	current.Store(new(bool))
	var done atomic.Bool
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() {
			for !done.Load() {
				guard := d.Enter()
				freed := current.Load()
				if runtime.Gosched(); *freed {
					t.Error("a reader saw freed memory")
				}
				guard.Leave()
			}
		})
	}
	for range 300 {
		old := current.Swap(new(bool))
		d.Wait()
		*old = true
		runtime.Gosched()
	}
	done.Store(true)
	readers.Wait()
}
