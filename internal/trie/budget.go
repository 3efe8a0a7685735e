package trie

import (
	"errors"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/errs"
)

// Allowance is how much of the budget a change may use.
type Allowance int

const (
	// Ordinary leaves a reserve, so that what gives memory back can always copy first.
	Ordinary Allowance = iota
	// Reserve is the whole budget.
	Reserve
	// Unlimited is the last resort of a delete.
	Unlimited
)

// limit returns the size to which the arena may grow, or 0 for any.
func (t *Tree) limit(a Allowance) int64 {
	if t.Budget == 0 || a == Unlimited {
		return 0
	}
	// The margin is for working memory that grows after an allocation was allowed.
	limit := t.Budget - t.Budget/64 - t.charged.Load() - t.records() - t.shortcuts.size()
	if a == Ordinary {
		limit -= max(t.Budget/16, min(t.Budget/8, 32<<10))
	}
	return max(limit, 1)
}

// Room returns how many more bytes fit under the ordinary allowance, if there is a budget.
func (t *Tree) Room() (bytes int64, bounded bool) {
	return t.limit(Ordinary) - t.Arena.Size(), t.Budget > 0
}

// Allow sets the allowance for the writer's next changes.
func (w *Writer) Allow(a Allowance) {
	if w.tree.Budget > 0 {
		w.heap.SetLimit(w.tree.limit(a))
	}
}

func budgetError(err error) error {
	if errors.Is(err, arena.ErrLimit) {
		return errs.ErrBudget
	}
	return err
}

// Attempts steers the tries of one write, through reclaiming to success or ErrBudget.
type Attempts struct {
	Allowance Allowance
	now       Allowance
	reclaimed bool
}

// Now returns the allowance for the next try. Even a delete starts with the ordinary
// one: if it took the reserve first, reclaiming would find none.
func (a *Attempts) Now() Allowance { return a.now }

// Again takes the error of a try, after its writer was released. It reports whether
// to try again; if not, it returns the error for the caller.
func (a *Attempts) Again(t *Tree, err error) (bool, error) {
	switch {
	case !errors.Is(err, arena.ErrLimit) && !errors.Is(err, arena.ErrFull):
		return false, err
	case !a.reclaimed:
		a.reclaimed = true
		t.Upkeep(true, t.Reclaim)
	case a.now < a.Allowance || a.now == Reserve:
		a.now++
	default:
		return false, budgetError(err)
	}
	return true, nil
}
