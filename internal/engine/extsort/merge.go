package extsort

import "github.com/hotpack-go/hotpack/internal/base/bytesx"

// A ticket describes a reader's key relative to a base key that is not greater:
//
//	| MaxKey − shared prefix length | next byte + 1, or 0 if none | reader |
//	  16 bits                         9 bits                        16 bits
//
// Of two tickets with one base, the lower has the lower key unless they differ
// only in the reader. The higher is then also right with the lower's key as its
// base. This is offset-value coding: most matches read no key.
type ticket uint64

const (
	readerBits = 16
	byteBits   = 9
	readerMask = 1<<readerBits - 1

	exhausted ticket = 1 << 62 // above the ticket of any key
)

func newTicket(key []byte, shared int, reader ticket) ticket {
	t := ticket(MaxKey-shared) << byteBits
	if shared < len(key) {
		t |= ticket(key[shared]) + 1
	}
	return t<<readerBits | reader
}

func (t ticket) shared() int { return MaxKey - int(t>>(readerBits+byteBits)) }

// A loserTree is a tournament of readers. Node i has children 2i and 2i+1, and
// reader r is node len(readers)+r. An inner node holds the loser of its match,
// based on the winner. So all on the champion's path are based on the champion,
// as is the next key of its run.
type loserTree struct {
	readers []reader
	losers  []ticket
	err     error
}

// merge writes the readers' records to out as one run. On equal keys the
// earlier reader goes first. The first key shares seam bytes with the key that
// will stand before it.
func merge(readers []reader, seam int, out *spool) (run, error) {
	t := loserTree{readers: readers, losers: make([]ticket, len(readers))}
	for best := t.build(1); best < exhausted && t.err == nil && out.err == nil; {
		i := best & readerMask
		r := &readers[i]
		out.putKey(max(best.shared(), seam), r.key(), r.valueLen)
		seam = 0
		for left := r.valueLen; left > 0 && r.err == nil; {
			piece := r.take(left)
			out.write(piece)
			left -= len(piece)
		}
		best = t.replay(i)
	}
	if t.err != nil {
		return run{}, t.err
	}
	return out.endRun()
}

// build plays all matches under node, based on the empty key, and returns the winner.
func (t *loserTree) build(node int) ticket {
	if node >= len(t.readers) {
		i := ticket(node - len(t.readers))
		if t.advance(i) >= exhausted {
			return exhausted | i
		}
		return newTicket(t.readers[i].key(), 0, i)
	}
	winner, loser := t.compareKeys(t.build(2*node), t.build(2*node+1))
	t.losers[node] = loser
	return winner
}

// replay advances reader i, the champion, and returns the new champion.
func (t *loserTree) replay(i ticket) ticket {
	best, losers := t.advance(i), t.losers
	for node := (len(losers) + int(i)) >> 1; node > 0; node >>= 1 {
		if other := losers[node]; best^other > readerMask {
			best, losers[node] = order(best, other)
		} else {
			best, losers[node] = t.compareKeys(best, other)
		}
	}
	return best
}

// order sorts two tickets without a branch, which would be a coin toss.
func order(a, b ticket) (low, high ticket) {
	swap := (a ^ b) & ticket(int64(b-a)>>63)
	return a ^ swap, b ^ swap
}

func (t *loserTree) advance(i ticket) ticket {
	r := &t.readers[i]
	if r.next() {
		return newTicket(r.key(), r.shared, i)
	}
	if t.err == nil {
		t.err = r.err
	}
	return exhausted | i
}

// compareKeys plays two tickets with one base, and bases the loser on the winner.
func (t *loserTree) compareKeys(a, b ticket) (winner, loser ticket) {
	a, b = order(a, b)
	if b >= exhausted {
		return a, b
	}
	x, y := t.readers[a&readerMask].key(), t.readers[b&readerMask].key()
	n := b.shared()
	n += bytesx.Shared(x[n:], y[n:])
	if n < len(x) && (n == len(y) || y[n] < x[n]) {
		return b, newTicket(x, n, a&readerMask)
	}
	return a, newTicket(y, n, b&readerMask)
}
