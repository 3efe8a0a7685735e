package store

import (
	"context"
	"errors"
	"io"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// A write to an index that has a directory takes three steps. Before it holds anything, it waits
// if the log is at its limit. At the commit point it appends its entry to the log's buffer. When it
// holds nothing again, it waits for the disk.

// Attach has ix log its writes to d, whose contents it holds. After an error it has closed both.
func (ix *Index) Attach(d *wal.Dir, contents *wal.Contents) error {
	ix.dir = d
	err := d.Start(contents, (*checkpointer)(ix))
	if err != nil {
		ix.Close()
	}
	return err
}

// logEntry is the entry of a write, as its memory.Log.
type logEntry struct {
	dir     *wal.Dir // nil if the write is not logged
	encoded []byte
	count   int
	ticket  wal.Ticket // once it is appended
}

// entryOf returns the entry of a put or, without keep, a delete.
func entryOf(key []byte, v leaf.Value, keep bool) wal.Entry {
	if keep {
		return wal.Entry{Op: wal.Put, Key: key, Value: v}
	}
	return wal.Entry{Op: wal.Delete, Key: key}
}

// set makes a copy of e the entry for a directory.
func (l *logEntry) set(dir *wal.Dir, e wal.Entry) {
	l.dir, l.encoded, l.count = dir, e.Append(l.encoded[:0]), 1
}

func (l *logEntry) Append() (err error) {
	l.ticket, err = l.dir.Append(l.encoded, l.count)
	return err
}

// logNext has the next change of the tree append the editor's entry, if its write is logged.
func (e *editor) logNext() {
	if e.entry.dir != nil {
		e.w.Log = &e.entry
	}
}

// admit is the first step of a write. Like commit it is inlined, so an index without a log makes no call.
func (ix *Index) admit() (err error) {
	if ix.dir != nil {
		err = ix.awaitLogRoom()
	}
	return err
}

//go:noinline // or admit would be too large to inline
func (ix *Index) awaitLogRoom() error {
	if ix.owner.Closed() {
		return errs.ErrClosed
	}
	return ix.dir.Admit()
}

// commit is the last step of a write that ended with err.
func (ix *Index) commit(t wal.Ticket, err error) error {
	if ix.dir == nil {
		return err
	}
	return ix.awaitDisk(t, err)
}

// awaitDisk waits for the entry of a write. One that has no ticket changed nothing, but what it
// found may be another's write that is not synced yet. So unless it has failed, it waits for all.
func (ix *Index) awaitDisk(t wal.Ticket, err error) error {
	if t == 0 && err != nil {
		return err
	}
	if t == 0 {
		t = ix.dir.Newest()
	}
	if failure := ix.dir.Commit(t); failure != nil {
		return failure
	}
	ix.checkpointIfDue()
	return err
}

// checkpointIfDue follows a write. Under a budget, a checkpoint is also due once the index has new tables: it
// is about to take keys for which the tables of the last one would leave a recovery no room.
func (ix *Index) checkpointIfDue() {
	if shrunk := ix.config.Budget > 0 && ix.shrunk.Load(); ix.dir.StartCheckpoint(shrunk) && shrunk {
		ix.shrunk.Store(false)
	}
}

// drain follows a write that does not wait for the disk.
func (ix *Index) drain() error {
	if ix.dir == nil {
		return nil
	}
	defer ix.checkpointIfDue()
	return ix.dir.Drain()
}

// directory returns the directory of an open index.
func (ix *Index) directory() (*wal.Dir, error) {
	switch {
	case ix.owner.Closed():
		return nil, errs.ErrClosed
	case ix.dir == nil:
		return nil, errs.ErrNoDirectory
	}
	return ix.dir, nil
}

// Sync returns when every write that has returned is on the disk.
func (ix *Index) Sync() error {
	d, err := ix.directory()
	if err != nil {
		return err
	}
	return d.Sync()
}

// Checkpoint writes the index to its directory, and removes the logs that led to it.
func (ix *Index) Checkpoint(ctx context.Context) error {
	d, err := ix.directory()
	if err != nil {
		return err
	}
	return d.Checkpoint(ctx, (*checkpointer)(ix))
}

// Replace makes the keys and values of another index, with the metadata of ix, the content of the
// directory, at one instant. It closes ix, which nobody else may be using.
func (ix *Index) Replace(ctx context.Context, with *Index) error {
	d, err := ix.directory()
	if err != nil {
		return err
	}
	defer ix.Close()
	for name, value := range ix.Metadata().All() {
		if err := with.SetMetadata(name, value); err != nil {
			return err
		}
	}
	return d.Checkpoint(ctx, (*checkpointer)(with))
}

// DirUsage returns what the index's directory holds, or zeros if it has none.
func (ix *Index) DirUsage() wal.Usage {
	if ix.dir == nil {
		return wal.Usage{}
	}
	return ix.dir.Usage()
}

// checkpointer is an Index as its directory sees it.
type checkpointer Index

func (c *checkpointer) WriteCheckpoint(ctx context.Context, out io.Writer, cut func() (uint64, error)) error {
	var position uint64
	first := func(*memory.Space) (err error) {
		position, err = cut()
		return err
	}
	return (*Index)(c).readFrozen(ctx, first, func(task *memory.Task, g *generation) error {
		return g.writeTo(task.Interrupted, out, position)
	})
}

func (c *checkpointer) Report(err error) {
	if !errors.Is(err, errs.ErrClosed) {
		c.owner.Report(err)
	}
}
