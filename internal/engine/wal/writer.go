package wal

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// Ticket stands for some entries, and all before them. The zero Ticket stands for none.
type Ticket uint64

// bufferSize is the memory in which a Writer keeps entries between calls.
const bufferSize = 32 << 10

// The last eighth of a buffer is for the entry that fills it.
const defaultRecordSize = bufferSize * 7 / 8

var buffers = sync.Pool{New: func() any {
	b := make([]byte, recordOverhead, bufferSize)
	return &b
}}

// Writer appends to the logs. It has no goroutine: a caller who needs a sync makes it, for all who
// wait, and a timer does for those who do not wait. Its first error is final, because nothing is known
// of a file after one.
type Writer struct {
	interval   time.Duration
	recordSize int
	epoch      time.Time

	failure  atomic.Pointer[error]
	appended atomic.Uint64 // the newest Ticket
	full     atomic.Bool   // the pending record is due to be written
	deadline atomic.Int64  // since epoch, for the sync of the oldest entry that needs one; 0 if none does
	size     atomic.Int64  // of the logs that the checkpoint does not have

	writing sync.Mutex // taken before mu, and held during a write to head
	written Ticket

	mu         sync.Mutex
	head, tail *logFile // being written, and taking entries; head changes under writing too
	synced     Ticket
	syncing    bool
	due        int64 // the deadline of the entries that no sync has taken up yet
	timer      *time.Timer
	armed      bool
	wake       sync.Cond
	asleep     int // in wake.Wait
	waking     int // woken, and yet to run
}

func newWriter(l *logFile, size int64, o Options) *Writer {
	w := &Writer{interval: o.Interval, recordSize: o.RecordSize, epoch: time.Now(), head: l, tail: l}
	w.wake.L = &w.mu
	w.size.Store(size)
	return w
}

// Err returns the error that has ended the writer, if one has.
func (w *Writer) Err() error {
	if err := w.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (w *Writer) fail(err error) {
	if err != nil {
		failure := fmt.Errorf("the log has failed, and takes no more writes: %w", err)
		w.failure.CompareAndSwap(nil, &failure)
	}
}

// Append copies so many encoded entries to the log, which will have all of them or none. It waits
// for no file, so the caller may hold locks; once it holds none, it must call Drain or Commit.
func (w *Writer) Append(entries []byte, count int) (Ticket, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.Err(); err != nil {
		return 0, err
	}
	return w.add(entries, count), nil
}

func (w *Writer) add(entries []byte, count int) Ticket {
	l := w.tail
	if l.pending == nil {
		l.pending = buffers.Get().(*[]byte)
	}
	if *l.pending = append(*l.pending, entries...); len(*l.pending) >= w.recordSize {
		w.full.Store(true)
	}
	l.entries, l.last = l.entries+uint64(count), Ticket(w.appended.Add(1))
	if w.interval > 0 && (w.due == 0 || !w.armed) {
		w.startInterval()
	}
	return l.last
}

// startInterval has a sync begin when half of the interval has passed, which leaves it the other half.
func (w *Writer) startInterval() {
	const forever = 1 << 62
	if w.due == 0 {
		w.due = int64(time.Since(w.epoch) + min(w.interval, forever))
		w.deadline.CompareAndSwap(0, w.due)
	}
	if w.timer == nil {
		w.timer = time.AfterFunc(w.interval/2, w.onTimer)
	} else if !w.armed {
		w.timer.Reset(w.interval / 2)
	}
	w.armed = true
}

func (w *Writer) onTimer() {
	w.mu.Lock()
	w.armed = false
	w.mu.Unlock()
	_ = w.Sync() // the next write gets the error
}

// Newest returns the ticket of all that has been appended.
func (w *Writer) Newest() Ticket { return Ticket(w.appended.Load()) }

// Commit returns when the entries of t are as durable as a write must be when it returns. Without
// an interval they are synced. With one, nothing that is older than the interval is not.
func (w *Writer) Commit(t Ticket) error {
	if deadline := w.deadline.Load(); w.interval == 0 || deadline != 0 && int64(time.Since(w.epoch)) >= deadline {
		return w.syncTo(t)
	}
	return w.Drain()
}

// Drain writes the pending record if it is full, which bounds the writer's memory.
func (w *Writer) Drain() error {
	if !w.full.Load() {
		return w.Err()
	}
	w.writing.Lock()
	ended := w.full.Load() && w.write()
	w.writing.Unlock()
	if ended { // the entries are for the next log, which must wait for the end of this one
		return w.Sync()
	}
	return w.Err()
}

// write writes the pending record of the head, and reports whether that log has all of its records.
// The caller holds writing.
func (w *Writer) write() (ended bool) {
	w.mu.Lock()
	l := w.head
	record, entries, last, synced := l.pending, l.entries, l.last, l.synced
	if l.pending, ended = nil, l != w.tail; !ended {
		w.full.Store(false)
	}
	w.mu.Unlock()
	if record == nil || w.Err() != nil {
		return ended
	}
	w.writeRecord(*record, entries, synced)
	if w.written = last; cap(*record) == bufferSize {
		*record = (*record)[:recordOverhead]
		buffers.Put(record)
	}
	return ended
}

func (w *Writer) writeRecord(record []byte, entries uint64, synced int64) {
	err := w.head.append(record, entries, synced)
	if err == nil && w.interval == 0 && len(record) < w.recordSize {
		err = w.head.extend()
	}
	w.size.Add(int64(len(record)))
	w.fail(err)
}

// Sync returns when all that was appended before it is synced.
func (w *Writer) Sync() error {
	if err := w.Err(); err != nil {
		return err
	}
	return w.syncTo(w.Newest())
}

// syncTo is group commit. A sync does not begin while some of those whom the last one has woken
// have yet to run. They are about to come back with their next writes, and would otherwise miss it,
// so that the writers would settle into two groups that take turns.
func (w *Writer) syncTo(t Ticket) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for w.synced < t && w.Err() == nil {
		if w.syncing || w.waking > 0 {
			w.sleep()
		} else {
			w.sync()
		}
	}
	if w.asleep > 0 && w.waking == 0 && !w.syncing { // one of them must make the next sync
		w.asleep, w.waking = w.asleep-1, 1
		w.wake.Signal()
	}
	if w.synced < t {
		return w.Err()
	}
	return nil
}

func (w *Writer) sleep() {
	w.asleep++
	w.wake.Wait()
	w.waking--
}

// sync writes and syncs the head. The caller holds mu, which sync lets go of meanwhile. Full records
// are written during the sync itself, so that writers who do not wait for it are not held up.
func (w *Writer) sync() {
	if w.syncing = true; w.head == w.tail {
		w.due = 0
	}
	w.mu.Unlock()

	w.writing.Lock()
	ended := w.write()
	l, offset, written := w.head, w.head.offset, w.written
	w.writing.Unlock()
	err := w.Err()
	if err == nil {
		err = l.file.Sync()
	}
	if w.fail(err); err == nil {
		w.afterSync(offset, ended)
	}

	w.mu.Lock()
	if err == nil {
		w.synced = written
	}
	if w.synced == w.Newest() {
		w.due = 0
	}
	if !ended || w.due == 0 {
		w.deadline.Store(w.due)
	}
	w.syncing, w.waking, w.asleep = false, w.waking+w.asleep, 0
	w.wake.Broadcast()
}

// afterSync notes that the head is synced up to an offset, and goes on to the next log if it has
// ended. It writes a mark, unless another record is about to say as much.
func (w *Writer) afterSync(offset int64, ended bool) {
	w.writing.Lock()
	defer w.writing.Unlock()
	w.mu.Lock()
	l := w.head
	if l.synced = offset; ended {
		w.head = l.next
	}
	next := w.head
	synced, idle := next.synced, next.pending == nil && next == w.tail
	w.mu.Unlock()
	if ended {
		w.fail(l.file.Close())
	}
	if idle && w.Err() == nil {
		w.writeRecord(make([]byte, recordOverhead), next.sequence, synced)
	}
}

// errNoNextLog is from a cut that needs a new log, and was given none.
var errNoNextLog = errors.New("no next log")

// current returns the number of the log that takes entries, and whether it has any.
func (w *Writer) current() (number uint64, used bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.tail.number, w.tail.entries > 0
}

// cut returns the number of a log that will have all later entries, and no earlier one. That is
// next, unless the current one is still empty. It waits for no file.
func (w *Writer) cut(next *logFile) (number uint64, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.tail.entries == 0:
	case next == nil:
		return 0, errNoNextLog
	default:
		w.add(Entry{Op: end}.Append(nil), 1)
		w.tail.next, w.tail = next, next
	}
	return w.tail.number, w.Err()
}

// forgetOlderLogs notes that a checkpoint has all that came before the head.
func (w *Writer) forgetOlderLogs() {
	w.writing.Lock()
	defer w.writing.Unlock()
	w.size.Store(w.head.offset)
}

// close syncs, and closes the files. No Append may be under way or follow.
func (w *Writer) close() error {
	err := w.Sync()
	w.writing.Lock()
	defer w.writing.Unlock()
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
	}
	if l := w.head; err == nil && l.size > l.offset {
		err = l.file.Truncate(l.offset)
	}
	for l := w.head; l != nil; l = l.next {
		err = errors.Join(err, l.file.Close())
	}
	return err
}
