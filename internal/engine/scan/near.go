package scan

import "bytes"

// SeekNear is Seek for a cursor that lives through many seeks. If the answer is among the keys that
// it has fetched, it goes there without a fetch. The stamp is the source's, and not 0. It must
// differ from an earlier one if the keys may have changed since.
//
// Each seek that was saved buys the next fetch as many keys as a seek of its own would have
// fetched. So seeks that lie close together come to cost what steps do, and others no more than alone.
func (c *Cursor) SeekNear(s Seek, stamp uint64) bool {
	if stamp == c.stamp && !s.Edge && c.seekInBatch(s) {
		c.saved++
		return true
	}
	want := FirstFetch * min(1+c.saved, maxFetch)
	c.stamp, c.saved = stamp, 0
	return c.Seek(s, want)
}

// seekInBatch goes to the nearest key from s on, if the batch shows which that is.
func (c *Cursor) seekInBatch(s Seek) bool {
	b := &c.Batch
	// The seek starts between two keys. Those before that point compare below this.
	limit := 0
	if s.Inclusive != s.Forward {
		limit = 1
	}
	isBefore := func(i int) bool { return bytes.Compare(b.Key(i), s.Key) < limit }
	// The first key after the point is in (lo, hi]. Most seeks go a little on, so gallop that way.
	lo, hi := -1, b.Len()
	if c.Valid() && !isBefore(c.At) {
		hi = c.At
	} else if c.Valid() {
		lo = c.At
		for step := 2; lo+step < hi; step *= 2 {
			if isBefore(lo + step) {
				lo += step
			} else {
				hi = lo + step
			}
		}
	}
	for hi-lo > 1 {
		if middle := (lo + hi) / 2; isBefore(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	at := lo
	if s.Forward {
		at = hi
	}
	// Beyond an end of the batch there may be a nearer key.
	if uint(at) >= uint(b.Len()) || (lo < 0 || hi == b.Len()) && !bytes.Equal(b.Key(at), s.Key) {
		return false
	}
	c.At = at
	return true
}
