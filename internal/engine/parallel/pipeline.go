// Package parallel spreads the work of a bulk load over cores, in ways that leave the result the same for any
// number of them.
package parallel

import (
	"errors"
	"sync"
)

// Pipeline has workers do jobs in any order, and finishes them in the order in which they were sent. Jobs are made
// and finished in the goroutine that owns the pipeline, so only the work needs to be safe for concurrent use.
// It must be closed.
type Pipeline[J any] struct {
	newWorker func() func(*J)
	finish    func(*J) error

	// The slots are a ring. Those from finished up to sent are with the workers.
	slots          []slot[J]
	sent, finished int

	queue   chan *slot[J]
	idle    int // workers that are yet to start
	running sync.WaitGroup
	inline  func(*J) // the only worker, on one core
}

type slot[J any] struct {
	job  J
	done chan struct{}
}

// JobsPerCore is how many jobs a pipeline holds for each core. With fewer, the workers would run dry while
// the owner waits for a core.
const JobsPerCore = 4

// New returns a pipeline for so many cores. With one or none it starts no goroutine. Each worker is a function
// that newWorker returns, and may keep working memory from job to job.
func New[J any](cores int, newWorker func() func(*J), finish func(*J) error) *Pipeline[J] {
	p := &Pipeline[J]{newWorker: newWorker, finish: finish}
	if cores <= 1 {
		p.slots, p.inline = make([]slot[J], 2), newWorker()
		return p
	}
	p.slots, p.idle = make([]slot[J], JobsPerCore*cores), cores
	p.queue = make(chan *slot[J], len(p.slots))
	return p
}

// Job returns the job that Send will send. It is the zero J, or one that was finished, for its memory to be used again.
func (p *Pipeline[J]) Job() *J { return &p.slots[p.sent%len(p.slots)].job }

// Next returns the job that will follow Job, once that is free.
func (p *Pipeline[J]) Next() (*J, error) {
	return &p.slots[(p.sent+1)%len(p.slots)].job, p.Settle(len(p.slots) - 2)
}

// Send hands Job to the workers. An error is that of an earlier job, or of this one, and ends the pipeline.
func (p *Pipeline[J]) Send() error {
	s := &p.slots[p.sent%len(p.slots)]
	if p.sent++; p.inline != nil {
		p.inline(&s.job)
		return p.Settle(0)
	}
	if s.done == nil {
		s.done = make(chan struct{}, 1)
	}
	if p.queue <- s; p.idle > 0 {
		p.idle--
		work := p.newWorker()
		p.running.Go(func() {
			for s := range p.queue {
				work(&s.job)
				s.done <- struct{}{}
			}
		})
	}
	return p.Settle(len(p.slots) - 1)
}

// Pending returns the number of jobs that were sent and are not finished.
func (p *Pipeline[J]) Pending() int { return p.sent - p.finished }

// Settle finishes jobs until at most so many are pending.
func (p *Pipeline[J]) Settle(pending int) error {
	for p.Pending() > pending {
		s := &p.slots[p.finished%len(p.slots)]
		if p.finished++; p.inline == nil {
			<-s.done
		}
		if err := p.finish(&s.job); err != nil {
			return err
		}
	}
	return nil
}

// Close drops the pending jobs, and returns once no worker is at one.
func (p *Pipeline[J]) Close() {
	if p.inline == nil {
		close(p.queue)
		for range p.queue { // takes them from the workers
		}
		p.running.Wait()
	}
}

// Each has workers make a result for each number below n, and passes those to use in order, until it returns false.
// A result's memory is used again.
func Each[R any](cores, n int, newWorker func() func(i int, result *R), use func(*R) bool) {
	type job struct {
		i      int
		result R
	}
	p := New(min(cores, n), func() func(*job) {
		work := newWorker()
		return func(j *job) { work(j.i, &j.result) }
	}, func(j *job) error {
		if !use(&j.result) {
			return errEnough
		}
		return nil
	})
	defer p.Close()
	for i := range n {
		if p.Job().i = i; p.Send() != nil {
			return
		}
	}
	_ = p.Settle(0) // it can only be errEnough
}

var errEnough = errors.New("parallel: no more results are wanted")
