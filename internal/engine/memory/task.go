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
}

// Begin starts a task that must be ended, unless the index is being closed.
func (o *Owner) Begin(ctx context.Context, role Role) (*Task, error) {
	if role.hasLoan() {
		o.loans.RLock()
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closing {
		o.returnLoan(role)
		return nil, errs.ErrClosed
	}
	t := &Task{owner: o, role: role}
	t.Context, t.cancel = context.WithCancelCause(ctx)
	if o.tasks = append(o.tasks, t); role == Yielding && o.recalling.Load() > 0 {
		t.cancel(errs.ErrBudget)
	}
	o.running.Add(1)
	return t, nil
}

func (o *Owner) returnLoan(role Role) {
	if role.hasLoan() {
		o.loans.RUnlock()
	}
}

// End ends the task.
func (t *Task) End() {
	o := t.owner
	o.mu.Lock()
	o.tasks = slices.DeleteFunc(o.tasks, func(other *Task) bool { return other == t })
	o.mu.Unlock()
	t.Cancel()
	o.returnLoan(t.role)
	o.running.Done()
}

// Cancel asks the task to stop.
func (t *Task) Cancel() { t.cancel(nil) }

// Interrupted returns why the task should stop, or nil.
func (t *Task) Interrupted() error { return context.Cause(t.Context) }

func (o *Owner) cancelTasks(cause error, roles ...Role) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, t := range o.tasks {
		if slices.Contains(roles, t.role) {
			t.cancel(cause)
		}
	}
}

// recallLoans returns with o.loans locked, so that no task has a loan.
func (o *Owner) recallLoans() {
	o.recalling.Add(1)
	defer o.recalling.Add(-1)
	o.cancelTasks(errs.ErrBudget, Yielding)
	o.loans.Lock()
}

// endTasks cancels the background work, waits for every task, and lets no other begin.
func (o *Owner) endTasks() {
	o.mu.Lock()
	o.closing = true
	o.mu.Unlock()
	o.cancelTasks(errs.ErrClosed, Background, Yielding)
	o.running.Wait()
}
