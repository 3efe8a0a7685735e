package store

import (
	"context"
	"errors"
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
//     changed since a round that gained.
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
	return measure{ix.owner.Work(), ix.owner.Usage().Leaves, int64(ix.owner.Current().Len())}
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

// trainIfDue starts a round if one is due. It is the owner's Maintain.
func (ix *Index) trainIfDue(idle bool) {
	t := &ix.trainer
	if r := t.running.Load(); r != nil {
		// A budget should not fill up with keys that are about to shrink.
		if room, bounded := ix.owner.Room(); bounded && room < r.scarce {
			ix.owner.Slow(&r.throttle)
			if t.running.Load() == r {
				return
			}
		}
		ix.owner.Unslow(&r.throttle)
		return
	}
	g := ix.open()
	if g == nil || g.settings.Codec == codec.Plain || t.queueing.Load() > 0 {
		return
	}
	select {
	case t.turn <- struct{}{}:
	default:
		return
	}
	g = ix.open()
	if now := ix.measure(); g == nil || !ix.due(g, now, idle) || !ix.startRound(g, now) {
		t.endTurn()
	}
}

// change is how an index differs from the one that was trained on.
type change struct {
	grown, grownALittle, shrunk, drifted, churned, churnedALittle bool
}

func (t *trainer) change(now measure) change {
	was := t.trained
	added, changes, keys := now.leafBytes-was.leafBytes, now.Changes-was.Changes, max(now.keys, was.keys)
	return change{
		grown: now.leafBytes >= was.leafBytes*5/2, grownALittle: added >= was.leafBytes/4<<min(t.futile, maxBackOff),
		shrunk: now.leafBytes < was.leafBytes*5/8,
		// New keys take half as much again as the old ones did.
		drifted: added > was.leafBytes/8 && float64(added)*float64(was.keys) > 1.5*float64(was.leafBytes)*float64(now.keys-was.keys),
		churned: changes > 3*keys, churnedALittle: changes > keys/2,
	}
}

// due reports whether the keys may have outgrown the tables, and a round is paid for.
func (ix *Index) due(g *generation, now measure, idle bool) bool {
	t, tables := &ix.trainer, g.tables.Load()
	if max(now.leafBytes, t.trained.leafBytes) < int64(64*min(g.settings.Limit, 1024)) && !tables.mixed() {
		return false
	}
	c := t.change(now)
	if c.shrunk { // that matters only if the tables are now too large
		size, _ := ix.tables.sizes(tables)
		c.shrunk = size > now.leafBytes/8
	}
	room, bounded := ix.owner.Room()
	lastChance := idle || bounded && room < now.leafBytes/2
	changed := c.grown || c.shrunk || c.drifted || c.churned || tables.mixed()
	switch {
	case idle && (c.grown || c.grownALittle):
		return true
	case t.futile == 0 && (c.grown && (bounded || now.leafBytes >= largeIndex) || c.grownALittle && lastChance || idle && (changed || c.churnedALittle)):
		return true
	}
	return changed && now.Time-t.trained.Time >= t.cost*timeShare<<min(t.futile, maxBackOff)
}

// startRound hands the turn to a new goroutine, unless the index is being closed.
func (ix *Index) startRound(g *generation, now measure) bool {
	t := &ix.trainer
	task, err := ix.owner.Begin(context.Background(), memory.Background)
	if err != nil {
		return false
	}
	r := &round{task: task}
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
	gained, err := false, errs.ErrBudget
	// A HOPE dictionary defines the trie's keys, so a new one takes a rebuild. That holds a
	// second copy for a time, which only a real change of the keys is worth.
	if c := t.change(before); g.dict == nil && g.settings.Codec == codec.HOPE {
		gained, err = ix.rebuild(task, g.settings, 0, roundMemory)
	} else if g.dict != nil && (c.grown || c.drifted || c.churnedALittle || c.shrunk) {
		tables, _ := ix.tables.sizes(g.tables.Load())
		gained, err = ix.rebuild(task, g.settings, (before.leafBytes+ix.owner.Usage().Nodes+tables)*15/16, roundMemory)
	}
	if errors.Is(err, errs.ErrBudget) {
		gained, err = ix.retrain(task, g, before)
	}
	// What was written during the round was not trained on.
	after := ix.measure()
	t.cost, t.trained = time.Since(start), before
	if t.trained.Time = after.Time; !gained || err != nil {
		t.futile++
		return
	}
	t.futile = 0
	t.trained.leafBytes = int64(float64(after.leafBytes) * float64(before.keys) / float64(max(after.keys, before.keys, 1)))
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
