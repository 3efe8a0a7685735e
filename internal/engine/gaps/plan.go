package gaps

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// Planner chooses the smallest form for some keys, and writes it.
type Planner struct {
	keys, prefix         []byte
	length               int
	choice, other, roomy plan // the best so far, the one that it was set against, and one for drifting keys
	scattered            bool
	forgone              int

	columns []column // after the prefix
	runs    runTable
	tails   []uint64
}

// plan is the form that some fields lead to.
type plan struct {
	fields   []byte
	leads    []uint64
	tailBits int
	stride   uint64
	kind     byte
	size     int // of the numbers and tails
}

func (c *plan) held() int     { return cap(c.fields) + 8*cap(c.leads) }
func (c *plan) tailSize() int { return len(c.leads) * c.tailBits / 8 }

// headerSize returns about the bytes before the numbers. It takes the size of the fields for one byte, and the bits of a tail for two.
func (c *plan) headerSize(prefix int) int {
	return fixedHeader + prefix + len(c.fields) + min(len(c.fields), 1) + min(c.tailBits, 2)
}

// Size returns the bytes that p holds on to.
func (p *Planner) Size() int {
	return columnSize*cap(p.columns) + p.runs.size() + 8*cap(p.tails) + p.choice.held() + p.other.held() + p.roomy.held()
}

func (p *Planner) key(i int) []byte { return p.keys[i*p.length:][:p.length] }

// Plan chooses the form for two or more ascending keys of one length, which lie end to end, and returns
// about its size. The other methods read the keys again.
//
// They are drifting if one has just left the fields of their last plan, as rising times do again and again. The alphabets then
// get room for more letters, unless that takes a third more.
func (p *Planner) Plan(keys []byte, length int, drifting bool) (size int) {
	p.keys, p.length, p.scattered, p.forgone = keys, length, false, 0
	count := len(keys) / length
	p.prefix = keys[:bytesx.Shared(p.key(0), p.key(count-1))]
	p.surveyColumns()
	// One alphabet for all columns keeps the arithmetic of the keys, and so their strides and runs.
	p.shareAlphabet()
	size = p.try(&p.choice)
	p.other.leads, p.roomy.leads = p.other.leads[:0], p.roomy.leads[:0]
	if !p.narrowAlphabets(count) {
		return size
	}
	narrow := p.try(&p.other)
	if narrow >= size {
		return size
	}
	if drifting {
		p.widenColumns()
		if p.narrowAlphabets(count) {
			if roomy := p.try(&p.roomy); roomy < size {
				p.choice, p.roomy, size = p.roomy, p.choice, roomy
			}
		}
		if size <= narrow+narrow/3 {
			p.forgone = max(size-narrow, 0)
			return size
		}
	}
	p.choice, p.other = p.other, p.choice
	return narrow
}

// try makes c the plan for the alphabets that the columns now have, and returns its size.
func (p *Planner) try(c *plan) int {
	c.fields, c.leads = p.appendFields(c.fields[:0]), resize(c.leads, len(p.keys)/p.length)
	var r fieldReader
	r.start(c.fields, len(p.prefix), p.length)
	r.limbs(c.leads, p.keys)
	c.tailBits = r.tailBits()
	s := spreadOf(c.leads)
	if c.tailBits > 0 {
		s.stride = 1
	}
	c.kind, c.size = s.best(c.tailBits > 0)
	c.stride, c.size = s.stride, c.size+c.tailSize()
	return c.headerSize(len(p.prefix)) + c.size
}

// Forgone returns the bytes that the last plan would have saved, had the keys not been drifting.
func (p *Planner) Forgone() int { return p.forgone }

// Weight returns about what Keys.Weight will.
func (p *Planner) Weight() int { return weight(p.choice.size, len(p.choice.leads), p.choice.tailBits) }

// Append appends the form that was planned, which ends the plan.
func (p *Planner) Append(dst []byte) []byte {
	c, start := &p.choice, len(dst)
	numbers := c.leads
	planned := math.Ceil(math.Sqrt(float64(len(numbers))))
	dst = append(append(dst, c.kind, byte(planned), byte(p.length), byte(len(p.prefix))), p.prefix...)
	if p.scattered {
		dst[start] |= scatteredFlag
	}
	if len(c.fields) > 0 {
		dst[start] |= spelledFlag
		dst = append(binary.AppendUvarint(dst, uint64(len(c.fields))), c.fields...)
	}
	if c.stride > 1 {
		dst[start] |= stridedFlag
		dst = binary.AppendUvarint(binary.AppendUvarint(dst, c.stride), numbers[0]%c.stride)
		for i := range numbers {
			numbers[i] /= c.stride
		}
	}
	switch {
	case c.tailBits > 0:
		dst[start] |= tailedFlag
		return p.appendTailed(binary.AppendUvarint(dst, uint64(c.tailBits)))
	case c.kind == listKind:
		return appendList(dst, numbers)
	case c.kind == bitmapKind:
		return appendBitmap(dst, numbers)
	}
	p.runs.fromNumbers(numbers)
	return p.runs.append(dst)
}

func (p *Planner) appendTailed(dst []byte) []byte {
	leads := p.choice.leads
	count := len(leads)
	var r fieldReader
	r.start(p.choice.fields, len(p.prefix), p.length)
	r.limbs(nil, nil)
	// Each limb of all keys is followed by its width.
	p.tails = p.tails[:0]
	for r.more() {
		at := len(p.tails)
		p.tails = append(p.tails, make([]uint64, count+1)...)
		p.tails[at+count] = uint64(bits.Len64(r.limbs(p.tails[at:at+count], p.keys)))
	}
	dst, low := startList(dst, leads)
	w := bitpack.Writer{Bytes: dst}
	for i, lead := range leads {
		w.Write(lead&(1<<low-1), low)
		for limbs := p.tails; len(limbs) > 0; limbs = limbs[count+1:] {
			w.Write(limbs[i], int(limbs[count]))
		}
	}
	return w.Finish()
}
