package store

import (
	"bytes"
	"errors"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// editor is the working memory of one write. All indexes share a pool of them.
type editor struct {
	w           memory.Writer
	g           *generation
	leaves      leaf.Maker
	batch       leaf.Entries
	old, run    leaf.Entries // what PutRun merges
	pieces      pieces       // of batch
	light       bool         // the write was made in place, and so needed no working memory
	heat        heat
	first, code []byte
	key         []byte // as the trie sees it
	q           layouts.Probe
	leaf        leaf.Leaf
	place       leaf.Place
	records     []byte
	ahead       *ahead // nil until the write has a large value
	entry       logEntry
}

var editors = sync.Pool{New: func() any { return new(editor) }}

func newEditor() *editor { return editors.Get().(*editor) }

// maxPooled bounds the working memory that is kept for the next write.
const maxPooled = 4 << 20

// release gives e back, less the working memory that a very large leaf left behind.
func (e *editor) release() {
	if e.ahead != nil {
		e.ahead.release()
		e.ahead, e.leaves.Ahead = nil, nil
	}
	if !e.light && e.leaves.Size()+e.batch.Size()+e.old.Size() > maxPooled {
		e.leaves.Shed()
		e.batch, e.old = leaf.Entries{}, leaf.Entries{}
	}
	if cap(e.entry.encoded) > maxPooled {
		e.entry.encoded = nil
	}
	e.entry.dir, e.entry.ticket, e.light = nil, 0, false
	e.g, e.leaves.Tables, e.leaf = nil, nil, leaf.Leaf{}
	editors.Put(e)
}

// use readies e for a change to g, whose tables stay as they are during a change.
func (e *editor) use(g *generation) {
	t := g.tables.Load()
	e.heat.moveTo(g.open)
	e.g, e.leaves.Format, e.leaves.Tables, e.leaves.TableID = g, g.settings.Format, t.byID[t.current], t.current
}

// aim makes key the one to work on.
func (e *editor) aim(key []byte) {
	if e.g.dict != nil {
		key = e.g.encode(&e.code, key)
	}
	e.aimAtCode(key)
}

// aimAtCode is aim for a key as the trie has it.
func (e *editor) aimAtCode(key []byte) {
	if stale := min(len(e.key), len(e.q.Head)); stale > len(key) {
		clear(e.q.Head[len(key):stale])
	}
	e.key = append(e.key[:0], key...)
	e.q.Key = layouts.NewKey(e.key, 0)
	copy(e.q.Head[:], key)
}

// descend goes to the leaf for the key, and reports whether the tree has any.
func (e *editor) descend() bool {
	if e.w.Descend(e.w.Tree, &e.q); e.w.Leaf == relptr.Nil {
		e.place.Found = false
		return false
	}
	e.g.load(&e.leaf, e.w.Leaf)
	return true
}

// find descends to the key's place, and reports whether the key is there.
func (e *editor) find() bool {
	if !e.descend() {
		return false
	}
	if !e.leaves.Follows(&e.leaf, e.key, &e.place) {
		e.leaf.Locate(&e.q, &e.place)
	}
	return e.place.Found
}

// put sets the value at the place that find gave. If the key has that value, it needs no room.
func (e *editor) put(v leaf.Value) error {
	err := e.store(v)
	if err != nil && e.place.Found && memory.LacksRoom(err) {
		if old := e.leaf.AppendValue(nil, e.place.Rank); old.Uint == v.Uint && bytes.Equal(old.Bytes, v.Bytes) {
			return nil
		}
	}
	return err
}

func (e *editor) store(v leaf.Value) error {
	w := &e.w
	w.Shrinking = false
	e.logNext()
	switch {
	case w.Leaf == relptr.Nil:
		return e.counted(1, w.Replace(w.NewLeaf(e.leaves.One(e.key, v))))
	case e.place.Found && e.g.settings.Kind == leaf.Set:
		return nil
	case e.place.Outside:
		if bit := w.Mismatch(e.q.Key); !w.Covers(bit) || !e.leaf.IsOpen() && e.leaves.TooLargeToShare(&e.leaf, v) {
			return e.counted(1, e.insertLeaf(v, bit))
		}
	}
	var err error
	if e.leaf.IsOpen() {
		err = e.editOpen(edit{v, true})
	} else {
		err = e.putSealed(edit{v, true})
	}
	switch {
	case !e.place.Found:
		return e.counted(1, err)
	case e.g.settings.Kind.HasText():
		return e.counted(0, err)
	}
	return err // no table depends on a number
}

// insertLeaf gives the key a leaf of its own, which parts from the editor's at a bit.
func (e *editor) insertLeaf(v leaf.Value, bit uint32) error {
	if done, err := e.tryOpeningNew(v, bit); done {
		return err
	}
	e.heat.inserts = finger{}
	return e.w.Insert(&e.q.Key, bit, e.w.NewLeaf(e.leaves.One(e.key, v)))
}

func (e *editor) putSealed(c edit) error {
	w, solitary := &e.w, e.leaves.Solitary(c.Value)
	if solitary && e.leaf.Single() && e.place.Found {
		w.Drop(w.Leaf, e.leaf.Size())
		return w.Replace(w.NewLeaf(e.leaves.One(e.key, c.Value)))
	}
	streak := e.streakAt(c)
	if done, err := e.tryOpening(c, streak); done {
		return err
	}
	var edited []byte
	if !solitary && !e.leaves.Overfull(&e.leaf) {
		edited = e.leaves.Put(&e.leaf, &e.place, e.key, c.Value)
	}
	if edited == nil {
		if err := e.split(); err != nil {
			return err
		}
		return trie.ErrConflict // the key has yet to go in
	}
	err := e.replace(edited)
	e.noteSealed(c, streak)
	return err
}

func (e *editor) counted(keys int64, err error) error {
	if err == nil {
		e.w.Count(keys)
	}
	return err
}

func (e *editor) replace(edited []byte) error { return e.w.Rewrite(e.leaf.Size(), edited) }

// split parts the leaf at its first discriminating bit.
func (e *editor) split() error {
	e.w.Log = nil // the keys stay as they are
	halves := make([]relptr.Ptr, 0, 2)
	bit := e.leaves.Split(&e.leaf, func(half []byte) { halves = append(halves, e.w.NewLeaf(half, nil)) })
	e.w.Drop(e.w.Leaf, e.leaf.Size())
	return e.w.Split(bit, halves[0], halves[1])
}

// delete removes the key that find found.
func (e *editor) delete() (err error) {
	e.w.Shrinking = true
	e.logNext()
	var sparse bool
	switch {
	case e.leaf.Single():
		if !e.g.shut(&e.leaf) {
			return trie.ErrConflict
		}
		sparse = !e.leaf.IsOpen()
		e.w.Drop(e.w.Leaf, e.leaf.Size())
		err = e.w.Remove()
	case e.leaf.IsOpen():
		err = e.editOpen(edit{})
	default:
		streak, done := e.streakAt(edit{}), false
		if done, err = e.tryOpening(edit{}, streak); !done {
			sparse = e.leaves.Sparse(&e.leaf)
			err = e.replace(e.leaves.Delete(&e.leaf, &e.place, e.key))
			e.noteSealed(edit{}, streak)
		}
	}
	if err == nil && sparse {
		e.mergeAll()
	}
	return e.counted(-1, err)
}

// mergeAll joins the key's leaf with its siblings for as long as they fit in one.
func (e *editor) mergeAll() {
	for e.descend() && e.merge() {
	}
}

// mergedFill leaves a merged leaf some room, so that it does not split again at once.
const mergedFill = leaf.Full * 13 / 16

// merge joins the leaf and its sibling if they fit in one, and reports whether to go
// on. It is no part of the delete, which stands if this fails.
func (e *editor) merge() bool {
	p, after := e.w.Sibling()
	if p == relptr.Nil {
		return false
	}
	var other leaf.Leaf
	if e.g.load(&other, p); e.leaf.IsOpen() || other.IsOpen() || e.leaves.Fill(&e.leaf)+e.leaves.Fill(&other) > mergedFill {
		return false
	}
	left, right := &e.leaf, &other
	if !after {
		left, right = right, left
	}
	b := &e.batch
	e.leaves.Decode(b, left)
	b.AppendLeaf(right, 0, leaf.All)
	if e.leaves.FillOf(b, 0, b.Len()) > leaf.Full {
		return false
	}
	e.w.Drop(e.w.Leaf, e.leaf.Size())
	e.w.Drop(p, other.Size())
	err := e.w.Join(p, e.w.NewLeaf(e.leaves.Encode(b, 0, b.Len()), nil))
	return err == nil || errors.Is(err, trie.ErrConflict)
}

// set puts a key or, without keep, deletes it.
func (e *editor) set(key []byte, v leaf.Value, keep bool) (found bool, err error) {
	if done, err := e.setAtFinger(key, edit{v, keep}); done && err == nil {
		if keep {
			return false, e.counted(1, nil)
		}
		return true, e.counted(-1, nil)
	}
	e.aim(key)
	for {
		if found, err = e.find(), nil; keep {
			err = e.put(v)
		} else if found {
			err = e.delete()
		}
		if err == nil || !errors.Is(err, trie.ErrConflict) {
			return found, err
		}
	}
}
