package wal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// Options configure a Dir. Only tests set the sizes.
type Options struct {
	Interval   time.Duration // within which a write is synced; 0 has it wait for that
	RecordSize int           // from which the pending record is written
	MinLog     int64         // below which no checkpoint is due
}

// Dir is a directory that this process has locked, to write to it.
type Dir struct {
	*Writer
	folder
	options Options
	lock    io.Closer
	index   Index

	checkpointSize, checkpoints atomic.Int64
	due                         atomic.Int64 // the size of the logs at which a checkpoint starts

	turn     chan struct{} // a lock on taking a checkpoint, and on the next fields
	next     *logFile      // made for a checkpoint that did not use it
	failed   error         // of the last checkpoint
	retryAt  time.Time     // after that
	stopped  chan struct{}
	stopOnce sync.Once
}

// Lock locks a directory, which it makes if need be, and returns its contents, which must be closed.
// It changes none of those until Start. The Dir must be closed.
func Lock(fsys vfs.FS, dir string, o Options) (*Dir, *Contents, error) {
	o.RecordSize, o.MinLog = cmp.Or(o.RecordSize, defaultRecordSize), cmp.Or(o.MinLog, defaultMinLog)
	d := &Dir{folder: folder{fsys, dir}, options: o, turn: make(chan struct{}, 1), stopped: make(chan struct{})}
	l, err := d.list()
	if errors.Is(err, fs.ErrNotExist) {
		err = d.makeDir(dir)
	} else if err == nil && !l.established() && l.foreign != "" && len(l.logs) == 0 {
		err = fmt.Errorf("%s: %w", dir, errs.Corrupt("it is a folder with other files in it, such as %q", l.foreign))
	}
	if err != nil {
		return nil, nil, err
	}
	if d.lock, err = fsys.Lock(d.path(lockName)); errors.Is(err, vfs.ErrLocked) {
		return nil, nil, fmt.Errorf("%s: %w", dir, err)
	} else if err != nil {
		return nil, nil, err
	}
	c, err := d.contents()
	if err != nil {
		return nil, nil, errors.Join(err, d.lock.Close())
	}
	return d, c, nil
}

func (f folder) makeDir(dir string) error {
	err := f.fs.Mkdir(dir)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		if err = f.makeDir(parent); err == nil {
			err = f.fs.Mkdir(dir)
		}
	}
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

// Start readies d for the writes of an index that holds all of c, which has been replayed.
func (d *Dir) Start(c *Contents, index Index) error {
	if d.index = index; !c.listing.established() {
		return d.create(c.listing.firstLog())
	}
	// The last process may have ended before it synced a name that all later writes depend on.
	if err := d.fs.SyncDir(d.dir); err != nil {
		return err
	}
	var last *logFile
	var size int64
	for _, r := range c.logs {
		l, err := d.resumeLog(r)
		if err == nil && r.ended {
			err = l.file.Close()
		}
		if err != nil {
			return err
		}
		last, size = l, size+r.offset
	}
	d.Writer = newWriter(last, size, d.options)
	d.adopt(c.Checkpoint.LogPosition, c.Checkpoint.Size)
	d.StartCheckpoint(false)
	return nil
}

// create makes the first log and checkpoint.
func (d *Dir) create(number uint64) error {
	// This process, or one that has ended, may have made any folder on the way. One that it may not read is not new.
	for dir := d.dir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if err := d.fs.SyncDir(filepath.Dir(dir)); vfs.OutOfReach(err) {
			break
		} else if err != nil {
			return err
		}
	}
	l, err := d.createLog(number)
	if err != nil {
		return err
	}
	d.Writer = newWriter(l, l.offset, d.options)
	return d.Checkpoint(context.Background(), d.index)
}

// Memory returns the most Go heap that d keeps between calls.
func (d *Dir) Memory() int64 {
	const structures = 1 << 10
	if d.options.Interval == 0 {
		return structures
	}
	return structures + bufferSize
}

// Usage is what a directory holds.
type Usage struct {
	CheckpointBytes, LogBytes int64
	Checkpoints               int64 // that this process has written
}

// Usage never waits.
func (d *Dir) Usage() Usage {
	return Usage{d.checkpointSize.Load(), d.size.Load(), d.checkpoints.Load()}
}

// Stop waits for the checkpoint under way, and lets no other begin. Were it to end that one instead, a
// series of short-lived processes would never finish any.
func (d *Dir) Stop() {
	d.stopOnce.Do(func() {
		d.turn <- struct{}{}
		close(d.stopped)
	})
}

// Close syncs the log, and unlocks the directory. It is called once, when no Append is under way or
// can follow.
func (d *Dir) Close() (err error) {
	if d.Stop(); d.Writer != nil {
		err = d.close()
	}
	if d.next != nil {
		_ = d.next.file.Close() // it has no records
	}
	return errors.Join(err, d.lock.Close())
}
