package memory

import (
	"errors"
	"fmt"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/epoch"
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

	weight    int  // how many of a caller's writes it makes; 0 for maintenance
	exclusive bool // the space is paused for it
	moving    bool // it is reclaiming
	last      int  // the number of the shard that it had
	overdraft overdraft

	space    *Space
	shard    *shard
	guard    epoch.Guard
	asked    int64      // for new objects, by the change under way
	demand              // of the last change, also if it failed
	headroom int64      // under the budget, as that change found it
	holders  []*Version // for each of the first stale objects, the oldest version that has it
	tracer   tracer
	fork     fork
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

// InPlace reports whether the Change may make leaves that change in place, and change those that were made with
// this serial number. A version that may have such a leaf raises the number.
func (w *Writer) InPlace() (serial int64, ok bool) {
	return w.space.serial, w.weight > 0 && !w.exclusive
}

// errSealed sends a caller's write on to the space that has replaced the one that it tried.
var errSealed = fmt.Errorf("%w", errs.ErrClosed)

// Write makes a change for a caller. After an error, or a panic, the index is as it was.
func (o *Owner) Write(w *Writer, change Change) error { return o.submit(w, 1, change) }

func (o *Owner) submit(w *Writer, weight int, change Change) error {
	if t := o.throttle.Load(); t != nil {
		(*t)(weight)
	}
	for w.weight = weight; !o.closed.Load(); {
		if err := o.current.Load().write(w, change); err == nil || !errors.Is(err, errSealed) {
			if o.watch.noteWrite(); !o.armed.Load() {
				o.Wake()
			}
			return err
		}
	}
	return errs.ErrClosed
}

// Write makes a change for maintenance, which takes no memory from tasks. It gives
// ErrClosed if s has been replaced.
func (s *Space) Write(w *Writer, change Change) error {
	w.weight = 0
	return s.write(w, change)
}

func (s *Space) write(w *Writer, change Change) error {
	due, err := s.try(w, change)
	if err != nil && LacksRoom(err) {
		err = s.retry(w, change, err)
	}
	if due {
		s.maintain()
	}
	return err
}

// try runs a change once it has a shard, and reports whether maintenance is due.
func (s *Space) try(w *Writer, change Change) (due bool, err error) {
	sh := s.enter(w)
	for !s.sealed && s.backlogged(sh) {
		s.leave(w, sh)
		s.owner.Readers.Wait()
		sh = s.enter(w)
	}
	if s.sealed {
		s.leave(w, sh)
		return false, errSealed
	}
	var start time.Time
	timed := w.weight > 1 || w.weight == 1 && sh.writes == 0
	if timed {
		start = time.Now()
	}
	w.Tree, w.space, w.shard, w.Memory, w.Shrinking = s.Tree, s, sh, (*allocator)(w), false
	if heap := s.heapOf(sh); s.owner.Limit > 0 {
		heap.SetLimit(s.limitFor(w))
	}
	w.guard = s.owner.Readers.Enter()
	defer w.endTry()
	for err = change(w); err != nil && errors.Is(err, trie.ErrConflict); {
		err = change(w)
	}
	if timed {
		sh.sampled = time.Since(start) / time.Duration(w.weight)
	}
	return !w.moving && s.owner.countWrites(&sh.stint, max(w.weight, 1)), err
}

// endTry lets go of all that a try holds, also after a panic.
func (w *Writer) endTry() {
	s, sh := w.space, w.shard
	w.Abandon()
	w.guard.Leave()
	w.Detach()
	w.tracer.reset()
	w.Tree, w.space, w.shard, w.Log, w.guard = nil, nil, nil, nil, epoch.Guard{}
	s.collectIfDue(sh)
	s.leave(w, sh)
}

// enter returns the shard for a try. An exclusive writer gets all the others too.
func (s *Space) enter(w *Writer) *shard {
	if !w.exclusive {
		return s.acquire(&w.last)
	}
	s.pause()
	return &s.first
}

func (s *Space) leave(w *Writer, sh *shard) {
	if w.exclusive {
		s.resume()
	} else {
		sh.Unlock()
	}
}
