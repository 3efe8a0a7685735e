package store

import (
	"bytes"
	"math/bits"
	"slices"
	"sync"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// prefixFinder is the working memory of LongestPrefix.
type prefixFinder struct {
	Reader
	searcher   fsst.Searcher
	buf        []byte
	turns      []uint32
	candidates []candidate // the longest first
}

// candidate is a subtree that may have a prefix of at most a length, as the least key of one of its leaves.
type candidate struct {
	subtree relptr.Ptr
	length  int
}

var prefixFinders = sync.Pool{New: func() any { return new(prefixFinder) }}

// LongestPrefix returns the length of the longest stored key that key starts with, or -1.
func (view *View) LongestPrefix(key []byte) int {
	g, guard := view.enter()
	defer guard.Leave()
	f := prefixFinders.Get().(*prefixFinder)
	n := f.longest(g, key[:min(len(key), MaxKey)])
	if f.Detach(); f.Size() < maxPooledReader {
		prefixFinders.Put(f)
	}
	return n
}

func (f *prefixFinder) longest(g *generation, key []byte) int {
	// The code of a prefix need not prefix the code of the key, so HOPE's trie says nothing of them.
	if g.dict == nil {
		n := f.onPath(g, key)
		if n < 0 || n == len(key) || key[n] != 0 {
			return n
		}
		// The trie reads zeros after a key's end, so the path does not show those that add only zeros.
		key = key[:len(key)-len(bytes.TrimLeft(key[n:], "\x00"))]
	}
	// A stored prefix of key is not above key's floor, so it is a prefix of that as well.
	for f.buf = append(f.buf[:0], key...); ; {
		floor, _, ok := f.floor(g, f.buf)
		if !ok {
			return -1
		}
		if f.buf = f.buf[:bytesx.Shared(f.buf, floor)]; len(f.buf) == len(floor) {
			return len(floor)
		}
	}
}

// onPath finds the longest prefix in one descent. One that is not in key's own leaf parts from the
// path at key's next 1 bit, where key turns right, and is the least key on the left of that branch.
func (f *prefixFinder) onPath(g *generation, key []byte) int {
	w, l, q := &f.walk, &f.leaf, &f.q.Probe
	f.q.set(key)
	if w.Descend(g.Tree, q); w.Leaf == relptr.Nil {
		return -1
	}
	g.load(l, w.Leaf)
	longest, shared := l.LongestPrefix(&f.searcher, q)
	if longest >= 0 {
		return longest
	}
	// Past the shared bytes the turns mean nothing, and only the topmost has the least key on its left.
	f.candidates = f.candidates[:0]
	for depth, step := range slices.Backward(w.Path()) {
		f.turns = w.AppendRightTurns(f.turns[:0], depth)
		for _, bit := range f.turns {
			if n := int(bit / 8); n >= shared {
				f.candidates = append(f.candidates[:0], candidate{step.Node, shared})
			} else if int(bit%8) == bits.LeadingZeros8(key[n]) {
				f.candidates = append(f.candidates, candidate{step.Node, n})
			}
		}
	}
	// All the leaves are sent for before any is read.
	for i := range f.candidates {
		c := &f.candidates[i]
		clear(q.Head[min(c.length, len(q.Head)):min(len(q.Bytes), len(q.Head))])
		q.Key = layouts.Key{Bytes: q.Bytes[:c.length]} // with no tail, it leads to the least key
		c.subtree = g.FindUnder(c.subtree, q)
	}
	for _, c := range f.candidates {
		g.load(l, c.subtree)
		if f.buf = l.FirstKeyUpTo(f.buf[:0], c.length); bytes.HasPrefix(key[:c.length], f.buf) {
			return len(f.buf)
		}
	}
	return -1
}
