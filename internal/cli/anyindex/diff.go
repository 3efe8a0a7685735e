package anyindex

import (
	"bytes"
	"errors"

	"github.com/hotpack-go/hotpack/hot"
)

// Change is a key that two indexes disagree on. Both of its records have the key.
type Change = hot.Change[Record]

// Diff passes each change that leads from the index to newer, in the order of the keys, to use,
// and stops at its first error. The records are valid until use returns.
func (ix *index[V]) Diff(newer Index, use func(Change) error) error {
	other, ok := newer.(*index[V])
	if !ok || !ix.kind.Matches(other.kind) {
		return errors.New("the indexes have different kinds of values")
	}
	was, err := ix.Snapshot()
	if err != nil {
		return err
	}
	defer func() { _ = was.Close() }()
	is, err := other.Snapshot()
	if err != nil {
		return err
	}
	defer func() { _ = is.Close() }()
	for key, c := range hot.Diff(was, is) {
		if err := use(Change{Old: ix.record(key, c.Old), New: ix.record(key, c.New), Had: c.Had, Has: c.Has}); err != nil {
			return err
		}
	}
	return nil
}

// DiffFunc is Index.Diff for indexes whose values are of different kinds, and are compared by equal.
func DiffFunc(older, newer Index, equal func(was, is Record) bool, use func(Change) error) error {
	a, b := older.Cursor(), newer.Cursor()
	for moreA, moreB := a.First(), b.First(); moreA || moreB; {
		c := Change{Had: moreA, Has: moreB}
		if moreA && moreB {
			order := bytes.Compare(a.Key(), b.Key())
			c.Had, c.Has = order <= 0, order >= 0
		}
		if c.Had {
			c.Old = a.Record()
		}
		if c.Has {
			c.New = b.Record()
		}
		if c.Had != c.Has || !equal(c.Old, c.New) {
			if err := use(c); err != nil {
				return err
			}
		}
		moreA, moreB = moreA && (!c.Had || a.Next()), moreB && (!c.Has || b.Next())
	}
	return nil
}
