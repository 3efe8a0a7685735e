package store

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hotpack-go/hotpack/internal/engine/summary"
)

// snapshotSummary is what a snapshot knows of its subtrees.
type snapshotSummary struct {
	own      atomic.Pointer[summary.Node] // nil until it is needed
	building sync.Mutex
	stepped  atomic.Int64 // keys that were counted without it
	// Until there is one: that of another snapshot, to build it from. Guarded by the account.
	basis *summary.Node
}

// summaryAccount hands summaries on from one snapshot of an index to the next, and charges the
// budget once for what they share. It waits for no writer and no reader.
//
// A summary names subtrees by their pointers, and an address is reused once no snapshot has its
// object. So a snapshot inherits only from one of the same space, while both are open. Equal
// pointers then mean one object, and what the heir learns by them stays true after the other closes.
type summaryAccount struct {
	mu         sync.Mutex
	summarized []*Snapshot // the open ones that have their own, in the order in which they got it
	bytes      atomic.Int64
}

// inherit returns the basis for the summary of s, which is open, or nil if it has none. s keeps it.
func (a *summaryAccount) inherit(s *Snapshot) *summary.Node {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, other := range slices.Backward(a.summarized) {
		if s.summary.basis != nil || s.summary.own.Load() != nil {
			break
		}
		if other.frozen.space == s.frozen.space {
			s.summary.basis = other.summary.own.Load()
			s.summary.basis.Retain()
		}
	}
	return s.summary.basis
}

// keep makes n the summary of s, which is open and has none, unless the budget has no room for it.
func (a *summaryAccount) keep(s *Snapshot, n *summary.Node) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	bytes := n.Retain()
	if err := s.owner.TryCharge(bytes); err != nil {
		n.Release()
		return err
	}
	a.bytes.Add(bytes)
	s.summary.own.Store(n)
	a.summarized = append(a.summarized, s)
	a.release(s, s.summary.basis)
	s.summary.basis = nil
	return nil
}

// drop lets go of what s has. It must come after the last read of s, and before its version is closed.
func (a *summaryAccount) drop(s *Snapshot) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if own := s.summary.own.Swap(nil); own != nil {
		a.summarized = slices.DeleteFunc(a.summarized, func(other *Snapshot) bool { return other == s })
		a.release(s, own)
	}
	a.release(s, s.summary.basis)
	s.summary.basis = nil
}

func (a *summaryAccount) release(s *Snapshot, n *summary.Node) {
	if n != nil {
		bytes := n.Release()
		a.bytes.Add(-bytes)
		s.owner.Charge(-bytes)
	}
}
