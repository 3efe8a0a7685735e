package store

import (
	"errors"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
)

// CheckEntry returns an error if a key or its value, which is of the given kind, is too long.
func CheckEntry(kind leaf.Kind, key []byte, v leaf.Value) error {
	switch {
	case len(key) > MaxKey:
		return errs.ErrKeyTooLong
	case len(v.Bytes) > kind.MaxBytes():
		return errs.ErrValueTooLong
	}
	return nil
}

// Put sets the value of a key, and reports whether it had one.
func (ix *Index) Put(key []byte, v leaf.Value) (replaced bool, err error) {
	replaced, t, err := ix.set(key, &edit{Value: v, keep: true})
	if ix.dir != nil {
		err = ix.commit(t, err)
	}
	return replaced && err == nil, err
}

// Delete removes a key, and reports whether it was there.
func (ix *Index) Delete(key []byte) (found bool, err error) {
	if len(key) > MaxKey && !ix.owner.Closed() {
		return false, nil
	}
	found, t, err := ix.set(key, new(edit))
	if ix.dir != nil {
		err = ix.commit(t, err)
	}
	return found && err == nil, err
}

// set makes an edit of a key, and reports whether that was there. It does not wait for the disk.
func (ix *Index) set(key []byte, c *edit) (found bool, t wal.Ticket, err error) {
	if err := CheckEntry(ix.Kind(), key, c.Value); err != nil && !ix.owner.Closed() {
		return false, 0, err
	}
	if err := ix.admit(); err != nil {
		return false, 0, err
	}
	e := newEditor()
	if ix.dir != nil {
		e.entry.set(ix.dir, entryOf(key, c.Value, c.keep))
	}
	if len(c.Bytes) >= slowToCode {
		e.leaves.Ahead = ix.codeAhead(e, c.Value)
	}
	err = e.ended(ix.owner.Write(&e.w, func(*memory.Writer) (err error) {
		e.use(ix.current.Load())
		found, err = e.set(key, c)
		return err
	}))
	t = e.entry.ticket
	e.release()
	return found, t, err
}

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
		switch v, action := decide(old, found, newRecord); {
		case action == Store:
			if err := CheckEntry(ix.Kind(), key, v); err != nil {
				return err
			}
			if err := e.prepare(v, patient); err != nil {
				return err
			}
			if ix.dir != nil {
				e.entry.set(ix.dir, entryOf(key, v, true))
			}
			return e.put(&edit{Value: v, keep: true})
		case action == Remove && found:
			e.entry.set(ix.dir, entryOf(key, leaf.Value{}, false))
			return e.delete()
		}
		return nil
	}
	err := ix.owner.Write(&e.w, change)
	if errors.Is(err, errUncoded) {
		e.leaves.Ahead.Finish()
		patient = false
		err = ix.owner.Write(&e.w, change)
	}
	return ix.commit(e.entry.ticket, e.ended(err))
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
