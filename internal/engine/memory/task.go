package memory

import (
	"context"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// Role is how a task relates to writers and to Close.
type Role uint8

const (
	// Call is a caller's own work. Close waits for it.
	Call Role = iota
	// Borrowing is a Call that has a loan: memory that it holds for a time. A writer that needs it
	// waits. A task with a loan must not begin another such, or write as a caller does.
	Borrowing
	// Background work is cancelled by Close.
	Background
	// Yielding is Background work with a loan, which is also cancelled by a writer that needs that.
	Yielding
)

func (r Role) hasLoan() bool { return r == Borrowing || r == Yielding }

// Task is long work on an index, during which it stays open.
type Task struct {
	context.Context
	owner  *Owner
	role   Role
	cancel context.CancelCauseFunc
	ended  chan struct{}
}

// Begin starts a task that must be ended, unless the index is being closed.
func (o *Owner) Begin(ctx context.Context, role Role) (*Task, error) {
	if role.hasLoan() {
		o.loans.RLock()
	}
	t := &Task{owner: o, role: role, ended: make(chan struct{})}
	t.Context, t.cancel = context.WithCancelCause(ctx)
	o.mu.Lock()
	closing := o.closing
	if o.tasks = append(o.tasks, t); role == Yielding && o.recalling > 0 {
		t.cancel(errs.ErrBudget)
	}
	if o.mu.Unlock(); closing {
		t.End()
		return nil, errs.ErrClosed
	}
	return t, nil
}

// End ends the task.
func (t *Task) End() {
	o := t.owner
	o.mu.Lock()
	o.tasks = slices.DeleteFunc(o.tasks, func(other *Task) bool { return other == t })
	o.mu.Unlock()
	if t.cancel(nil); t.role.hasLoan() {
		o.loans.RUnlock()
	}
	close(t.ended)
}

// Cancel asks the task to stop.
func (t *Task) Cancel() { t.cancel(nil) }

// Interrupted returns why the task should stop, or nil.
func (t *Task) Interrupted() error {
	select {
	case <-t.Done():
		return context.Cause(t)
	default:
		return nil
	}
}

// recallLoans returns with o.loans locked, so that no task has a loan.
func (o *Owner) recallLoans() {
	o.mu.Lock()
	o.recalling++
	for _, t := range o.tasks {
		if t.role == Yielding {
			t.cancel(errs.ErrBudget)
		}
	}
	o.mu.Unlock()
	o.loans.Lock()
	o.mu.Lock()
	o.recalling--
	o.mu.Unlock()
}

// endTasks cancels the background work, waits for every task, and lets no other begin.
func (o *Owner) endTasks() {
	o.mu.Lock()
	o.closing = true
	tasks := slices.Clone(o.tasks)
	o.mu.Unlock()
	for _, t := range tasks {
		if t.role == Background || t.role == Yielding {
			t.cancel(errs.ErrClosed)
		}
	}
	for _, t := range tasks {
		<-t.ended
	}
}
