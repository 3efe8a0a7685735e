package ll

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Descend follows k from the node p, through nodes of this layout in a, and notes
// each step in path. It stops at a leaf pointer, or when path is full, and returns
// the pointer that it reached and the number of steps. With fetch, the start of
// what that pointer leads to is on its way into the cache.
//
// Where the processor has AVX2 and a fast PEXT, the whole loop is assembly, except under
// the race detector, which must see the slots being loaded.
func Descend(a *arena.Arena, p relptr.Ptr, k *layouts.Probe, path []layouts.Step, fetch bool) (relptr.Ptr, int) {
	n := 0
	for n < len(path) && !p.IsLeaf() {
		if cpu.AVX2 && !build.Race {
			// Assembly cannot be preempted, so its runs are bounded. It stops at far masks.
			next, steps := descendAVX2(a.Table(), uint32(a.Scale()), uint32(p), &k.Head, &path[n], min(len(path)-n, 256), fetch)
			if p, n = relptr.Ptr(next), n+steps; steps > 0 {
				continue
			}
		}
		entry, slot := searchProbe(a.Bytes(p), k)
		path[n] = layouts.Step{Node: p, Entry: uint16(entry), Slot: uint16(slot)}
		p, n = relptr.Ptr(a.Slot(p, slot).Load()), n+1
	}
	return p, n
}

// DescendAll follows each of up to 64 keys from at[i], unless that is Nil, and leaves the
// leaf that it reaches there. The keys take each step together, so that their cache misses
// overlap, and the leaves are on their way into the cache at the end.
func DescendAll(a *arena.Arena, at []relptr.Ptr, keys []layouts.Probe) {
	var path [1]layouts.Step
	for keys = keys[:len(at)]; ; {
		var lanes uint64
		for i, p := range at {
			lanes |= uint64(^p&min(p, 1)) << i
		}
		if lanes == 0 {
			return
		}
		switch {
		case build.Race:
		case cpu.AVX512:
			lanes = stepAVX512(a.Table(), uint32(a.Scale()), &at[0], &keys[0], lanes)
		case cpu.AVX2:
			lanes = stepAVX2(a.Table(), uint32(a.Scale()), &at[0], &keys[0], lanes)
		}
		for ; lanes != 0; lanes &= lanes - 1 {
			i := bits.TrailingZeros64(lanes)
			at[i], _ = Descend(a, at[i], &keys[i], path[:], true)
		}
	}
}
