package store

import (
	"sync/atomic"
	"unsafe"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/hope"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// generation is a tree, and what it takes to read its leaves. A rebuild makes a new one, and a
// snapshot has a frozen copy of one.
type generation struct {
	*trie.Tree
	settings file.Settings
	dict     *hope.Dictionary
	tables   atomic.Pointer[tableSet]     // replaced only in a pause
	metadata atomic.Pointer[heldMetadata] // likewise
	space    *memory.Space
	open     *openLeaves     // nil in a frozen copy
	version  *memory.Version // of a frozen copy
}

// newGeneration returns a generation that owns a, with meta's tables and no keys yet. It
// is about to be loaded with size bytes.
func (ix *Index) newGeneration(a *arena.Arena, meta *file.Meta, size int64) *generation {
	if ix.config.Budget == 0 {
		a.Expect(size)
	}
	g := &generation{settings: meta.Settings, dict: meta.Dict}
	g.tables.Store(ix.tables.add(meta.Dict, meta.Tables, meta.TableID))
	g.metadata.Store(holdMetadata(ix.owner, meta.Metadata))
	g.space = ix.owner.NewSpace(trie.Config{Layout: meta.Layout, Fanout: meta.Fanout, RootTable: ix.config.RootTable}, a, g)
	g.Tree, g.open = g.space.Tree, newOpenLeaves(&ix.config)
	g.space.Charge(int64(unsafe.Sizeof(*g.open)))
	return g
}

// discard frees a generation that never became the current one.
func (ix *Index) discard(g *generation) {
	g.space.Close()
	ix.tables.release(g.tables.Load())
}

// load makes l a view of the leaf at p.
func (g *generation) load(l *leaf.Leaf, p relptr.Ptr) {
	b := g.Arena.Bytes(p)
	l.Load(b, g.settings.Kind, g.tables.Load().byID[leaf.TableIDOf(b)])
}

// loadShut is load for a writer who is to replace the leaf.
func (g *generation) loadShut(l *leaf.Leaf, p relptr.Ptr) {
	for g.load(l, p); !g.shut(l); {
		g.load(l, p)
	}
}

// prefetch starts to bring the start of an object, unless p is Nil, into the cache.
func (g *generation) prefetch(p relptr.Ptr) {
	if p != relptr.Nil {
		b := g.Arena.Bytes(p)
		cpu.Prefetch(b[:min(len(b), 256)])
	}
}

// encode returns a key as the trie would hold it. That is key itself, or in the storage of buf.
func (g *generation) encode(buf *[]byte, key []byte) []byte {
	if g.dict == nil {
		return key
	}
	*buf = g.dict.Encode((*buf)[:0], key)
	return *buf
}

// decode is the inverse of encode.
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

// FirstKey implements trie.Leaves.
func (g *generation) FirstKey(p relptr.Ptr, buf []byte) layouts.Key {
	var l leaf.Leaf
	g.load(&l, p)
	return layouts.NewKey(l.FirstKey(buf[:0]), 0)
}

// LeafSize implements trie.Leaves.
func (g *generation) LeafSize(p relptr.Ptr) int {
	var l leaf.Leaf
	g.load(&l, p)
	return l.Size()
}

// LeafToMove implements trie.Leaves.
func (g *generation) LeafToMove(p relptr.Ptr) []byte {
	var l leaf.Leaf
	g.loadShut(&l, p)
	return l.Portable()
}
