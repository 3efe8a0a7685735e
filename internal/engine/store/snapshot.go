package store

import (
	"context"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/relptr"
)

// Snapshot is an index as it was at one instant. It is safe for concurrent use.
type Snapshot struct {
	View
	index  *Index
	frozen generation
	users  atomic.Int32 // one until Close, and one for each long read

	summary snapshotSummary
}

// Snapshot returns a snapshot that must be closed.
func (ix *Index) Snapshot() (*Snapshot, error) {
	s, err := ix.snapshot(func(space *memory.Space) error { return space.Admits(int64(unsafe.Sizeof(Snapshot{}))) })
	if err == nil {
		ix.summaries.inherit(s) // now, since the snapshot before may be closed before s counts
	}
	return s, err
}

// snapshot is Snapshot if first, which runs at that same instant, is nil or succeeds.
func (ix *Index) snapshot(first func(*memory.Space) error) (*Snapshot, error) {
	s := &Snapshot{index: ix}
	err := ix.owner.Exclusive(func(space *memory.Space) error {
		if first != nil {
			if err := first(space); err != nil {
				return err
			}
		}
		g, f := ix.current.Load(), &s.frozen
		f.settings, f.dict, f.space, f.version = g.settings, g.dict, space, space.Freeze(f)
		f.Tree = f.version.Tree
		f.version.Charge(int64(unsafe.Sizeof(*s)))
		f.tables.Store(g.tables.Load())
		ix.tables.retain(g.tables.Load())
		f.metadata.Store(g.metadata.Load().retain())
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.owner, s.readers = ix.owner, &s.frozen.version.Readers
	s.users.Store(1)
	s.current.Store(&s.frozen)
	return s, nil
}

// Close frees what only s has, once the calls on it have ended. It may be called again.
func (s *Snapshot) Close() {
	if s.current.Swap(nil) != nil {
		s.readers.Wait()
		s.release()
	}
}

// retain keeps the objects of s until release, even if it is closed meanwhile. It reports whether s is open.
func (s *Snapshot) retain() bool {
	defer s.readers.Enter().Leave()
	if s.live() == nil {
		return false
	}
	s.users.Add(1)
	return true
}

func (s *Snapshot) release() {
	if s.users.Add(-1) == 0 {
		s.index.summaries.drop(s)
		s.frozen.version.Close()
		s.index.tables.release(s.frozen.tables.Load())
		s.frozen.metadata.Load().release(s.owner)
	}
}

// longRead runs a read that needs no epoch: nothing of s is freed meanwhile.
func (s *Snapshot) longRead(ctx context.Context, read func(*memory.Task, *generation) error) error {
	task, err := s.owner.Begin(ctx, memory.Call)
	if err != nil {
		return err
	}
	defer task.End()
	if !s.retain() {
		return errs.ErrClosed
	}
	defer s.release()
	return read(task, &s.frozen)
}

// readFrozen runs a long read of the index as it is now. For first, see snapshot.
func (ix *Index) readFrozen(ctx context.Context, first func(*memory.Space) error, read func(*memory.Task, *generation) error) error {
	task, err := ix.owner.Begin(ctx, memory.Borrowing)
	if err != nil {
		return err
	}
	defer task.End()
	s, err := ix.snapshot(first)
	if err != nil {
		return err
	}
	defer s.Close()
	return read(task, &s.frozen)
}

// eachLeaf visits the leaves of a generation that does not change, each with the bit that parts
// it from the one before.
func (g *generation) eachLeaf(interrupted func() error, visit func(l *leaf.Leaf, bit uint32) error) error {
	var l leaf.Leaf
	if err := interrupted(); err != nil {
		return err
	}
	return g.Each(func(p relptr.Ptr, bit uint32) error {
		g.load(&l, p)
		if err := visit(&l, bit); err != nil {
			return err
		}
		return interrupted()
	})
}

// sendLeaves gives every leaf to sink, sealed, and finishes it.
func (g *generation) sendLeaves(interrupted func() error, keys int, sink pack.Sink) error {
	e := newEditor()
	defer e.release()
	e.use(g)
	err := g.eachLeaf(interrupted, func(l *leaf.Leaf, bit uint32) (err error) {
		if !l.IsOpen() {
			return sink.AddLeaf(l.Bytes(), bit)
		}
		e.cutOpen(l)
		for i, ends := 0, e.pieces.ends; i+1 < len(ends) && err == nil; i++ {
			if i > 0 {
				bit = e.pieces.bits[i-1]
			}
			err = sink.AddLeaf(e.leaves.Encode(&e.entries, ends[i], ends[i+1]), bit)
		}
		return err
	})
	if err != nil {
		return err
	}
	return sink.Finish(int64(keys))
}

// source returns the keys and values of a frozen generation.
func (g *generation) source(task *memory.Task) pack.Source {
	return func(add func(key []byte, v leaf.Value) error) error {
		var b leaf.Entries
		var buf []byte
		return g.eachLeaf(task.Interrupted, func(l *leaf.Leaf, _ uint32) error {
			b.Reset(g.settings.Kind)
			b.AppendLeaf(l, 0, leaf.All)
			for i := range b.Len() {
				if err := add(g.decode(&buf, b.Key(i)), b.Value(i)); err != nil {
					return err
				}
			}
			return nil
		})
	}
}
