// Package soak uses an index as a server would, for a long time, and checks its answers,
// its memory and its speed against what the documentation promises.
//
//   - A phase is the life of one index. Its [Plan] follows from a seed and the phase's number.
//   - A stage is one workload in that life. It starts from the keys that the last one left.
//   - A trial runs a plan on one subject: the index, the same under Plain, or a B-tree.
//
// Each goroutine writes only its own keys, which lie between those of the others. So it
// knows the right answer to each of its calls, however the goroutines are scheduled.
package soak

import (
	"fmt"
	"slices"
)

// Config says how to run a phase.
type Config struct {
	// Dir is a folder for index files.
	Dir string
	// Timing adds the trials of Plain and the B-tree, and the verdicts that depend on a clock.
	Timing bool
	// Runs is how many runs in a row must show a fault of timing, which another process can cause.
	Runs int
	// Resident returns the process's resident bytes, less garbage. It may be nil.
	Resident func() (int64, error)
}

// Result is what a phase measured, and the promises that it found broken.
type Result struct {
	Index        Measures
	Plain, BTree Measures // zero without Timing
	Faults       []Fault
}

// Run runs one phase. A wrong answer, or any error of the index but ErrBudget, is an error.
func (c Config) Run(p Plan) (Result, error) {
	r, err := c.runOnce(p)
	for run := 1; run < c.Runs && err == nil && slices.ContainsFunc(r.Faults, Fault.timed); run++ {
		earlier := r.Faults
		r, err = c.runOnce(p)
		r.Faults = confirm(earlier, r.Faults)
	}
	return r, err
}

// confirm keeps the faults of timing that both runs had, and all the others.
func confirm(earlier, later []Fault) (kept []Fault) {
	for _, f := range slices.Concat(later, earlier) {
		if (!f.timed() || f.in(earlier) && f.in(later)) && !f.in(kept) {
			kept = append(kept, f)
		}
	}
	return kept
}

func (c Config) runOnce(p Plan) (r Result, err error) {
	if r.Index, err = c.try(p, indexSubject); err != nil {
		return r, err
	}
	r.Faults = judge(p, r.Index, c.Timing)
	if !c.Timing {
		return r, nil
	}
	if r.Plain, err = c.try(p, plainSubject); err != nil {
		return r, fmt.Errorf("under Plain: %w", err)
	}
	for _, f := range judge(p, r.Plain, c.Timing) {
		if f.Detail += ", under Plain"; !f.in(r.Faults) {
			r.Faults = append(r.Faults, f)
		}
	}
	if r.BTree, err = c.try(p, btreeSubject); err != nil {
		return r, fmt.Errorf("the B-tree: %w", err)
	}
	harness, err := c.try(p, noSubject)
	// A B-tree can take less time than the workers' own varies by, and then has no figure.
	_, own := harness.Time()
	if _, with := r.BTree.Time(); with < 2*own {
		r.BTree.stages = nil
	}
	for _, m := range []*Measures{&r.Index, &r.Plain, &r.BTree} {
		m.discount(harness)
	}
	r.Faults = append(r.Faults, judgeCodec(p, r.Index, r.Plain)...)
	return r, err
}
