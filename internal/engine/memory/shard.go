package memory

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
)

// shard lends a heap to one writer at a time.
type shard struct {
	sync.Mutex
	heap *arena.Heap
	keys atomic.Int64

	retired      []retiree // oldest first
	retiredBytes tally
	recent       int64 // bytes retired since the last try to free some
	stint
	_ [16]byte // up to two cache lines
}

func (s *Space) shardCount() int {
	if others := s.others.Load(); others != nil {
		return 1 + len(*others)
	}
	return 1
}

func (s *Space) shardAt(number int) *shard {
	if number > 0 && number < s.shardCount() {
		return &(*s.others.Load())[number-1]
	}
	return &s.first
}

// shards also yields those that are added before it is done with the first.
func (s *Space) shards(yield func(*shard) bool) {
	for i := 0; i < s.shardCount() && yield(s.shardAt(i)); i++ {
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
// to one shard.
func (s *Space) acquire(last *int) *shard {
	if s.others.Load() == nil {
		if !s.first.TryLock() {
			met := !s.paused.Load()
			if s.first.Lock(); met && s.others.Load() == nil {
				s.addShards()
			}
		}
		return &s.first
	}
	n := s.shardCount()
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

// addShards lets writers work in parallel. The caller holds the only shard.
func (s *Space) addShards() {
	n := int64(2*runtime.GOMAXPROCS(0) - 1)
	if s.owner.Limit > 0 { // each shard keeps some free and retired blocks
		n = min(n, s.owner.Limit>>21)
	}
	before, _ := s.Tree.Size()
	if n > 0 {
		s.Tree.AllowWriters()
	}
	after, _ := s.Tree.Size()
	others := make([]shard, n)
	s.Charge(after - before + n*int64(unsafe.Sizeof(shard{})))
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
	for i := s.shardCount() - 1; i >= 0; i-- {
		s.shardAt(i).Unlock()
	}
}

func (s *Space) heapOf(sh *shard) *arena.Heap {
	if sh.heap == nil {
		sh.heap = s.Arena.NewHeap()
	}
	return sh.heap
}
