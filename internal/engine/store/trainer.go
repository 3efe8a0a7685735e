package store

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
)

// trainer decides when an index trains. A round runs in a goroutine of its own, and no call
// waits for it. Each must be paid for:
//
//   - By growth. After a round that gained, the next may start when a large index, or one with a
//     budget, has grown 2.5 times, which costs a bounded time for each key.
//   - By time that nobody needs. An idle index trains if it has grown by a quarter, or has
//     changed much, or a little since a round that gained.
//   - By writes. They must have taken timeShare times as long as the last round did.
//
// Each round in a row that gains nothing doubles the last two prices.
type trainer struct {
	turn    chan struct{} // a lock on the fields below, which a round and Compact hold throughout
	trained measure       // the index as the last round saw it
	cost    time.Duration // of that round
	futile  int

	running  atomic.Pointer[round]
	queueing atomic.Int32 // calls of takeTurn
	count    atomic.Int64 // of trainings
}

const (
	timeShare, maxBackOff = 8, 4
	// An entry takes at most about so much more than its key and its value's bytes.
	maxEntryOverhead = 16
	// A round takes about firstCost however few the keys, so only a largeIndex pays for it by growth.
	firstCost, largeIndex = 100 * time.Millisecond, 1 << 20
)

// round is a training under way.
type round struct {
	task     *memory.Task
	throttle memory.Throttle
	scarce   int64 // with less room than this, writers slow down for it
}

// measure is what the trainer knows of an index at one time.
type measure struct {
	memory.Work
	leafBytes, keys int64
}

func (ix *Index) measure() measure {
	sealed := max(ix.owner.Usage().Leaves-ix.openBytes(), 0) // open leaves use no tables
	return measure{ix.owner.Work(), sealed, int64(ix.owner.Current().Len())}
}

// takeTurn stops the round under way, and keeps the next from starting until endTurn.
func (t *trainer) takeTurn(task *memory.Task) error {
	t.queueing.Add(1)
	defer t.queueing.Add(-1)
	if r := t.running.Load(); r != nil {
		r.task.Cancel()
	}
	select {
	case t.turn <- struct{}{}:
		return nil
	case <-task.Done():
		return task.Interrupted()
	}
}

func (t *trainer) endTurn() { <-t.turn }

// trainIfDue starts a round if one is due.
func (ix *Index) trainIfDue(idle bool) {
	t := &ix.trainer
	if r := t.running.Load(); r != nil {
		// A budget should not fill up with keys that are about to shrink.
		if room, bounded := ix.owner.Room(); bounded && room < r.scarce {
			ix.owner.Slow(&r.throttle, false)
			if t.running.Load() == r {
				return
			}
		}
		ix.owner.Unslow(&r.throttle)
		return
	}
	g := ix.live()
	if g == nil || g.settings.Codec == codec.Plain || t.queueing.Load() > 0 {
		return
	}
	select {
	case t.turn <- struct{}{}:
	default:
		return
	}
	g = ix.live()
	if now := ix.measure(); g == nil || !ix.due(g, now, idle) || !ix.startRound(g, now) {
		t.endTurn()
	}
}

// staleness is how far the keys have come from those that the tables were trained on.
type staleness uint8

const (
	fresh      staleness = iota
	worn                 // half of the keys were written
	unfinished           // some leaves have other tables than the current ones
	swollen              // the leaves have grown by a quarter
	changed              // the keys were written three times over, are of another kind, or too few for their tables
	outgrown             // the leaves have grown 2.5 times
)

// staleness returns the highest that applies.
func (ix *Index) staleness(g *generation, now measure) staleness {
	was, tables := ix.trainer.trained, g.tables.Load()
	added, writes, keys := now.leafBytes-was.leafBytes, now.Changes-was.Changes, max(now.keys, was.keys)
	// Leaves also grow as numbers are overwritten with wider ones, which no table helps.
	added = min(added, now.Written-was.Written+maxEntryOverhead*writes)
	switch {
	case added >= was.leafBytes*3/2:
		return outgrown
	case writes > 3*keys, now.leafBytes < was.leafBytes*5/8 && tables.size() > now.leafBytes/8:
		return changed
	case added > was.leafBytes/8 && float64(added)*float64(was.keys) > 1.5*float64(was.leafBytes)*float64(now.keys-was.keys):
		return changed // new keys take half as much again as the old ones did
	case added >= was.leafBytes/4<<min(ix.trainer.futile, maxBackOff):
		return swollen
	case tables.mixed():
		return unfinished
	case writes > keys/2:
		return worn
	}
	return fresh
}

// due reports whether the tables are stale enough for a round, and that is paid for.
func (ix *Index) due(g *generation, now measure, idle bool) bool {
	t := &ix.trainer
	if max(now.leafBytes, t.trained.leafBytes) < int64(64*min(g.settings.Limit, 1024)) && !g.tables.Load().mixed() {
		return false
	}
	room, bounded := ix.owner.Room()
	gaining, paid := t.futile == 0, now.Time-t.trained.Time >= t.cost*timeShare<<min(t.futile, maxBackOff)
	lastChance := idle || gaining && bounded && room < now.leafBytes/2
	switch ix.staleness(g, now) {
	case outgrown:
		return idle || paid || gaining && (bounded || now.leafBytes >= largeIndex)
	case changed:
		return lastChance || paid
	case swollen:
		return lastChance
	case unfinished:
		return gaining && idle || paid
	case worn:
		return gaining && idle
	}
	return false
}

// startRound hands the turn to a new goroutine, unless the index is being closed.
func (ix *Index) startRound(g *generation, now measure) bool {
	t := &ix.trainer
	task, err := ix.owner.Begin(context.Background(), memory.Background)
	if err != nil {
		return false
	}
	r := &round{task: task}
	r.throttle = func(writes int) {
		for ; writes > 0 && t.running.Load() == r; writes-- {
			time.Sleep(100 * time.Microsecond)
		}
	}
	if room, _ := ix.owner.Room(); t.futile == 0 {
		r.scarce = room / 2
	}
	t.running.Store(r)
	go func() {
		defer task.End()
		defer ix.owner.Wake() // the index may have changed enough for another
		defer t.endTurn()
		defer ix.owner.Unslow(&r.throttle)
		defer t.running.Store(nil)
		ix.runRound(task, g, now)
	}()
	return true
}

func (ix *Index) runRound(task *memory.Task, g *generation, before measure) {
	t, start := &ix.trainer, time.Now()
	gained, err := ix.renewTables(task, g, before)
	if err != nil && task.Interrupted() == nil {
		ix.owner.Report(fmt.Errorf("training: %w", err))
	}
	// What was written during the round was not trained on.
	after := ix.measure()
	t.cost, t.trained = time.Since(start), before
	if t.trained.Time = after.Time; !gained || err != nil {
		t.futile++
		return
	}
	t.futile = 0
	ix.shrunk.Store(true)
	t.trained.leafBytes = int64(float64(after.leafBytes) * float64(before.keys) / float64(max(after.keys, before.keys, 1)))
}

// renewTables is the work of a round, and reports whether it gained.
//
// A HOPE dictionary defines the trie's keys, so a new one takes a rebuild. That holds a second copy for a
// time, which only a real change of the keys is worth. Without the room for it, the other tables are trained.
func (ix *Index) renewTables(task *memory.Task, g *generation, now measure) (gained bool, err error) {
	switch state := ix.staleness(g, now); {
	case g.dict == nil && g.settings.Codec == codec.HOPE:
		gained, err = ix.rebuild(task, g.settings, 0, roundMemory)
	case g.dict != nil && (state == worn || state >= changed):
		size := now.leafBytes + ix.owner.Usage().Nodes + g.tables.Load().size()
		gained, err = ix.rebuild(task, g.settings, size*15/16, roundMemory)
	default:
		return ix.retrain(task, g, now)
	}
	if errors.Is(err, errs.ErrBudget) {
		return ix.retrain(task, g, now)
	}
	return gained, err
}

// Rest does now, and waits for, all that the index would do by itself if the writes ended.
func (ix *Index) Rest() {
	task, err := ix.owner.Begin(context.Background(), memory.Call)
	if err != nil {
		return
	}
	defer task.End()
	t := &ix.trainer
	t.turn <- struct{}{}
	defer t.endTurn()
	ix.current.Load().sealAll(task)
	for g := ix.current.Load(); g.settings.Codec != codec.Plain && ix.due(g, ix.measure(), true); g = ix.current.Load() {
		ix.runRound(task, g, ix.measure())
	}
	ix.owner.Rest(task)
}

// roundMemory bounds a training that nobody asked for, and so its time too.
const roundMemory = 6 << 20 * memoryPerSampleByte

// trainingMemory returns the most that training may take: what is wanted, or less if the budget
// has less left. Zero is any.
func (ix *Index) trainingMemory(wanted int64) int64 {
	const least = 1536 << 10
	if room, bounded := ix.owner.Room(); bounded && (wanted == 0 || room < wanted) {
		return max(room, least)
	}
	return wanted
}
