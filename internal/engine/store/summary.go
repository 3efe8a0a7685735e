package store

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/summary"
	"github.com/hotpack-go/hotpack/relptr"
)

// Weights says what a key weighs.
type Weights struct {
	Number summary.Number
	// Append appends the bits of the weights of the first n values of a batch, which has no keys.
	Append func(dst []uint64, values *leaf.Entries, n int) []uint64
}

// Summary answers for the weights in one state of an index. It is safe for concurrent use. Its
// reads panic once it is closed, and take ranges as Snapshot.Count does.
type Summary struct {
	index   *Index
	weights Weights
	moving  sync.Mutex // held by Refresh and Close
	state   atomic.Pointer[summaryState]
}

// summaryState is a snapshot whose summary has weights. It outlives a Refresh for the reads under way.
type summaryState struct {
	snapshot *Snapshot
	holders  atomic.Int32 // one while it is the Summary's, and one for each read
}

// Summarize returns a summary of the index as it is now, which must be closed.
func (ix *Index) Summarize(w Weights) (*Summary, error) {
	s := &Summary{index: ix, weights: w}
	if err := s.advance(nil); err != nil {
		return nil, err
	}
	return s, nil
}

// Refresh moves s to the index as it is now. After an error s is as it was.
func (s *Summary) Refresh() error {
	s.moving.Lock()
	defer s.moving.Unlock()
	old := s.state.Load()
	if old == nil {
		return errs.ErrClosed
	}
	return s.advance(old)
}

// advance replaces the state, which is old, by that of a new snapshot.
func (s *Summary) advance(old *summaryState) error {
	owner := s.index.owner
	task, err := owner.Begin(context.Background(), memory.Call)
	if err != nil {
		return err
	}
	defer task.End()
	err = s.tryAdvance(old)
	// The room may be in free blocks, which cannot be gathered while the new snapshot is open.
	if room, _ := owner.Room(); errors.Is(err, errs.ErrBudget) && room > 0 && owner.Reclaim(task) == nil {
		err = s.tryAdvance(old)
	}
	return err
}

func (s *Summary) tryAdvance(old *summaryState) error {
	snapshot, err := s.index.Snapshot()
	if err != nil {
		return err
	}
	next := &summaryState{snapshot: snapshot}
	next.holders.Store(1)
	unused := next // the state to let go of, also if a weight panics
	defer func() { unused.disown() }()
	var basis *summary.Node
	if old != nil && old.snapshot.frozen.space == snapshot.frozen.space {
		basis = old.snapshot.summary.own.Load()
	}
	if err = s.index.summaries.keep(snapshot, summary.Build(snapshot.frozen.summarySource(s.weights), basis)); err == nil {
		unused = s.state.Swap(next)
	}
	return err
}

// Close frees what only s has, once the reads under way have ended. It may be called again.
func (s *Summary) Close() {
	s.moving.Lock()
	defer s.moving.Unlock()
	s.state.Swap(nil).disown()
}

// disown ends the Summary's own hold on a state, which may be nil.
func (state *summaryState) disown() {
	if state != nil && state.holders.Add(-1) == 0 {
		state.snapshot.Close()
	}
}

// MustBeOpen panics if s or its index is closed.
func (s *Summary) MustBeOpen() {
	if s.index.MustBeOpen(); s.state.Load() == nil {
		panic(errs.ErrClosed)
	}
}

// hold returns the state for a read, which must let go of it.
func (s *Summary) hold() *summaryState {
	for {
		state := s.state.Load()
		if state == nil {
			panic(errs.ErrClosed)
		}
		if n := state.holders.Load(); n > 0 && state.holders.CompareAndSwap(n, n+1) {
			return state
		}
	}
}

func (state *summaryState) letGo() {
	if state.holders.Add(-1) == 0 {
		go state.snapshot.Close() // which waits for the writers, and this read may be in one's Update
	}
}

// Count returns the number of keys in a range.
func (s *Summary) Count(from, to []byte) int {
	state := s.hold()
	defer state.letGo()
	return state.snapshot.Count(from, to)
}

// Sum returns the bits of the sum of the weights in a range.
func (s *Summary) Sum(from, to []byte) (sum uint64) {
	state := s.hold()
	defer state.letGo()
	r := newReader()
	defer r.release()
	state.read(func(g *generation, n *summary.Node) {
		lo, hi := r.ranks(g, n, from, to)
		sum = n.Sum(g.summarySource(s.weights), lo, hi)
	})
	return sum
}

// Top calls yield with the keys of a range and their values, the heaviest first, until it returns
// false. They are all of one state, and valid during that call, which may refresh or close s.
func (s *Summary) Top(from, to []byte, yield func(key []byte, v leaf.Value) bool) {
	state := s.hold()
	defer state.letGo()
	r := newReader()
	defer r.release()
	var top *summary.Top
	state.read(func(g *generation, n *summary.Node) {
		lo, hi := r.ranks(g, n, from, to)
		top = n.Top(g.summarySource(s.weights), lo, hi)
	})
	var key []byte
	var v leaf.Value
	found := false
	step := func(g *generation, _ *summary.Node) {
		p, within, ok := top.Next()
		if found = ok; ok {
			key = r.keyAt(g, p, within)
			v = r.leaf.AppendValue(v.Bytes[:0], within)
		}
	}
	for state.read(step); found && yield(key, v); state.read(step) {
		s.MustBeOpen()
	}
}

// read calls f while the index cannot be closed.
func (state *summaryState) read(f func(*generation, *summary.Node)) {
	g, guard := state.snapshot.enter()
	defer guard.Leave()
	f(g, state.snapshot.summary.own.Load())
}

// summaryLeaves implements summary.Leaves, for one goroutine.
type summaryLeaves struct {
	g      *generation
	weigh  func(dst []uint64, values *leaf.Entries, n int) []uint64
	leaf   leaf.Leaf
	values leaf.Entries
}

func (g *generation) summarySource(w Weights) summary.Source {
	return summary.Source{Tree: g.Tree, Leaves: &summaryLeaves{g: g, weigh: w.Append}, Number: w.Number}
}

func (s *summaryLeaves) Count(dst []uint16, leaves []relptr.Ptr) []uint16 {
	var touched byte
	for _, p := range leaves { // so that the cache misses overlap
		touched += s.g.Arena.Bytes(p)[0]
	}
	runtime.KeepAlive(touched)
	for _, p := range leaves {
		s.g.load(&s.leaf, p)
		dst = append(dst, uint16(s.leaf.Len()))
	}
	return dst
}

func (s *summaryLeaves) Weigh(dst []uint64, p relptr.Ptr) []uint64 {
	s.g.load(&s.leaf, p)
	n := s.leaf.Len()
	s.values.Reset(s.g.settings.Kind)
	s.values.AppendValues(&s.leaf, 0, n)
	return s.weigh(dst, &s.values, n)
}
