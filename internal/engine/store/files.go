package store

import (
	"context"
	"fmt"
	"io"

	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
)

// Verification is how far Open trusts a file.
type Verification uint8

// Package hot documents these.
const (
	VerifyChecksums Verification = iota
	VerifyNone
	VerifyFull
)

// Under a budget below this, the reserve could not hold one segment of a file while that
// is emptied. So Open copies the leaves into smaller segments.
const smallBudget = 16 << 20

func uninterrupted() error { return nil }

// Open returns the index in a file. It keeps the file's settings until it is compacted,
// and takes those of cfg then. But a larger scale takes effect at once: the leaves are copied.
func Open(r *file.Reader, cfg Config, v Verification, inMemory bool) (*Index, error) {
	access, inPlace := file.ReadOnly, (cfg.Budget == 0 || cfg.Budget >= smallBudget) && cfg.Scale <= r.Scale
	if inMemory {
		access = file.Copy
	} else if inPlace && cfg.Budget > 0 {
		access = file.Private // a budget counts the file's pages, so writers must be able to use them again
	}
	a, err := r.Load(access, v != VerifyNone)
	if err != nil {
		return nil, err
	}
	ix := newIndex(cfg)
	g := ix.newGeneration(a, r.Meta, 0)
	g.space.Adopt(r.Root, r.Keys)
	if v == VerifyFull {
		contents, err := g.space.Audit()
		if err == nil {
			err = g.check(contents, r.InOrder())
		}
		if err != nil {
			ix.Close()
			return nil, err
		}
	}
	if inPlace {
		return ix.start(g)
	}
	defer ix.Close()
	meta := *r.Meta
	meta.Scale = max(r.Scale, cfg.Scale)
	return load(cfg, &meta, r.Size, func(sink pack.Sink) error { return g.sendLeaves(uninterrupted, int(r.Keys), sink) })
}

// Save writes the index, as it is now, to path.
func (ix *Index) Save(ctx context.Context, path string) error {
	return ix.save(ctx, path, func(out io.Writer) error {
		return ix.readFrozen(ctx, nil, func(task *memory.Task, g *generation) error { return g.writeTo(task.Interrupted, out, 0) })
	})
}

// Save writes the snapshot to path.
func (s *Snapshot) Save(ctx context.Context, path string) error {
	return s.longRead(ctx, func(task *memory.Task, g *generation) error {
		return s.index.save(ctx, path, func(out io.Writer) error { return g.writeTo(task.Interrupted, out, 0) })
	})
}

func (ix *Index) save(ctx context.Context, path string, write func(io.Writer) error) error {
	task, err := ix.owner.Begin(ctx, memory.Call)
	if err != nil {
		return err
	}
	defer task.End()
	// One at a time, or an older state could be renamed over a newer.
	select {
	case ix.saving <- struct{}{}:
		defer func() { <-ix.saving }()
		err = atomicfile.Write(path, write)
	case <-task.Done():
		err = task.Interrupted()
	}
	if err != nil {
		return fmt.Errorf("saving %s: %w", path, err)
	}
	return nil
}

// writeTo writes the file of a frozen generation. The log position is 0 unless that is a checkpoint.
func (g *generation) writeTo(interrupted func() error, out io.Writer, position uint64) error {
	t := g.tables.Load()
	w, err := file.NewEncoder(out, file.Meta{
		Settings: g.settings, Dict: g.dict, TableID: t.current, Tables: t.byID, Metadata: g.metadata.Load().get(), LogPosition: position,
	})
	if err != nil {
		return err
	}
	return g.sendLeaves(interrupted, g.version.Keys, w)
}
