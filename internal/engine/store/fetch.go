package store

import (
	"bytes"
	"slices"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/relptr"
)

// fetchWeight is about the most bytes that a fetch copies ahead of its first key.
const fetchWeight = 16 << 10

// Reader is the working memory of an ordered read, and the scan.Source of one cursor.
type Reader struct {
	View *View

	q         probe
	walk      trie.Walk
	leaf      leaf.Leaf // the walk's
	place     leaf.Place
	expansion fsst.Expansion
	taken     leaf.Entries // in the order of the walk, and as the trie has them
	ends      []int        // of each leaf's keys in the batch
	key, end  []byte
}

// readers serves the reads that need a Reader for one call.
var readers = sync.Pool{New: func() any { return new(Reader) }}

// maxPooledReader bounds the working memory that is kept for later reads.
const maxPooledReader = 256 << 10

func newReader() *Reader { return readers.Get().(*Reader) }

func (r *Reader) release() {
	if r.Detach(); r.Size() < maxPooledReader {
		readers.Put(r)
	}
}

// Size returns the bytes that r holds on to.
func (r *Reader) Size() int {
	return r.taken.Size() + r.expansion.Size() + cap(r.q.long) + cap(r.key) + cap(r.end)
}

// Detach lets go of the index, and keeps the buffers.
func (r *Reader) Detach() {
	r.View, r.leaf = nil, leaf.Leaf{}
	r.walk.Detach()
	r.expansion.Detach()
}

// Stamp returns what scan.Cursor.SeekNear needs. It panics if the view is closed.
func (view *View) Stamp() uint64 {
	g := view.live()
	switch {
	case g == nil:
		panic(errs.ErrClosed)
	case g.version != nil:
		return 1
	}
	return view.owner.Stamp()
}

// Fetch implements scan.Source. It panics if the index is closed.
func (r *Reader) Fetch(b *leaf.Entries, s scan.Seek, want int) (more bool) {
	g, guard := r.View.enter()
	defer guard.Leave()
	kind := g.settings.Kind
	b.Reset(kind)
	if g.dict == nil && s.Forward {
		return r.take(g, b, &s, want)
	}
	if s.Key = g.encode(&r.key, s.Key); s.Bounded {
		s.End = g.encode(&r.end, s.End)
	}
	r.taken.Reset(kind)
	more = r.take(g, &r.taken, &s, want)
	if s.Forward {
		r.ends = append(r.ends[:1], r.taken.Len())
	}
	for i, from := range slices.Backward(r.ends[:len(r.ends)-1]) {
		if g.dict == nil {
			b.AppendEntries(&r.taken, from, r.ends[i+1])
			continue
		}
		for rank := from; rank < r.ends[i+1]; rank++ {
			b.Append(g.decode(&r.key, r.taken.Key(rank)), r.taken.Value(rank))
		}
	}
	return more
}

// take appends keys to the empty b, leaf after leaf in the direction of s.
func (r *Reader) take(g *generation, b *leaf.Entries, s *scan.Seek, want int) (more bool) {
	const long = 64 // a scan that wants more keys takes whole leaves
	w, l := &r.walk, &r.leaf
	r.ends = append(r.ends[:0], 0)
	rank, within := r.seek(g, s)
	for ; w.Leaf != relptr.Nil; within = false {
		if !within {
			g.load(l, w.Leaf)
		}
		from, to := 0, l.Len()
		if within && s.Forward {
			from = rank
		} else if within {
			to = rank
		}
		n, all := to-from, to-from
		if want > long {
			g.prefetchAhead(w, s.Forward)
		} else {
			if n < want-b.Len() {
				g.prefetch(w.Ahead(s.Forward, 1))
			}
			n = min(n, want-b.Len())
		}
		// A large value is copied only as the first of a fetch, when its turn has come.
		for (n > 1 || n == 1 && b.Len() > 0) && l.ValueWeight(nearest(from, to, n, s.Forward)) > fetchWeight {
			n /= 2
		}
		from, to = nearest(from, to, n, s.Forward)
		ended := r.takeLeaf(b, s, from, to, within && s.Forward)
		if r.ends = append(r.ends, b.Len()); ended || n < all || b.Len() >= want || b.Weight() >= fetchWeight {
			return !ended
		}
		w.Advance(s.Forward)
	}
	return false
}

// nearest returns the n ranks of a range that a scan meets first.
func nearest(from, to, n int, forward bool) (int, int) {
	if forward {
		return from, from + n
	}
	return to - n, to
}

// takeLeaf appends a range of the leaf, as far as it is within the end of s, and reports whether
// it met that. With resume the range starts where seek left off.
func (r *Reader) takeLeaf(b *leaf.Entries, s *scan.Seek, from, to int, resume bool) (ended bool) {
	l, start := &r.leaf, b.Len()
	if resume {
		b.AppendKeysFrom(l, &r.place, s.Key, from, to)
	} else {
		b.AppendKeys(l, from, to)
	}
	switch {
	case !s.Bounded || from == to:
	case s.Forward && bytes.Compare(b.Key(b.Len()-1), s.End) >= 0:
		to, ended = from+b.Rank(start, s.End)-start, true
		b.DropKeys(start + to - from)
	case !s.Forward && bytes.Compare(b.Key(start), s.End) < 0:
		from, ended = from+b.Rank(start, s.End)-start, true
		b.DropKeys(start)
		b.AppendKeys(l, from, to)
	}
	b.AppendValues(l, from, to)
	return ended
}

// seek walks to the nearest leaf that has keys from s on. If s lies within it, seek loads it, and
// returns how many of its keys come before the point where s is.
func (r *Reader) seek(g *generation, s *scan.Seek) (rank int, within bool) {
	w, q := &r.walk, &r.q.Probe
	if s.Edge {
		w.Begin(g.Tree, s.Forward)
		return 0, false
	}
	r.q.set(s.Key)
	if w.Descend(g.Tree, q); w.Leaf == relptr.Nil {
		return 0, false
	}
	g.load(&r.leaf, w.Leaf)
	r.leaf.Unfold(&r.expansion)
	if r.leaf.Locate(q, &r.place); r.place.Outside {
		w.Beyond(&q.Key, w.Mismatch(q.Key), s.Forward)
		return 0, false
	}
	if rank = r.place.Rank; r.place.Found && s.Inclusive != s.Forward {
		rank++
	}
	return rank, true
}

// prefetchAhead keeps a long scan from waiting for memory. The leaf after the next is sent for, and
// so are the rare phrases of the next, which was sent for a step ago.
func (g *generation) prefetchAhead(w *trie.Walk, forward bool) {
	g.prefetch(w.Ahead(forward, 2))
	if next := w.Ahead(forward, 1); next.IsLeaf() {
		var l leaf.Leaf
		g.load(&l, next)
		l.Prefetch()
	}
}
