package store

import (
	"github.com/hotpack-go/hotpack/internal/errs"
	"github.com/hotpack-go/hotpack/internal/leaf"
	"github.com/hotpack-go/hotpack/internal/scan"
	"github.com/hotpack-go/hotpack/internal/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// fetchWeight bounds the bytes that a fetch copies, but for its last leaf.
const fetchWeight = 16 << 10

// Reader is the scan.Source of one cursor.
type Reader struct {
	Index *Index

	walk  trie.Walk
	codes leaf.Batch
	buf   []byte
}

// Detach lets go of the index, and keeps the buffers.
func (r *Reader) Detach() {
	r.Index = nil
	r.walk.Detach()
}

// Fetch implements scan.Source. It panics if the index is closed.
func (r *Reader) Fetch(b *leaf.Batch, s scan.Seek, want int) {
	if !r.tryFetch(b, s, want) {
		panic(errs.ErrClosed)
	}
}

func (r *Reader) tryFetch(b *leaf.Batch, s scan.Seek, want int) (open bool) {
	defer r.Index.domain.Enter().Leave()
	g := r.Index.current.Load()
	if g == nil {
		return false
	}
	if g.dict == nil {
		r.fetch(g, b, s, want)
		return true
	}
	r.buf = g.dict.Encode(r.buf[:0], s.Key)
	s.Key = r.buf
	r.fetch(g, &r.codes, s, want)
	b.Reset(g.settings.Kind)
	for i := range r.codes.Len() {
		b.Append(g.decode(&r.buf, r.codes.Key(i)), r.codes.Value(i))
	}
	return true
}

// decode returns the key that the trie holds as code, in the storage of buf.
func (g *generation) decode(buf *[]byte, code []byte) []byte {
	if g.dict == nil {
		return code
	}
	var err error
	if *buf, err = g.dict.Decode((*buf)[:0], code); err != nil {
		panic(err) // only in a file that was forged, and opened without the full check
	}
	return *buf
}

func (r *Reader) fetch(g *generation, b *leaf.Batch, s scan.Seek, want int) {
	b.Reset(g.settings.Kind)
	var l leaf.Leaf
	w := &r.walk
	from, to := r.seek(g, s)
	for ; w.Leaf != relptr.Nil; w.Advance(s.Forward) {
		g.load(&l, w.Leaf)
		if !s.Forward {
			// One leaf at a time, as a batch grows at its end.
			if to == leaf.All {
				from = 0
			} else {
				from = max(to-want, 0)
			}
			if b.AppendLeaf(&l, from, to); b.Len() > 0 {
				return
			}
		} else {
			// A long scan stops between leaves, so that none is decoded twice.
			if want < 64 {
				to = from + want - b.Len()
			}
			if b.AppendLeaf(&l, from, to); b.Len() >= want || b.Weight() >= fetchWeight {
				return
			}
		}
		from, to = 0, leaf.All
	}
}

// seek walks to the first leaf for s, and returns the ranks in it that are not behind s.
func (r *Reader) seek(g *generation, s scan.Seek) (from, to int) {
	w := &r.walk
	if s.Edge {
		w.Begin(g.Tree, s.Forward)
		return 0, leaf.All
	}
	q := layouts.Probe{Key: layouts.NewKey(s.Key, 0)}
	copy(q.Head[:], s.Key)
	if w.Descend(g.Tree, &q); w.Leaf == relptr.Nil {
		return 0, 0
	}
	var l leaf.Leaf
	var place leaf.Place
	g.load(&l, w.Leaf)
	if l.Locate(&q, &place); place.Outside {
		w.Beyond(&q.Key, w.Mismatch(q.Key), s.Forward)
		return 0, leaf.All
	}
	if place.Found && s.Inclusive != s.Forward {
		place.Rank++
	}
	if s.Forward {
		return place.Rank, leaf.All
	}
	return 0, place.Rank
}
