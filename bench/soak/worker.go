package soak

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

// worker is one goroutine of a trial. Each of its calls goes to the store and to its model.
type worker struct {
	model
	trial *trial
	store store
	rand  *rand.Rand
	err   error // the first

	stage int
	share int64 // its part of the stage's size
	entry int64 // the bytes of a typical key and value

	key, bound, buf []byte
	held            shortSnapshot
	memory          memoryMeasures
	latency         latency
	waiting         time.Time // since when, for snapshots to be closed
}

func newWorker(t *trial, n int) *worker {
	steps := 0
	for _, s := range t.plan.stages {
		steps += s.steps/t.plan.workers + 1
	}
	steps += steps * batchKeys / batchEvery
	// The model is resident from the start, so that all growth is the store's.
	versions := make([]version, steps+t.plan.stages[0].steps/t.plan.workers)
	for i := range versions {
		versions[i] = 1
	}
	return &worker{
		model: model{plan: t.plan, worker: n, versions: versions[:0]},
		trial: t, rand: rand.New(rand.NewPCG(t.plan.seed, uint64(n))),
	}
}

func (w *worker) enter(stage int) {
	s := w.plan.stages[stage]
	w.stage, w.store, w.entry = stage, w.trial.store, int64(s.keys.length()+s.values.mean())
	w.share = max(s.size/int64(w.plan.workers), 1)
	w.begin(s.keys)
}

// run does the worker's part of the stage, and calls halfway in the midst of it.
func (w *worker) run(halfway func()) {
	s := w.plan.stages[w.stage]
	if w.trial.Timing && w.plan.workers <= 2 {
		defer w.latency.watchThread()()
	}
	defer w.dropSnapshot()
	steps, sampleEvery := s.steps/w.plan.workers, int(min(max(16*kib/w.entry, 1), 128))
	for i := 0; i < steps && w.err == nil; i++ {
		if i%checkpointEvery == 0 {
			w.latency.checkpoint()
		}
		if i == steps/2 {
			halfway()
		}
		s.workload.step(w, i, steps)
		if w.plan.batches && i%batchEvery == 0 {
			w.batch()
		}
		if s.snapshotEvery > 0 && i%s.snapshotEvery == 0 {
			w.renewSnapshot()
		}
		if i%sampleEvery == 0 {
			w.memory.sample(w.store.stats())
		}
	}
}

// failf records a wrong answer about the key in hand.
func (w *worker) failf(format string, args ...any) {
	if w.err == nil && w.trial.subject != noSubject {
		w.err = fmt.Errorf("worker %d, key %.80q: %w", w.worker, w.key, fmt.Errorf(format, args...))
	}
}

// take makes a key the one in hand, and returns its version.
func (w *worker) take(seq int) version {
	w.key = w.appendKey(w.key[:0], seq)
	return w.versions[seq]
}

// anyKey returns a recent key, which may be absent.
func (w *worker) anyKey() int {
	from := max(min(w.oldest, len(w.versions))-4, 0)
	return from + w.rand.IntN(len(w.versions)-from)
}

func (w *worker) get(seq int) {
	v := w.take(seq)
	if !w.plan.atomic {
		got, found := w.store.get(w.key)
		w.expect("Get", got, found, seq, v)
		return
	}
	got, found := w.store.getInto(w.key, w.buf[:0])
	w.expect("GetInto", got, found, seq, v)
	if w.plan.kind == bytesValues {
		w.buf = got.bytes
	}
}

// expect compares what a call found with a version of a key.
func (w *worker) expect(call string, got value, found bool, seq int, v version) {
	if want := w.value(seq, v); found != (v != 0) || !got.equal(want) {
		w.failf("%s found %v, %t, not %v, %t", call, got, found, want, v != 0)
	}
}

// put writes a new value. While the budget refuses that, it closes snapshots, and then
// evicts its oldest keys, unless it only has to wait for the snapshots of others.
func (w *worker) put(seq int) {
	w.waiting = time.Time{}
	for refusals := 1; w.err == nil && !w.tryPut(seq) && (w.dropSnapshots() || w.wait() || w.evict(refusals)); refusals++ {
		w.memory.MostRefusals = max(w.memory.MostRefusals, refusals)
	}
}

// wait pauses if the last refusal is one that must pass by itself, and reports whether it was.
func (w *worker) wait() bool {
	if !w.waiting.IsZero() {
		time.Sleep(time.Millisecond)
	}
	return !w.waiting.IsZero()
}

func (w *worker) tryPut(seq int) (admitted bool) {
	old := w.take(seq)
	next := old.next(w.stage)
	v, need := w.value(seq, next), w.weight(seq, w.key, next)
	freed := w.weight(seq, w.key, old)
	mark := w.trial.releases.begin(freed)
	call := putCall
	if w.plan.atomic {
		if call = pick(w.rand, swapCall, updateCall, putIfAbsentCall); call == putIfAbsentCall && old != 0 {
			call = swapCall
		}
	}
	start := w.latency.start()
	got, found, err := w.store.write(call, w.key, v)
	w.latency.stop(start, len(v.bytes) <= smallValue)
	w.trial.releases.end(freed)
	if w.refused(err, need, mark+freed) {
		return false
	}
	w.finish(call, got, found, err, seq, next)
	return true
}

// finish checks the results of a write to the key in hand, and makes the write in the model.
func (w *worker) finish(call writeCall, got value, found bool, err error, seq int, next version) {
	old := w.versions[seq]
	if !call.givesOld() {
		got = w.value(seq, old)
	}
	if err != nil {
		w.failf("%s: %w", call, err)
	}
	w.expect(string(call), got, found, seq, old)
	w.set(seq, w.key, next)
}

// persist repeats a delete while the budget refuses it. It may do so only for the sake of
// snapshots, since what they hold cannot be freed. A delete copies the values beside its key.
func (w *worker) persist(freed int64, remove func() error) error {
	w.waiting = time.Time{}
	for start := w.latency.start(); ; {
		mark := w.trial.releases.begin(freed)
		err := remove()
		w.trial.releases.end(freed)
		if !w.plan.hasSnapshots(w.stage) || !w.refused(err, int64(w.plan.largestValue()), mark+freed) || w.latency.start()-start > time.Minute {
			return err
		}
		key := bytes.Clone(w.key)
		if !w.dropSnapshots() {
			time.Sleep(time.Millisecond) // they are those of others
		}
		w.key = key
	}
}

// refused reports whether err is the budget's. If so it records how full the index can
// have been: what is live now, what the write needed, and what others freed since mark.
func (w *worker) refused(err error, need, mark int64) bool {
	if w.plan.budget == 0 || !errors.Is(err, hot.ErrBudget) {
		return false
	}
	s := w.store.stats()
	w.memory.sample(s)
	r := newRefusal(live(s)+need+w.trial.releases.since(mark), err)
	// Holes among the objects of a snapshot may refuse a write at any level, but only until it is closed.
	if r.LeastLive*100 < w.plan.budget*leastBesideSnapshots && r.namesSnapshots() && w.plan.closesSnapshots(w.stage) {
		if w.waiting.IsZero() {
			w.waiting = time.Now()
			w.memory.Waits++
		}
		if time.Since(w.waiting) < time.Minute {
			return true
		}
	}
	w.waiting = time.Time{}
	w.memory.refusal(r)
	return true
}

func (w *worker) remove(seq int) {
	old, call := w.take(seq), deleteCall
	if w.plan.atomic {
		call = pick(w.rand, takeCall, updateAwayCall)
	}
	var got value
	var found bool
	err := w.persist(w.weight(seq, w.key, old), func() (err error) {
		got, found, err = w.store.write(call, w.key, value{})
		return err
	})
	w.finish(call, got, found, err, seq, 0)
}

// evict makes room, and reports whether the worker had anything to delete. It deletes more the longer
// a write is refused: a MiB would take a try for each of 40,000 small keys.
func (w *worker) evict(refusals int) (deleted bool) {
	for range max(w.plan.evict/w.plan.workers, refusals/16, 1) {
		if seq, ok := w.first(); ok {
			w.remove(seq)
			deleted = true
		}
	}
	return deleted
}

// trim deletes the oldest keys until the worker is within its share.
func (w *worker) trim() {
	for w.bytes > w.share && w.err == nil {
		seq, _ := w.first()
		w.remove(seq)
	}
}
