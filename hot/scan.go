package hot

import (
	"bytes"
	"iter"
	"runtime"
	"slices"
	"sync"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// All yields every key and its value, in ascending order.
//
// The key and a byte value are valid only until the next step: copy what you keep, or use Strings.
// The scan holds nothing of the index between steps, so the loop may stall, write to the
// index or close it. It reads a little ahead: on an Index it may or may not see a write made meanwhile.
func (ix *Index[V]) All() iter.Seq2[[]byte, V] { return ix.Range(nil, nil) }

// Backward is All in descending order. The key and a byte value are valid
// only until the next step: copy what you keep.
func (ix *Index[V]) Backward() iter.Seq2[[]byte, V] { return ix.RangeBackward(nil, nil) }

// Range yields the keys from from up to, but without, to. A nil to is no bound.
// The key and a byte value are valid only until the next step: copy what you keep.
func (ix *Index[V]) Range(from, to []byte) iter.Seq2[[]byte, V] {
	return ix.scan(from, to, true)
}

// RangeBackward yields the keys of Range in descending order. The key and a byte value are valid
// only until the next step: copy what you keep.
func (ix *Index[V]) RangeBackward(from, to []byte) iter.Seq2[[]byte, V] {
	return ix.scan(from, to, false)
}

// Prefix yields the keys that start with p, in ascending order. The key and a byte value are valid
// only until the next step: copy what you keep.
func (ix *Index[V]) Prefix(p []byte) iter.Seq2[[]byte, V] { return ix.Range(p, bytesx.PrefixEnd(p)) }

// PrefixBackward yields the keys of Prefix in descending order. The key and a byte value are valid
// only until the next step: copy what you keep.
func (ix *Index[V]) PrefixBackward(p []byte) iter.Seq2[[]byte, V] {
	return ix.RangeBackward(p, bytesx.PrefixEnd(p))
}

func newRange(from, to []byte, forward bool) scan.Range {
	return scan.Range{From: bytes.Clone(from), To: bytes.Clone(to), Forward: forward}
}

// sourcedCursor is a cursor with its source. Scans borrow one, so that short ones allocate little.
type sourcedCursor struct {
	scan.Cursor
	source store.Reader
}

var cursors = sync.Pool{New: func() any { return new(sourcedCursor) }}

func (r *sourcedCursor) attach(view *store.View) { r.source.View, r.Source = view, &r.source }

func (h *handle) borrow() *sourcedCursor {
	r := cursors.Get().(*sourcedCursor)
	r.attach(h.made().view)
	return r
}

func (h *handle) giveBack(r *sourcedCursor) {
	if r.Batch.Size()+r.source.Size() < 512<<10 {
		r.source.Detach()
		cursors.Put(r)
	}
	runtime.KeepAlive(h)
}

// Inlining would compile the closures again for each caller, and those copies would call decode for each key.
//
//go:noinline
func (ix *Index[V]) scan(from, to []byte, forward bool) iter.Seq2[[]byte, V] {
	ix.view().MustBeOpen()
	bounds := newRange(from, to, forward)
	return func(yield func([]byte, V) bool) {
		r := ix.handle.borrow()
		defer ix.handle.giveBack(r)
		view, b := ix.view(), &r.Batch
		r.Batches(bounds, func(i, end, step int) bool {
			var v V
			keys, ends := b.Keys()
			for ; i != end; i += step {
				if ix.values.form != emptyForm {
					v = ix.values.decode(b.Value(i))
				}
				if view.MustBeOpen(); !yield(keys[ends[i]:ends[i+1]:ends[i+1]], v) {
					return false
				}
			}
			return true
		})
	}
}

// nearest returns a copy of the first key and value from s on.
func (ix *Index[V]) nearest(s scan.Seek) (k []byte, v V, ok bool) {
	k, stored, ok := ix.handle.nearest(s, ix.values.kind)
	return k, ix.decodeIf(stored, ok), ok
}

func (h *handle) nearest(s scan.Seek, kind leaf.Kind) (k []byte, value leaf.Value, ok bool) {
	r := h.borrow()
	defer h.giveBack(r)
	if !r.Seek(s, 1) {
		return nil, value, false
	}
	value = r.Batch.Value(r.At)
	if value.Bytes != nil || kind == leaf.Bytes {
		value.Bytes = append([]byte{}, value.Bytes...)
	}
	return append([]byte{}, r.Batch.Key(r.At)...), value, true
}

// Floor returns the greatest key that is not above key. The results are new copies, as
// are those of Ceiling, Min, Max and LongestPrefix. Under concurrent writes, all five give
// what a scan could.
func (ix *Index[V]) Floor(key []byte) (k []byte, v V, ok bool) {
	k, stored, ok := ix.view().Floor(key)
	runtime.KeepAlive(ix.handle)
	return k, ix.decodeIf(stored, ok), ok
}

// Ceiling returns the least key that is not below key.
func (ix *Index[V]) Ceiling(key []byte) (k []byte, v V, ok bool) {
	return ix.nearest(scan.Seek{Key: key, Inclusive: true, Forward: true})
}

// Min returns the least key.
func (ix *Index[V]) Min() (k []byte, v V, ok bool) {
	k, stored, ok := ix.view().Min()
	runtime.KeepAlive(ix.handle)
	return k, ix.decodeIf(stored, ok), ok
}

// Max returns the greatest key.
func (ix *Index[V]) Max() (k []byte, v V, ok bool) { return ix.nearest(scan.Seek{Edge: true}) }

// LongestPrefix returns the longest stored key that key starts with, which may be key.
func (ix *Index[V]) LongestPrefix(key []byte) (prefix []byte, v V, ok bool) {
	defer runtime.KeepAlive(ix.handle)
	for end := len(key); end >= 0; end-- {
		if end = ix.view().LongestPrefix(key[:end]); end < 0 {
			break
		}
		if ok = ix.values.kind == leaf.Set; !ok {
			v, ok = ix.Get(key[:end]) // it may have been deleted since
		}
		if ok {
			return append([]byte{}, key[:end]...), v, true
		}
	}
	return nil, v, false
}

// PrefixesOf yields the stored keys that key starts with, the shortest first.
// The key and a byte value are valid only until the next step: copy what you keep.
func (ix *Index[V]) PrefixesOf(key []byte) iter.Seq2[[]byte, V] {
	ix.view().MustBeOpen()
	key = bytes.Clone(key[:min(len(key), MaxKeyLen)])
	return func(yield func([]byte, V) bool) {
		prefix := make([]byte, 0, len(key))
		for _, n := range ix.handle.prefixLengths(key) {
			if v, ok := ix.Get(key[:n]); ok && !yield(append(prefix, key[:n]...), v) {
				return
			}
		}
	}
}

// prefixLengths returns the lengths of the stored keys that key starts with, the shortest first.
func (h *handle) prefixLengths(key []byte) (lengths []int) {
	defer runtime.KeepAlive(h)
	for n := len(key); n >= 0; n-- {
		if n = h.view.LongestPrefix(key[:n]); n >= 0 {
			lengths = append(lengths, n)
		}
	}
	slices.Reverse(lengths)
	return lengths
}
