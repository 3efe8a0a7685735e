package wal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// Index is what a directory needs of its index.
type Index interface {
	// WriteCheckpoint writes the index as it is at one instant. It calls cut at that instant, while no
	// write is under way, for the file's log position. If cut fails it writes nothing.
	WriteCheckpoint(ctx context.Context, out io.Writer, cut func() (position uint64, err error)) error
	// Report is told of the failure of a checkpoint that nobody waits for.
	Report(err error)
}

// A checkpoint is due when the logs pass defaultMinLog, and one part in logShare of the last one. So a
// byte of log costs about logShare more in checkpoints, and a recovery replays about that share.
const (
	defaultMinLog = 64 << 20
	logShare      = 4
)

// limit returns the size of the logs from which writers wait for a checkpoint. With the old and the
// new checkpoint, a directory then holds at most 2⅜ of those and 96 MiB.
func (d *Dir) limit() int64 { return d.threshold() * 3 / 2 }

func (d *Dir) threshold() int64 { return max(d.options.MinLog, d.checkpointSize.Load()/logShare) }

// StartCheckpoint starts one in a goroutine of its own, if it is due or wanted anyway, and none is under
// way. It reports whether it did.
func (d *Dir) StartCheckpoint(anyway bool) bool {
	due := func() bool { return anyway || d.size.Load() >= d.due.Load() }
	if !due() {
		return false
	}
	select {
	case d.turn <- struct{}{}:
	default:
		return false
	}
	if !due() { // another has ended meanwhile
		d.endTurn()
		return false
	}
	go func() {
		defer d.endTurn()
		if err := d.checkpoint(context.Background(), d.index); err != nil {
			d.index.Report(err)
		}
	}()
	return true
}

// Admit comes before a write. If the logs are at their limit it waits for a checkpoint, and returns
// the error of one that fails. The caller holds no lock.
func (d *Dir) Admit() error {
	if err := d.Err(); err != nil || d.size.Load() < d.limit() {
		return err
	}
	if err := d.takeTurn(context.Background()); err != nil {
		return err
	}
	defer d.endTurn()
	switch {
	case d.size.Load() < d.limit():
		return nil
	case d.failed != nil && time.Now().Before(d.retryAt):
		return d.failed
	}
	return d.checkpoint(context.Background(), d.index)
}

// Checkpoint writes an index as it is now, and removes the files that this makes needless. If that is not
// the index of d, it takes the place of all that d held, and nothing more may be appended.
func (d *Dir) Checkpoint(ctx context.Context, of Index) error {
	if err := d.takeTurn(ctx); err != nil {
		return err
	}
	defer d.endTurn()
	return d.checkpoint(ctx, of)
}

func (d *Dir) takeTurn(ctx context.Context) error {
	select {
	case d.turn <- struct{}{}:
		return nil
	case <-d.stopped:
		return errs.ErrClosed
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (d *Dir) endTurn() { <-d.turn }

// checkpoint is Checkpoint for a caller who has the turn. A failure leaves the directory as sound as it was.
func (d *Dir) checkpoint(ctx context.Context, of Index) error {
	start := time.Now()
	number, size, err := d.writeTemp(ctx, of)
	if err == nil {
		err = d.fs.Rename(d.path(tempName), d.path(checkpoints.name(number)))
	}
	if err == nil {
		err = d.fs.SyncDir(d.dir)
	}
	if err == nil {
		d.forgetOlderLogs()
		d.adopt(number, size)
		d.checkpoints.Add(1)
		return nil
	}
	_ = d.fs.Remove(d.path(tempName)) // or the next checkpoint will replace it
	err = fmt.Errorf("writing a checkpoint in %s: %w", d.dir, err)
	if ctx.Err() == nil { // the next try waits for more of the log, or at the limit for as long as this one took
		d.due.Store(max(d.due.Load(), d.size.Load()+d.threshold()/8))
		d.failed, d.retryAt = err, time.Now().Add(time.Since(start))
	}
	return err
}

// writeTemp writes a checkpoint under its temporary name.
func (d *Dir) writeTemp(ctx context.Context, of Index) (number uint64, size int64, err error) {
	f, err := d.fs.Open(d.path(tempName), vfs.Create)
	if err != nil {
		return 0, 0, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	out := pacedWriter{file: f}
	cut := func() (_ uint64, err error) {
		if number, err = d.cut(d.next); d.next != nil && d.next.number == number {
			d.next = nil
		}
		return number, err
	}
	for err = errNoNextLog; errors.Is(err, errNoNextLog); { // the log's first entry came after a look at it
		if err = d.prepareNextLog(); err == nil {
			err = of.WriteCheckpoint(ctx, &out, cut)
		}
	}
	if err == nil {
		err = d.Sync() // the end of the old log; and if the log has failed, the index has writes that got errors
	}
	if err == nil {
		err = f.Sync()
	}
	return number, out.size, err
}

// prepareNextLog makes the log that a cut will need, since writers are paused for that.
func (d *Dir) prepareNextLog() (err error) {
	number, used := d.current()
	if !used || d.next != nil {
		return nil
	}
	if err = d.Sync(); err == nil { // the log before may have yet to end
		d.next, err = d.createLog(number + 1)
	}
	return err
}

// adopt makes a durable checkpoint the current one, and removes what came before it. A file that
// stays, as it does on Windows while a reader has it open, goes the next time.
func (d *Dir) adopt(number uint64, size int64) {
	d.checkpointSize.Store(size)
	d.due.Store(d.threshold())
	l, _ := d.list()
	for _, old := range []struct {
		series
		numbers []uint64
	}{{checkpoints, l.checkpoints}, {logs, l.logs}} {
		for _, n := range old.numbers {
			if n < number {
				_ = d.fs.Remove(d.path(old.name(n)))
			}
		}
	}
	_ = d.fs.Remove(d.path(tempName))
	d.failed = nil
}

// pacedWriter fills a file, and sends it to the disk as it goes.
type pacedWriter struct {
	file       vfs.File
	size, sent int64
}

func (w *pacedWriter) Write(b []byte) (int, error) {
	const step = 2 << 20
	n, err := w.file.WriteAt(b, w.size)
	if w.size += int64(n); err == nil && w.size-w.sent >= step {
		w.sent, err = w.size, w.file.Writeback()
	}
	return n, err
}
