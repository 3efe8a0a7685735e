package keys

import "slices"

// PrefixRange returns the bounds from ≤ key < to of the keys that start with
// prefix. Given the first fields of a tuple, those are the tuples that have
// these fields. Both bounds are copies.
//
// If prefix is empty or all 0xFF, no key is above the range, and to is nil.
func PrefixRange(prefix []byte) (from, to []byte) {
	for i, b := range slices.Backward(prefix) {
		if b != 0xFF {
			to = slices.Clone(prefix[:i+1])
			to[i]++
			break
		}
	}
	return slices.Clone(prefix), to
}
