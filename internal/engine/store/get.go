package store

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/scan"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// Get returns the value of a key. Its bytes are appended to buf, which may be nil.
func (view *View) Get(key, buf []byte) (leaf.Value, bool) { return view.lookUp(key, buf, true) }

// Has reports whether a key is present, and reads no value.
func (view *View) Has(key []byte) bool {
	_, found := view.lookUp(key, nil, false)
	return found
}

func (view *View) lookUp(key, buf []byte, valued bool) (v leaf.Value, found bool) {
	g, guard := view.enter()
	defer guard.Leave() // reading a file that was cut short can panic
	switch {
	case len(key) > MaxKey:
	case g.dict != nil:
		v, found = g.getEncoded(key, buf, valued)
	default:
		v, found = g.get(key, buf, valued)
	}
	return v, found
}

func (g *generation) getEncoded(key, buf []byte, valued bool) (leaf.Value, bool) {
	var code [1024]byte
	return g.get(g.dict.Encode(code[:0], key), buf, valued)
}

func (g *generation) get(key, buf []byte, valued bool) (leaf.Value, bool) {
	var q layouts.Probe // filled in place, as NewProbe's result would be copied
	q.Key = layouts.NewKey(key, 0)
	copy(q.Head[:], key)
	return g.lookIn(g.Find(&q), &q, buf, valued)
}

func (g *generation) lookIn(p relptr.Ptr, q *layouts.Probe, buf []byte, valued bool) (leaf.Value, bool) {
	if p == relptr.Nil {
		return leaf.Value{}, false
	}
	var l leaf.Leaf
	g.load(&l, p)
	rank, found := l.Find(q)
	if !found || !valued || g.settings.Kind.Class == leaf.SetClass {
		return leaf.Value{}, found
	}
	return l.AppendValue(buf, rank), true
}

// Group is how many lookups GetGroup interleaves.
const Group = 16

// GetGroup looks up at most Group keys. They take each step down the trie together, and
// each step starts to fetch what the next needs, so that their cache misses overlap.
func (view *View) GetGroup(keys [][]byte, values *[Group]leaf.Value, found []bool) {
	g, guard := view.enter()
	defer guard.Leave()
	g.getGroup(keys, values, found)
}

// getGroup only brings the keys' leaves into the cache if found is nil.
func (g *generation) getGroup(keys [][]byte, values *[Group]leaf.Value, found []bool) {
	var probes [Group]layouts.Probe
	var codes []byte
	if g.dict != nil {
		codes = make([]byte, 0, 4096)
	}
	for i, key := range keys {
		if key = scan.Cut(key); g.dict != nil {
			start := len(codes)
			codes = g.dict.Encode(codes, key)
			key = codes[start:]
		}
		probes[i] = keybits.NewProbe(layouts.NewKey(key, 0))
	}
	var at [Group]relptr.Ptr
	g.FindAll(at[:len(keys)], probes[:])
	// The descent has sent for the start of each leaf. Send for the rest together too.
	var l leaf.Leaf
	for _, p := range at[:len(keys)] {
		if p != relptr.Nil {
			g.load(&l, p)
			l.Prefetch()
		}
	}
	if found == nil {
		return
	}
	var records []byte // one allocation for them all
	if shape := g.settings.Kind.Shape; shape != nil && shape.Texts == 0 {
		records = make([]byte, 0, len(keys)*shape.Size)
	}
	for i := range keys {
		if values[i], found[i] = g.lookIn(at[i], &probes[i], records, true); records != nil {
			records = records[len(values[i].Bytes):len(values[i].Bytes)]
		}
	}
}
