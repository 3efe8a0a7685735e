package store

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/relptr"
)

// Floor returns copies of the greatest key that is not above key, and of its value.
func (view *View) Floor(key []byte) (floor []byte, v leaf.Value, ok bool) {
	g, guard := view.enter()
	defer guard.Leave()
	r := newReader()
	defer r.release()
	floor, rank, ok := r.floor(g, scan.Cut(key))
	if !ok {
		return nil, v, false
	}
	return append(make([]byte, 0, len(floor)), floor...), r.leaf.AppendValue(nil, rank), true
}

// floor loads the leaf of the greatest key that is not above key. It returns that key, until the
// next use of r, and unless the index is a set its rank in the leaf.
func (r *Reader) floor(g *generation, key []byte) (floor []byte, rank int, ok bool) {
	w, q := &r.walk, &r.q.Probe
	r.q.set(g.encode(&r.key, key))
	if w.Descend(g.Tree, q); w.Leaf == relptr.Nil {
		return nil, 0, false
	}
	g.load(&r.leaf, w.Leaf)
	r.taken.Reset(leaf.Set)
	rank, bit, ok := r.taken.AppendFloor(&r.leaf, q)
	if !ok {
		switch {
		case r.leaf.IsOpen() && r.leaf.Spans(&q.Key): // its first key may have changed since
			w.Advance(false)
		case bit == keybits.EndBit:
			w.Beyond(&q.Key, w.Mismatch(q.Key), false)
		default:
			w.Beyond(&q.Key, bit, false)
		}
		if w.Leaf == relptr.Nil {
			return nil, 0, false
		}
		g.prefetch(w.Leaf)
		g.load(&r.leaf, w.Leaf)
		rank = r.taken.AppendLastKey(&r.leaf)
	}
	return g.decode(&r.key, r.taken.Key(0)), rank, true
}

// Min returns copies of the least key and of its value. It needs no path, and so no working memory.
func (view *View) Min() (key []byte, v leaf.Value, ok bool) {
	g, guard := view.enter()
	defer guard.Leave()
	root := g.Root()
	if root == relptr.Nil {
		return nil, v, false
	}
	var l leaf.Leaf
	g.load(&l, g.FirstLeaf(root))
	decoded := []byte{}
	return g.decode(&decoded, l.FirstKey([]byte{})), l.AppendValue(nil, 0), true
}
