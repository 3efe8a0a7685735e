package soak

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/hotpack-go/hotpack/bench/cputime"
	"github.com/hotpack-go/hotpack/hot"
)

// subject is what a trial runs on.
type subject int

const (
	indexSubject subject = iota
	plainSubject
	btreeSubject
	noSubject
)

// trial is one run of a plan.
type trial struct {
	Config
	plan     *Plan
	subject  subject
	store    store
	workers  []*worker
	releases releases
	long     longSnapshots
	measures Measures

	// The process before the store was opened.
	resident, runtimeBytes int64
	goroutines             int
}

func (c Config) try(p Plan, s subject) (m Measures, err error) {
	t := &trial{Config: c, plan: &p, subject: s, releases: releases{on: p.budget > 0}}
	for n := range p.workers {
		t.workers = append(t.workers, newWorker(t, n))
	}
	noise.bytes()
	text.bytes()
	if t.resident, err = t.growth(); err != nil {
		return m, err
	}
	t.goroutines, t.runtimeBytes = runtime.NumGoroutine(), runtimeBytes()
	if err := t.open(); err != nil {
		return m, fmt.Errorf("opening: %w", err)
	}
	defer func() { err = errors.Join(err, t.store.close()) }()
	for i := range p.stages {
		if err := t.runStage(i); err != nil {
			return t.measures, fmt.Errorf("stage %d: %w", i+1, err)
		}
	}
	for dropped := true; dropped; {
		if dropped, err = t.dropSnapshot(); err != nil {
			return t.measures, err
		}
		if dropped {
			t.measures.lastWrite = time.Now()
		}
	}
	if err := t.settle(); err != nil {
		return t.measures, err
	}
	if err = t.store.do(checkChore, ""); err == nil && p.origin == logged && t.isIndex() {
		err = t.verifyDirectory()
	}
	return t.measures, err
}

func (t *trial) isIndex() bool { return t.subject == indexSubject || t.subject == plainSubject }

// growth returns how many more bytes are resident than when the trial began.
func (t *trial) growth() (int64, error) {
	if t.Resident == nil {
		return 0, nil
	}
	now, err := t.Resident()
	return now - t.resident, err
}

// runtimeBytes returns what the Go runtime holds beside objects: stacks, the collector's
// records and the unused parts of spans. Many goroutines leave it some MiB larger.
func runtimeBytes() int64 {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.Sys - m.HeapReleased - m.HeapAlloc)
}

func (t *trial) options() []hot.Option {
	if t.subject == plainSubject {
		return []hot.Option{hot.WithLayout(t.plan.layout), hot.WithCodec(hot.Plain)}
	}
	return []hot.Option{hot.WithLayout(t.plan.layout), hot.WithCodec(t.plan.codec)}
}

func (t *trial) open() (err error) {
	p, opts := t.plan, t.options()
	switch t.subject {
	case btreeSubject:
		t.store = &btreeStore{budget: p.budget}
		return t.fill()
	case noSubject:
		t.store = noStore{}
		return t.fill()
	}
	if p.origin == logged {
		return t.openDirectory(false)
	}
	path := ""
	if p.origin != created {
		path = filepath.Join(t.Dir, "opened.hot")
		if t.store, err = openIndex(p.kind, source{}, opts...); err != nil {
			return err
		}
		if err := errors.Join(t.fill(), t.store.do(compactChore, ""), t.store.do(saveChore, path), t.store.close()); err != nil {
			return err
		}
	}
	t.store, err = openIndex(p.kind, source{path: path}, append(opts, hot.WithBudget(p.budget), hot.WithCopy(p.origin == copied))...)
	return err
}

// fill puts the keys that an opened index starts with. They fit the budget uncompressed.
func (t *trial) fill() error {
	if t.plan.origin == created || t.plan.origin == logged {
		return nil
	}
	s := t.plan.stages[0]
	room := s.size
	if t.plan.budget > 0 {
		room = min(room, t.plan.budget*4/5-int64(s.values.most))
	}
	for _, w := range t.workers {
		w.enter(0)
	}
	for i := 0; i < s.steps/2 && room > 0; i++ {
		w := t.workers[i%len(t.workers)]
		room += w.bytes
		if w.put(w.add()); w.err != nil {
			return w.err
		}
		room -= w.bytes
	}
	return nil
}

func (t *trial) runStage(i int) error {
	var group sync.WaitGroup
	var choreErr error
	c, path := t.plan.stages[i].chore, filepath.Join(t.Dir, "saved.hot")
	halfway := sync.OnceFunc(func() {
		if c != noChore {
			group.Go(func() { choreErr = t.doChore(c, path) })
		}
	})
	for _, w := range t.workers {
		w.enter(i)
		w.latency, w.memory = latency{}, memoryMeasures{}
	}
	start, cpu := time.Now(), cputime.Process()
	for _, w := range t.workers {
		group.Go(func() { w.run(halfway) })
	}
	group.Wait()
	m := stageMeasures{wall: time.Since(start), cpu: cputime.Process() - cpu, live: live(t.store.stats())}
	t.measures.lastWrite = time.Now()
	for _, w := range t.workers {
		if w.err != nil {
			return w.err
		}
		m.held += w.bytes
		m.stall, m.work = max(m.stall, w.latency.stall), max(m.work, w.latency.work)
		t.measures.merge(w.memory)
		t.measures.puts.merge(&w.latency.histogram)
	}
	t.measures.stages = append(t.measures.stages, m)
	if choreErr != nil {
		return fmt.Errorf("%s: %w", c, choreErr)
	}
	if t.subject == noSubject {
		return nil
	}
	if c == saveChore && t.isIndex() {
		if err := t.verifyFile(path); err != nil {
			return fmt.Errorf("the saved file: %w", err)
		}
	}
	want := t.digest()
	if err := verify(t.store, want); err != nil || !t.plan.long || i == len(t.plan.stages)-1 {
		return err
	}
	return t.keepSnapshot(want)
}

// doChore runs beside the workers. A summary needs memory, which a full budget may refuse,
// and it closes snapshots at moments that the workers do not see.
func (t *trial) doChore(c chore, path string) error {
	if c != summaryChore || t.plan.budget == 0 {
		return t.store.do(c, path)
	}
	t.releases.begin(t.plan.budget)
	defer t.releases.end(t.plan.budget)
	if err := t.store.do(c, path); !errors.Is(err, hot.ErrBudget) {
		return err
	}
	return nil
}

// digest returns that of all the models. No worker may be running.
func (t *trial) digest() (d digest) {
	for _, w := range t.workers {
		w.addTo(&d)
	}
	return d
}

// verify compares all that r holds with a digest.
func verify(r reader, want digest) error {
	var got digest
	var last []byte
	for key, v := range r.scan(nil, nil) {
		if got.keys > 0 && bytes.Compare(last, key) >= 0 {
			return fmt.Errorf("a scan gave %q after %q", key, last)
		}
		got.add(key, v)
		last = append(last[:0], key...)
	}
	if got != want || r.len() != want.keys {
		return fmt.Errorf("a scan's digest is %+v and Len is %d, but the model's is %+v", got, r.len(), want)
	}
	return nil
}

func (t *trial) verifyFile(path string) error {
	saved, err := openIndex(t.plan.kind, source{path: path}, hot.WithVerification(hot.VerifyFull))
	if err != nil {
		return err
	}
	for n := range t.workers {
		err = errors.Join(err, checkMarks(saved, n))
	}
	return errors.Join(err, saved.close())
}

// settle watches the idle store until it has given its memory back, or should have.
func (t *trial) settle() (err error) {
	patience := idleLimit
	if !t.Timing {
		patience = time.Minute
	}
	for _, w := range t.workers {
		w.buf = nil // it would count as the store's
	}
	m := &t.measures
	for {
		late := time.Since(m.lastWrite) > patience
		m.Idle = t.store.stats()
		m.goroutines = runtime.NumGoroutine() - t.goroutines
		m.Resident, err = t.growth()
		m.runtimeBytes = max(runtimeBytes()-t.runtimeBytes, 0)
		if err != nil || late || !t.isIndex() || len(judgeIdle(*m)) == 0 {
			return err
		}
		time.Sleep(50 * time.Millisecond)
	}
}
