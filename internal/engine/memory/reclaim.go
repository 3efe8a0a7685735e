package memory

import (
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/relptr"
)

// StepEffort is the share of a sweep that is done at a time: some tens of µs.
const StepEffort = 4096

// stepBytes is about the most that is given back to the system at a time, which takes some 300 µs.
const stepBytes = 2 << 20

// goal is how much free space reclaiming leaves: one part in divisor of the arena, or floor
// bytes. It empties only segments that are as sparse as that.
type goal struct{ divisor, floor int64 }

var (
	// Writers soon use free space again, and a small index would only map and unmap it.
	whileWriting = goal{8, 2 << 20}
	whenPressed  = goal{32, 4 << 10}
	whenIdle     = goal{64, 4 << 10}
	// For a write that has no other way, and for Compact.
	atAnyCost = goal{128, 0}
)

// reclaimer empties sparse segments in rounds. A round condemns some, moves their objects, and
// takes their blocks off the free lists. An object has no pointer to its parent, so a sweep of
// the tree finds them, which costs little for those that stay. The space's maintenance lock guards it.
type reclaimer struct {
	sweep trie.Sweep
	held  heldSweep
	stage stage
	rest  int // times for writers to skip, after a round that found nothing or failed
}

// stage is how far a round is.
type stage uint8

const (
	noRound stage = iota
	movingLive
	movingHeld
	purging
)

func (r *reclaimer) active() bool { return r.stage != noRound }

// free returns the bytes of segments that are neither live nor held.
func (s *Space) free() int64 {
	c := s.contents()
	return s.used() - s.overhead.Load() - c.Nodes - c.Leaves - s.held[0].Load() - s.held[1].Load()
}

// used returns the arena's size without its spare segments.
func (s *Space) used() int64 { return s.Arena.Size() - s.Arena.Spare() }

// keepSpare has the arena keep emptied segments while there are writes: enough for a few large
// values, or for a round under a budget.
func (s *Space) keepSpare() {
	switch {
	case s.sealed:
	case s.owner.Limit > 0:
		s.Arena.KeepSpare(s.owner.moves() * 2)
	default:
		s.Arena.KeepSpare(4 << 20)
	}
}

// dropSpare gives spare segments back, until the arena is within a size or has none.
func (s *Space) dropSpare(size int64) {
	if over := s.Arena.Size() - size; over > 0 {
		s.Arena.KeepSpare(max(s.Arena.Spare()-over, 0))
	}
}

// trim gives back the unused pages of the open segments.
func (s *Space) trim() { s.eachHeap(func(sh *shard) { sh.heap.Trim() }) }

// excess returns how many times the goal's free space there is.
func (s *Space) excess(g goal) int64 { return s.free() / max(s.Arena.Size()/g.divisor, g.floor, 1) }

// pressed reports whether writers are down to the last of their room under a budget.
func (s *Space) pressed() bool { return s.accounted() && s.writeLimit()-s.used() < s.owner.reserve/8 }

// maintain is a writer's share of the maintenance. The more is free, the more steps it takes. If
// much is, it waits its turn at them, so that no number of writers outruns the one who is at it.
func (s *Space) maintain() {
	const maxSteps, muchFree = 8, 3
	g, steps := whileWriting, s.excess(whileWriting)
	if steps >= muchFree {
		s.maintenance.Lock()
	}
	if steps >= muchFree || s.maintenance.TryLock() {
		s.keepSpare()
		if s.pressed() {
			g, steps = whenPressed, max(steps, 1)
		} else if s.accounted() && s.free() > s.owner.reserve*5/8 {
			// A Save would pin these holes, and the reserve must be able to bear that.
			g.divisor, steps = 16, max(steps, 1)
		}
		if r := &s.reclaimer; r.rest > 0 && !r.active() {
			r.rest--
		} else if r.active() || steps > 0 && s.startRound(g) {
			least := s.used() - stepBytes
			for n := min(max(steps, 1), maxSteps); n > 0 && r.active() && s.used() > least; n-- {
				s.step()
			}
		}
		s.urgent.Store(s.reclaimer.active() && s.pressed())
		s.maintenance.Unlock()
	}
	if o := s.owner; o.Maintain != nil && s == o.Current() {
		o.Maintain(false)
	}
}

// startRound condemns segments, and reports whether there is work.
func (s *Space) startRound(g goal) bool {
	s.pause()
	defer s.resume()
	if s.sealed {
		return false
	}
	for sh := range s.shards {
		s.collect(sh)
	}
	// The objects are there twice until the round ends.
	a, sparse := s.Arena, 1/float64(g.divisor)
	room := max(a.Size()/8, osmem.HugePage)
	if s.owner.Limit > 0 {
		room = min(s.owner.moves(), s.topLimit()-s.used()+s.free()/4) * 3 / 4 // some fit in free blocks
	}
	s.copied.Store(min(s.copied.Load(), a.Draining()))
	// The free space of a condemned segment is of no use until the round ends. So under a budget,
	// room bounds the whole segments and not just their objects.
	var found bool
	switch stuck := a.Draining(); {
	case s.pinMark > 0 || s.imageMark > 0 && s.newest != nil: // some objects cannot move
		found = a.CondemnSince(max(s.pinMark, s.imageMark), sparse, min(room, 2*room-stuck))
	case s.owner.Limit > 0:
		found = a.CondemnSince(0, sparse, room-stuck) || stuck > 0 || a.Condemn(sparse, room) // if none is that small
	default:
		found = a.Condemn(sparse, room)
	}
	if s.reclaimer = (reclaimer{stage: movingLive}); !found {
		s.reclaimer = reclaimer{rest: 16}
	}
	return found
}

var movers = sync.Pool{New: func() any { return new(Writer) }}

// step does a bounded part of the round.
func (s *Space) step() {
	r := &s.reclaimer
	if r.stage != purging {
		size, moved := s.used(), s.owner.moved.Load()
		err := s.move()
		s.copied.Add(max(min(s.used()-size, s.owner.moved.Load()-moved), 0))
		if err != nil {
			r.stage, r.rest = purging, 64
		}
		return
	}
	// The retired objects and free lists of idle shards can be all that keeps a segment.
	r.stage = noRound
	s.eachHeap(func(sh *shard) {
		if !s.sealed {
			if s.collect(sh); !sh.heap.Purge(StepEffort / 8) {
				r.stage = purging
			}
		}
	})
}

// move is a step that moves objects.
func (s *Space) move() error {
	r := &s.reclaimer
	w := movers.Get().(*Writer)
	defer movers.Put(w)
	w.last, w.exclusive = s.richest(), s.versionCount.Load() > 0
	_, err := s.try(w, moving, func(w *Writer) (err error) {
		done := true
		if a := (*allocator)(w); r.stage == movingLive {
			done, err = r.sweep.Continue(&w.Writer, w.Tree, StepEffort, a.evacuate)
		} else if w.exclusive {
			done, err = r.held.evacuate(a, StepEffort)
		}
		if done {
			r.stage++
		}
		return err
	})
	return err
}

// moved counts an object that was moved, and returns the effort that it took.
func (s *Space) moved(size int) (effort int) {
	s.owner.moved.Add(int64(size))
	s.freed.Add(-int64(relptr.Round(size)))
	return 32 + size/32
}

// evacuate moves the leaf, and the nodes just entered, out of condemned segments.
func (w *allocator) evacuate(*trie.Writer) (effort int, err error) {
	s := w.space
	t, a := s.Tree, s.Arena
	move := func(p relptr.Ptr, size int, alone func() error) (err error) {
		if w.shared(p) {
			p, err = w.relocate(trie.Block{Ptr: p, Size: int32(size)}, s.newest, true)
		} else {
			err = alone()
		}
		if effort += 8; p != relptr.Nil && err == nil {
			effort += s.moved(size)
		}
		return err
	}
	for depth := w.Entered(); depth < len(w.Path()) && err == nil; depth++ {
		node := w.Path()[depth].Node
		if effort += 2; a.AtRisk(node) && a.Condemned(node, t.NodeSize(node)) {
			err = move(node, t.NodeSize(node), func() error { return w.MoveNode(depth) })
		}
	}
	if effort++; t.Rows {
		w.SkipRows()
	} else if err == nil && a.AtRisk(w.Leaf) {
		if size := t.Leaves.LeafSize(w.Leaf); a.Condemned(w.Leaf, size) {
			err = move(w.Leaf, size, func() error { return w.Rewrite(size, a.Bytes(w.Leaf)[:size]) })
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
	resumed := r.active()
	if !resumed && !s.startRound(g) {
		return false
	}
	for r.active() {
		if s.step(); !proceed() {
			return false
		}
	}
	if s.drain(); g == atAnyCost {
		s.trim() // the copies may have opened a spare segment, whose unused end would hide the gain
	}
	before := *least
	*least = lows{min(before.free, s.free()), min(before.used, s.used())}
	return resumed || *least != before
}
