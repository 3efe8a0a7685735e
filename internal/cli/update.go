package cli

import (
	"iter"

	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// isLarge reports whether a change to so many of an index's keys is better done by a
// rebuild, which is then about as fast, fills the leaves and retrains the codec.
func isLarge(changed, keys int) bool { return changed > keys/8 }

// A change is a batch of records, with two ways to apply it that have the same result.
type change struct {
	batch anyindex.Index
	check func(ix anyindex.Index) error // that the index is still the one for which the batch was read
	some  func(ix anyindex.Index, records []input.Record) error
	whole anyindex.Combination // of the index and the batch
}

// update applies c to the index at path, wholly or not at all, and returns its number of
// keys before and after. The batch is complete, so slow input never holds the lock.
func (a *app) update(path string, c change, f loadFlags) (before, after int, err error) {
	if !f.combines() {
		f.duplicates = keepLast // in a rebuild, the batch's value replaces the stored one
	}
	before, after, err = a.tryUpdate(path, c, f, false)
	if errs.PastCapacity(err) { // a rebuild raises the capacity as far as the keys need
		return a.tryUpdate(path, c, f, true)
	}
	return before, after, err
}

// tryUpdate rebuilds the index if the batch is large, or if it is told to.
func (a *app) tryUpdate(path string, c change, f loadFlags, rebuild bool) (before, after int, err error) {
	if anyindex.IsDir(path) {
		return a.updateDirectory(path, c, f, rebuild)
	}
	unlock, err := a.lock(path)
	if err != nil {
		return 0, 0, err
	}
	defer unlock()
	ix, err := anyindex.Open(path)
	if err != nil {
		return 0, 0, err
	}
	defer ix.Close()
	if err := c.check(ix); err != nil {
		return 0, 0, err
	}
	before = ix.Len()
	if c.batch.Len() == 0 {
		return before, before, a.keep(ix, path)
	}
	if rebuild || isLarge(c.batch.Len(), before) {
		info, err := anyindex.Inspect(path)
		if err != nil {
			return 0, 0, err
		}
		after, err = a.combine(path, c.whole, []anyindex.Index{ix, c.batch}, shapeOf(info), f)
		return before, after, err
	}
	size := ix.Stats().LeafBytes
	for records := range inGroups(c.batch.Range(nil, nil, false)) {
		if err := c.some(ix, records); err != nil {
			return 0, 0, err
		}
	}
	// A few keys can bring large values. The index then trains by itself, and may not be done.
	if ix.Stats().LeafBytes >= size+size/4 {
		if err := ix.Compact(); err != nil {
			return 0, 0, err
		}
	}
	return before, ix.Len(), a.replace(ix, path)
}

// inGroups yields copies of the records, some dozens at a time, which are valid until the next step.
func inGroups(records iter.Seq[input.Record]) iter.Seq[[]input.Record] {
	const groupRecords, groupBytes = 64, 64 << 10
	return func(yield func([]input.Record) bool) {
		var group []input.Record
		var data []byte
		keep := func(b []byte) []byte {
			data = append(data, b...)
			return data[len(data)-len(b) : len(data) : len(data)]
		}
		for rec := range records {
			group = append(group, input.Record{Key: keep(rec.Key), Uint: rec.Uint, Bytes: keep(rec.Bytes)})
			if len(group) == groupRecords || len(data) >= groupBytes {
				if !yield(group) {
					return
				}
				group, data = group[:0], data[:0]
			}
		}
		if len(group) > 0 {
			yield(group)
		}
	}
}
