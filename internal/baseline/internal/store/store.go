// Package store holds what the rivals do alike: it owns the arena, writes and
// counts the leaves, and turns a tree's cursor into scans and statistics.
package store

import (
	"encoding/binary"
	"fmt"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/baseline"
	"github.com/hotpack-go/hotpack/relptr"
)

// Slot is a place that holds a pointer, in the arena or outside it.
type Slot [SlotSize]byte

// SlotSize is the size of a Slot.
const SlotSize = 4

// SlotAt returns the slot that lies offset bytes into b.
func SlotAt(b []byte, offset int) *Slot { return (*Slot)(b[offset : offset+SlotSize]) }

// Load returns the pointer in s.
func (s *Slot) Load() relptr.Ptr { return relptr.Ptr(binary.LittleEndian.Uint32(s[:])) }

// Store puts p in s.
func (s *Slot) Store(p relptr.Ptr) { binary.LittleEndian.PutUint32(s[:], uint32(p)) }

// Store is the memory of one tree.
type Store struct {
	Arena *arena.Arena // nil once closed
	Heap  *arena.Heap

	set    bool
	leaves int
	// Every write makes or frees a leaf, unless it only changes a value in place.
	// Scans count on that to learn when their cursors are stale.
	writes uint64
}

// New returns an empty store, which must be closed.
func New(c baseline.Config) (Store, error) {
	if c.Limit < 0 {
		return Store{}, fmt.Errorf("the limit of %d bytes is negative", c.Limit)
	}
	a, err := arena.New()
	if err != nil {
		return Store{}, err
	}
	h := a.NewHeap()
	h.SetLimit(c.Limit)
	return Store{Arena: a, Heap: h, set: c.Set}, nil
}

// Len returns the number of leaves.
func (s *Store) Len() int { return s.leaves }

// Closed reports whether Close was called.
func (s *Store) Closed() bool { return s.Arena == nil }

// Close unmaps the arena. It may be called twice.
func (s *Store) Close() {
	if !s.Closed() {
		s.Arena.Close()
		*s = Store{}
	}
}

// Admit returns the reason why key cannot be stored, if there is one.
func (s *Store) Admit(key []byte) error {
	if s.Closed() {
		return baseline.ErrClosed
	}
	if len(key) > baseline.MaxKey {
		return fmt.Errorf("%w: %d bytes, of at most %d", baseline.ErrKeyTooLong, len(key), baseline.MaxKey)
	}
	return nil
}

// NewNode returns a node of size bytes, all zero.
func (s *Store) NewNode(size int) (relptr.Ptr, []byte, error) {
	p, b, err := s.Heap.AllocNode(size)
	clear(b)
	return p, b, err
}
