package layouts

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/relptr"
)

// HeadSize is the size of a Probe's Head: 256 bytes, and room for a wide load at the last.
const HeadSize = keybits.HeadSize

// Probe is a key made ready for vector code, which then never reads the caller's
// memory. Set its embedded Key, and copy the Bytes into its zeroed Head, a
// [HeadSize]byte, as far as they fit.
type Probe = keybits.Probe

// Step records the entry that a descent took in one node.
type Step struct {
	Node  relptr.Ptr
	Entry uint16
	Slot  uint16 // the offset of the entry's slot in the node
}
