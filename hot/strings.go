package hot

import (
	"context"
	"io"
	"iter"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// StringIndex is an [Index] with strings for keys. It is the same index, not a copy, and
// each method does what the Index's of that name does, with two differences:
//
//   - All that it returns or yields is the caller's to keep. So a scan allocates for each key,
//     and for each []byte value. A lookup does not copy its key.
//   - An empty upper bound is no bound.
type StringIndex[V any] struct {
	index *Index[V]
}

// Strings returns the index with strings for keys. It is the form to start with, since
// nothing that it yields is overwritten later. Both forms can be used together.
func (ix *Index[V]) Strings() *StringIndex[V] {
	return &StringIndex[V]{ix}
}

// bytesOf returns the bytes of s without the copy that would make a lookup allocate. An
// index never writes to a key, and keeps none.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

func upperBound(to string) []byte {
	if to == "" {
		return nil
	}
	return bytesOf(to)
}

// Index returns the index with []byte keys.
func (s *StringIndex[V]) Index() *Index[V] { return s.index }

// Get returns the value of key, and whether it is present.
func (s *StringIndex[V]) Get(key string) (V, bool) { return s.index.Get(bytesOf(key)) }

// GetInto is Get that writes a []byte value to the start of buf, if that has the capacity.
func (s *StringIndex[V]) GetInto(key string, buf []byte) (V, bool) {
	return s.index.GetInto(bytesOf(key), buf)
}

// Has reports whether key is present.
func (s *StringIndex[V]) Has(key string) bool { return s.index.Has(bytesOf(key)) }

// GetBatch sets values[i] and found[i] as Get(keys[i]) would, but faster. values may be nil.
// Otherwise it, like found, must be at least as long as keys.
func (s *StringIndex[V]) GetBatch(keys []string, values []V, found []bool) {
	if s.index.view().MustBeOpen(); len(found) < len(keys) || values != nil && len(values) < len(keys) {
		panic("hot: GetBatch has fewer values or flags than keys")
	}
	var group [store.Group][]byte
	for len(keys) > 0 {
		n := min(len(group), len(keys))
		for i, key := range keys[:n] {
			group[i] = bytesOf(key)
		}
		s.index.GetBatch(group[:n], values, found)
		keys, values, found = keys[n:], values[min(n, len(values)):], found[n:]
	}
}

// Len returns the number of keys.
func (s *StringIndex[V]) Len() int { return s.index.Len() }

// owned returns a scan that yields copies. Inlining would compile its closures again for each caller.
//
//go:noinline
func (c *valueCodec[V]) owned(scan iter.Seq2[[]byte, V]) iter.Seq2[string, V] {
	return func(yield func(string, V) bool) {
		scan(func(key []byte, v V) bool { return yield(string(key), c.clone(v)) })
	}
}

// All yields every key and its value, in ascending order.
func (s *StringIndex[V]) All() iter.Seq2[string, V] { return s.index.values.owned(s.index.All()) }

// Backward is All in descending order.
func (s *StringIndex[V]) Backward() iter.Seq2[string, V] {
	return s.index.values.owned(s.index.Backward())
}

// Range yields the keys from from up to, but without, to. An empty to is no bound.
func (s *StringIndex[V]) Range(from, to string) iter.Seq2[string, V] {
	return s.index.values.owned(s.index.Range(bytesOf(from), upperBound(to)))
}

// RangeBackward yields the keys of Range in descending order.
func (s *StringIndex[V]) RangeBackward(from, to string) iter.Seq2[string, V] {
	return s.index.values.owned(s.index.RangeBackward(bytesOf(from), upperBound(to)))
}

// Prefix yields the keys that start with p, in ascending order.
func (s *StringIndex[V]) Prefix(p string) iter.Seq2[string, V] {
	return s.index.values.owned(s.index.Prefix(bytesOf(p)))
}

// PrefixBackward yields the keys of Prefix in descending order.
func (s *StringIndex[V]) PrefixBackward(p string) iter.Seq2[string, V] {
	return s.index.values.owned(s.index.PrefixBackward(bytesOf(p)))
}

// PrefixesOf yields the stored keys that key starts with, the shortest first.
func (s *StringIndex[V]) PrefixesOf(key string) iter.Seq2[string, V] {
	return s.index.values.owned(s.index.PrefixesOf(bytesOf(key)))
}

// Search yields the keys that a accepts, in ascending order.
func (s *StringIndex[V]) Search(a Automaton) iter.Seq2[string, V] {
	return s.index.values.owned(s.index.Search(a))
}

func withString[V any](key []byte, v V, ok bool) (string, V, bool) { return string(key), v, ok }

// Floor returns the greatest key that is not above key.
func (s *StringIndex[V]) Floor(key string) (k string, v V, ok bool) {
	return withString(s.index.Floor(bytesOf(key)))
}

// Ceiling returns the least key that is not below key.
func (s *StringIndex[V]) Ceiling(key string) (k string, v V, ok bool) {
	return withString(s.index.Ceiling(bytesOf(key)))
}

// Min returns the least key.
func (s *StringIndex[V]) Min() (k string, v V, ok bool) { return withString(s.index.Min()) }

// Max returns the greatest key.
func (s *StringIndex[V]) Max() (k string, v V, ok bool) { return withString(s.index.Max()) }

// LongestPrefix returns the longest stored key that key starts with, which may be key.
func (s *StringIndex[V]) LongestPrefix(key string) (prefix string, v V, ok bool) {
	found, v, ok := s.index.LongestPrefix(bytesOf(key))
	return key[:len(found)], v, ok
}

// Cursor returns a new cursor.
func (s *StringIndex[V]) Cursor() *StringCursor[V] {
	return &StringCursor[V]{s.index.Cursor(), &s.index.values}
}

// Put sets the value of key, and reports whether key was present.
func (s *StringIndex[V]) Put(key string, v V) (replaced bool, err error) {
	return s.index.Put(bytesOf(key), v)
}

// PutBatch puts values[i] under keys[i], in order, and returns how many it has put. values may be
// nil. Otherwise it must be at least as long as keys.
func (s *StringIndex[V]) PutBatch(keys []string, values []V) (n int, err error) {
	views := make([][]byte, len(keys))
	for i, key := range keys {
		views[i] = bytesOf(key)
	}
	return s.index.PutBatch(views, values)
}

// Swap sets the value of key, and returns the one that it had.
func (s *StringIndex[V]) Swap(key string, v V) (old V, found bool, err error) {
	return s.index.Swap(bytesOf(key), v)
}

// PutIfAbsent sets the value of key unless it has one, and returns the value that key then has.
func (s *StringIndex[V]) PutIfAbsent(key string, v V) (actual V, found bool, err error) {
	return s.index.PutIfAbsent(bytesOf(key), v)
}

// Update atomically sets key to the value that f returns or, without keep, deletes it. See
// [Index.Update] for what f may do.
func (s *StringIndex[V]) Update(key string, f func(old V, found bool) (v V, keep bool)) error {
	return s.index.Update(bytesOf(key), f)
}

// Delete removes key, and reports whether it was present.
func (s *StringIndex[V]) Delete(key string) (found bool, err error) {
	return s.index.Delete(bytesOf(key))
}

// Take deletes key, and returns the value that it had.
func (s *StringIndex[V]) Take(key string) (old V, found bool, err error) {
	return s.index.Take(bytesOf(key))
}

// DeleteRange removes the keys from from up to, but without, to, and returns how many. An
// empty to is no bound.
func (s *StringIndex[V]) DeleteRange(from, to string) (n int, err error) {
	return s.index.DeleteRange(bytesOf(from), upperBound(to))
}

// Apply is [Index.Apply].
func (s *StringIndex[V]) Apply(b *Batch[V]) error { return s.index.Apply(b) }

// Snapshot returns the index as it is now. It must be closed.
func (s *StringIndex[V]) Snapshot() (*StringSnapshot[V], error) {
	snapshot, err := s.index.Snapshot()
	if err != nil {
		return nil, err
	}
	return snapshot.Strings(), nil
}

// Stats is [Index.Stats].
func (s *StringIndex[V]) Stats() Stats { return s.index.Stats() }

// Save is [Index.Save].
func (s *StringIndex[V]) Save(path string) error { return s.index.Save(path) }

// SaveContext is [Index.SaveContext].
func (s *StringIndex[V]) SaveContext(ctx context.Context, path string) error {
	return s.index.SaveContext(ctx, path)
}

// WriteTo is [Index.WriteTo].
func (s *StringIndex[V]) WriteTo(w io.Writer) (int64, error) { return s.index.WriteTo(w) }

// Compact is [Index.Compact].
func (s *StringIndex[V]) Compact() error { return s.index.Compact() }

// CompactContext is [Index.CompactContext].
func (s *StringIndex[V]) CompactContext(ctx context.Context) error {
	return s.index.CompactContext(ctx)
}

// Check is [Index.Check].
func (s *StringIndex[V]) Check() error { return s.index.Check() }

// CheckContext is [Index.CheckContext].
func (s *StringIndex[V]) CheckContext(ctx context.Context) error { return s.index.CheckContext(ctx) }

// Close closes the index, in both its forms.
func (s *StringIndex[V]) Close() error { return s.index.Close() }

// StringCursor is a [Cursor] with strings for keys. Its keys and values are the caller's to keep.
type StringCursor[V any] struct {
	cursor *Cursor[V]
	values *valueCodec[V]
}

// SeekGE goes to the least key that is not below key.
func (c *StringCursor[V]) SeekGE(key string) bool { return c.cursor.SeekGE(bytesOf(key)) }

// SeekLE goes to the greatest key that is not above key.
func (c *StringCursor[V]) SeekLE(key string) bool { return c.cursor.SeekLE(bytesOf(key)) }

// SeekLT goes to the greatest key below key.
func (c *StringCursor[V]) SeekLT(key string) bool { return c.cursor.SeekLT(bytesOf(key)) }

// First goes to the least key.
func (c *StringCursor[V]) First() bool { return c.cursor.First() }

// Last goes to the greatest key.
func (c *StringCursor[V]) Last() bool { return c.cursor.Last() }

// Next goes to the next greater key.
func (c *StringCursor[V]) Next() bool { return c.cursor.Next() }

// Prev goes to the next lesser key.
func (c *StringCursor[V]) Prev() bool { return c.cursor.Prev() }

// Key returns the key at the cursor, or "" if it is at none.
func (c *StringCursor[V]) Key() string { return string(c.cursor.Key()) }

// Value returns the value at the cursor, or the zero value.
func (c *StringCursor[V]) Value() V { return c.values.clone(c.cursor.Value()) }
