// Package extsort sorts more records than fit in memory, stably, by the bytes
// of their keys.
//
// Vocabulary:
//
//   - A run is a sorted, front-coded sequence of records.
//   - A spool stores runs end to end: in memory while the budget lasts, then in
//     a temporary file.
//   - The spine is the run of all records whose key was the greatest so far
//     when it was added. Sorted input is all spine and is never sorted.
//   - A batch collects the other records. A full batch is sorted into a run
//     while the next one fills.
//   - A tier holds the runs that have been merged equally often. A full tier is
//     merged into one run of the next, which bounds the runs and open files.
//   - A mark is a record at which a run can be entered. Each run has a few.
//   - A part is a range of keys, bounded by the keys of marks. The parts of a
//     merge run at the same time, and their outputs form one run.
//
// The large buffers are mapped outside the Go heap. They become resident page
// by page, go back to the system at once, and do not raise the collector's
// target, which would let the caller's garbage grow by as much again.
package extsort

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

// The longest key and value, in bytes.
const (
	MaxKey   = 1<<16 - 1
	MaxValue = 16<<20 + 64<<10 + 16 // the texts of a record, its other fields, and its place in a log
)

var (
	// ErrClosed reports the use of a Sorter, or of its Iterator, after Close.
	ErrClosed = errors.New("extsort: sorter is closed")

	errInputEnded = errors.New("extsort: Add after Iter")
)

// A Sorter takes records in any order and yields them in key order. Records
// with equal keys keep the order in which they were added.
//
// It is not safe for concurrent use, but its iterators may run at the same time
// as each other. After a disk or memory error, Add and Iter return that error.
type Sorter struct {
	plan  plan
	store store

	spine spool
	last  []byte // the spine's last key

	lanes []lane
	lane  int     // the lane whose batch is filling
	tiers []*tier // a higher tier holds older records

	records, bytes   int64
	maxKey, maxValue int
	unsorted, ended  bool
	result           run
	err              error
}

// A lane is a batch and the spool for its runs. From the start of a sort until
// busy is done, the sorting goroutine owns all of it.
type lane struct {
	batch batch
	spool spool
	busy  sync.WaitGroup
	err   error
}

// New returns a Sorter that works in at most memory bytes, or 4 MiB if that is
// more, and keeps the rest in unnamed files in tempDir, or in [os.TempDir] if
// that is empty. Each open Iterator adds 128 KiB and the longest value.
//
// The caller must Close the Sorter: the collector does not free its memory.
func New(memory int64, tempDir string) *Sorter {
	return newSorter(planFor(memory, runtime.GOMAXPROCS(0)), tempDir)
}

func newSorter(p plan, tempDir string) *Sorter {
	s := &Sorter{plan: p, lanes: make([]lane, p.lanes)}
	s.store.dir, s.store.chunkSize, s.store.bufferSize = tempDir, p.chunk, p.buffer
	s.store.indexSize, s.store.markGap = p.index, p.markGap
	s.store.freeChunks.Store(p.chunks)
	s.spine.store = &s.store
	for i := range s.lanes {
		s.lanes[i].spool.store = &s.store
	}
	s.addTier()
	return s
}

// Len returns the number of records added.
func (s *Sorter) Len() int64 { return s.records }

// Bytes returns the total length of the keys and values added.
func (s *Sorter) Bytes() int64 { return s.bytes }

// Sorted reports whether the keys were added in non-decreasing order.
func (s *Sorter) Sorted() bool { return !s.unsorted }

// Add copies a record. If the key or value is too long it returns an error and
// changes nothing.
func (s *Sorter) Add(key, value []byte) error {
	switch {
	case s.err != nil:
		return s.err
	case s.ended:
		return errInputEnded
	case len(key) > MaxKey:
		return fmt.Errorf("extsort: key of %d bytes, the limit is %d", len(key), MaxKey)
	case len(value) > MaxValue:
		return fmt.Errorf("extsort: value of %d bytes, the limit is %d", len(value), MaxValue)
	}
	s.maxKey, s.maxValue = max(s.maxKey, len(key)), max(s.maxValue, len(value))

	// The spine's last key only grows. Once a key has missed the spine, so do
	// its later copies: among equal keys the spine's are the oldest.
	var err error
	if n := bytesx.Shared(s.last, key); n == len(s.last) || n < len(key) && key[n] > s.last[n] {
		s.last = append(s.last[:n], key[n:]...)
		s.spine.putRecord(n, key, value)
		err = s.spine.err
	} else {
		s.unsorted = true
		err = s.addToBatch(key, value)
	}
	if err != nil {
		s.err = err
		return err
	}
	s.records++
	s.bytes += int64(len(key) + len(value))
	return nil
}

func (s *Sorter) addToBatch(key, value []byte) error {
	for {
		l := &s.lanes[s.lane]
		if l.batch.mem == nil {
			if err := l.batch.open(s.plan.batch); err != nil {
				return err
			}
		}
		if l.batch.add(key, value) {
			return nil
		}
		if l.batch.count == 0 {
			// Too large for any batch, the record is a run by itself.
			l.spool.putRecord(0, key, value)
			*s.newRun(), l.err = l.spool.endRun()
			return s.nextLane()
		}
		s.startSort(l)
		if err := s.nextLane(); err != nil {
			return err
		}
	}
}

// newRun reserves the next place in the lowest tier. Runs stand in input order,
// whichever sort ends first.
func (s *Sorter) newRun() *run {
	t := s.tiers[0]
	t.runs = append(t.runs, new(run))
	return t.runs[len(t.runs)-1]
}

func (s *Sorter) startSort(l *lane) {
	r := s.newRun()
	l.busy.Go(func() { *r, l.err = l.batch.drainTo(&l.spool) })
}

// nextLane merges any full tiers and waits until the next lane is free.
func (s *Sorter) nextLane() error {
	if len(s.tiers[0].runs) == s.plan.fanIn {
		if err := s.stopLanes(); err != nil {
			return err
		}
		for i := 0; len(s.tiers[i].runs) == s.plan.fanIn; i++ {
			if err := s.promote(i); err != nil {
				return err
			}
		}
	}
	s.lane = (s.lane + 1) % len(s.lanes)
	l := &s.lanes[s.lane]
	l.busy.Wait()
	return l.err
}

// stopLanes waits for all sorts and frees the batches, whose share of the
// budget a merge may then use.
func (s *Sorter) stopLanes() error {
	var first error
	for i := range s.lanes {
		l := &s.lanes[i]
		l.busy.Wait()
		l.batch.close()
		first = cmp.Or(first, l.err)
	}
	return first
}

// Iter ends the input and returns an iterator over all records. The first call
// merges them into one run; every iterator then only reads that run.
func (s *Sorter) Iter() (*Iterator, error) {
	if s.err == nil && !s.ended {
		s.ended = true
		s.result, s.err = s.finish()
	}
	if s.err != nil {
		return nil, s.err
	}
	return s.newIterator(), nil
}

func (s *Sorter) finish() (run, error) {
	if l := &s.lanes[s.lane]; l.batch.count > 0 {
		s.startSort(l)
	}
	if err := s.stopLanes(); err != nil {
		return run{}, err
	}
	spine, err := s.spine.endRun()
	if err != nil || !s.unsorted {
		return spine, err
	}
	return s.mergeAll(&spine)
}

// Close frees all memory and temporary files. It may be called again, but not
// while another goroutine uses an Iterator.
func (s *Sorter) Close() error {
	if s.store.closed {
		return nil
	}
	err := s.spine.reset()
	for i := range s.lanes {
		l := &s.lanes[i]
		l.busy.Wait()
		l.batch.close()
		err = errors.Join(err, l.spool.reset())
	}
	for _, t := range s.tiers {
		for i := range t.spools {
			err = errors.Join(err, t.spools[i].reset())
		}
	}
	s.store.closed, s.err = true, ErrClosed
	return err
}
