// Package baseline defines what the rival structures have in common. The rivals,
// in packages art and prefixtree, use the index's own arena and 32-bit pointers, so
// that a comparison measures the structures and not their allocators.
//
// As in their papers, each key lies whole in a leaf of its own.
package baseline

import (
	"errors"
	"iter"
)

// MaxKey is the length of the longest key.
const MaxKey = 1<<16 - 1

var (
	// ErrKeyTooLong means that a key has more than MaxKey bytes.
	ErrKeyTooLong = errors.New("key is too long")
	// ErrClosed means that the tree is closed.
	ErrClosed = errors.New("tree is closed")
)

// Config holds the settings that every rival has. The zero Config is a map with no
// limit.
type Config struct {
	// Set stores no values: Put ignores them, and each reads as 0. A map spends 4
	// bytes on a value below 2³², and 8 on a larger one.
	Set bool
	// Limit bounds Stats.Bytes. Zero is no bound.
	Limit int64
}

// Stats describes a tree. A key's height is the number of inner nodes that a lookup
// of it reads.
type Stats struct {
	Keys       int
	Bytes      int64 // all of the arena: nodes, leaves, free space and its records
	NodeBytes  int64 // in inner nodes, each rounded up to granules
	LeafBytes  int64 // in leaves, likewise
	MaxHeight  int
	MeanHeight float64
}

// Tree is an ordered map from byte strings to integers, for one goroutine at a time.
type Tree interface {
	// Get returns the value of key.
	Get(key []byte) (value uint64, ok bool)
	// Put copies key and sets its value. Past the limit its error wraps
	// arena.ErrLimit. After any error the tree holds what it held before.
	Put(key []byte, value uint64) (replaced bool, err error)
	// Delete removes key. It works at the limit too.
	Delete(key []byte) (found bool)
	// Len returns the number of keys.
	Len() int
	// All is Range with no bounds.
	All() iter.Seq2[[]byte, uint64]
	// Range yields the keys with from ≤ key < to in order; a nil to is unbounded. A
	// key is valid until the next step. The loop may write to the tree, or close it.
	Range(from, to []byte) iter.Seq2[[]byte, uint64]
	// Stats walks the whole tree.
	Stats() Stats
	// Check verifies every invariant, and that no byte has leaked.
	Check() error
	// Close gives the memory back, and may be called twice. A closed tree reads as
	// empty, and its Put and Check return ErrClosed.
	Close()
}
