package store

import (
	"bytes"
	"iter"

	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/relptr"
)

// Cursor walks a tree's leaves in key order. After a write it must seek again.
type Cursor interface {
	// Seek goes to just before the first key that is not below from.
	Seek(from []byte)
	// Next returns the next leaf, or Nil at the end.
	Next() relptr.Ptr
	// Height returns the height of the leaf that Next returned.
	Height() int
}

// Range implements [baseline.Tree.Range], with a new cursor for each loop.
func (s *Store) Range(newCursor func() Cursor, from, to []byte) iter.Seq2[[]byte, uint64] {
	from, to = bytes.Clone(from), bytes.Clone(to)
	return func(yield func([]byte, uint64) bool) {
		if s.Closed() {
			return
		}
		c := newCursor()
		c.Seek(from)
		var key []byte
		for p := c.Next(); p != relptr.Nil; p = c.Next() {
			b := s.Arena.Bytes(p)
			start, end := keySpan(b)
			key = append(key[:0], b[start:end]...)
			if to != nil && bytes.Compare(key, to) >= 0 {
				return
			}
			writes := s.writes
			if !yield(key, s.readValue(b, end)) || s.Closed() {
				return
			}
			if s.writes != writes {
				key = append(key, 0) // the lowest key above it
				c.Seek(key)
			}
		}
	}
}

// Stats implements [baseline.Tree.Stats].
func (s *Store) Stats(c Cursor) baseline.Stats {
	if s.Closed() {
		return baseline.Stats{}
	}
	u := s.Arena.Usage()
	stats := baseline.Stats{Keys: s.leaves, Bytes: s.Arena.Size(), NodeBytes: u.Nodes, LeafBytes: u.Leaves}
	var sum int64
	for c.Seek(nil); c.Next() != relptr.Nil; {
		height := c.Height()
		sum += int64(height)
		stats.MaxHeight = max(stats.MaxHeight, height)
	}
	stats.MeanHeight = float64(sum) / float64(max(s.leaves, 1))
	return stats
}
