package leaf

import (
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// Tables holds the symbol tables that leaves were written with. Either may be nil.
type Tables struct {
	Keys, Values *fsst.Table
}

// TableIDs is how many pairs of tables a leaf can name. The id 0 names none.
const TableIDs = 4

// Size returns the bytes that the tables hold. Nil tables hold none.
func (t *Tables) Size() int64 {
	if t == nil {
		return 0
	}
	return t.Keys.Size() + t.Values.Size()
}

// WritingSize returns the bytes that the tables hold once they have coded something.
func (t *Tables) WritingSize() int64 { return t.keys().WritingSize() + t.values().WritingSize() }

// Phrases returns the phrases of the keys, or nil if there are none.
func (t *Tables) Phrases() *phrase.Table { return t.keys().Phrases() }

// ForReading returns the same tables without what only coding needs, until it is needed.
func (t *Tables) ForReading() *Tables {
	if t == nil {
		return nil
	}
	return &Tables{t.Keys.Copy(), t.Values.Copy()}
}

func (t *Tables) values() *fsst.Table {
	if t == nil {
		return nil
	}
	return t.Values
}

func (t *Tables) keys() *fsst.Table {
	if t == nil {
		return nil
	}
	return t.Keys
}

// codesValues reports whether a leaf's values may need t.
func (t *Tables) codesValues() bool { return t.values() != nil }
