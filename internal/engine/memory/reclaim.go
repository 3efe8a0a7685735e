package memory

import (
	"errors"
	"fmt"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// StepEffort is the share of a sweep that is done at a time: some tens of µs.
const StepEffort = 4096

// stepBytes is about the most that is given back to the system at a time, which takes some 300 µs.
const stepBytes = 2 << 20

// goal is how much free space reclaiming leaves: one part in divisor of the arena, or floor bytes.
type goal struct{ divisor, floor int64 }

var (
	// Writers soon use free space again, and a small index would only map and unmap it.
	whileWriting = goal{8, 2 << 20}
	whenIdle     = goal{64, 4 << 10}
	// For a write that has no other way, and for Compact.
	atAnyCost = goal{128, 1}
)

// reclaimer empties sparse segments in rounds. A round condemns some, and moves their objects. An
// object has no pointer to its parent, so a sweep of the tree finds them, which costs little for
// those that stay. The space's maintenance lock guards it.
type reclaimer struct {
	active bool
	sweep  trie.Sweep
	rest   int // times for writers to skip, after a round that found nothing or a step that failed
	// A round that finds no room for a copy may have condemned the very holes that would take it. So
	// the next condemns half as much, down to an eighth.
	halvings int
}

// free returns the bytes of segments that are neither live nor held.
func (s *Space) free() int64 {
	c := s.contents()
	return s.used() - s.overhead.Load() - c.Nodes - c.Leaves - s.held.total()
}

// used returns the arena's size without the emptied segments that it keeps.
func (s *Space) used() int64 { return s.Arena.Size() - s.Arena.Spare() }

// tolerated returns the free bytes from which on there is reclaiming to do for a goal: at least 1. Under a budget
// that starts a 64th before the writers' limit, so that they seldom have to wait for a whole round.
func (s *Space) tolerated(g goal) int64 {
	bytes := max(s.used()/g.divisor, g.floor)
	if s.accounted() {
		o := s.owner
		toLimit := max(s.headroom(), -o.spare()) + o.reserve() - 2*o.spare() // what is free when the arena reaches that
		bytes = min(bytes, o.reserve(), max(toLimit-o.spare(), 0)+1)
	}
	return bytes
}

// excess returns the free bytes beyond those that writers tolerate.
func (s *Space) excess() int64 { return max(s.free()-s.tolerated(whileWriting), 0) }

// maintain is a writer's share of the maintenance. The more is free, the more steps it takes. If
// much is, it waits its turn at them, so that no number of writers outruns the one who is at it.
func (s *Space) maintain() {
	const maxSteps, muchFree = 8, 3
	steps := s.free() / s.tolerated(whileWriting)
	if steps >= muchFree {
		s.maintenance.Lock()
	}
	if steps >= muchFree || s.maintenance.TryLock() {
		if !s.sealed {
			s.Arena.KeepSpare(4 << 20) // a new page costs far more than its copying
		}
		if r := &s.reclaimer; r.rest > 0 {
			r.rest--
		} else if r.active || steps > 0 && s.startRound(whileWriting) {
			least := s.used() - stepBytes
			for n := min(max(steps, 1), maxSteps); n > 0 && r.active && s.used() > least && s.step(); n-- {
			}
		}
		s.maintenance.Unlock()
	}
	if o := s.owner; o.Maintain != nil && s == o.Current() {
		o.Maintain(false)
	}
}

// startRound condemns segments, and reports whether there is work.
func (s *Space) startRound(g goal) (found bool) {
	s.pause()
	defer s.resume()
	if s.sealed {
		return false
	}
	for sh := range s.shards {
		s.collect(sh)
	}
	a := s.Arena
	sparse := min(1/float64(g.divisor), float64(s.tolerated(g))/float64(s.used()))
	room := max(a.Size()/8, osmem.HugePage) // for the copies: the objects are there twice until the round ends
	if s.owner.Limit > 0 {
		room = min(s.owner.spare(), s.moveLimit()-s.used()+s.free()/4) >> s.reclaimer.halvings // some fit in free blocks
	}
	if n := len(s.versions); n == 0 {
		found = a.Condemn(sparse, room)
	} else if found = a.CondemnSince(s.versions[n-1].mark, sparse, room); !found && g == whileWriting {
		// A segment that a version has objects in goes only once that is closed, and its objects are
		// there twice until then. That pays beside versions that come and go, so some such segments are
		// allowed, and as many again that the oldest version cannot keep.
		most, stuck := room+s.excess()/8, a.Draining()
		found = a.CondemnSince(0, sparse, most-stuck) || a.CondemnSince(s.versions[0].mark, sparse, 2*most-stuck)
	}
	if s.reclaimer = (reclaimer{active: found, halvings: s.reclaimer.halvings}); !found {
		s.reclaimer = reclaimer{rest: 16}
	}
	return found
}

var movers = sync.Pool{New: func() any { return &Writer{moving: true} }}

// step does a bounded part of the round, and reports whether it could.
func (s *Space) step() bool {
	r := &s.reclaimer
	w := movers.Get().(*Writer)
	defer movers.Put(w)
	done := false
	_, err := s.try(w, func(w *Writer) (err error) {
		if !w.shard.heap.Purge(StepEffort / 32) {
			return nil
		}
		if done = s.Arena.Draining() == 0; !done {
			done, err = r.sweep.Continue(&w.Writer, w.Tree, StepEffort, s.evacuate)
		}
		return err
	})
	if done { // the retired objects of idle shards can be all that keeps a segment
		r.active, r.halvings = false, 0
		s.eachHeap(s.collect)
	}
	if err != nil && !errors.Is(err, errSealed) {
		s.Arena.Uncondemn() // the holes that the round has made may be all the room there is
		r.active, r.rest, r.halvings = false, 64, (r.halvings+1)%4
		s.owner.Report(fmt.Errorf("reclaiming free space: %w", err))
	}
	return err == nil
}

// evacuate moves the leaf, and the nodes just entered, out of condemned segments.
func (s *Space) evacuate(w *trie.Writer) (effort int, err error) {
	t, a := s.Tree, s.Arena
	moved := func(size int, err error) error {
		if err == nil {
			s.owner.moved.Add(int64(size))
			effort += 40 + size/32
		}
		return err
	}
	for depth := w.Entered(); depth < len(w.Path()) && err == nil; depth++ {
		node := w.Path()[depth].Node
		if effort += 2; a.AtRisk(node) && a.Condemned(node, t.NodeSize(node)) {
			err = moved(t.NodeSize(node), w.MoveNode(depth))
		}
	}
	if effort++; t.Rows {
		w.SkipRows()
	} else if err == nil && a.AtRisk(w.Leaf) {
		if size := t.Leaves.LeafSize(w.Leaf); a.Condemned(w.Leaf, size) {
			err = moved(size, w.Rewrite(size, t.Leaves.LeafToMove(w.Leaf)))
		}
	}
	return effort, err
}

// lows is the least that rounds have brought the free space, and the arena's size, down to. Both
// count, as deletes meanwhile add to the one, and puts to the other.
type lows struct{ free, used int64 }

func (s *Space) lows() lows { return lows{s.free(), s.used()} }

// round runs a whole round, or the rest of one. It reports whether another is worth running:
// whether it lowered *least. Between steps it calls proceed, which may end it. The caller holds
// the maintenance lock.
func (s *Space) round(g goal, least *lows, proceed func() bool) bool {
	r := &s.reclaimer
	resumed := r.active
	if !resumed && !s.startRound(g) {
		return false
	}
	for r.active {
		if !s.step() && (r.halvings == 0 || !s.startRound(g)) || !proceed() {
			return false
		}
	}
	if s.drain(); g == atAnyCost {
		s.trim() // the copies may have opened a segment, whose unused end would hide the gain
	}
	before := *least
	*least = lows{min(before.free, s.free()), min(before.used, s.used())}
	return resumed || *least != before
}

// trim empties the heaps' caches, and gives back the unused pages of the newest segments.
func (s *Space) trim() { s.eachHeap(func(sh *shard) { sh.heap.Trim() }) }
