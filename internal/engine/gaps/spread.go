package gaps

import (
	"math/bits"
	"sort"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

// spread is what the size of some ascending leads depends on.
type spread struct {
	count  int
	span   uint64 // from the first to the last
	stride uint64 // the greatest divisor of their gaps, which is 0 if none is above 0
	steps  int    // gaps of just the stride
}

func spreadOf(leads []uint64) spread {
	s := spread{count: len(leads), span: leads[len(leads)-1] - leads[0]}
	for i := 1; i < len(leads) && s.stride != 1; i++ {
		if gap := leads[i] - leads[i-1]; gap != s.stride {
			s.stride = gcd(s.stride, gap)
		}
	}
	steps, last := 0, leads[0]
	for _, lead := range leads[1:] {
		if lead-last == s.stride {
			steps++
		}
		last = lead
	}
	s.steps = steps
	return s
}

// then returns the spread of the leads of s and, after a gap, those of next.
func (s spread) then(gap uint64, next spread) spread {
	both := spread{count: s.count + next.count, span: s.span + gap + next.span, stride: gcd(gcd(s.stride, next.stride), gap)}
	for _, part := range [...]spread{s, {stride: gap, steps: 1}, next} {
		if part.stride == both.stride {
			both.steps += part.steps
		}
	}
	return both
}

// gcd is Stein's algorithm, after one division for a b that is a multiple of a, or far greater.
func gcd(a, b uint64) uint64 {
	if a == 0 {
		return b
	}
	if a == 1 || b%a == 0 {
		return a
	}
	b %= a
	twos := bits.TrailingZeros64(a | b)
	for a >>= bits.TrailingZeros64(a); b != 0; {
		b >>= bits.TrailingZeros64(b)
		a, b = min(a, b), max(a, b)-min(a, b)
	}
	return a << twos
}

// best returns the kind for the numbers, and about its size with the stride's but without any tails.
func (s spread) best(tailed bool) (kind byte, size int) {
	if tailed {
		return listKind, listSize(s.count, s.span)
	}
	span := s.span
	if s.stride > 1 {
		span /= s.stride
	}
	kind, size = listKind, listSize(s.count, span)
	if other := bitmapSize(span); other <= size {
		kind, size = bitmapKind, other
	}
	if s.steps > 0 || s.count == 1 {
		if other := runsSize(s.count-s.steps, s.count, span); other+other/8 <= runsLimit(s.count, span) {
			kind, size = runsKind, other
		}
	}
	if s.stride > 1 {
		size += 2 * bytesx.UvarintLen(s.stride)
	}
	return kind, size
}

// Scattered reports whether the keys that were planned would take less room in several leaves, each a
// subtree of their trie, if a leaf costs so many bytes beside its keys. Clusters do, and series that each
// have a stride but have none in common. Append records the answer.
func (p *Planner) Scattered(leafCost int) bool {
	whole := p.choice.headerSize(len(p.prefix)) + p.choice.size - p.forgone + leafCost
	// The plan that lost may be the one that shows the strides of the parts.
	for _, c := range [...]*plan{&p.choice, &p.other, &p.roomy} {
		if each := leafCost + c.headerSize(len(p.prefix)); len(c.leads) > 0 && 2*each+c.tailSize() < whole {
			_, least := p.cheapest(c, 0, len(c.leads), each)
			p.scattered = p.scattered || least+c.tailSize() < whole
		}
	}
	return p.scattered
}

// cheapest returns the spread of a subtree, and the least that its leaves could take beside their tails.
func (p *Planner) cheapest(c *plan, from, to, leafCost int) (s spread, least int) {
	const few = 24 // keys, which are not worth looking into
	leads, tailed := c.leads, c.tailBits > 0
	if to-from < few || bitmapSize(leads[to-1]-leads[from]) <= leafCost {
		s = spreadOf(leads[from:to])
		_, size := s.best(tailed)
		return s, size + leafCost
	}
	at := p.root(from, to)
	left, leftSize := p.cheapest(c, from, at, leafCost)
	right, rightSize := p.cheapest(c, at, to, leafCost)
	s = left.then(leads[at]-leads[at-1], right)
	_, size := s.best(tailed)
	return s, min(size+leafCost, leftSize+rightSize)
}

// root returns the key that starts the right half of the trie of a range.
func (p *Planner) root(from, to int) int {
	first, last := p.key(from), p.key(to-1)
	column := bytesx.Shared(first, last)
	bit := byte(1) << (bits.Len8(first[column]^last[column]) - 1)
	return from + sort.Search(to-from, func(i int) bool { return p.keys[(from+i)*p.length+column]&bit != 0 })
}
