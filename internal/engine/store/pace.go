package store

import (
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/memory"
)

// pace holds the writers to the rate of some other work, however many they are. Each waits
// for a credit in its turn. A batch needs one too, and then owes the rest.
type pace struct {
	owner    *memory.Owner
	throttle memory.Throttle

	mu      sync.Mutex
	turn    sync.Cond
	credit  int
	stopped bool
}

func startPace(owner *memory.Owner) *pace {
	p := &pace{owner: owner}
	p.turn.L, p.throttle = &p.mu, p.wait
	owner.Slow(&p.throttle, true)
	return p
}

func (p *pace) wait(writes int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.credit <= 0 && !p.stopped {
		p.turn.Wait()
	}
	p.credit -= writes
}

// allow gives credit for one write.
func (p *pace) allow() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.credit++; p.credit > 0 {
		p.turn.Signal()
	}
}

// stop lets all writers go. It may be called again.
func (p *pace) stop() {
	p.owner.Unslow(&p.throttle)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	p.turn.Broadcast()
}
