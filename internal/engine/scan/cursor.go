// Package scan is the cursor under every ordered read.
//
// A cursor works on a private copy of a few neighbouring keys. When those run out it
// seeks again, past the last key that it gave. So between its steps it holds no lock, no
// epoch and no pointer, and it does not mind what happens to the index.
package scan

import "github.com/hotpack-go/hotpack/internal/engine/leaf"

// MaxKey is the length of the longest key that a caller may store.
const MaxKey = 65535

// Cut shortens a bound to one byte more than the longest key, so each key compares with it as before.
func Cut(bound []byte) []byte { return bound[:min(len(bound), MaxKey+1)] }

// Seek says where a fetch starts, and where the scan ends.
type Seek struct {
	Key       []byte
	Tie       uint32 // among rows with that key
	Edge      bool   // start at the first key in the direction, whatever Key is
	Inclusive bool
	Forward   bool
	// If Bounded, the scan has only the keys below End or, backward, those that are not.
	Bounded bool
	End     []byte
}

// Source is an index as a cursor sees it.
type Source interface {
	// Fetch makes b, in ascending order, the nearest keys from the seek on: about want of
	// them, and none only if there are none. It reports whether more may follow.
	Fetch(b *leaf.Entries, seek Seek, want int) (more bool)
}

// FirstFetch is how many keys a cursor fetches at first, which cost little beside the seek. It
// fetches more, up to maxFetch, as it proves to be a long scan.
const FirstFetch, maxFetch = 24, 1024

// Cursor is a position among the keys. It starts before the first, and after the last.
type Cursor struct {
	Source Source
	Batch  leaf.Entries
	// At is the position in Batch. It is -1 before the first key, and Len after the last.
	At int

	sought bool
	more   bool // as the last fetch said
	want   int
	bound  []byte

	// For SeekNear.
	stamp uint64 // from before the last fetch, or an earlier one
	saved int    // seeks that have ended in the batch since its last fetch
}

// Valid reports whether the cursor is at a key.
func (c *Cursor) Valid() bool { return c.sought && uint(c.At) < uint(c.Batch.Len()) }

// Seek goes to the nearest key from s on, and reports whether there is one. It expects
// about want steps to follow.
func (c *Cursor) Seek(s Seek, want int) bool { return c.seek(s, false, nil, want) }

// seek has the end apart from s, so that the compiler need not move s.Key to the heap.
func (c *Cursor) seek(s Seek, bounded bool, end []byte, want int) bool {
	c.bound = append(c.bound[:0], Cut(s.Key)...) // s.Key may lie in the batch
	c.sought, c.want, c.At = true, min(max(want, 1), maxFetch), 0
	c.more = c.Source.Fetch(&c.Batch, Seek{c.bound, s.Tie, s.Edge, s.Inclusive, s.Forward, bounded, end}, c.want)
	if !s.Forward {
		c.At = c.Batch.Len() - 1
	}
	return c.Valid()
}

// Step goes one key on or back, and reports whether it is at a key.
func (c *Cursor) Step(forward bool) bool {
	next := c.At - 1
	if forward {
		next += 2
	}
	switch {
	case c.Valid() && uint(next) < uint(c.Batch.Len()):
		c.At = next
		return true
	case c.Valid():
		return c.refill(forward)
	case c.sought && forward == (c.At >= 0):
		return false
	}
	return c.Seek(Seek{Edge: true, Forward: forward}, FirstFetch)
}

// refill goes to the first key past the batch.
func (c *Cursor) refill(forward bool) bool {
	last := 0
	if forward {
		last = c.Batch.Len() - 1
	}
	return c.Seek(Seek{Key: c.Batch.Key(last), Tie: uint32(c.Batch.Value(last).Uint), Forward: forward}, 4*c.want)
}

// Range is a scan of the keys from From up to, but without, To. A nil To is no bound.
type Range struct {
	From, To []byte
	Forward  bool
}

// Batches calls each for the keys in r, one fetch after another, until it returns false. They are the
// positions in the batch from first on, by step, up to but without end. each may change them in place.
func (c *Cursor) Batches(r Range, each func(first, end, step int) bool) {
	s, bounded, end := Seek{Key: r.From, Inclusive: true, Forward: true}, r.To != nil, Cut(r.To)
	if !r.Forward {
		s, bounded, end = Seek{Key: r.To, Edge: r.To == nil}, len(r.From) > 0, Cut(r.From)
	}
	for ok := c.seek(s, bounded, end, FirstFetch); ok; ok = c.more && c.seek(s, bounded, end, 4*c.want) {
		b := &c.Batch
		first, last, step := 0, b.Len()-1, 1
		if !r.Forward {
			first, last, step = last, 0, -1
		}
		c.bound = append(c.bound[:0], b.Key(last)...)
		s = Seek{Key: c.bound, Tie: uint32(b.Value(last).Uint), Forward: r.Forward}
		if !each(first, last+step, step) {
			return
		}
	}
}
