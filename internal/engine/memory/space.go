package memory

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// Space is a tree, and the arena that it lies in.
type Space struct {
	Tree  *trie.Tree
	Arena *arena.Arena

	owner    *Owner
	readOnly bool // it has objects in a read-only image
	others   atomic.Pointer[[]shard]
	paused   atomic.Bool
	claimant atomic.Pointer[Writer] // who is making room

	// These change only in a pause.
	sealed   bool       // it takes no more writes
	versions []*Version // the open ones, oldest first
	serial   int64      // of the last version

	allowance atomic.Int64 // set aside for it, until it is current
	overhead  atomic.Int64 // the arena's, as of the last contents, since asking for it takes a lock
	records   atomic.Int64 // its share of the owner's

	versionCount, versionRecords atomic.Int64
	held                         tally
	closing                      sync.Mutex // for versions

	maintenance sync.Mutex
	reclaimer   reclaimer

	// Writers change the rest, so it is kept off the lines that they only read.
	first    shard
	occupied atomic.Int64 // by live and held objects; kept up only under a budget
}

// NewSpace returns a space with an empty tree. It owns a from now on.
func (o *Owner) NewSpace(cfg trie.Config, a *arena.Arena, leaves trie.Leaves) *Space {
	s := &Space{Tree: trie.New(cfg, a, leaves), Arena: a, owner: o}
	own, rootTable := s.Tree.Size()
	s.Charge(int64(unsafe.Sizeof(*s)) + own + rootTable)
	o.mu.Lock()
	defer o.mu.Unlock()
	spaces := append(slices.Clone(*o.spaces.Load()), s)
	o.spaces.Store(&spaces)
	return s
}

// Charge adds Go heap that goes with s. The caller must keep s open, as a Change or a version does.
func (s *Space) Charge(bytes int64) {
	s.records.Add(bytes)
	s.owner.records.Add(bytes)
}

// Close frees a space that nobody uses.
func (s *Space) Close() {
	o := s.owner
	s.Arena.Close()
	o.mu.Lock()
	defer o.mu.Unlock()
	spaces := slices.DeleteFunc(slices.Clone(*o.spaces.Load()), func(other *Space) bool { return other == s })
	o.spaces.Store(&spaces)
	o.records.Add(-s.records.Swap(0))
}

// seal ends all writing to s, if last succeeds. That runs in a pause.
func (s *Space) seal(last func() error) error {
	s.maintenance.Lock()
	defer s.maintenance.Unlock()
	s.pause()
	defer s.resume()
	err := last()
	if s.sealed = err == nil; s.sealed {
		s.Arena.KeepSpare(0)
	}
	return err
}

// Len returns the number of keys.
func (s *Space) Len() int {
	var n int64
	for sh := range s.shards {
		n += sh.keys.Load()
	}
	return int(max(n, 0))
}

// contents returns what the tree holds. It is exact in a pause.
func (s *Space) contents() trie.Contents {
	u := s.Arena.Usage()
	s.overhead.Store(u.Overhead)
	c := trie.Contents{Keys: s.Len(), Nodes: u.Nodes - s.held[0].Load(), Leaves: u.Leaves - s.held[1].Load()}
	for sh := range s.shards {
		c.Nodes -= sh.retiredBytes[0].Load()
		c.Leaves -= sh.retiredBytes[1].Load()
	}
	return c
}

// Audit returns what the tree must hold, and verifies the allocator's totals. The space
// must be paused, or have no writer yet.
func (s *Space) Audit() (trie.Contents, error) {
	c := s.contents()
	if err := s.Arena.CheckTotals(); err != nil {
		return c, errs.Corrupt("%v", err)
	}
	held := s.held.total()
	if occupied := s.occupied.Load(); s.owner.Limit > 0 && s == s.owner.Current() && occupied != c.Nodes+c.Leaves+held {
		return c, errs.Corrupt("its objects take %d bytes, but the budget counts %d", c.Nodes+c.Leaves+held, occupied)
	}
	if held != 0 && s.versionCount.Load() == 0 {
		return c, errs.Corrupt("%d bytes are held, and no snapshot is open", held)
	}
	return c, nil
}
