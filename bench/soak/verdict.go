package soak

import (
	"fmt"
	"slices"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

// Rule names a promise.
type Rule string

// The promises that a phase checks, besides right answers.
const (
	OverBudget   Rule = "over budget"   // Stats().Bytes keeps within the budget
	EarlyRefusal Rule = "early refusal" // ErrBudget comes only with 85% of the budget live, or 80% beside a snapshot
	HighPeak     Rule = "high peak"     // the peak is within twice the live bytes and 16 MiB
	IdleFree     Rule = "idle free"     // an idle index keeps a tenth free, or 256 KiB
	IdleResident Rule = "idle resident" // the rest is back with the system
	IdleRunning  Rule = "idle running"  // and no goroutine is left
	SlowPut      Rule = "slow put"      // with one or two writers, a small Put takes 5 ms at most
	SlowCodec    Rule = "slow codec"    // Auto takes 1.5 times Plain's time only to save a fifth
)

const (
	idleLimit     = 3 * time.Second
	putLimit      = 5 * time.Millisecond
	chorePutLimit = 20 * time.Millisecond // beside Save, Compact or Check
	smallValue    = kib
	reserveShare  = 10      // a value over this part of the budget may pass it
	processSlack  = 2 * mib // what else a process may grow by in a trial, such as a huge page
)

// The percentage of a budget that must be live when it refuses a write.
const leastAlone, leastBesideSnapshots = 85, 80

// Fault is a broken promise.
type Fault struct {
	Rule   Rule
	Detail string
}

func (f Fault) String() string { return string(f.Rule) + ": " + f.Detail }

func (f Fault) timed() bool {
	return slices.Contains([]Rule{SlowPut, SlowCodec, IdleFree, IdleResident, IdleRunning}, f.Rule)
}

func (f Fault) in(list []Fault) bool {
	return slices.ContainsFunc(list, func(g Fault) bool { return g.Rule == f.Rule })
}

type faults []Fault

func (f *faults) addf(broken bool, rule Rule, format string, args ...any) {
	if broken {
		*f = append(*f, Fault{rule, fmt.Sprintf(format, args...)})
	}
}

// judge returns the promises that one trial broke.
func judge(p Plan, m Measures, timing bool) []Fault {
	f := faults(judgeIdle(m))
	if p.budget > 0 {
		f.addf(m.Peak > p.budget && int64(p.largestValue()) <= p.budget/reserveShare, OverBudget,
			"%d bytes of %d", m.Peak, p.budget)
		early := func(r Refusals, percent int64) {
			f.addf(r.Count > 0 && r.LeastLive*100 < p.budget*percent, EarlyRefusal,
				"at most %s of %s was live or asked for (%v)", size(r.LeastLive), size(p.budget), r.err)
		}
		early(m.refusedAlone, leastAlone)
		early(m.Refused, leastBesideSnapshots)
	}
	f.addf(m.Peak > 2*m.PeakLive+16*mib, HighPeak, "%s, with at most %s live", size(m.Peak), size(m.PeakLive))
	for i, s := range m.stages {
		limit := putLimit
		if p.stages[i].chore != noChore {
			limit = chorePutLimit
		}
		f.addf(timing && s.stall > limit, SlowPut, "%v in stage %d, where the most CPU time of one was %v",
			s.stall.Round(10*time.Microsecond), i+1, s.work.Round(10*time.Microsecond))
	}
	return f
}

func judgeIdle(m Measures) []Fault {
	var f faults
	s := m.Idle
	f.addf(s.FreeBytes > max(s.Bytes/10, 256*kib), IdleFree, "%s of %s", size(s.FreeBytes), size(s.Bytes))
	f.addf(s.Snapshots != 0 || s.SnapshotBytes != 0, IdleFree, "%d closed snapshots hold %s", s.Snapshots, size(s.SnapshotBytes))
	f.addf(m.Resident-m.runtimeBytes > s.Bytes+s.Bytes/10+processSlack, IdleResident, "%s for an index of %s", size(m.Resident), size(s.Bytes))
	f.addf(m.goroutines > 0, IdleRunning, "%d goroutines", m.goroutines)
	return f
}

// judgeCodec compares CPU times, which other processes disturb least. It leaves out stages
// with a chore, since Compact trains because it is asked to.
func judgeCodec(p Plan, index, plain Measures) []Fault {
	var f faults
	for i, s := range index.stages {
		base := plain.stages[i]
		slower := float64(s.cpu) / float64(base.cpu)
		// Under a budget the two hold different keys.
		larger := float64(s.live) / float64(s.held+1) / (float64(base.live) / float64(base.held+1))
		f.addf(p.codec == hot.Auto && p.stages[i].chore == noChore && slower > 1.5 && larger > 0.8, SlowCodec,
			"%.2f times Plain's %v in stage %d, for %.2f times its size", slower, base.cpu.Round(time.Millisecond), i+1, larger)
	}
	return f
}
