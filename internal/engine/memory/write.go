package memory

import (
	"errors"
	"time"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// Writer changes an index for one goroutine. It is working memory that no index keeps,
// so a caller pools it. The zero Writer is ready.
type Writer struct {
	trie.Writer
	// Tree is the one to change, during a Change.
	Tree *trie.Tree
	// Shrinking exempts a change from admission. A Change sets it before it deletes.
	Shrinking bool
	// Log, if a Change sets it, is told of the next change that is published, and is then cleared.
	Log Log

	space     *Space
	shard     *shard
	last      int   // the number of the shard that it had
	limit     int64 // on the arena's size
	access    access
	wanted    int64 // bytes that the failed change tried to place
	growth    int64 // of the live and held bytes, by that change
	headroom  int64 // that it found; others may have deleted since
	kept      int64 // bytes that a version would keep of what it replaced
	exclusive bool  // the space is paused for it
	crowded   bool  // the space was, at some try of this write
	byCaller  bool  // it is no maintenance, and so counts as Work
	holding   int   // how many of the stale objects a version has
	tracer    tracer
	batch     batch
}

// Log puts changes on record in the order in which they take effect.
type Log interface {
	// Append is called once a change is admitted, and just before it is published. No change to the
	// same keys can come between. An error abandons the change. A batch is one change.
	Append() error
}

// Change descends in w.Tree, and changes it through w. It is called again if it returns
// trie.ErrConflict, or when room was made for it. It must not write to the index otherwise.
type Change func(w *Writer) error

// Count adds to the number of keys, once a change has succeeded.
func (w *Writer) Count(keys int64) {
	if w.batch.active {
		w.batch.keys += keys
	} else {
		w.shard.keys.Add(keys)
	}
}

// A writer does a step of maintenance after so many writes, or so many bytes replaced.
const maintainWrites, urgentWrites, maintainBytes = 128, 2, 64 << 10

// errSealed sends a write to the space that has replaced the one that it tried.
var errSealed = errors.New("sealed")

// Write makes a change for a caller. After an error, or a panic, the index is as it was.
func (o *Owner) Write(w *Writer, change Change) error { return o.submit(w, 1, change) }

func (o *Owner) submit(w *Writer, weight int, change Change) error {
	if t := o.throttle.Load(); t != nil {
		t.pass(o, weight)
	}
	w.byCaller = true
	for !o.closed.Load() {
		s := o.current.Load()
		w.crowded = false
		err := s.write(w, change)
		switch {
		case err == nil:
			if !o.armed.Load() {
				o.Wake()
			}
			return nil
		case errors.Is(err, errSealed):
		case !errors.Is(err, errs.ErrBudget):
			return err
		case s.borrowed(w) && o.await(Borrowing, Yielding, err):
			// A task had some of the memory, and has given it back.
		case w.crowded && !s.crowded():
			// So has one that ended by itself.
		default:
			o.refused.Add(1)
			return err
		}
	}
	return errs.ErrClosed
}

// borrowed reports whether the failed change could go in, were it not for versions and other spaces.
func (s *Space) borrowed(w *Writer) bool {
	count, bytes := s.owner.versions()
	return len(*s.owner.spaces.Load()) > 1 || count > 0 && s.headroom()+bytes >= w.growth-w.kept
}

// crowded reports whether versions or other spaces have some of the budget.
func (s *Space) crowded() bool { return s.versionCount.Load() > 0 || len(*s.owner.spaces.Load()) > 1 }

// Write makes a change for maintenance, which takes no memory from tasks. It gives
// ErrClosed if s has been replaced.
func (s *Space) Write(w *Writer, change Change) error {
	w.byCaller = false
	err := s.write(w, change)
	if errors.Is(err, errSealed) {
		return errs.ErrClosed
	}
	return err
}

func (s *Space) write(w *Writer, change Change) error {
	due, err := s.try(w, ordinary, change)
	if err != nil {
		if outOfRoom(err) && !w.hopeless(s) {
			err = s.makeRoom(w, change)
		}
		if errors.Is(err, errNotAdmitted) || errors.Is(err, arena.ErrLimit) {
			return s.refusal(max(w.growth, w.wanted), w.headroom)
		}
	}
	if due {
		w.last = s.richest()
		s.maintain()
	}
	return err
}

// hopeless reports whether a change that found no room would not be admitted anyway.
func (w *Writer) hopeless(s *Space) bool {
	w.headroom = s.headroom()
	return s.accounted() && !(*allocator)(w).exempt(w.kept > 0) && w.growth > max(w.headroom, 0)
}

// accounted reports whether changes to s are admitted by their live bytes.
func (s *Space) accounted() bool { return s.owner.Limit > 0 && s.allowance.Load() == 0 }

// access is how far a try may grow the arena.
type access uint8

const (
	ordinary   access = iota // to the writers' limit, less what a waiting writer has claimed
	claimant                 // to the writers' limit
	moving                   // into the room for moves
	lastResort               // into the margin
	unlimited                // past the budget
)

func (s *Space) limitFor(a access) int64 {
	switch {
	case s.owner.Limit == 0 || a == unlimited:
		return 0
	case a == lastResort:
		return s.topLimit() + s.owner.reserve*3/32
	case a == moving:
		return s.topLimit()
	case a == claimant:
		return s.writeLimit()
	}
	return max(s.writeLimit()-s.claimed.Load(), 1)
}

// try runs a change once it has a shard, and reports whether maintenance is due.
func (s *Space) try(w *Writer, a access, change Change) (due bool, err error) {
	sh := s.enter(w, a)
	for !s.sealed && s.backlogged(sh) {
		s.leave(w, sh)
		s.owner.Readers.Wait()
		sh = s.enter(w, a)
	}
	defer s.leave(w, sh)
	if s.sealed {
		return false, errSealed
	}
	if w.batch.wanted {
		return s.runBatch(w, sh, a, change)
	}
	var start time.Time
	timed := sh.writes == 0 && a == ordinary && w.byCaller
	if timed {
		start = time.Now()
	}
	err = s.run(w, sh, a, change)
	if s.collectIfDue(sh); timed {
		sh.lastWrite = time.Since(start)
	}
	return s.count(sh), err
}

// enter returns the shard for a try. An exclusive writer gets all the others too.
func (s *Space) enter(w *Writer, a access) *shard {
	switch {
	case w.exclusive:
		s.pause()
	case a == ordinary || a == moving:
		return s.acquire(&w.last)
	default:
		s.first.Lock() // where reclaimFor gathers the free blocks
	}
	if a == ordinary || a == moving {
		return s.shardAt(w.last)
	}
	return &s.first
}

func (s *Space) leave(w *Writer, sh *shard) {
	if w.exclusive {
		s.resume()
	} else {
		sh.Unlock()
	}
}

// count notes a write, and reports whether maintenance is due.
func (s *Space) count(sh *shard) (due bool) {
	if sh.writes++; sh.writes < maintainWrites && sh.work < maintainBytes {
		return sh.writes%urgentWrites == 0 && s.urgent.Load()
	}
	s.owner.writeTime.Add(int64(sh.lastWrite) * int64(sh.writes))
	s.owner.changes.Add(int64(sh.changes))
	sh.listed.Store(sh.heap.Listed())
	sh.writes, sh.changes, sh.work, sh.lastWrite = 0, 0, 0, 0
	return true
}

// run calls change with a shard that the caller holds.
func (s *Space) run(w *Writer, sh *shard, a access, change Change) error {
	w.Tree, w.space, w.shard, w.Memory = s.Tree, s, sh, (*allocator)(w)
	w.Shrinking, w.wanted, w.growth, w.kept, w.limit = false, 0, 0, 0, s.limitFor(a)
	w.access, w.crowded = a, w.crowded || w.limit > 0 && s.crowded()
	guard := s.owner.Readers.Enter()
	defer func() {
		w.Abandon()
		guard.Leave()
		w.Detach()
		w.tracer.reset()
		w.Tree, w.space, w.shard, w.Log = nil, nil, nil, nil
	}()
	s.heapOf(sh).SetLimit(w.limit)
	for {
		if err := change(w); err == nil || !errors.Is(err, trie.ErrConflict) {
			return err
		}
	}
}

// Work is what callers' writes have done so far.
type Work struct {
	Time    time.Duration // estimated from a few of them
	Changes int64
}

// Work lags by a few writes.
func (o *Owner) Work() Work { return Work{time.Duration(o.writeTime.Load()), o.changes.Load()} }
