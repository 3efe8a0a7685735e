package store

import (
	"errors"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

// Coding a value of this size takes long enough to hold up other writers. So a write does that
// while it holds nothing.
const slowToCode = 16 << 10

// ahead has the large values of one write, in their order.
type ahead struct {
	codings []leaf.Coding
	used    int
	refused bool
}

// The pool is apart from the editors', so that the deletes between a refused write and its next try
// leave its codes alone.
var aheads = sync.Pool{New: func() any { return new(ahead) }}

// errUncoded ends a change that has found a large value to store, until that is coded.
var errUncoded = errors.New("a large value has yet to be coded")

// nextCoding returns the place for one more large value.
func (e *editor) nextCoding() *leaf.Coding {
	if e.ahead == nil {
		e.ahead = aheads.Get().(*ahead)
	}
	a := e.ahead
	if a.used++; a.used > len(a.codings) {
		a.codings = append(a.codings, leaf.Coding{})
	}
	return &a.codings[a.used-1]
}

// codeAhead codes a large value before the write begins. Tables are on the Go heap, so they
// outlast the guard.
func (ix *Index) codeAhead(e *editor, v leaf.Value) *leaf.Coding {
	guard := ix.owner.Readers.Enter()
	g := ix.live()
	if g != nil {
		e.use(g)
	}
	guard.Leave()
	c := e.nextCoding()
	if g == nil || !e.leaves.Solitary(v) {
		c.Start(leaf.Set, nil, nil) // it shares a leaf, and is coded with that
	} else if !c.Start(e.leaves.Kind, e.leaves.Tables, v.Bytes) {
		c.Finish()
	}
	return c
}

// prepare readies e to store a value that is known only during the change. If that is slow to code,
// and the change is patient, it returns errUncoded. The caller then calls e.leaves.Ahead.Finish,
// and tries again.
func (e *editor) prepare(v leaf.Value, patient bool) error {
	if e.leaves.Ahead = nil; len(v.Bytes) < slowToCode || !e.leaves.Solitary(v) {
		return nil
	}
	if e.ahead != nil {
		e.ahead.used = 0
	}
	if e.leaves.Ahead = e.nextCoding(); !e.leaves.Ahead.Start(e.leaves.Kind, e.leaves.Tables, v.Bytes) && patient {
		return errUncoded
	}
	return nil
}

// ended takes the outcome of the write, and returns it.
func (e *editor) ended(err error) error {
	if e.ahead != nil {
		e.ahead.refused = errors.Is(err, errs.ErrBudget)
	}
	return err
}

// release gives a back. If it is very large, that is only for the next try of a write that was refused.
func (a *ahead) release() {
	size := 0
	for i := range a.codings {
		size += a.codings[i].Size()
	}
	if size <= maxPooled || a.refused {
		a.used, a.refused = 0, false
		aheads.Put(a)
	}
}
