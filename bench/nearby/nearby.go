// Package nearby times work that writes where it wrote a moment ago, on hotpack and on
// tidwall/btree behind a lock. Both make the same calls in the same order.
package nearby

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"github.com/tidwall/btree"

	"github.com/hotpack-go/hotpack/bench/cputime"
	"github.com/hotpack-go/hotpack/hot"
)

// Config is what the works are made of.
type Config struct {
	Keys   []string // in order
	Calls  int      // for each work
	Rounds int      // in which the two take turns
	Rand   *rand.Rand
}

// Result is the CPU time of one step of a work, in nanoseconds, with what ran in the background.
type Result struct{ Index, Peer float64 }

// Work is a row of the benchmark.
type Work struct {
	Name string
	plan func(*Config) plan
}

// plan is the keys that both structures are built with, and so many steps.
type plan struct {
	built []string
	steps int
	step  func(m store, i int)
}

// store is what the works call. Keys in a buffer are the caller's, and those in strings may be kept.
type store interface {
	put(key string, v uint64)
	putBuffer(key []byte, v uint64)
	deleteBuffer(key []byte)
	add(key string)
	get(key string)
	popMin()
	// digest depends on all the answers, and on the entries that are left.
	digest() uint64
}

type index struct {
	*hot.Index[uint64]
	strings *hot.StringIndex[uint64]
	sum     uint64
	err     error
}

func (x *index) wrote(_ bool, err error) {
	if err != nil {
		x.err = err
	}
}

func (x *index) put(key string, v uint64)       { x.wrote(x.strings.Put(key, v)) }
func (x *index) putBuffer(key []byte, v uint64) { x.wrote(x.Put(key, v)) }
func (x *index) deleteBuffer(key []byte)        { x.wrote(x.Delete(key)) }

func (x *index) add(key string) {
	x.wrote(true, x.strings.Update(key, func(old uint64, _ bool) (uint64, bool) { return old + 1, true }))
}

func (x *index) get(key string) {
	v, _ := x.strings.Get(key)
	x.sum += v
}

func (x *index) popMin() {
	key, v, _ := x.Min()
	x.sum += v
	x.deleteBuffer(key)
}

func (x *index) digest() uint64 {
	for key, v := range x.All() {
		x.sum = x.sum*31 + v + uint64(len(key))
	}
	return x.sum
}

type peer struct {
	mu   sync.RWMutex
	tree btree.Map[string, uint64]
	sum  uint64
}

func (p *peer) put(key string, v uint64) {
	p.mu.Lock()
	p.tree.Set(key, v)
	p.mu.Unlock()
}

func (p *peer) putBuffer(key []byte, v uint64) { p.put(string(key), v) }

func (p *peer) deleteBuffer(key []byte) {
	p.mu.Lock()
	p.tree.Delete(string(key))
	p.mu.Unlock()
}

func (p *peer) add(key string) {
	p.mu.Lock()
	v, _ := p.tree.Get(key)
	p.tree.Set(key, v+1)
	p.mu.Unlock()
}

func (p *peer) get(key string) {
	p.mu.RLock()
	v, _ := p.tree.Get(key)
	p.mu.RUnlock()
	p.sum += v
}

func (p *peer) popMin() {
	p.mu.Lock()
	_, v, _ := p.tree.PopMin()
	p.mu.Unlock()
	p.sum += v
}

func (p *peer) digest() uint64 {
	p.tree.Scan(func(key string, v uint64) bool { p.sum = p.sum*31 + v + uint64(len(key)); return true })
	return p.sum
}

// build returns an index of keys, each with its position as the value.
func build(keys []string) (*hot.Index[uint64], error) {
	if len(keys) == 0 {
		return hot.New[uint64]()
	}
	b, err := hot.NewBuilder[uint64]()
	for i := 0; i < len(keys) && err == nil; i++ {
		err = b.Add([]byte(keys[i]), uint64(i))
	}
	if err != nil {
		return nil, err
	}
	return b.Finish()
}

// Run times the work on both structures, and checks that they agree.
func (w Work) Run(c *Config) (r Result, err error) {
	p := w.plan(c)
	ix, err := build(p.built)
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, ix.Close()) }()
	ours, theirs := &index{Index: ix, strings: ix.Strings()}, new(peer)
	for i, key := range p.built {
		theirs.tree.Load(string([]byte(key)), uint64(i))
	}
	runtime.GC()
	var times [2]time.Duration
	for round := range c.Rounds {
		for turn, m := range []store{ours, theirs} {
			times[turn] += timed(func() {
				for i := round * p.steps / c.Rounds; i < (round+1)*p.steps/c.Rounds; i++ {
					p.step(m, i)
				}
			})
		}
	}
	if ours.err == nil && ours.digest() != theirs.digest() {
		return r, fmt.Errorf("%s: the index and the B-tree disagree", w.Name)
	}
	return Result{float64(times[0]) / float64(p.steps), float64(times[1]) / float64(p.steps)}, ours.err
}

// timed returns the CPU time of f, and of the goroutines that it leaves running.
func timed(f func()) time.Duration {
	goroutines, start := runtime.NumGoroutine(), cputime.Process()
	for f(); runtime.NumGoroutine() > goroutines; {
		time.Sleep(5 * time.Millisecond)
	}
	return cputime.Process() - start
}
