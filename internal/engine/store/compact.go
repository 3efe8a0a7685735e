package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
)

// Compact rebuilds the index. If the budget has no room for a second copy, or a writer
// comes to need that room, it gives back what it can in place.
func (ix *Index) Compact(ctx context.Context) error {
	task, err := ix.owner.Begin(ctx, memory.Background)
	if err != nil {
		return err
	}
	defer task.End()
	if err := ix.trainer.takeTurn(task); err != nil {
		return err
	}
	defer ix.trainer.endTurn()
	if _, err = ix.rebuild(task, ix.config.Settings, 0, 0); errors.Is(err, errs.ErrBudget) {
		ix.owner.Report(fmt.Errorf("compacting had no room to rebuild the index: %w", err))
		return ix.owner.Reclaim(task)
	}
	if err == nil {
		ix.config.SetScale(ix.current.Load().settings.Scale)
		ix.trainer.trained = ix.measure()
		ix.shrunk.Store(true)
	}
	return err
}

// rebuild replaces the generation by a new one with the same keys, and reports whether it
// did. It does not if that would take atMost bytes or more, unless atMost is 0. Its training
// takes at most so much memory, unless that is 0. The caller has the trainer's turn.
//
// It loads a snapshot, and then catches up: it takes another snapshot, and applies what differs.
// Writers are held to half of that pace, so each difference is smaller than the last. They are
// paused for the final one, which is of a few leaves.
func (ix *Index) rebuild(ctx context.Context, settings file.Settings, atMost, trainingMemory int64) (done bool, err error) {
	task, err := ix.owner.Begin(ctx, memory.Yielding)
	if err != nil {
		return false, err
	}
	defer task.End()
	room, bounded := ix.owner.Room()
	if now := ix.measure(); bounded && room < now.leafBytes/8 {
		return false, errs.ErrBudget // too little to be worth the training
	}
	base, err := ix.snapshot(nil)
	if err != nil {
		return false, err
	}
	defer func() { base.Close() }()
	source := base.frozen.source(task)
	p, meta, err := plan(Input{Survey: source, Load: source, Background: trainingMemory > 0}, settings, ix.trainingMemory(trainingMemory))
	ix.trainer.count.Add(1)
	if err != nil || atMost > 0 && p.Size >= atMost {
		return false, err
	}
	var next *generation
	err = loadAtAnyScale(&meta.Settings, func() (err error) {
		if next, err = ix.newSuccessor(meta, p.Size); err != nil {
			return err
		}
		if err = p.pack(source, meta.Format, next.space.Load()); err != nil {
			ix.discard(next)
		}
		return err
	})
	if err != nil {
		return false, err
	}
	defer func() {
		if !done {
			ix.discard(next)
		}
	}()

	c := catchUp{task: task, into: next, editor: newEditor(), pace: startPace(ix.owner)}
	defer c.editor.release()
	defer c.pace.stop()
	const fewLeaves = 32
	for c.leaves = fewLeaves + 1; c.leaves > fewLeaves; {
		head, err := ix.snapshot(nil)
		if err != nil {
			return false, err
		}
		err = c.apply(&base.frozen, &head.frozen)
		base.Close()
		if base = head; err != nil {
			return false, err
		}
	}
	old := ix.current.Load()
	err = ix.owner.Replace(next.space, func() error {
		c.pace.stop()
		err := c.apply(&base.frozen, old)
		if err == nil {
			next.metadata.Store(old.metadata.Load())
			ix.current.Store(next)
		}
		return err
	})
	if err == nil {
		ix.tables.release(old.tables.Load())
	}
	return err == nil, err
}

// newSuccessor returns an empty generation with room for size bytes, tables included.
func (ix *Index) newSuccessor(meta *file.Meta, size int64) (*generation, error) {
	a, err := arena.NewScaled(meta.Scale)
	if err != nil {
		return nil, err
	}
	var next *generation
	tables := &tableSet{dict: meta.Dict, byID: meta.Tables}
	err = ix.owner.Reserve(size, sizeOf([]*tableSet{tables}, (*leaf.Tables).WritingSize)+int64(ix.config.RootTable), func() *memory.Space {
		next = ix.newGeneration(a, meta, size)
		return next.space
	})
	if err != nil {
		a.Close()
	}
	return next, err
}

// catchUp brings a new generation up to date.
type catchUp struct {
	task   *memory.Task
	into   *generation
	editor *editor
	pace   *pace
	leaves int // that differed the last time
	keys   int // changed so far
	differ differ
}

// apply makes the changes that lead from one state of a generation to a later one.
func (c *catchUp) apply(older, newer *generation) error {
	d := &c.differ
	c.leaves = 0
	for d.start(older, newer); d.load(); {
		// Each write that is applied here must let in less than one more, or the writers could stay ahead for ever.
		// It shows as two leaves, the old and the new, which earn a quarter, and as a key, which earns another.
		if c.leaves++; c.leaves%8 == 0 {
			c.pace.allow()
		}
		for d.next() {
			if err := c.write(&d.Change); err != nil {
				return err
			}
		}
		if err := c.task.Interrupted(); err != nil {
			return err
		}
	}
	return nil
}

func (c *catchUp) write(change *Change) error {
	if c.keys++; c.keys%4 == 0 {
		c.pace.allow()
	}
	e := c.editor
	return c.into.space.Write(&e.w, func(*memory.Writer) error {
		e.use(c.into)
		_, err := e.set(change.Key, &edit{Value: change.New, keep: change.Has})
		return err
	})
}
