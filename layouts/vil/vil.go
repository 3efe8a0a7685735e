package vil

import (
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/layouts/internal/indirect"
)

// MaxEntries is the greatest number of children of a node.
const MaxEntries = indirect.MaxEntries

const collapseDense = false

// Append appends the node for f to dst, with zeroed slots. Equal forms give equal
// bytes, and nothing is allocated if dst has room. f must be as [layouts.Form]
// describes, with at most MaxEntries entries.
func Append(dst []byte, f *layouts.Form) []byte { return indirect.Append(dst, f, collapseDense) }

// Decode sets f to the form of a valid node, reusing f.Bits.
func Decode(node []byte, f *layouts.Form) { indirect.Decode(node, f) }

// Search returns the entry of a valid node that k leads to, and the offset of its
// slot. It tests only discriminating bits, so k may be absent from that entry.
func Search(node []byte, k *layouts.Key) (entry, slot int) { return indirect.Search(node, k) }

// ShapeOf locates the parts of a valid node, in constant time.
func ShapeOf(node []byte) layouts.Shape { return indirect.ShapeOf(node) }

// Validate returns an error unless node starts with bytes that Append can produce,
// whatever its slots hold. It is safe on any bytes, and the other functions are
// safe on those that it accepts.
func Validate(node []byte) error { return indirect.Validate(node, collapseDense) }
