package indirect

import (
	"math/bits"

	"github.com/hotpack-go/hotpack/layouts"
)

// The bits of a dense region follow the marks of a ruler: 2 1 2 0 2 1 2.

// lastOfDense returns the greatest of the m bits of a dense region.
func lastOfDense(root uint32, m int) uint32 { return root + uint32(bits.Len(uint(m))) - 1 }

func denseBit(last uint32, i int) uint32 { return last - uint32(bits.TrailingZeros(uint(i+1))) }

// isDense reports whether the 2^k-1 bits of a subtree are those of a dense region.
func isDense(run []uint32) bool {
	last := lastOfDense(run[len(run)/2], len(run))
	for i, bit := range run {
		if bit != denseBit(last, i) {
			return false
		}
	}
	return true
}

// expand fills run with the dense region under root, and reports whether there is one.
func expand(run []uint32, root uint32) bool {
	last := lastOfDense(root, len(run))
	for i := range run {
		run[i] = denseBit(last, i)
	}
	return len(run)&(len(run)+1) == 0 && last < layouts.EndBit
}
