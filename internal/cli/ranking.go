package cli

import (
	"bytes"
	"iter"
	"slices"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

// scored is a record, and what it is ranked by.
type scored[S any] struct {
	anyindex.Record
	score S
}

// ranking yields records in another order, but only limit of them after the first offset. It
// holds about twice as many as it needs for that.
func ranking[S any](records iter.Seq[anyindex.Record], score func(anyindex.Record) S, order func(a, b scored[S]) int,
	offset, limit int) iter.Seq[anyindex.Record] {
	return func(yield func(anyindex.Record) bool) {
		if limit == 0 {
			return
		}
		var kept []scored[S]
		cut := false // then no record after kept[offset+limit-1] can be needed
		for rec := range records {
			r := scored[S]{rec, score(rec)}
			if cut && order(r, kept[offset+limit-1]) > 0 {
				continue
			}
			r.Record = anyindex.Record{Key: bytes.Clone(rec.Key), Uint: rec.Uint, Bytes: bytes.Clone(rec.Bytes)}
			if kept = append(kept, r); len(kept)/2-offset > limit {
				slices.SortFunc(kept, order)
				kept, cut = kept[:offset+limit], true
			}
		}
		slices.SortFunc(kept, order)
		kept = kept[min(offset, len(kept)):]
		for _, r := range kept[:min(limit, len(kept))] {
			if !yield(r.Record) {
				return
			}
		}
	}
}
