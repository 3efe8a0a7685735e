// Package epoch tells writers when no reader can still see what they unlinked.
//
// A reader adds one to a counter while it reads. There are two counters in each
// stripe, and the parity of the epoch says which one new readers take. The epoch
// advances only when the other parity has drained, so readers never wait or retry,
// and a stream of readers cannot hold it back.
package epoch

import (
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"
)

// grace is how far the epoch must advance past an unlinking. The first advance may
// rest on counters read before it; the next two see each parity drained after it.
const grace = 3

type stripe struct {
	readers    [2]atomic.Int64
	collisions atomic.Uint32
	_          [44]byte
}

// Domain is the set of readers of one structure. The zero Domain is ready. It has one
// stripe until two readers meet there, so that a small structure stays small.
type Domain struct {
	first   stripe
	stripes atomic.Pointer[[]stripe]
	deals   atomic.Uint64
	epoch   atomic.Uint64
	asked   atomic.Bool

	// MayGrow, if set before the first use, is asked once whether the other stripes may take so many bytes.
	MayGrow func(bytes int64) bool
}

func (d *Domain) others() []stripe {
	if stripes := d.stripes.Load(); stripes != nil {
		return *stripes
	}
	return nil
}

// stripe returns a number below n that tends to stay the same for one goroutine and to
// differ between those that run at once. It is a hash of the stack's address: Go has no
// goroutine id, and a random stripe would move a cache line between cores on each read.
func (d *Domain) stripe(n int) int {
	var local byte
	hash := uint64(uintptr(unsafe.Pointer(&local))>>11) * (0x9e3779b97f4a7c15 + d.deals.Load()*0x2545f4914f6cdd1e)
	return int(hash >> 32 * uint64(n) >> 32)
}

// collided notes that two goroutines met on a stripe. If that goes on, all goroutines
// are dealt new stripes.
func (d *Domain) collided(s *stripe) {
	if d.stripes.Load() == nil {
		n := 4 * runtime.GOMAXPROCS(0)
		if !d.asked.Swap(true) && (d.MayGrow == nil || d.MayGrow(int64(n)*int64(unsafe.Sizeof(stripe{})))) {
			stripes := make([]stripe, n)
			d.stripes.Store(&stripes)
		}
	} else if s.collisions.Add(1)%1024 == 0 {
		d.deals.Add(1)
	}
}

// Guard is a reader's presence in a domain.
type Guard struct{ readers *atomic.Int64 }

// Enter starts a read. Whatever is reachable after it stays until Leave.
func (d *Domain) Enter() Guard {
	s := &d.first
	if stripes := d.others(); len(stripes) > 0 {
		s = &stripes[d.stripe(len(stripes))]
	}
	readers := &s.readers[d.epoch.Load()&1]
	if readers.Add(1) > 1 {
		d.collided(s)
	}
	return Guard{readers}
}

// Leave ends the read.
func (g Guard) Leave() { g.readers.Add(-1) }

// Now returns the stamp for what the caller has just unlinked.
func (d *Domain) Now() uint64 { return d.epoch.Load() }

// Passed reports whether all who could see something with this stamp have left.
func (d *Domain) Passed(stamp uint64) bool { return d.epoch.Load() >= stamp+grace }

// Advance tries, without waiting, to make Passed(stamp) true, and returns it.
func (d *Domain) Advance(stamp uint64) bool {
	for {
		now := d.epoch.Load()
		if now >= stamp+grace {
			return true
		}
		busy := d.first.readers[(now+1)&1].Load() != 0
		for i, stripes := 0, d.others(); i < len(stripes) && !busy; i++ {
			busy = stripes[i].readers[(now+1)&1].Load() != 0
		}
		if busy {
			return false
		}
		d.epoch.CompareAndSwap(now, now+1)
	}
}

// Wait returns when all readers that entered before it have left. The caller must
// not be one of them.
func (d *Domain) Wait() {
	for stamp, tries := d.Now(), 0; !d.Advance(stamp); tries++ {
		if tries < 16 {
			runtime.Gosched()
		} else {
			time.Sleep(50 * time.Microsecond)
		}
	}
}
