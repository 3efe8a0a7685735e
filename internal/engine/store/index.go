// Package store is the index under package hot, for values of any kind: the trie over
// leaves of keys, with its snapshots, its training and its files.
package store

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/hope"
	"github.com/hotpack-go/hotpack/internal/engine/epoch"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// MaxKey is the length of the longest key.
const MaxKey = 65535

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

// generation is a tree, and what it takes to read its leaves. A rebuild makes a new one, and a
// snapshot has a frozen copy of one.
type generation struct {
	*trie.Tree
	settings file.Settings
	dict     *hope.Dictionary
	tables   atomic.Pointer[tableSet]     // replaced only in a pause
	metadata atomic.Pointer[heldMetadata] // likewise
	space    *memory.Space
	open     *openLeaves     // nil in a frozen copy
	version  *memory.Version // of a frozen copy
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

// newGeneration returns a generation that owns a, with meta's tables and no keys yet. It
// is about to be loaded with size bytes.
func (ix *Index) newGeneration(a *arena.Arena, meta *file.Meta, size int64) *generation {
	if ix.config.Budget == 0 {
		a.Expect(size)
	}
	g := &generation{settings: meta.Settings, dict: meta.Dict}
	g.tables.Store(ix.tables.add(meta.Dict, meta.Tables, meta.TableID))
	g.metadata.Store(holdMetadata(ix.owner, meta.Metadata))
	g.space = ix.owner.NewSpace(trie.Config{Layout: meta.Layout, Fanout: meta.Fanout, RootTable: ix.config.RootTable}, a, g)
	g.Tree, g.open = g.space.Tree, newOpenLeaves(&ix.config)
	g.space.Charge(int64(unsafe.Sizeof(*g.open)))
	return g
}

// discard frees a generation that never became the current one.
func (ix *Index) discard(g *generation) {
	g.space.Close()
	ix.tables.release(g.tables.Load())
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

// open returns the generation, or nil if the view is closed.
func (view *View) open() *generation {
	if view.owner.Closed() {
		return nil
	}
	return view.current.Load()
}

// enter starts a read.
func (view *View) enter() (*generation, epoch.Guard) {
	guard := view.readers.Enter()
	g := view.open()
	if g == nil {
		guard.Leave()
		panic(errs.ErrClosed)
	}
	return g, guard
}

// MustBeOpen panics if the view is closed.
func (view *View) MustBeOpen() {
	if view.open() == nil {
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

// load makes l a view of the leaf at p.
func (g *generation) load(l *leaf.Leaf, p relptr.Ptr) {
	b := g.Arena.Bytes(p)
	l.Load(b, g.settings.Kind, g.tables.Load().byID[leaf.TableIDOf(b)])
}

// loadShut is load for a writer who is to replace the leaf.
func (g *generation) loadShut(l *leaf.Leaf, p relptr.Ptr) {
	for g.load(l, p); !g.shut(l); {
		g.load(l, p)
	}
}

// prefetch starts to bring the start of an object, unless p is Nil, into the cache.
func (g *generation) prefetch(p relptr.Ptr) {
	if p != relptr.Nil {
		b := g.Arena.Bytes(p)
		cpu.Prefetch(b[:min(len(b), 256)])
	}
}

// encode returns a key as the trie would hold it. That is key itself, or in the storage of buf.
func (g *generation) encode(buf *[]byte, key []byte) []byte {
	if g.dict == nil {
		return key
	}
	*buf = g.dict.Encode((*buf)[:0], key)
	return *buf
}

// decode is the inverse of encode.
func (g *generation) decode(buf *[]byte, code []byte) []byte {
	if g.dict == nil {
		return code
	}
	var err error
	if *buf, err = g.dict.Decode((*buf)[:0], code); err != nil {
		panic(err) // only in a file that was forged, and opened without the full check
	}
	return *buf
}

// FirstKey implements trie.Leaves.
func (g *generation) FirstKey(p relptr.Ptr, buf []byte) layouts.Key {
	var l leaf.Leaf
	g.load(&l, p)
	return layouts.NewKey(l.FirstKey(buf[:0]), 0)
}

// LeafSize implements trie.Leaves.
func (g *generation) LeafSize(p relptr.Ptr) int {
	var l leaf.Leaf
	g.load(&l, p)
	return l.Size()
}

// LeafToMove implements trie.Leaves.
func (g *generation) LeafToMove(p relptr.Ptr) []byte {
	var l leaf.Leaf
	g.loadShut(&l, p)
	return l.Portable()
}
