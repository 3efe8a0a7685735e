package store

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/epoch"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// MaxKey is the length of the longest key.
const MaxKey = scan.MaxKey

// Config is an index's options.
type Config struct {
	file.Settings
	RootTable int
	Budget    int64
	// Tests set these to open leaves sooner than openStreak, and fewer than leastOpen.
	OpenStreak int
	OpenBytes  int64
	LogMemory  int64 // Go heap that its directory keeps

	recovering bool // see memory.Budget.Recovering
}

// View has the reads of an Index and of a Snapshot. They panic once it is closed.
type View struct {
	owner   *memory.Owner
	current atomic.Pointer[generation] // nil once closed
	readers *epoch.Domain              // that its reads are in
}

// Index is safe for concurrent use.
type Index struct {
	View
	memory    memory.Owner
	config    Config // for Compact
	tables    tableAccount
	trainer   trainer
	summaries summaryAccount
	saving    chan struct{} // a lock

	dir      *wal.Dir    // nil unless the writes are logged
	shrunk   atomic.Bool // by new tables, since the last checkpoint began
	closing  sync.Once
	closeErr error
}

func newIndex(cfg Config) *Index {
	ix := &Index{config: cfg}
	ix.owner, ix.readers, ix.tables.owner = &ix.memory, &ix.memory.Readers, &ix.memory
	ix.owner.Init(cfg.Budget)
	ix.owner.Recovering.Store(cfg.recovering)
	ix.owner.Charge(int64(unsafe.Sizeof(*ix)+unsafe.Sizeof(generation{})) + cfg.LogMemory)
	ix.owner.Maintain = ix.maintain
	ix.saving, ix.trainer.turn = make(chan struct{}, 1), make(chan struct{}, 1)
	return ix
}

// New returns an empty index.
func New(cfg Config) (*Index, error) {
	a, err := arena.NewScaled(cfg.Scale)
	if err != nil {
		return nil, err
	}
	ix := newIndex(cfg)
	return ix.start(ix.newGeneration(a, &file.Meta{Settings: cfg.Settings}, 0))
}

// start makes g the first generation, if it is within the budget.
func (ix *Index) start(g *generation) (*Index, error) {
	ix.current.Store(g)
	ix.owner.Start(g.space)
	if s := ix.Stats(); ix.config.Budget > 0 && s.Bytes > ix.config.Budget {
		ix.Close()
		return nil, errs.ErrBudget
	}
	ix.trainer.trained, ix.trainer.cost = ix.measure(), firstCost
	return ix, nil
}

// Close frees the index and its snapshots, once the calls under way have ended. It syncs the log.
func (ix *Index) Close() {
	ix.closing.Do(func() {
		if ix.dir != nil {
			ix.dir.Stop()
			defer func() { ix.closeErr = ix.dir.Close() }()
		}
		ix.owner.Close()
		ix.current.Store(nil)
	})
}

// CloseError returns, after Close, why the log may lack some of the writes.
func (ix *Index) CloseError() error { return ix.closeErr }

// Kind returns the kind of the values.
func (ix *Index) Kind() leaf.Kind { return ix.config.Kind }

// live returns the generation, or nil if the view is closed.
func (view *View) live() *generation {
	if view.owner.Closed() {
		return nil
	}
	return view.current.Load()
}

// enter starts a read.
func (view *View) enter() (*generation, epoch.Guard) {
	guard := view.readers.Enter()
	g := view.live()
	if g == nil {
		guard.Leave()
		panic(errs.ErrClosed)
	}
	return g, guard
}

// MustBeOpen panics if the view is closed.
func (view *View) MustBeOpen() {
	if view.live() == nil {
		panic(errs.ErrClosed)
	}
}

// Len returns the number of keys.
func (view *View) Len() int {
	g, guard := view.enter()
	defer guard.Leave()
	if g.version != nil {
		return g.version.Keys
	}
	return g.space.Len()
}
