package memory

import (
	"sync"
	"sync/atomic"

	"github.com/hotpack-go/hotpack/internal/engine/epoch"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// Owner is the memory of one index. Its methods are safe for concurrent use.
type Owner struct {
	// Readers is the epoch domain that whoever reads a space must be in.
	Readers epoch.Domain
	Budget
	// Maintain, if set before the first write, is called now and then by a writer that
	// holds nothing, and once more when the writes have ended. It must return soon, unless the index is idle.
	Maintain func(idle bool)

	current  atomic.Pointer[Space]
	spaces   atomic.Pointer[[]*Space] // all that are open; replaced under mu
	closed   atomic.Bool
	throttle atomic.Pointer[Throttle]
	armed    atomic.Bool // the idle timer is running
	watch    watch

	records, tables             atomic.Int64 // Go heap, as given to Charge and ChargeTables
	moved, refused              atomic.Int64
	failures                    atomic.Int64
	lastFailure                 atomic.Pointer[string]
	writeTime, changes, written atomic.Int64 // see Work

	mu        sync.Mutex
	tasks     []*Task
	closing   bool
	running   sync.WaitGroup // the tasks
	recalling atomic.Int32   // writers that wait for loans
	loans     sync.RWMutex   // read-locked by each task that has one
	once      sync.Once
	idling    sync.Mutex
}

// Init sets the budget, or none for 0. The owner needs a space to Start before any other use.
func (o *Owner) Init(budget int64) {
	o.Limit = budget
	o.Readers.MayGrow = func(bytes int64) bool { return o.TryCharge(bytes) == nil }
	o.spaces.Store(new([]*Space))
}

// Start makes s the current space, and opens its account: it was filled without one.
func (o *Owner) Start(s *Space) {
	c := s.contents()
	s.occupied.Store(c.Nodes + c.Leaves)
	s.allowance.Store(0)
	o.current.Store(s)
}

// Current returns the space that takes the writes.
func (o *Owner) Current() *Space { return o.current.Load() }

// Closed reports whether reads must fail.
func (o *Owner) Closed() bool { return o.closed.Load() }

// Enter starts a read. It panics if the index is closed.
func (o *Owner) Enter() epoch.Guard {
	guard := o.Readers.Enter()
	if o.closed.Load() {
		guard.Leave()
		panic(errs.ErrClosed)
	}
	return guard
}

// Close ends the tasks, waits for the writers and readers at work, and frees every space.
func (o *Owner) Close() {
	o.once.Do(func() {
		o.endTasks()
		if s := o.current.Load(); s != nil {
			_ = s.seal(func() error { o.closed.Store(true); return nil })
		}
		o.Readers.Wait()
		for _, s := range *o.spaces.Load() { // no version can be made or closed any more
			for _, v := range s.versions {
				v.Readers.Wait()
			}
			s.Close()
		}
	})
}

// Replace makes next the current space, if last succeeds. That runs while no writer does,
// and must be the last change to next. The caller must be in a task.
func (o *Owner) Replace(next *Space, last func() error) error {
	old := o.current.Load()
	old.closing.Lock()
	defer old.closing.Unlock()
	unused := false
	err := old.seal(func() error {
		if err := last(); err != nil {
			return err
		}
		unused = len(old.versions) == 0
		o.Start(next)
		return nil
	})
	if unused {
		o.Readers.Wait()
		old.Close()
	}
	o.Wake()
	return err
}

// Exclusive runs f while nobody writes to the current space.
func (o *Owner) Exclusive(f func(*Space) error) error {
	for !o.closed.Load() {
		s := o.current.Load()
		if s.pause(); !s.sealed {
			defer s.resume()
			return f(s)
		}
		s.resume()
	}
	return errs.ErrClosed
}
