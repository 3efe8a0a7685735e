package rows

import (
	"bytes"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// maxFetch is small, as each row costs a call of keyOf, and its key may be long.
const maxFetch = 64

// Reader is the scan.Source of one cursor. The values that it fetches are the rows.
type Reader struct {
	Index *Index

	walk trie.Walk
	rows []uint32
	buf  buffer
}

// Fetch implements scan.Source. It panics if the index is closed.
func (r *Reader) Fetch(b *leaf.Entries, s scan.Seek, want int) (more bool) {
	ix, w := r.Index, &r.walk
	defer ix.Memory.Enter().Leave()
	r.seek(s)
	for r.rows = r.rows[:0]; w.Leaf != relptr.Nil && len(r.rows) < min(want, maxFetch); w.Advance(s.Forward) {
		r.rows = append(r.rows, w.Leaf.Row())
	}
	if !s.Forward {
		slices.Reverse(r.rows)
	}
	b.Reset(leaf.Uint)
	for _, row := range r.rows {
		if key := ix.keyOf(row, r.buf[:0]); !s.Bounded || s.Forward == (bytes.Compare(key, s.End) < 0) {
			b.Append(key, leaf.Value{Uint: uint64(row)})
		}
	}
	return b.Len() == len(r.rows)
}

func (r *Reader) seek(s scan.Seek) {
	w := &r.walk
	if s.Edge {
		w.Begin(r.Index.tree, s.Forward)
		return
	}
	q := keybits.NewProbe(layouts.NewKey(s.Key, s.Tie))
	if w.Descend(r.Index.tree, &q); w.Leaf == relptr.Nil {
		return
	}
	if bit := layouts.Mismatch(q.Key, r.Index.key(w.Leaf, &r.buf)); bit != layouts.EndBit {
		w.Beyond(&q.Key, bit, s.Forward)
	} else if !s.Inclusive {
		w.Advance(s.Forward)
	}
}
