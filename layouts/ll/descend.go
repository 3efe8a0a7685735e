package ll

import (
	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Descend follows k from the node p, through nodes of this layout in a, and notes
// each step in path. It stops at a leaf pointer, or when path is full, and returns
// the pointer that it reached and the number of steps. With fetch, the start of
// what that pointer leads to is on its way into the cache.
//
// Where the processor has AVX2 and a fast PEXT, the whole loop is assembly.
func Descend(a *arena.Arena, p relptr.Ptr, k *layouts.Probe, path []layouts.Step, fetch bool) (relptr.Ptr, int) {
	n := 0
	for n < len(path) && !p.IsLeaf() {
		if cpu.AVX2 {
			// Assembly cannot be preempted, so its runs are bounded. It stops at far masks.
			next, steps := descendAVX2(a.Table(), uint32(p), &k.Head, &path[n], min(len(path)-n, 256), fetch)
			if p, n = relptr.Ptr(next), n+steps; steps > 0 {
				continue
			}
		}
		entry, slot := Search(a.Bytes(p), &k.Key)
		path[n] = layouts.Step{Node: p, Entry: uint16(entry), Slot: uint16(slot)}
		p, n = relptr.Ptr(a.Slot(p, slot).Load()), n+1
	}
	return p, n
}
