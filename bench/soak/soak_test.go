package soak

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

func TestShortSoak(t *testing.T) {
	for phase := 3; phase <= 12; phase++ {
		p := Draw(1, phase, 0.02)
		if r, err := (Config{Dir: t.TempDir()}).Run(p); err != nil || len(r.Faults) > 0 {
			t.Errorf("phase %d, %v: %v, %v", phase, p, err, r.Faults)
		}
	}
}

// Short phases seldom write enough to reach a budget.
func TestSoakAtTheBudget(t *testing.T) {
	for _, workers := range []int{1, 16} {
		p := Plan{kind: bytesValues, origin: created, workers: workers, budget: 4 * mib, evict: 1, batches: true, stages: []stage{
			{workload: workloads[0], values: valueShape{pool: noise, most: 2 * kib}, size: 16 * mib, steps: 7000},
		}}
		if r, err := (Config{}).Run(p); err != nil || len(r.Faults) > 0 || r.Index.Refused.Count == 0 {
			t.Errorf("%v: %v, %v, with %d refusals", p, err, r.Faults, r.Index.Refused.Count)
		}
	}
}

// The B-tree is the check of the workers and their models.
func TestBTreeAgreesWithModel(t *testing.T) {
	for phase := 1; phase <= 20; phase++ {
		p := Draw(1, phase, 0.005)
		if _, err := (Config{}).try(p, btreeSubject); err != nil {
			t.Errorf("phase %d, %v: %v", phase, p, err)
		}
	}
}

// forgetful claims one write in 101, but drops it.
type forgetful struct {
	store
	writes int
}

func (s *forgetful) write(call writeCall, key []byte, v value) (value, bool, error) {
	if s.writes++; s.writes%101 == 0 {
		old, found := s.get(key)
		return old, found, nil
	}
	return s.store.write(call, key, v)
}

func TestLostWritesAreFound(t *testing.T) {
	for _, work := range workloads {
		p := Plan{kind: uintValues, workers: 1, stages: []stage{
			{workload: work, keys: work.keys[0], values: valueShape{counting: true}, size: 8 * kib, steps: 2000},
		}}
		tr := &trial{plan: &p, subject: btreeSubject, store: &forgetful{store: new(btreeStore)}}
		tr.workers = []*worker{newWorker(tr, 0)}
		if tr.runStage(0) == nil {
			t.Errorf("%s: no wrong answer was found", work.name)
		}
	}
}

// unfrozen gives snapshots that see later writes.
type unfrozen struct{ *btreeStore }

func (s unfrozen) snapshot() (snapshot, error) { return s.btreeStore, nil }

func TestChangingSnapshotsAreFound(t *testing.T) {
	s := stage{workload: workloads[0], values: valueShape{counting: true}, size: 8 * kib, steps: 100}
	short := s
	short.snapshotEvery = 10
	for name, p := range map[string]Plan{"short": {stages: []stage{short, short}}, "long": {long: true, stages: []stage{s, s}}} {
		p.kind, p.workers = uintValues, 1
		tr := &trial{plan: &p, subject: btreeSubject, store: unfrozen{new(btreeStore)}}
		tr.workers = []*worker{newWorker(tr, 0)}
		err := errors.Join(tr.runStage(0), tr.runStage(1))
		if _, last := tr.dropSnapshot(); !strings.Contains(fmt.Sprint(err, last), "snapshot") {
			t.Errorf("%s: got %v and %v", name, err, last)
		}
	}
}

func TestKeysAreDistinct(t *testing.T) {
	var keys [][]byte
	for _, kind := range anyKeys {
		for id := range 5000 {
			keys = append(keys, kind.appendKey(nil, id%12, id/12, uint64(id)))
		}
	}
	slices.SortFunc(keys, bytes.Compare)
	if n := len(keys); len(slices.CompactFunc(keys, bytes.Equal)) != n {
		t.Error("two numbers have one key")
	}
}

func TestPlansReplayAndVary(t *testing.T) {
	var all strings.Builder
	for phase := range 200 {
		text := Draw(7, phase, 1).String()
		if again := Draw(7, phase, 1).String(); again != text {
			t.Fatalf("phase %d is %q, and then %q", phase, text, again)
		}
		all.WriteString(text)
	}
	wanted := []string{"new", "opened", "WithCopy", "set", "1 at work", "64 at work", "budget 4 MiB", "to 1 MiB", "Compact",
		"record with texts", "a directory", "Checkpoint", "Summarize", "string", "atomic calls", "batches", "long snapshots", "a snapshot every"}
	for _, work := range workloads {
		wanted = append(wanted, work.name)
	}
	for _, want := range wanted {
		if !strings.Contains(all.String(), want) {
			t.Errorf("no plan has %q", want)
		}
	}
}

func TestEachRuleIsJudged(t *testing.T) {
	p := Plan{budget: 100 * mib, stages: make([]stage, 1)}
	sound := func() Measures {
		return Measures{
			memoryMeasures: memoryMeasures{
				Peak: 100 * mib, PeakLive: 42 * mib,
				Refused: Refusals{Count: 2, LeastLive: 80 * mib}, refusedAlone: Refusals{Count: 1, LeastLive: 85 * mib},
			},
			Idle: hot.Stats{Bytes: 10 * mib, FreeBytes: mib}, Resident: 15 * mib, runtimeBytes: 2 * mib,
			stages: []stageMeasures{{cpu: 3 * time.Second, stall: putLimit, live: 81, held: 99}},
		}
	}
	plain := Measures{stages: []stageMeasures{{cpu: 2 * time.Second, live: 100, held: 99}}}
	verdict := func(m Measures) []Fault { return append(judge(p, m, true), judgeCodec(p, m, plain)...) }
	if got := verdict(sound()); len(got) > 0 {
		t.Errorf("at the limits: %v", got)
	}
	for rule, spoil := range map[Rule]func(*Measures){
		OverBudget:   func(m *Measures) { m.Peak++; m.PeakLive++ },
		EarlyRefusal: func(m *Measures) { m.Refused.LeastLive-- },
		HighPeak:     func(m *Measures) { m.PeakLive-- },
		IdleFree:     func(m *Measures) { m.Idle.FreeBytes++ },
		IdleResident: func(m *Measures) { m.Resident++ },
		IdleRunning:  func(m *Measures) { m.goroutines++ },
		SlowPut:      func(m *Measures) { m.stages[0].stall++ },
		SlowCodec:    func(m *Measures) { m.stages[0].cpu++ },
	} {
		m := sound()
		spoil(&m)
		if got := verdict(m); len(got) != 1 || got[0].Rule != rule {
			t.Errorf("just past %q: %v", rule, got)
		}
	}
	m := sound()
	m.refusedAlone.LeastLive--
	if got := verdict(m); len(got) != 1 || got[0].Rule != EarlyRefusal {
		t.Errorf("just past %q, with no snapshot: %v", EarlyRefusal, got)
	}
}

func TestOnlyFaultsOfTimingMustRepeat(t *testing.T) {
	got := confirm([]Fault{{Rule: OverBudget}, {Rule: SlowPut}, {Rule: IdleFree}}, []Fault{{Rule: SlowPut}, {Rule: SlowCodec}})
	if want := []Fault{{Rule: SlowPut}, {Rule: OverBudget}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestQuantiles(t *testing.T) {
	var h histogram
	for d := range time.Duration(100_000) {
		h.add(d + 1)
	}
	for fraction, want := range map[float64]time.Duration{0.00005: 5, 0.5: 50_000, 0.99: 99_000, 1: 100_000} {
		if got := h.quantile(fraction); got < want || got > want+want/8 {
			t.Errorf("quantile %g is %v, want %v or up to an eighth more", fraction, got, want)
		}
	}
}
