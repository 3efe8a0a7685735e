// Package pack turns sorted keys into leaves, on all cores.
//
// The caller's goroutine reads the keys into chunks, and passes their leaves on in order. Workers do the rest. A
// chunk ends where a leaf must end whatever the other keys are, so the leaves do not depend on the size of the
// chunks, or on the number of cores.
package pack

import (
	"github.com/hotpack-go/hotpack/hope"
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/parallel"
)

// Source calls add for each key, in strictly ascending order, until that fails. It
// can be run again. The slices need last only for the call.
type Source func(add func(key []byte, v leaf.Value) error) error

// Sink takes leaves in order, each with the bit that parts it from the one before.
type Sink interface {
	AddLeaf(leaf []byte, bit uint32) error
	Finish(keys int64) error
}

// Resources is what a load may use. The leaves do not depend on it.
type Resources struct {
	Cores int
	// Memory is for the keys and values that are under way. It yields to two chunks, and each of those
	// to the keys and values of a few leaves.
	Memory int64
}

const (
	// A chunk is full at a weight between these. That is the bytes of its keys and values, or keyWeight for each key if that is more.
	leastChunk, mostChunk, keyWeight = 16 << 10, 256 << 10, 32
	// A worker is added only if chunks stay so large. The keys that pass from one to the next would swell smaller ones.
	fairChunk = 64 << 10
	// With its codes and its leaves, a chunk takes up to so many times its weight.
	chunkOverhead = 8
)

// Workers returns how many of the cores the memory is enough for.
func (r Resources) Workers() int {
	return int(max(min(int64(r.Cores), r.Memory/(parallel.JobsPerCore*chunkOverhead*fairChunk)), 1))
}

// chunkWeight returns the weight of a full chunk.
func (r Resources) chunkWeight() int {
	return int(min(max(r.Memory/int64(parallel.JobsPerCore*chunkOverhead*r.Workers()), leastChunk), mostChunk))
}

// chunk is some keys and the leaves of its span. The keys past that are also the first of the next chunk.
type chunk struct {
	leaf.Entries
	span   leaf.Span
	leaves []byte // end to end
	cuts   []cut
}

// cut is the end of a leaf in chunk.leaves, and the bit that parts it from the one before.
type cut struct {
	end int
	bit uint32
}

func (c *chunk) weight() int { return max(c.Weight(), keyWeight*c.Len()) }

// pack makes the leaves. Under a dictionary it codes the keys into scratch.
func (c *chunk) pack(w *leaf.Maker, dict *hope.Dictionary, scratch *leaf.Entries) {
	b := &c.Entries
	if dict != nil {
		b = scratch
		b.Reset(w.Kind)
		codec.AppendCoded(b, dict, &c.Entries, 0, c.span.Len)
	}
	leaves, cuts, bit := c.leaves[:0], c.cuts[:0], uint32(c.span.Left)
	for to, l := range w.Pack(b, c.span) {
		leaves = append(leaves, l...)
		if cuts = append(cuts, cut{len(leaves), bit}); to < c.span.Len {
			bit = b.Bit(to)
		}
	}
	c.leaves, c.cuts = leaves, cuts
}

// Leaves sends the leaves for src to sink, and finishes it. They name plan's tables by the id 1.
// Both src and sink are used in the caller's goroutine only.
func Leaves(src Source, format leaf.Format, plan codec.Plan, r Resources, sink Sink) error {
	rare, err := plan.Tables.Phrases().NewIndex()
	if err != nil {
		return err
	}
	defer rare.Free()
	weight := r.chunkWeight()
	p := &packer{format: format, dict: plan.Dict, sink: sink, weight: weight, full: weight, room: r.Memory / chunkOverhead}
	p.chunks = parallel.New(r.Workers(), func() func(*chunk) {
		w, scratch := &leaf.Maker{Format: format, Tables: plan.Tables, TableID: 1, Rare: rare}, new(leaf.Entries)
		return func(c *chunk) {
			if c.pack(w, plan.Dict, scratch); c.weight() > outsize*weight {
				w.Shed()
				*scratch = leaf.Entries{}
			}
		}
	}, p.finish)
	defer p.chunks.Close()
	p.filling = p.chunks.Job()
	p.filling.Reset(format.Kind)
	p.filling.span.Left = -1
	if err := src(p.add); err != nil {
		return err
	}
	if err := p.send(p.filling.Len(), -1); err != nil {
		return err
	}
	if err := p.chunks.Settle(0); err != nil {
		return err
	}
	return sink.Finish(p.keys)
}

// The memory for a chunk of so many times the usual weight is not kept for the next.
const outsize = 16

// packer is the part of a load that runs in the caller's goroutine.
type packer struct {
	format leaf.Format
	dict   *hope.Dictionary
	sink   Sink
	chunks *parallel.Pipeline[chunk]

	filling      *chunk
	weight, full int   // at which a chunk is full as a rule, and at which this one is
	room         int64 // the weight that may yet be sent
	coded        leaf.Entries
	keys         int64 // that the sink has
}

func (p *packer) add(key []byte, v leaf.Value) error {
	c := p.filling
	if c.Append(key, v); c.weight() < p.full {
		return nil
	}
	at, bit := p.seam(&c.Entries)
	if at == 0 {
		p.full = 2 * c.weight()
		return nil
	}
	next, err := p.chunks.Next()
	if err != nil {
		return err
	}
	next.Reset(p.format.Kind)
	next.AppendEntries(&c.Entries, at, c.Len())
	// A seam may lie far back each time. This keeps the copying in proportion.
	next.span.Left, p.full = int64(bit), p.weight+2*next.weight()
	err = p.send(at, int64(bit))
	p.filling = next
	return err
}

// seam is Format.Seam for keys that are yet to be coded. It codes only the last few.
func (p *packer) seam(b *leaf.Entries) (at int, bit uint32) {
	if p.dict == nil {
		return p.format.Seam(b)
	}
	for from, n := b.Len(), p.format.Limit/2+1; from > 0; n *= 4 {
		from = max(b.Len()-n, 0)
		p.coded.Reset(p.format.Kind)
		codec.AppendCoded(&p.coded, p.dict, b, from, b.Len())
		if at, bit = p.format.Seam(&p.coded); at > 0 {
			return from + at, bit
		}
	}
	return 0, 0
}

// send ends the span of the chunk that is filling, and hands that to the workers.
func (p *packer) send(keys int, right int64) error {
	p.filling.span.Len, p.filling.span.Right = keys, right
	p.room -= int64(p.filling.weight())
	err := p.chunks.Send()
	for err == nil && p.room < 0 && p.chunks.Pending() > 1 {
		err = p.chunks.Settle(p.chunks.Pending() - 1)
	}
	return err
}

func (p *packer) finish(c *chunk) error {
	start := 0
	for _, l := range c.cuts {
		if err := p.sink.AddLeaf(c.leaves[start:l.end], l.bit); err != nil {
			return err
		}
		start = l.end
	}
	p.keys += int64(c.span.Len)
	if p.room += int64(c.weight()); c.weight() > outsize*p.weight {
		*c = chunk{}
	}
	return nil
}
