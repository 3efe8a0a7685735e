package hot

import (
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// handle leads to the engine. A cleanup closes the engine's index or snapshot when its handle is
// unreachable, so each method keeps the handle alive until it is done. A copy of an Index has the
// same handle, and so is harmless.
type handle struct {
	view     *store.View
	index    *store.Index
	snapshot *store.Snapshot
	parent   *handle // of a snapshot's index, which must stay open
	cleanup  runtime.Cleanup
}

// Inlining would have each package that uses an Index compile AddCleanup, and the runtime's types with it.
//
//go:noinline
func newHandle(core *store.Index) *handle {
	h := &handle{view: &core.View, index: core}
	h.cleanup = runtime.AddCleanup(h, (*store.Index).Close, core)
	return h
}

// takeSnapshot returns the handle of a new snapshot of h's index.
func (h *handle) takeSnapshot() (*handle, error) {
	core, err := h.made().index.Snapshot()
	if err != nil {
		return nil, err
	}
	s := &handle{view: &core.View, snapshot: core, parent: h}
	// Closing may wait for a writer, which the goroutine that runs all cleanups should not.
	s.cleanup = runtime.AddCleanup(s, func(core *store.Snapshot) { go core.Close() }, core)
	return s, nil
}

// noCopy has go vet report a copy of the struct that it is in.
type noCopy struct{}

func (*noCopy) Lock()   {}
func (*noCopy) Unlock() {}

// made returns h, which a zero Index or Snapshot lacks.
func (h *handle) made() *handle {
	if h == nil {
		panic("hot: use of a zero Index or Snapshot; get one from New, Open, a Builder or Index.Snapshot")
	}
	return h
}
