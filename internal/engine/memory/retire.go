package memory

import (
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/trie"
)

// retiree is an object that has left the tree, with the epoch at which it did.
type retiree struct {
	trie.Block
	stamp uint64
}

// tally counts the bytes of nodes, and of leaves. The tag of a pointer is its index.
type tally [2]atomic.Int64

func (t *tally) total() int64 { return t[0].Load() + t[1].Load() }

func (s *Space) sizeOf(b trie.Block) int64 { return int64(s.Arena.Scale().Round(int(b.Size))) }

func (s *Space) bytesOf(blocks []trie.Block) (n int64) {
	for _, b := range blocks {
		n += s.sizeOf(b)
	}
	return n
}

// retire keeps objects until the readers that could see them have left.
func (s *Space) retire(sh *shard, blocks []trie.Block) {
	stamp, before := s.owner.Readers.Now(), cap(sh.retired)
	for _, b := range blocks {
		sh.retired = append(sh.retired, retiree{b, stamp})
		sh.retiredBytes[b.Ptr&1].Add(s.sizeOf(b))
		sh.recent += s.sizeOf(b)
		sh.replaced += int(b.Size)
	}
	s.chargeRetired(sh, before)
}

func (s *Space) chargeRetired(sh *shard, before int) {
	if cap(sh.retired) != before {
		s.Charge(int64(cap(sh.retired)-before) * int64(unsafe.Sizeof(retiree{})))
	}
}

// collectIfDue frees in batches, which are smaller for a small index.
func (s *Space) collectIfDue(sh *shard) {
	if sh.recent > 0 && sh.recent >= min(8<<10, s.Arena.Size()/64) {
		s.collect(sh)
	}
}

// collect frees what no reader can see. The caller should not be one.
func (s *Space) collect(sh *shard) {
	if len(sh.retired) == 0 {
		return
	}
	readers, heap := &s.owner.Readers, s.heapOf(sh)
	readers.Advance(sh.retired[len(sh.retired)-1].stamp)
	var freed [2]int64
	n := 0
	for ; n < len(sh.retired) && readers.Passed(sh.retired[n].stamp); n++ {
		b := sh.retired[n].Block
		heap.Free(b.Ptr, int(b.Size))
		freed[b.Ptr&1] += s.sizeOf(b)
	}
	if sh.recent = 0; n == 0 {
		return
	}
	sh.retiredBytes[0].Add(-freed[0])
	sh.retiredBytes[1].Add(-freed[1])
	sh.retired = sh.retired[:copy(sh.retired, sh.retired[n:])]
	if before := cap(sh.retired); len(sh.retired) == 0 && before > 512 {
		sh.retired = nil
		s.chargeRetired(sh, before)
	}
}

// backlogged reports whether a shard has retired so much that its writer must wait for
// the readers, instead of taking more memory.
func (s *Space) backlogged(sh *shard) bool {
	most := int64(256 << 10)
	if s.owner.Limit > 0 {
		most = min(most, s.owner.spare()/2)
	}
	if sh.retiredBytes.total() > most {
		s.collect(sh)
	}
	return sh.retiredBytes.total() > most
}

// drain frees all that is retired by now. It waits for readers, and holds up no writer meanwhile.
func (s *Space) drain() {
	for sh := range s.shards {
		if sh.retiredBytes.total() > 0 {
			s.owner.Readers.Wait()
			s.eachHeap(s.collect)
			return
		}
	}
}
