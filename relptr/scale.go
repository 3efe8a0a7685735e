package relptr

import (
	"fmt"

	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

// Scale is how many times an arena has doubled the granule, and with it the reach. A pointer does not
// say which scale it has. The functions and constants of this package are those of scale 0.
type Scale uint8

// MaxScale has granules of 128 bytes, and reaches 256 GiB.
const MaxScale Scale = 3

// shift returns the base-2 logarithm of the granule. The mask spares each use a test of its range.
func (s Scale) shift() uint { return 4 + uint(s&MaxScale) }

// Granule returns the unit, in bytes, of every offset and allocation.
func (s Scale) Granule() int { return 1 << s.shift() }

// Reach returns the number of bytes that a pointer can address.
func (s Scale) Reach() int64 { return 1 << (31 + s.shift()) >> failpoint.ReachHalvings() }

// Round returns size rounded up to whole granules.
func (s Scale) Round(size int) int { return (size + s.Granule() - 1) &^ (s.Granule() - 1) }

// Offset returns the byte offset of a node or leaf.
func (s Scale) Offset(p Ptr) int64 { return int64(p>>1) << s.shift() }

// Node returns the pointer to a node. A leaf's has the low bit set too. It panics unless offset is a
// whole number of granules, and within reach.
func (s Scale) Node(offset int64) Ptr {
	p := Ptr(offset >> s.shift() << 1)
	if s.Offset(p) != offset {
		panic(badOffset(offset))
	}
	return p
}

type badOffset int64

func (offset badOffset) Error() string {
	return fmt.Sprintf("relptr: offset %d is not a granule within reach", int64(offset))
}
