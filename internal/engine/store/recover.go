package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// Recovery is how to get an index from a directory.
type Recovery struct {
	Config
	Verification Verification // of the checkpoint
	InMemory     bool         // copy the checkpoint, and do not map it
	SortMemory   int64        // for the log
	TempDir      string
}

// Recover returns the index that a directory holds. It changes nothing there.
func (r Recovery) Recover(c *wal.Contents) (*Index, error) {
	if c.Checkpoint == nil {
		return New(r.Config)
	}
	if r.recovering = true; r.Budget > 0 {
		r.SortMemory = min(r.SortMemory, r.Budget/10)
	}
	log := r.newSortedLog(c.Checkpoint.Meta)
	defer func() { _ = log.sorter.Close() }() // its files have no names
	if err := c.Replay(log.add); err != nil {
		return nil, err
	}
	// The index may have been trained or compacted since its checkpoint, which may also have raised its
	// capacity. A bulk load is slow, but does all that.
	ix, err := r.replayed(c.Checkpoint, log)
	if errors.Is(err, errs.ErrBudget) || errs.PastCapacity(err) {
		ix, err = r.rebuilt(c.Checkpoint, log)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.CheckpointPath, err)
	}
	ix.owner.Recovering.Store(false)
	return ix, nil
}

func (r Recovery) newSortedLog(base *file.Meta) *sortedLog {
	return &sortedLog{kind: base.Kind, metadata: base.Metadata, sorter: extsort.New(r.SortMemory, r.TempDir)}
}

// replayed opens the checkpoint, and writes the log to it.
func (r Recovery) replayed(checkpoint *file.Reader, log *sortedLog) (*Index, error) {
	checkpoint.Metadata = log.metadata
	ix, err := Open(checkpoint, r.Config, r.Verification, r.InMemory)
	if err != nil {
		return nil, err
	}
	if err = ix.withoutTraining(func() error { return ix.replay(log) }); err != nil {
		ix.Close()
		return nil, err
	}
	return ix, nil
}

// withoutTraining runs writes whose first keys are no sample of the rest.
func (ix *Index) withoutTraining(write func() error) error {
	task, err := ix.owner.Begin(context.Background(), memory.Call)
	if err != nil {
		return err
	}
	defer task.End()
	if err := ix.trainer.takeTurn(task); err != nil {
		return err
	}
	defer ix.trainer.endTurn()
	return write()
}

// rebuilt loads the merge of the checkpoint and the log.
func (r Recovery) rebuilt(checkpoint *file.Reader, log *sortedLog) (ix *Index, err error) {
	err = withSource(checkpoint, r.Verification, func(base pack.Source) (err error) {
		ix, err = Build(r.Config, log.input(base))
		return err
	})
	return ix, err
}

func (l *sortedLog) input(base pack.Source) Input {
	return Input{Survey: l.over(base), Load: l.over(base), Metadata: l.metadata}
}

// withSource maps a file for as long as use reads its keys and values.
func withSource(r *file.Reader, v Verification, use func(pack.Source) error) error {
	ix, err := Open(r, Config{Settings: r.Settings}, v, false)
	if err != nil {
		return err
	}
	defer ix.Close()
	return ix.withSource(use)
}

func (ix *Index) withSource(use func(pack.Source) error) error {
	return ix.readFrozen(context.Background(), nil, func(task *memory.Task, g *generation) error { return use(g.source(task)) })
}
