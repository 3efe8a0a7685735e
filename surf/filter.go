package surf

import (
	"bytes"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

// Filter is a summary of a set of keys. Get one from a Builder, or from Load.
type Filter struct {
	header
	data      []byte
	model     model
	directory []byte
}

// Len returns the number of distinct keys that the filter was built from.
func (f *Filter) Len() int { return f.keys }

// Size returns the filter's bytes, which are the same in memory and saved.
func (f *Filter) Size() int64 { return int64(len(f.data)) }

// HashBits returns how many bits of each key's hash the filter keeps.
func (f *Filter) HashBits() int { return f.hashBits }

// RealBits returns how many bits of each key the filter keeps beyond its prefix.
func (f *Filter) RealBits() int { return f.realBits }

// MayContain reports whether key may be in the set. If not, it is not.
func (f *Filter) MayContain(key []byte) bool {
	if f.sections == 0 {
		return false
	}
	c := f.cursor()
	defer c.release()
	if covers, _ := c.seek(key); !covers || c.kind != cutLabel {
		return covers
	}
	realBits, hashBits := c.storedSuffix()
	return realBits == f.real(key[len(c.path):]) && hashBits == f.hash(key)
}

// MayContainRange reports whether the set may have a key from from up to, but without, to.
// If not, it has none. A nil to is no bound.
func (f *Filter) MayContainRange(from, to []byte) bool {
	if f.sections == 0 || to != nil && bytes.Compare(from, to) >= 0 {
		return false
	}
	c := f.cursor()
	defer c.release()
	covers, ok := c.seek(from)
	if covers && c.kind == cutLabel {
		if realBits, _ := c.storedSuffix(); realBits < f.real(from[len(c.path):]) {
			ok = c.next()
		}
	}
	if !ok || to == nil {
		return ok
	}
	// This is the first entry whose key may be from or above. Take the least key that it stands for.
	if c.kind == cutLabel {
		realBits, _ := c.storedSuffix()
		c.path = f.appendLeast(c.path, realBits)
	}
	return bytes.Compare(c.path, to) < 0
}

// MayContainPrefix reports whether the set may have a key that starts with p. If not, it has none.
func (f *Filter) MayContainPrefix(p []byte) bool { return f.MayContainRange(p, bytesx.PrefixEnd(p)) }
