package store

import (
	"errors"

	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// Action is what Update does with a key.
type Action uint8

// The actions.
const (
	Leave Action = iota
	Store
	Remove
)

// Decision returns what to do with a key. The old value's bytes are its own to keep, unless they
// are a record's. It may append a record's bytes to buf.
type Decision func(old leaf.Value, found bool, buf []byte) (leaf.Value, Action)

// Update does with a key what decide says, at an instant at which the key is as decide was
// told. Only the last call of decide counts.
func (ix *Index) Update(key []byte, decide Decision) error {
	if err := ix.admit(); err != nil {
		return err
	}
	e := newEditor()
	defer e.release()
	patient := true // only once, as decide may give another value each time
	change := func(*memory.Writer) error {
		e.use(ix.current.Load())
		return e.update(ix.dir, key, decide, patient)
	}
	err := ix.owner.Write(&e.w, change)
	if errors.Is(err, errUncoded) {
		e.leaves.Ahead.Finish()
		patient = false
		err = ix.owner.Write(&e.w, change)
	}
	return ix.commit(e.entry.ticket, e.ended(err))
}

// update is one try of Update. For patient, see prepare.
func (e *editor) update(dir *wal.Dir, key []byte, decide Decision, patient bool) error {
	var old leaf.Value
	found := false
	if len(key) <= MaxKey {
		e.aim(key)
		found = e.find()
	}
	oldRecord, newRecord := e.recordBuffers()
	if found {
		old = e.leaf.AppendValue(oldRecord, e.place.Rank)
	}
	v, action := decide(old, found, newRecord)
	switch {
	case action == Store:
		if err := CheckEntry(e.g.settings.Kind, key, v); err != nil {
			return err
		}
		if err := e.prepare(v, patient); err != nil {
			return err
		}
	case action == Leave || !found:
		return nil
	}
	if dir != nil {
		e.entry.set(dir, entryOf(key, v, action == Store))
	}
	if action == Remove {
		return e.delete()
	}
	return e.put(&edit{Value: v, keep: true})
}

// recordBuffers returns room for two records, or nil for any other kind of values.
func (e *editor) recordBuffers() (a, b []byte) {
	shape := e.g.settings.Kind.Shape
	if shape == nil {
		return nil, nil
	}
	// A record in memory has padding, which is less than eight times its fields.
	if n := 8 * shape.Size; len(e.records) < 2*n {
		e.records = make([]byte, 2*n)
	}
	half := len(e.records) / 2
	return e.records[:0:half], e.records[half:half]
}
