package memory

import (
	"sync/atomic"
	"time"
)

// A writer does a step of maintenance after so many writes, or so many bytes replaced.
const maintainWrites, maintainBytes = 128, 64 << 10

// stint is what was done on a shard since its last step of maintenance.
type stint struct {
	writes, replaced int           // the latter in bytes
	changes, written int           // as given to Count
	sampled          time.Duration // what the first of the writes took
}

// Count notes a change that has succeeded and may matter to the tables: by how many keys it changes the
// index, and how many bytes of keys and values it has written.
func (w *Writer) Count(keys int64, bytes int) {
	if w.weight > 0 {
		w.shard.changes += int(max(keys, -keys, 1))
		w.shard.written += bytes
	}
	if w.fork.private != nil {
		w.fork.keys += keys
	} else if keys != 0 {
		w.shard.keys.Add(keys)
	}
}

// countWrites adds to a stint, and reports whether that has ended it.
func (o *Owner) countWrites(st *stint, writes int) (ended bool) {
	if st.writes += writes; st.writes < maintainWrites && st.replaced < maintainBytes {
		return false
	}
	o.writeTime.Add(int64(st.sampled) * int64(st.writes))
	o.changes.Add(int64(st.changes))
	o.written.Add(int64(st.written))
	*st = stint{}
	return true
}

// Work is what callers' writes have done so far.
type Work struct {
	Time    time.Duration // estimated from a few of them
	Changes int64         // that were given to Count
	Written int64         // likewise, in bytes
}

// Work lags by a few writes.
func (o *Owner) Work() Work {
	return Work{time.Duration(o.writeTime.Load()), o.changes.Load(), o.written.Load()}
}

// Throttle is called before so many writes of a caller, who holds nothing, and may delay them.
type Throttle func(writes int)

// Slow puts a throttle on the writers, until Unslow takes it off. It replaces another only if strict.
func (o *Owner) Slow(t *Throttle, strict bool) {
	if !o.throttle.CompareAndSwap(nil, t) && strict {
		o.throttle.Store(t)
	}
}

// Unslow takes a throttle off, if it is on.
func (o *Owner) Unslow(t *Throttle) { o.throttle.CompareAndSwap(t, nil) }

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
