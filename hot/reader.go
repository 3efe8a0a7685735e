package hot

import (
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

func (ix *Index[V]) view() *store.View { return ix.handle.made().view }

// Get returns the value of key, and whether it is present. A byte or string value is a new
// copy; otherwise Get allocates nothing.
func (ix *Index[V]) Get(key []byte) (V, bool) {
	v, ok := ix.values.get(ix.view(), key, nil)
	runtime.KeepAlive(ix.handle)
	return v, ok
}

// GetInto is Get that writes a []byte value to the start of buf, if that has the capacity, and
// so allocates nothing. For other types of values it ignores buf.
func (ix *Index[V]) GetInto(key, buf []byte) (V, bool) {
	v, ok := ix.values.get(ix.view(), key, buf[:0])
	runtime.KeepAlive(ix.handle)
	return v, ok
}

// Has reports whether key is present. It reads no value, and allocates nothing.
func (ix *Index[V]) Has(key []byte) bool {
	defer runtime.KeepAlive(ix.handle)
	return ix.view().Has(key)
}

// GetBatch sets values[i] and found[i] as Get(keys[i]) would. It overlaps the cache misses
// of the lookups, so it gains more the larger the index is. On an Index it is not atomic as a whole.
//
// values may be nil. Otherwise it, like found, must be at least as long as keys.
func (ix *Index[V]) GetBatch(keys [][]byte, values []V, found []bool) {
	defer runtime.KeepAlive(ix.handle)
	view := ix.view()
	view.MustBeOpen()
	if len(found) < len(keys) || values != nil && len(values) < len(keys) {
		panic("hot: GetBatch has fewer values or flags than keys")
	}
	var group [store.Group]leaf.Value
	for at := 0; at < len(keys); at += store.Group {
		n := min(store.Group, len(keys)-at)
		view.GetGroup(keys[at:at+n], &group, found[at:])
		for i := 0; i < n && values != nil; i++ {
			values[at+i] = ix.values.decode(group[i])
		}
	}
}

// Len returns the number of keys. On an Index it may miss writes that are under way.
func (ix *Index[V]) Len() int {
	defer runtime.KeepAlive(ix.handle)
	return ix.view().Len()
}
