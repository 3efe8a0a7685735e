package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/hotpack-go/hotpack/bench/soak"
)

// soakRun prints a row for each plan that it runs, and the faults at the end.
type soakRun struct {
	*settings
	table
	config   soak.Config
	scale    float64
	profile  string
	patience time.Duration
	faults   []string
}

func newSoakRun(f *flag.FlagSet, s *settings) *soakRun {
	r := &soakRun{settings: s}
	f.Float64Var(&r.scale, "scale", 1, "multiplies the number of steps")
	f.BoolVar(&r.config.Timing, "timing", true, "also run Plain and the B-tree, and judge times")
	f.IntVar(&r.config.Runs, "runs", 3, "a fault of timing counts if so many runs in a row show it")
	f.StringVar(&r.profile, "cpuprofile", "", "write a CPU profile to this `file`")
	f.DurationVar(&r.patience, "patience", 5*time.Minute, "print all stacks when a phase has run for so long")
	return r
}

func soakCommand(f *flag.FlagSet, s *settings) func() error {
	r := newSoakRun(f, s)
	length := f.Duration("for", time.Minute, "start no phase after so long")
	from := f.Int("from", 1, "the number of the first phase")
	kills := f.Int("kills", 200, "after the phases, kill a process that writes to a directory so many times")
	only := f.Int("phase", 0, "run only the phase of this number")
	return func() error {
		if *from < 1 || *only < 0 {
			return errors.New("phases are numbered from 1")
		}
		if *only > 0 {
			*from, *length, *kills = *only, 0, 0
		}
		err := r.all(func() {
			for n, start := *from, time.Now(); n == *from || time.Since(start) < *length; n++ {
				plan := soak.Draw(s.seed, n, r.scale)
				r.one(fmt.Sprintf("%d: %v", n, plan), fmt.Sprintf("soak -seed %d -scale %g -phase %d", s.seed, r.scale, n), plan)
			}
		})
		if *kills > 0 {
			err = errors.Join(err, s.killWriter(*kills))
		}
		return err
	}
}

func serverCommand(f *flag.FlagSet, s *settings) func() error {
	r := newSoakRun(f, s)
	var only numbers
	f.Var(&only, "cases", "the `numbers` of the cases to run; the default is all")
	return func() error {
		cases := soak.Cases(r.scale)
		if len(only) > 0 && slices.Max(only) > len(cases) {
			return fmt.Errorf("there are %d cases", len(cases))
		}
		return r.all(func() {
			for i, c := range cases {
				if len(only) == 0 || slices.Contains(only, i+1) {
					r.one(fmt.Sprintf("%d: %s", i+1, c.Name), fmt.Sprintf("server -scale %g -cases %d", r.scale, i+1), c.Plan)
				}
			}
		})
	}
}

// spareThreads makes a writer that waits for a core do so where the kernel counts it, not in
// Go's scheduler. It returns the GOMAXPROCS to go back to.
func spareThreads() int { return runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), 4)) }

func (r *soakRun) all(body func()) error {
	if !(r.scale > 0 && r.scale <= 100) {
		return errors.New("-scale must be above 0, and at most 100")
	}
	if r.profile != "" {
		f, err := os.Create(r.profile)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	defer runtime.GOMAXPROCS(spareThreads())
	if r.config.Dir = r.tmp; runtime.GOOS == "linux" {
		r.config.Resident = resident
	}
	printf(r.settings.out, "Memory is in MiB. Idle and resident are after the last write. Times leave out the work of making "+
		"keys and checking answers. The longest Put is of a small value, less its waits for a core.\n\n")
	r.table = newTable(r.settings.out, 1, "Plan", "Peak", "Peak live", "Idle", "Resident", "Plain's", "B-tree's",
		"Trainings", "Moved", "Refusals", "Most of one Put", "Least live then", "Waits for snapshots", "CPU, s", "To Plain", "To B-tree", "Clock, s", "To Plain", "To B-tree",
		"Put, µs: 50% / 99% / 99.9%", "Plain's", "B-tree's", "Longest Put, ms", "Its most CPU, ms")
	start := time.Now()
	body()
	r.end()
	printf(r.settings.out, "%d faults in %v.\n", len(r.faults), time.Since(start).Round(time.Second))
	for _, fault := range r.faults {
		printf(r.settings.out, "- %s\n", fault)
	}
	if len(r.faults) > 0 {
		return fmt.Errorf("%d faults", len(r.faults))
	}
	return nil
}

// one runs a plan, which the arguments in replay run again.
func (r *soakRun) one(title, replay string, plan soak.Plan) {
	watchdog := time.AfterFunc(r.patience, func() {
		printf(r.log, "`%s` has run for %v: %v\n", replay, r.patience, plan)
		_ = pprof.Lookup("goroutine").WriteTo(r.log, 1)
	})
	defer watchdog.Stop()
	result, err := r.config.Run(plan)
	r.row(append([]string{title}, soakCells(result)...)...)
	report := func(fault string) {
		r.faults = append(r.faults, "`"+replay+"`: "+fault)
		printf(r.log, "FAULT %s\n", r.faults[len(r.faults)-1])
	}
	for _, fault := range result.Faults {
		report(fault.String())
	}
	if err != nil {
		report(err.Error())
	}
}

func soakCells(r soak.Result) []string {
	m := &r.Index
	wall, cpu := m.Time()
	plainWall, plainCPU := r.Plain.Time()
	btreeWall, btreeCPU := r.BTree.Time()
	stall, work := m.LongestPut()
	percentiles := func(m *soak.Measures) string {
		micros := func(fraction float64) string { return figure(m.Put(fraction).Seconds() * 1e6) }
		return micros(0.5) + " / " + micros(0.99) + " / " + micros(0.999)
	}
	return []string{
		figure(mib(m.Peak)), figure(mib(m.PeakLive)), figure(mib(m.Idle.Bytes)),
		figure(mib(m.Resident)), figure(mib(r.Plain.Resident)), figure(mib(r.BTree.Resident)),
		count(int(m.Idle.Trainings)), figure(mib(m.Idle.MovedBytes)), count(m.Refused.Count), count(m.MostRefusals),
		figure(mib(m.Refused.LeastLive)), count(m.Waits),
		figure(cpu.Seconds()), ratio(cpu.Seconds(), plainCPU.Seconds()), ratio(cpu.Seconds(), btreeCPU.Seconds()),
		figure(wall.Seconds()), ratio(wall.Seconds(), plainWall.Seconds()), ratio(wall.Seconds(), btreeWall.Seconds()),
		percentiles(m), percentiles(&r.Plain), percentiles(&r.BTree),
		figure(stall.Seconds() * 1e3), figure(work.Seconds() * 1e3),
	}
}
