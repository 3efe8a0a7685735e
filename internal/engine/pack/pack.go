// Package pack turns sorted keys into leaves, on several cores.
package pack

import (
	"errors"
	"runtime"
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

// Source calls add for each key, in strictly ascending order, until that fails. It
// can be run again. The slices need last only for the call.
type Source func(add func(key []byte, v leaf.Value) error) error

// Sink takes leaves in order, each with the bit that parts it from the one before.
type Sink interface {
	AddLeaf(leaf []byte, bit uint32) error
	Finish(keys int64) error
}

// Keys travel in chunks. Workers code a chunk's entries, which is most of the work, and
// one goroutine cuts it into leaves. A chunk starts with as much of the one before as a
// leaf could span, so the leaves do not depend on where chunks end.
type chunk struct {
	leaf.Entries
	first    int64 // the number of its first key
	last     bool
	prepared chan struct{}
}

const (
	// A chunk is full at so many bytes of keys and values, where a key counts for at least keyWeight.
	chunkWeight, keyWeight = 256 << 10, 32
	// Under a bound on memory, a chunk's weight is this many times less than its share.
	chunkOverhead = 16
	maxWorkers    = 4
)

var errStopped = errors.New("pack: stopped")

// Leaves sends the leaves for src to sink, and finishes it. They name plan's tables by the id 1.
func Leaves(src Source, format leaf.Format, plan codec.Plan, sink Sink) error {
	rare, err := plan.Tables.Phrases().NewIndex()
	if err != nil {
		return err
	}
	defer rare.Free()
	newWriter := func() *leaf.Maker { return &leaf.Maker{Format: format, Tables: plan.Tables, TableID: 1, Rare: rare} }
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	free, work, done := make(chan *chunk, workers+3), make(chan *chunk, workers+3), make(chan *chunk, workers+3)
	for range cap(free) {
		free <- &chunk{prepared: make(chan struct{}, 1)}
	}
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			w := newWriter()
			for c := range work {
				w.Prepare(&c.Entries, c.Len())
				c.prepared <- struct{}{}
			}
		})
	}
	cut := cutter{writer: newWriter(), sink: sink, left: -1}
	running.Go(func() { cut.run(done, free) })

	f := filler{format: format, plan: plan, free: free, send: func(c *chunk) { work <- c; done <- c }}
	f.weight = chunkWeight
	if plan.Memory > 0 {
		f.weight = int(min(plan.Memory/int64(cap(free)*chunkOverhead), chunkWeight))
	}
	err = func() error {
		defer running.Wait()
		defer close(work)
		defer close(done)
		return f.run(src)
	}()
	if cut.err != nil {
		return cut.err
	}
	if err != nil {
		return err
	}
	return sink.Finish(cut.next)
}

// filler reads the source into chunks.
type filler struct {
	format  leaf.Format
	plan    codec.Plan
	free    <-chan *chunk // closed when the sink has failed
	send    func(*chunk)
	weight  int // of a full chunk
	chunk   *chunk
	overlap struct{ keys, weight int }
	code    []byte
}

func (f *filler) run(src Source) error {
	f.chunk = <-f.free
	f.chunk.Reset(f.format.Kind)
	if err := src(f.add); err != nil {
		return err
	}
	f.chunk.last = true
	f.send(f.chunk)
	return nil
}

func (f *filler) add(key []byte, v leaf.Value) error {
	if f.plan.Dict != nil {
		f.code = f.plan.Dict.Encode(f.code[:0], key)
		key = f.code
	}
	full := f.chunk
	full.Append(key, v)
	if full.Weight() < f.weight+2*f.overlap.weight && full.Len() < f.weight/keyWeight+2*f.overlap.keys {
		return nil
	}
	next, ok := <-f.free
	if !ok {
		return errStopped
	}
	from := f.format.Horizon(&full.Entries)
	next.Reset(f.format.Kind)
	next.AppendEntries(&full.Entries, from, full.Len())
	next.first, f.chunk = full.first+int64(from), next
	f.overlap.keys, f.overlap.weight = next.Len(), next.Weight()
	f.send(full)
	return nil
}

// cutter makes the leaves.
type cutter struct {
	writer *leaf.Maker
	sink   Sink
	next   int64 // the number of the first key that is in no leaf
	left   int64 // the bit that parts it from the one before
	err    error
}

func (c *cutter) run(chunks <-chan *chunk, free chan<- *chunk) {
	for ch := range chunks {
		<-ch.prepared
		if c.err != nil {
			continue
		}
		if c.err = c.cut(ch); c.err != nil {
			close(free)
		} else {
			free <- ch
		}
	}
}

func (c *cutter) cut(ch *chunk) error {
	for from := int(c.next - ch.first); from < ch.Len(); {
		to := c.writer.Cut(&ch.Entries, from, c.left, !ch.last)
		if to == from {
			break
		}
		if err := c.sink.AddLeaf(c.writer.Encode(&ch.Entries, from, to), uint32(c.left)); err != nil {
			return err
		}
		if from, c.next = to, ch.first+int64(to); to < ch.Len() {
			c.left = int64(ch.Bit(to))
		}
	}
	return nil
}
