package leaf

import (
	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/internal/engine/textcolumn"
)

// Tables holds what was trained for writing leaves. Any part may be nil.
type Tables struct {
	Keys, Values *fsst.Table
	// Dictionaries has one for each text of a value, of which some may be nil. They are coded with Values.
	Dictionaries []*dictionary.Dictionary
}

// TableIDs is how many Tables a leaf can name. The id 0 names none.
const TableIDs = 4

// Size returns the bytes that the tables hold. Nil tables hold none.
func (t *Tables) Size() int64 {
	size := t.keys().Size() + t.values().Size()
	for _, d := range t.dictionaries() {
		size += d.Size()
	}
	return size
}

// WritingSize returns the bytes that the tables hold once they have coded something.
func (t *Tables) WritingSize() int64 {
	size := t.keys().WritingSize() + t.values().WritingSize()
	for _, d := range t.dictionaries() {
		size += d.WritingSize()
	}
	return size
}

// Phrases returns the phrases of the keys, or nil if there are none.
func (t *Tables) Phrases() *phrase.Table { return t.keys().Phrases() }

// HasSymbols reports whether there is a symbol table, for the keys or for the values.
func (t *Tables) HasSymbols() bool { return t.keys() != nil || t.values() != nil }

// HasDictionaries reports whether any text of the values has a dictionary.
func (t *Tables) HasDictionaries() bool { return t.dictionaries() != nil }

// WithKeys returns the same tables for the values, and another for the keys. It returns nil if that leaves none.
func (t *Tables) WithKeys(keys *fsst.Table) *Tables {
	if keys == nil && !t.codesValues() {
		return nil
	}
	return &Tables{keys, t.values(), t.dictionaries()}
}

// ForReading returns the same tables without what only coding needs, until it is needed.
func (t *Tables) ForReading() *Tables {
	if t == nil {
		return nil
	}
	copied := &Tables{Keys: t.Keys.Copy(), Values: t.Values.Copy()}
	for _, d := range t.Dictionaries {
		copied.Dictionaries = append(copied.Dictionaries, d.Copy())
	}
	return copied
}

func (t *Tables) keys() *fsst.Table {
	if t == nil {
		return nil
	}
	return t.Keys
}

func (t *Tables) values() *fsst.Table {
	if t == nil {
		return nil
	}
	return t.Values
}

func (t *Tables) dictionaries() []*dictionary.Dictionary {
	if t == nil {
		return nil
	}
	return t.Dictionaries
}

// coder returns what text i of each value is coded with.
func (t *Tables) coder(i int) (c textcolumn.Coder) {
	c.Symbols = t.values()
	if t.dictionaries() != nil {
		c.Dictionary = t.Dictionaries[i]
	}
	return c
}

// codesValues reports whether a leaf's values may need t.
func (t *Tables) codesValues() bool { return t.values() != nil || t.HasDictionaries() }
