package memory

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// Space is a tree, and the arena that it lies in.
type Space struct {
	Tree  *trie.Tree
	Arena *arena.Arena

	owner     *Owner
	imageMark int64 // the arena's after the segments of a read-only image, or 0
	others    atomic.Pointer[[]shard]
	paused    atomic.Bool
	urgent    atomic.Bool // a round must end before the writers' room does, so they do their share more often

	// These change only in a pause.
	sealed  bool // it takes no more writes
	newest  *Version
	serial  int64 // of the last version
	pinMark int64 // the arena's, if a version is pinned: later segments have none of its objects

	allowance atomic.Int64 // set aside for it, until it is current
	claimed   atomic.Int64 // of the writers' room, by the one who waits for it
	copied    atomic.Int64 // mapped by reclaiming, for objects of segments that are still there
	overhead  atomic.Int64 // the arena's, when last seen
	records   atomic.Int64 // its share of the owner's

	versionCount, versionRecords, pinned atomic.Int64
	held                                 [2]atomic.Int64 // bytes of nodes, and of leaves
	closing                              sync.Mutex      // for versions

	maintenance sync.Mutex
	reclaimer   reclaimer
	futileAt    int64 // what freed was at the start of the last round that left a write without room

	// Writers change the rest, so it is kept off the lines that they only read.
	first    shard
	freed    atomic.Int64 // bytes so far that reclaiming has had a new chance at: unpinned ones, but not moved ones
	occupied atomic.Int64 // by live and held objects; kept up only under a budget
}

// NewSpace returns a space with an empty tree. It owns a from now on.
func (o *Owner) NewSpace(cfg trie.Config, a *arena.Arena, leaves trie.Leaves) *Space {
	s := &Space{Tree: trie.New(cfg, a, leaves), Arena: a, owner: o}
	own, rootTable := s.Tree.Size()
	s.charge(int64(unsafe.Sizeof(*s)) + own + rootTable)
	o.mu.Lock()
	defer o.mu.Unlock()
	spaces := append(slices.Clone(*o.spaces.Load()), s)
	o.spaces.Store(&spaces)
	return s
}

func (s *Space) charge(bytes int64) {
	s.records.Add(bytes)
	s.owner.records.Add(bytes)
}

// adopt starts the account of a space that was filled without one.
func (s *Space) adopt() {
	c := s.contents()
	s.occupied.Store(c.Nodes + c.Leaves)
	s.allowance.Store(0)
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

// Exclusive runs f while nobody writes to the current space.
func (o *Owner) Exclusive(f func(*Space) error) error {
	s, err := o.pauseCurrent()
	if err != nil {
		return err
	}
	defer s.resume()
	return f(s)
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
	held := s.held[0].Load() + s.held[1].Load()
	if occupied := s.occupied.Load(); s.owner.Limit > 0 && s == s.owner.Current() && occupied != c.Nodes+c.Leaves+held {
		return c, errs.Corrupt("its objects take %d bytes, but the budget counts %d", c.Nodes+c.Leaves+held, occupied)
	}
	if held != 0 && s.versionCount.Load() == 0 {
		return c, errs.Corrupt("%d bytes are held, and no snapshot is open", held)
	}
	return c, nil
}

// CheckFreeLists verifies the heaps, one at a time.
func (s *Space) CheckFreeLists() (err error) {
	s.eachHeap(func(sh *shard) {
		if failure := sh.heap.Check(); failure != nil {
			err = errs.Corrupt("%v", failure)
		}
	})
	return err
}

// shard lends a heap to one writer at a time.
type shard struct {
	sync.Mutex
	heap   *arena.Heap
	keys   atomic.Int64
	listed atomic.Int64 // on the heap's free lists, not long ago
	used   atomic.Bool  // it has a heap

	retired               []retiree       // oldest first
	retiredBytes          [2]atomic.Int64 // of nodes, and of leaves
	recent                int64           // bytes retired since the last try to free some
	writes, changes, work int             // since the last maintenance: writes, those that changed the tree, bytes replaced
	lastWrite             time.Duration   // of the first of those
	_                     [8]byte         // up to two cache lines
}

func (s *Space) shards(yield func(*shard) bool) {
	if !yield(&s.first) {
		return
	}
	if others := s.others.Load(); others != nil {
		for i := range *others {
			if !yield(&(*others)[i]) {
				return
			}
		}
	}
}

// eachHeap calls f for each shard that was ever used, while it holds that one alone.
func (s *Space) eachHeap(f func(*shard)) {
	for sh := range s.shards {
		if sh.Lock(); sh.heap != nil {
			f(sh)
		}
		sh.Unlock()
	}
}

// acquire locks a shard. There is just one until two writers meet, so that an index with one
// writer has one heap and needs no locks on its nodes.
//
// The search starts at *last, and sets it. Writers are pooled by processor, so each processor keeps
// to one shard, and what a goroutine frees by deleting is there for its next put.
func (s *Space) acquire(last *int) *shard {
	others := s.others.Load()
	if others == nil {
		if !s.first.TryLock() {
			met := !s.paused.Load()
			if s.first.Lock(); met && s.others.Load() == nil {
				s.addShards()
			}
		}
		return &s.first
	}
	n := 1 + len(*others)
	for range n {
		if sh := s.shardAt(*last); sh.TryLock() {
			return sh
		}
		*last = (*last + 1) % n
	}
	sh := s.shardAt(*last)
	sh.Lock()
	return sh
}

// shardAt returns the shard of a number, or the first if there is no such.
func (s *Space) shardAt(number int) *shard {
	if others := s.others.Load(); others != nil && number > 0 && number <= len(*others) {
		return &(*others)[number-1]
	}
	return &s.first
}

// richest returns the number of the shard with the most free blocks. Writers turn to that, or
// blocks that went to a shard that is seldom used would lie there while the others map more.
func (s *Space) richest() (number int) {
	i, most := 0, int64(0)
	for sh := range s.shards {
		if listed := sh.listed.Load(); listed > most {
			number, most = i, listed
		}
		i++
	}
	return number
}

// poorest returns the shard in use that has the fewest free blocks, counting those soon to be.
func (s *Space) poorest() *shard {
	poorest, least := &s.first, int64(math.MaxInt64)
	for sh := range s.shards {
		if free := sh.listed.Load() + sh.backlog(); sh.used.Load() && free < least {
			poorest, least = sh, free
		}
	}
	return poorest
}

// addShards lets writers work in parallel. The caller holds the only shard.
func (s *Space) addShards() {
	n := int64(2*runtime.GOMAXPROCS(0) - 1)
	if s.owner.Limit > 0 { // each heap has its own free space
		n = min(n, s.owner.Limit>>21)
	}
	before, _ := s.Tree.Size()
	if n > 0 {
		s.Tree.AllowWriters()
	}
	after, _ := s.Tree.Size()
	others := make([]shard, n)
	s.charge(after - before + n*int64(unsafe.Sizeof(shard{})))
	s.others.Store(&others)
}

// pause waits for the writers at work, and holds off new ones until resume.
func (s *Space) pause() {
	for sh := range s.shards {
		sh.Lock()
		s.paused.Store(true)
	}
}

func (s *Space) resume() {
	s.paused.Store(false)
	if others := s.others.Load(); others != nil {
		for i := range *others {
			(*others)[i].Unlock()
		}
	}
	s.first.Unlock()
}

func (s *Space) heapOf(sh *shard) *arena.Heap {
	if sh.heap == nil {
		sh.heap = s.Arena.NewHeap()
		sh.used.Store(true)
	}
	return sh.heap
}
