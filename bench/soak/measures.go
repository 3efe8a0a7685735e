package soak

import (
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

// Measures is what one trial found.
type Measures struct {
	memoryMeasures
	Idle     hot.Stats // after the last write, once the index has settled
	Resident int64     // the growth of the process by then

	stages       []stageMeasures
	puts         histogram
	lastWrite    time.Time
	runtimeBytes int64 // the part of Resident that is the Go runtime's
	goroutines   int   // that the idle index has
}

type stageMeasures struct {
	wall, cpu   time.Duration
	stall, work time.Duration // see latency
	live, held  int64         // at the end: the index's bytes, and those of the keys and values
}

// Time returns how long the stages took, by the clock and in the CPU time of all threads.
func (m *Measures) Time() (wall, cpu time.Duration) {
	for _, s := range m.stages {
		wall, cpu = wall+s.wall, cpu+s.cpu
	}
	return wall, cpu
}

// Put returns the time by the clock that the given fraction of the Puts kept within.
func (m *Measures) Put(fraction float64) time.Duration { return m.puts.quantile(fraction) }

// LongestPut returns the longest Put of a small value, less its waits for a core, and the
// most CPU time that one took. They are known only on Linux, with one or two workers.
func (m *Measures) LongestPut() (stall, work time.Duration) {
	for _, s := range m.stages {
		stall, work = max(stall, s.stall), max(work, s.work)
	}
	return stall, work
}

// discount takes away the workers' own time. It leaves a tenth, in case that was disturbed.
func (m *Measures) discount(harness Measures) {
	for i := range min(len(m.stages), len(harness.stages)) {
		s, own := &m.stages[i], harness.stages[i]
		s.wall, s.cpu = max(s.wall-own.wall, s.wall/10), max(s.cpu-own.cpu, s.cpu/10)
	}
}

// memoryMeasures is what the workers saw of Stats.
type memoryMeasures struct {
	Peak, PeakLive int64
	MostRefusals   int // of one Put, with evictions between them
	Waits          int // of writes for snapshots to be closed, which Refused leaves out
	Refused        Refusals
	refusedAlone   Refusals // those of Refused with no snapshot open
}

// Refusals is some writes that got ErrBudget.
type Refusals struct {
	Count     int
	LeastLive int64 // at any of them
	err       error // of that one
}

func (r *Refusals) merge(o Refusals) {
	if o.Count > 0 && (r.Count == 0 || o.LeastLive < r.LeastLive) {
		r.LeastLive, r.err = o.LeastLive, o.err
	}
	r.Count += o.Count
}

func live(s hot.Stats) int64 { return s.Bytes - s.FreeBytes }

func (m *memoryMeasures) sample(s hot.Stats) {
	m.Peak, m.PeakLive = max(m.Peak, s.Bytes), max(m.PeakLive, live(s))
}

func newRefusal(live int64, err error) Refusals {
	// A write to a leaf that has a large value asks for a copy of that too, as the error says.
	var used, budget, needed int64
	_, details, _ := strings.Cut(err.Error(), "the index uses ")
	_, _ = fmt.Sscanf(details, "%d of %d bytes, and needs %d", &used, &budget, &needed)
	return Refusals{1, max(live, used+needed), err}
}

func (r *Refusals) namesSnapshots() bool { return strings.Contains(r.err.Error(), "snapshots hold") }

func (m *memoryMeasures) refusal(r Refusals) {
	m.Refused.merge(r)
	if !r.namesSnapshots() {
		m.refusedAlone.merge(r)
	}
}

func (m *memoryMeasures) merge(o memoryMeasures) {
	m.Peak, m.PeakLive, m.MostRefusals = max(m.Peak, o.Peak), max(m.PeakLive, o.PeakLive), max(m.MostRefusals, o.MostRefusals)
	m.Waits += o.Waits
	m.Refused.merge(o.Refused)
	m.refusedAlone.merge(o.refusedAlone)
}

// releases counts the bytes that calls free, under a budget. A worker reads Stats some time
// after its write was refused, and must allow for what the others freed in between.
type releases struct {
	on           bool
	begun, ended atomic.Int64
}

// begin precedes a call that may free n bytes, and returns a mark for since.
func (r *releases) begin(n int64) (mark int64) {
	if r.on && n > 0 {
		r.begun.Add(n)
	}
	return r.ended.Load()
}

func (r *releases) end(n int64) {
	if r.on && n > 0 {
		r.ended.Add(n)
	}
}

// since returns the most that can have been freed since the mark.
func (r *releases) since(mark int64) int64 { return r.begun.Load() - mark }
