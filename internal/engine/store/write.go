package store

import (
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
	err = ix.commit(t, err)
	return replaced && err == nil, err
}

// Delete removes a key, and reports whether it was there.
func (ix *Index) Delete(key []byte) (found bool, err error) {
	if len(key) > MaxKey && !ix.owner.Closed() {
		return false, nil
	}
	found, t, err := ix.set(key, new(edit))
	err = ix.commit(t, err)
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
