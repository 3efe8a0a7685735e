package hot

import (
	"bytes"
	"fmt"
	"iter"
	"runtime"
	"slices"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/engine/summary"
)

// Summary gives the count, the sum and the heaviest keys of any range without a scan of it. It
// answers for one state of an index, until Refresh. It is safe for concurrent use.
//
// It holds a [Snapshot], and about three bytes for each leaf and 30 for each node. Both show in
// Stats.SnapshotBytes and count against the budget, so close it. One that becomes unreachable is
// closed after a garbage collection. Closing the index closes its summaries.
type Summary[V any, W int64 | uint64 | float64] struct {
	handle  *summaryHandle
	values  valueCodec[V]
	cleanup runtime.Cleanup
}

// summaryHandle is to a Summary what a handle is to a Snapshot.
type summaryHandle struct {
	core   *store.Summary
	parent *handle
}

// Summarize returns a summary of the index as it is now, in which each key has the weight of its
// value. It reads every value once, and no key. Writers go on meanwhile, and do no more work for a
// summary than for a snapshot.
//
// weight is called again by Refresh, Sum and Top, in their goroutines. It must always give a value
// the same weight, keep no []byte value, and call the index only to read.
func Summarize[V any, W int64 | uint64 | float64](ix *Index[V], weight func(V) W) (*Summary[V, W], error) {
	defer runtime.KeepAlive(ix.handle)
	if weight == nil {
		return nil, fmt.Errorf("%w: Summarize needs a weight function", ErrOption)
	}
	values := ix.values
	core, err := ix.core().Summarize(store.Weights{Number: numberOf[W](), Append: func(dst []uint64, b *leaf.Entries, n int) []uint64 {
		dst = slices.Grow(dst, n)
		if unsafe.Sizeof(*new(V)) == 8 && values.form == uintForm { // the commonest values, without a call to decode each
			dst = appendUints(dst, b, n)
			for i, v := range dst[len(dst)-n:] {
				dst[len(dst)-n+i] = as[uint64](weight(as[V](v)))
			}
			return dst
		}
		for i := range n {
			dst = append(dst, as[uint64](weight(values.decode(b.Value(i)))))
		}
		return dst
	}})
	if err != nil {
		return nil, err
	}
	h := &summaryHandle{core, ix.handle}
	// Closing may wait for a writer, which the goroutine that runs all cleanups should not.
	return &Summary[V, W]{h, values, runtime.AddCleanup(h, func(s *store.Summary) { go s.Close() }, core)}, nil
}

func appendUints(dst []uint64, b *leaf.Entries, n int) []uint64 {
	for i := range n {
		dst = append(dst, b.Value(i).Uint)
	}
	return dst
}

func numberOf[W int64 | uint64 | float64]() summary.Number {
	switch any(W(0)).(type) {
	case uint64:
		return summary.Unsigned
	case int64:
		return summary.Signed
	}
	return summary.Float
}

func (s *Summary[V, W]) core() *store.Summary {
	if s.handle == nil {
		panic("hot: use of a zero Summary; get one from Summarize")
	}
	return s.handle.core
}

// Count returns how many keys lie from from up to, but without, to. A nil to is no bound.
func (s *Summary[V, W]) Count(from, to []byte) int {
	defer runtime.KeepAlive(s.handle)
	return s.core().Count(from, to)
}

// Sum returns the sum of the weights of the keys that Count counts.
//
// A sum of integers wraps around, as Go's + does, so it is exact whenever the true sum fits in W.
// Floats are added in groups that follow the shape of the index, so the last digits may differ from
// those of a loop. A NaN or an infinity affects only the ranges that hold it.
func (s *Summary[V, W]) Sum(from, to []byte) W {
	defer runtime.KeepAlive(s.handle)
	return as[W](s.core().Sum(from, to))
}

// Top yields the keys that Count counts, the heaviest first, and those of equal weight in ascending
// order. A NaN is the lightest weight, as under cmp.Compare. Each step does only the work for its
// key, so break when you have enough. A loop keeps 8 bytes for each key of the leaves that it is in.
//
// A loop sees one state throughout, even if its body calls Refresh. The key and a byte value are
// valid only until the next step: copy what you keep, or use Strings.
func (s *Summary[V, W]) Top(from, to []byte) iter.Seq2[[]byte, V] {
	s.core().MustBeOpen()
	from, to = bytes.Clone(from), bytes.Clone(to)
	return func(yield func([]byte, V) bool) {
		defer runtime.KeepAlive(s.handle)
		s.core().Top(from, to, func(key []byte, v leaf.Value) bool { return yield(key, s.values.decode(v)) })
	}
}

// Refresh moves the summary to the index as it is now, and frees what it held of the old state. It
// reads only the values near the keys that were written since; after Compact or a retraining, all.
// Reads go on meanwhile, on the old state. After an error, such as ErrBudget, the summary is as it was.
func (s *Summary[V, W]) Refresh() error {
	defer runtime.KeepAlive(s.handle)
	return s.core().Refresh()
}

// Close frees what only this summary keeps. Calls that are under way finish; later ones, and the
// next step of a Top, return ErrClosed or panic with it. It may be called again.
func (s *Summary[V, W]) Close() error {
	s.core().Close()
	s.cleanup.Stop()
	runtime.KeepAlive(s.handle)
	return nil
}

// StringSummary is to a [Summary] what a [StringIndex] is to an Index.
type StringSummary[V any, W int64 | uint64 | float64] struct {
	summary *Summary[V, W]
}

// Strings returns the summary with strings for keys.
func (s *Summary[V, W]) Strings() *StringSummary[V, W] { return &StringSummary[V, W]{s} }

// Count returns how many keys lie from from up to, but without, to. An empty to is no bound.
func (s *StringSummary[V, W]) Count(from, to string) int {
	return s.summary.Count(bytesOf(from), upperBound(to))
}

// Sum is [Summary.Sum].
func (s *StringSummary[V, W]) Sum(from, to string) W {
	return s.summary.Sum(bytesOf(from), upperBound(to))
}

// Top is [Summary.Top]. All that it yields is the caller's to keep.
func (s *StringSummary[V, W]) Top(from, to string) iter.Seq2[string, V] {
	return s.summary.values.owned(s.summary.Top(bytesOf(from), upperBound(to)))
}

// Refresh is [Summary.Refresh].
func (s *StringSummary[V, W]) Refresh() error { return s.summary.Refresh() }

// Close closes the summary, in both its forms.
func (s *StringSummary[V, W]) Close() error { return s.summary.Close() }
