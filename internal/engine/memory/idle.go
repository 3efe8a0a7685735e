package memory

import (
	"context"
	"runtime"
	"time"
)

// idleDelay is how long after a write the index looks for space to give back.
const idleDelay = 400 * time.Millisecond

// Wake starts the idle timer, unless it is running. No goroutine exists until it fires.
func (o *Owner) Wake() {
	if o.armed.CompareAndSwap(false, true) {
		time.AfterFunc(idleDelay, o.afterWrites)
	}
}

// afterWrites runs after a period with writes, and looks again a little later. A write in between
// wakes the timer by itself, so the index is idle if none has.
func (o *Owner) afterWrites() {
	o.armed.Store(false)
	time.AfterFunc(idleDelay/2, func() {
		if !o.armed.Load() {
			o.inBackground(whenIdle)
		}
	})
	o.inBackground(whileWriting)
}

func (o *Owner) inBackground(g goal) {
	if !o.idling.TryLock() {
		o.Wake()
		return
	}
	defer o.idling.Unlock()
	task, err := o.Begin(context.Background(), Background)
	if err != nil {
		return
	}
	defer task.End()
	idle := g == whenIdle
	o.reclaim(task, g, idle)
	if o.Maintain != nil {
		o.Maintain(idle)
	}
}

// Reclaim gives back all the free space that is worth moving objects for, now.
func (o *Owner) Reclaim(task *Task) error {
	o.reclaim(task, atAnyCost, false)
	return task.Interrupted()
}

// Rest does now what the index does by itself once the writes have ended.
func (o *Owner) Rest(task *Task) { o.reclaim(task, whenIdle, false) }

// reclaim runs rounds until the goal is met, or they gain nothing, or the task is interrupted; with
// untilWritten, also by a write. It lets go of the maintenance lock between steps, so that no writer waits for more than one.
func (o *Owner) reclaim(task *Task, g goal, untilWritten bool) {
	s := o.Current()
	s.maintenance.Lock()
	defer s.maintenance.Unlock()
	yield := func() bool {
		s.maintenance.Unlock()
		runtime.Gosched()
		s.maintenance.Lock()
		return !s.sealed && task.Interrupted() == nil && (!untilWritten || !o.armed.Load())
	}
	if s.sealed {
		return
	}
	if g != whileWriting {
		s.Arena.KeepSpare(0)
	}
	s.drain()
	// Among writers the free space may never fall, so a round that gained nothing is the last.
	for least := s.lows(); (s.reclaimer.active || s.free() >= s.tolerated(g) || s.Arena.Draining() > 0) && s.round(g, &least, yield); {
	}
	if g != whileWriting && !s.sealed && s.free() >= s.tolerated(g) {
		s.trim()
	}
}
