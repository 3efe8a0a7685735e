package failpoint

import "sync/atomic"

var reachHalvings atomic.Uint32

// HalveReach has the pointers of new arenas and files reach half as far, so many times over, until the
// result is called. A test can then outgrow them with a few megabytes.
func HalveReach(times uint32) (restore func()) {
	old := reachHalvings.Swap(times)
	return func() { reachHalvings.Store(old) }
}

// ReachHalvings returns what HalveReach has set, which is 0 outside tests.
func ReachHalvings() uint32 { return reachHalvings.Load() }
