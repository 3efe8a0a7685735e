package memory

import "sync/atomic"

// watch tells readers whether a write has ended since they last looked. A counter of writes would
// have all writers store to one cache line. Here only the first write after a look stores.
type watch struct {
	_     [56]byte
	state atomic.Uint64 // odd from a look until the next write
	_     [56]byte
}

func (w *watch) noteWrite() {
	if state := w.state.Load(); state&1 != 0 {
		w.state.CompareAndSwap(state, state+1) // or another writer has
	}
}

// Stamp returns a number that is not 0. If two calls give the same one, no caller's write has both
// taken effect after the first and returned before the second.
func (o *Owner) Stamp() uint64 {
	if state := o.watch.state.Load(); state&1 != 0 {
		return state
	}
	return o.watch.state.Or(1) | 1
}
