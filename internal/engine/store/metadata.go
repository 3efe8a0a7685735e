package store

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// heldMetadata is one state of the metadata. The budget is charged for it while the index or a
// snapshot has it. Nil is the empty state.
type heldMetadata struct {
	content file.Metadata
	users   atomic.Int32
}

func holdMetadata(owner *memory.Owner, content file.Metadata) *heldMetadata {
	if content == "" {
		return nil
	}
	owner.Charge(int64(len(content)))
	return (&heldMetadata{content: content}).retain()
}

func (h *heldMetadata) retain() *heldMetadata {
	if h != nil {
		h.users.Add(1)
	}
	return h
}

func (h *heldMetadata) release(owner *memory.Owner) {
	if h != nil && h.users.Add(-1) == 0 {
		owner.Charge(-int64(len(h.content)))
	}
}

func (h *heldMetadata) get() file.Metadata {
	if h == nil {
		return ""
	}
	return h.content
}

// growth returns what the budget gains if the index replaces h by next.
func (h *heldMetadata) growth(next file.Metadata) int64 {
	if h != nil && h.users.Load() == 1 {
		return int64(len(next) - len(h.content))
	}
	return int64(len(next))
}

// Metadata returns all of the metadata.
func (view *View) Metadata() file.Metadata {
	g, guard := view.enter()
	defer guard.Leave()
	return g.metadata.Load().get()
}

// SetMetadata gives name a value.
func (ix *Index) SetMetadata(name, value string) error {
	var entry logEntry
	err := ix.admit()
	if err == nil {
		err = ix.setMetadata(name, value, &entry)
	}
	return ix.commit(entry.ticket, err)
}

func (ix *Index) setMetadata(name, value string, entry *logEntry) error {
	task, err := ix.owner.Begin(context.Background(), memory.Call)
	if err != nil {
		return err
	}
	defer task.End()
	// The copy is made while writers run. If another call or a snapshot comes between, it is made again.
	for done := false; !done && err == nil; {
		old := ix.current.Load().metadata.Load()
		var next file.Metadata
		if next, err = old.get().With(name, value); err != nil || next == old.get() {
			break
		}
		growth := old.growth(next)
		var logErr error
		commit := func() { // runs while the writers are paused
			g := ix.current.Load()
			if done = g.metadata.Load() == old && old.growth(next) <= growth; done && ix.dir != nil {
				entry.set(ix.dir, wal.Entry{Op: wal.SetMetadata, Key: []byte(name), Value: leaf.Value{Bytes: []byte(value)}})
				logErr = entry.Append()
			}
			if done && logErr == nil {
				g.metadata.Store(holdMetadata(ix.owner, next))
				old.release(ix.owner)
			}
		}
		if growth > 0 {
			err = ix.owner.Grant(task, growth, commit)
		} else {
			err = ix.owner.Exclusive(func(*memory.Space) error { commit(); return nil })
		}
		err = cmp.Or(err, logErr)
	}
	return err
}
