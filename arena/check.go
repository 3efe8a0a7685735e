package arena

import (
	"fmt"

	"github.com/hotpack-go/hotpack/relptr"
)

// Holds reports whether the size bytes at p are mapped, with Slack after them.
// No heap may be in use during the call.
func (a *Arena) Holds(p relptr.Ptr, size int) bool {
	w := int(p.Offset() >> windowShift)
	return p.Offset() > 0 && !a.vacant(w) && p.Offset()&(windowSize-1)+int64(size)+Slack <= a.windows[w].size
}

// Check walks the free lists, and verifies that each mapped byte is accounted for
// once. No heap may be in use during the call.
func (a *Arena) Check() error {
	u := a.Usage()
	free := a.dead.Load()
	for _, h := range a.heaps {
		for i := range h.pools {
			pl := &h.pools[i]
			free += pl.end - pl.next
			for c, p := range pl.lists {
				for ; p != relptr.Nil && free <= u.Free; p = h.nextBlock(p) {
					if !a.Holds(p, relptr.Granule) || h.blockSize(p) == 0 || classOf(h.blockSize(p)) != c {
						return fmt.Errorf("arena: the free block at %d is damaged", p.Offset())
					}
					free += int64(h.blockSize(p))
				}
			}
		}
	}
	if free != u.Free {
		return fmt.Errorf("arena: %d bytes are in no object, but %d are known to be free", u.Free, free)
	}
	return nil
}

// Extent returns an offset above every object, a multiple of 256 KiB.
func (a *Arena) Extent() int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	return int64(a.highest) << windowShift
}
