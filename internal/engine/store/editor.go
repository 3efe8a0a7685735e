package store

import (
	"errors"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/relptr"
)

// editor is the working memory of one write. All indexes share a pool of them.
type editor struct {
	w      memory.Writer
	g      *generation
	leaves leaf.Maker

	// The key, as the trie has it, and where find has taken it.
	q     probe
	leaf  leaf.Leaf
	place leaf.Place

	entries leaf.Entries // of the leaves that are being made anew
	pieces  pieces       // of entries
	run     leaf.Entries // what putRun merges
	entry   logEntry
	ahead   *ahead // nil until the write has a large value
	heat    heat

	first, code, records []byte // buffers
	uses                 uint8
}

var editors = sync.Pool{New: func() any { return new(editor) }}

func newEditor() *editor { return editors.Get().(*editor) }

// maxPooled bounds the working memory that is kept for later writes. The collector takes an editor that
// is not used, so one that is need only be measured now and then.
const maxPooled, measureEvery = 4 << 20, 64

func (e *editor) release() {
	if e.uses++; e.ahead != nil || e.uses%measureEvery == 0 {
		e.shed()
	}
	e.entry.dir, e.entry.ticket, e.g, e.leaves.Tables = nil, 0, nil, nil
	e.leaf = leaf.Leaf{}
	editors.Put(e)
}

// shed lets go of the working memory that a very large leaf or value left behind.
func (e *editor) shed() {
	if e.ahead != nil {
		e.ahead.release()
		e.ahead, e.leaves.Ahead = nil, nil
	}
	if e.leaves.Size()+e.entries.Size()+e.run.Size()+cap(e.entry.encoded) > maxPooled {
		e.leaves.Shed()
		e.entries, e.run, e.entry.encoded = leaf.Entries{}, leaf.Entries{}, nil
	}
}

// edit is a put or, without keep, a delete of the editor's key, at the place that find gave.
type edit struct {
	leaf.Value
	keep    bool
	batched bool // it is part of a PutBatch
}

func (e *editor) inserts(c *edit) bool    { return c.keep && !e.place.Found }
func (e *editor) overwrites(c *edit) bool { return c.keep && e.place.Found }

// use readies e for a change to g, whose tables stay as they are during a change.
func (e *editor) use(g *generation) {
	t := g.tables.Load()
	e.heat.moveTo(g.open)
	e.g, e.leaves.Format, e.leaves.Tables, e.leaves.TableID = g, g.settings.Format, t.byID[t.current], t.current
}

// aim makes a caller's key the one to work on.
func (e *editor) aim(key []byte) {
	if e.g.dict != nil {
		key = e.g.encode(&e.code, key)
	}
	e.q.set(key)
}

// descend goes to the leaf for the key, and reports whether the tree has any.
func (e *editor) descend() bool {
	if e.w.Descend(e.w.Tree, &e.q.Probe); e.w.Leaf == relptr.Nil {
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
	if !e.leaves.Follows(&e.leaf, e.q.Bytes, &e.place) {
		e.leaves.Locate(&e.leaf, &e.q.Probe, &e.place)
	}
	return e.place.Found
}

// put sets the value at the place that find gave. If the key has that value, it needs no room.
func (e *editor) put(c *edit) error {
	e.w.Shrinking = false
	if e.logNext(); !e.place.Found {
		return e.counted(1, len(e.q.Bytes)+len(c.Bytes), e.insert(c))
	}
	if e.g.settings.Kind.Class == leaf.SetClass {
		return nil
	}
	err := e.putInLeaf(c)
	switch {
	case err != nil && memory.LacksRoom(err) && e.leaf.AppendValue(nil, e.place.Rank).Equal(c.Value):
		return nil
	case e.g.settings.Kind.HasText():
		return e.counted(0, len(c.Bytes), err)
	}
	return err // no table depends on a number
}

func (e *editor) insert(c *edit) error {
	switch w := &e.w; {
	case w.Leaf == relptr.Nil:
		return w.Replace(w.NewLeaf(e.leaves.One(e.q.Bytes, c.Value)))
	case e.place.Outside:
		if bit := w.Mismatch(e.q.Key); !w.Covers(bit) || !e.leaf.IsOpen() && e.leaves.TooLargeToShare(&e.leaf, c.Value) {
			return e.insertLeaf(c, bit)
		}
	}
	return e.putInLeaf(c)
}

func (e *editor) putInLeaf(c *edit) error {
	if e.leaf.IsOpen() {
		return e.editOpen(c)
	}
	return e.putSealed(c)
}

// insertLeaf gives the key a leaf of its own, which parts from the editor's at a bit.
func (e *editor) insertLeaf(c *edit, bit uint32) error {
	if done, err := e.tryOpeningNew(c, bit); done {
		return err
	}
	e.heat.inserts = finger{}
	return e.w.Insert(&e.q.Key, bit, e.w.NewLeaf(e.leaves.One(e.q.Bytes, c.Value)))
}

func (e *editor) putSealed(c *edit) error {
	w, solitary := &e.w, e.leaves.Solitary(c.Value)
	if solitary && e.leaf.Single() && e.place.Found {
		w.Drop(w.Leaf, e.leaf.Size())
		return w.Replace(w.NewLeaf(e.leaves.One(e.q.Bytes, c.Value)))
	}
	streak := e.streakAt(c)
	if done, err := e.tryOpening(c, streak); done {
		return err
	}
	if len(c.Bytes) > 0 {
		e.prefetchValues(c.Value)
	}
	var edited []byte
	if !solitary && !e.leaves.Overfull(&e.leaf) {
		edited = e.leaves.Put(&e.leaf, &e.place, e.q.Bytes, c.Value)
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

// prefetchValues sends for the part of the leaf that the descent has not, as far as its values reach if they are like v.
func (e *editor) prefetchValues(v leaf.Value) {
	const sent, most = 448, 1536 // bytes; more gains nothing
	b := e.g.Arena.Bytes(e.w.Leaf)
	if end := min(e.leaf.Len()*len(v.Bytes), most, len(b)); end > sent {
		cpu.Prefetch(b[sent:end])
	}
}

func (e *editor) counted(keys int64, bytes int, err error) error {
	if err == nil {
		e.w.Count(keys, bytes)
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
	c := new(edit)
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
		err = e.editOpen(c)
	default:
		streak, done := e.streakAt(c), false
		if done, err = e.tryOpening(c, streak); !done {
			sparse = e.leaves.Sparse(&e.leaf)
			err = e.replace(e.leaves.Delete(&e.leaf, &e.place, e.q.Bytes))
			e.noteSealed(c, streak)
		}
	}
	if err == nil && sparse {
		e.mergeAll()
	}
	return e.counted(-1, 0, err)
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
	b := &e.entries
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

// set makes an edit of a key, and reports whether that was there.
func (e *editor) set(key []byte, c *edit) (found bool, err error) {
	if f := e.heat.finger(c.keep); f.streak > 0 && e.setAtFinger(f, key, c) {
		return !c.keep, nil
	}
	e.aim(key)
	for {
		if found, err = e.find(), nil; c.keep {
			err = e.put(c)
		} else if found {
			err = e.delete()
		}
		if err == nil || !errors.Is(err, trie.ErrConflict) {
			return found, err
		}
	}
}
