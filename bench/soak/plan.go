package soak

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/hotpack-go/hotpack/hot"
)

const (
	kib = 1 << 10
	mib = 1 << 20
)

// origin is where a phase's index comes from.
type origin string

const (
	created origin = "new"
	mapped  origin = "opened"
	copied  origin = "opened WithCopy"
	logged  origin = "a directory"
)

// A chore is a call on the whole index, made in the midst of a stage.
type chore string

const (
	noChore      chore = ""
	saveChore    chore = "Save"
	compactChore chore = "Compact"
	checkChore   chore = "Check"
	summaryChore chore = "Summarize"
	// These are for a directory.
	checkpointChore chore = "Checkpoint"
	syncChore       chore = "Sync"
)

// Plan is all that a phase does.
type Plan struct {
	seed    uint64
	kind    valueKind
	codec   hot.Codec
	layout  hot.Layout
	origin  origin
	workers int
	budget  int64
	evict   int  // how many keys the workers together delete when a write is refused
	atomic  bool // Swap, PutIfAbsent, Update, Take and GetInto stand for Put, Delete and Get
	batches bool
	long    bool // a snapshot is taken after each stage, and kept
	stages  []stage
}

type stage struct {
	workload      *workload
	keys          keyKind
	values        valueShape
	size          int64 // the bytes of keys and values that the workers together keep
	steps         int   // of all workers together
	chore         chore
	snapshotEvery int // so many steps, a worker trades its snapshot for a new one; 0 is never
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// Draw returns the plan of a phase. Scale multiplies its steps: 1 makes a phase of seconds.
// Chance would seldom bring all features together, so each even phase has them.
func Draw(seed uint64, phase int, scale float64) Plan {
	r := rand.New(rand.NewPCG(seed, mix(uint64(phase))))
	p := Plan{
		seed:    r.Uint64(),
		kind:    pick(r, noValues, uintValues, recordValues, textRecordValues, stringValues, bytesValues, bytesValues, bytesValues),
		codec:   pick(r, hot.Auto, hot.Auto, hot.Auto, hot.Auto, hot.Auto, hot.Auto, hot.HOPE, hot.FSST, hot.Phrases),
		layout:  pick(r, hot.LL, hot.LL, hot.LL, hot.LL, hot.VIL, hot.LOL),
		origin:  pick(r, created, created, mapped, copied, logged, logged),
		workers: pick(r, 1, 1, 1, 2, 2, 4, 16, 64, 64),
		budget:  pick[int64](r, 0, 0, 0, 0, 0, 4, 4, 8, 16, 64) * mib,
		evict:   pick(r, 1, 1000),
		atomic:  r.IntN(3) == 0,
		batches: r.IntN(4) == 0,
	}
	stages, together := 1+r.IntN(3), phase%2 == 0
	if together {
		p.origin, p.kind, p.budget = logged, pick(r, uintValues, textRecordValues, textRecordValues), pick[int64](r, 4, 4, 8, 16)*mib
		stages = max(stages, 2)
	}
	for i := range stages {
		s := p.drawStage(r, scale)
		if together {
			s.chore, s.snapshotEvery = [...]chore{summaryChore, checkpointChore, s.chore}[i], cmp.Or(s.snapshotEvery, 1000)
		}
		p.stages = append(p.stages, s)
	}
	p.long = len(p.stages) > 1 && r.IntN(3) == 0
	return p
}

func (p *Plan) drawStage(r *rand.Rand, scale float64) stage {
	const mostSteps, mostBytes = 300_000, 256 * mib
	s := stage{workload: pick(r, workloads...), chore: pick(r, noChore, noChore, noChore, noChore, noChore, saveChore, compactChore, checkChore)}
	switch more := r.IntN(3); {
	case more == 0 && p.origin == logged:
		s.chore = checkpointChore
	case more == 1 && s.chore == noChore:
		s.chore = summaryChore
	}
	s.keys = pick(r, s.workload.keys...)
	s.values = drawShape(r, p.kind)
	s.snapshotEvery = pick(r, 0, 0, 0, 0, 0, 0, 4, 100, 10_000)
	entry := int64(s.keys.length() + s.values.mean())
	steps, least := min(mostSteps, mostBytes/entry), 4*p.workers
	// From a few pages to as much as the stage can replace twice.
	s.size = min(pick[int64](r, 32*kib, 512*kib, 2*mib, 8*mib, 32*mib), steps*entry/3)
	if p.budget > 0 && r.IntN(3) > 0 {
		// Enough to reach the budget, if the keys are not tiny.
		s.size = 4 * p.budget
		steps = min(max(steps, 3*p.budget/entry), 3*mostSteps)
		// Even a short run reaches a small one, if that takes few steps.
		least = max(least, int(min(2*p.budget/entry, 12*mib/entry, mostSteps/30)))
	}
	s.steps = max(int(float64(steps)*scale), least)
	return s
}

// hasSnapshots reports whether a stage may have a snapshot open. A chore takes one too.
func (p *Plan) hasSnapshots(stage int) bool {
	return p.long || p.stages[stage].snapshotEvery > 0 || p.stages[stage].chore != noChore
}

// closesSnapshots reports whether a stage may close one snapshot while another is open.
func (p *Plan) closesSnapshots(stage int) bool {
	s := p.stages[stage]
	return p.long || s.snapshotEvery > 0 && (p.workers > 1 || s.chore != noChore) || s.chore == summaryChore
}

// largestValue returns the most bytes that a value has in any stage.
func (p *Plan) largestValue() (n int) {
	for _, s := range p.stages {
		n = max(n, s.values.most)
	}
	return n
}

// String describes the plan in a line.
func (p Plan) String() string {
	parts := []string{string(p.origin), p.codec.String(), p.layout.String(), string(p.kind), fmt.Sprintf("%d at work", p.workers)}
	if p.budget > 0 {
		parts = append(parts, fmt.Sprintf("budget %s, evicting %d", size(p.budget), p.evict))
	}
	for i, has := range []bool{p.atomic, p.batches, p.long} {
		if has {
			parts = append(parts, []string{"atomic calls", "batches", "long snapshots"}[i])
		}
	}
	var stages []string
	for _, s := range p.stages {
		stages = append(stages, s.String())
	}
	return strings.Join(parts, ", ") + ": " + strings.Join(stages, "; ")
}

func (s stage) String() string {
	text := fmt.Sprintf("%s of %s, %s keys", s.workload.name, size(s.size), s.keys)
	if s.values.pool != nil {
		text += " to " + s.values.String()
	}
	if s.snapshotEvery > 0 {
		text += fmt.Sprintf(", a snapshot every %d", s.snapshotEvery)
	}
	if s.chore != noChore {
		text += ", " + string(s.chore)
	}
	return text
}

func size(bytes int64) string {
	switch {
	case bytes < kib:
		return fmt.Sprintf("%d B", bytes)
	case bytes < 1000*kib:
		return fmt.Sprintf("%.3g KiB", float64(bytes)/kib)
	}
	return fmt.Sprintf("%.3g MiB", float64(bytes)/mib)
}
