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
	// Next returns the next leaf, or Nil from the end on.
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
		r := reader{store: s, cursor: newCursor()}
		r.seek(from)
		var key []byte
		for l := r.next(); l != nil; l = r.next() {
			key = append(key[:0], l.bytes[l.from:l.to]...)
			if to != nil && bytes.Compare(key, to) >= 0 {
				return
			}
			writes := s.writes
			if !yield(key, s.readValue(l.bytes, l.to)) || s.Closed() {
				return
			}
			if s.writes != writes {
				key = append(key, 0) // the lowest key above it
				r.seek(key)
			}
		}
	}
}

// readAhead is the most leaves that a scan opens at once.
const readAhead = 32

// openLeaf is a leaf, and where its key lies in it.
type openLeaf struct {
	bytes    []byte
	from, to int
}

// reader opens a cursor's leaves in batches, so that their cache misses overlap. The
// batches start small, for the sake of short scans.
type reader struct {
	store  *Store
	cursor Cursor
	batch  [readAhead]openLeaf
	at, n  int
}

func (r *reader) seek(from []byte) {
	r.cursor.Seek(from)
	r.at, r.n = 0, 0
}

// next returns the next leaf, or nil at the end.
func (r *reader) next() *openLeaf {
	if r.at == r.n {
		size := min(2*r.n+1, readAhead)
		for r.at, r.n = 0, 0; r.n < size; r.n++ {
			p := r.cursor.Next()
			if p == relptr.Nil {
				break
			}
			r.batch[r.n].bytes = r.store.Arena.Bytes(p)
		}
		if r.n == 0 {
			return nil
		}
		for i := range r.n {
			l := &r.batch[i]
			l.from, l.to = keySpan(l.bytes)
		}
	}
	r.at++
	return &r.batch[r.at-1]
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
