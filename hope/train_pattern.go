package hope

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"
)

const (
	// searchBytes is how much of the sample the search for patterns reads.
	searchBytes  = 512 << 10
	searchRounds = 8
	// chanceUses is how many uses of a pattern are put down to chance.
	chanceUses = 3
	// choiceBits is what an interval is charged for having been chosen on the sample.
	choiceBits = 5
)

// trainPatterns returns a coder and the bits that the sample is expected to take.
//
// Each round parses the sample, drops the patterns that no longer pay, and adds
// frequent pairs of neighbours. The last round only drops.
func (t *trainer) trainPatterns() (*patternCoder, int64) {
	search := patternSearch{sample: t.sample.thin(searchBytes), saving: map[gram]int64{}}
	c := newPatternCoder(nil)
	for round := range searchRounds {
		c = newPatternCoder(search.improve(c, round < searchRounds-1))
	}

	counts := make([]uint32, len(c.intervals))
	c.parse(t.sample, func(_, s int) { counts[s]++ })
	lengths, total := t.fit(counts, nil)
	c.setWords(lengths)
	return c, total + t.sample.unseen(int64(len(c.intervals))*choiceBits)
}

// parse visits each symbol that covers a counted byte, with the one counted
// before it in its key, or endSymbol.
func (c *patternCoder) parse(sample corpus, visit func(previous, s int)) {
	for key, skip := range sample.all() {
		previous := endSymbol
		for i := 0; i < len(key) && skip < len(key); {
			s := c.find(key[i:])
			if i += int(c.intervals[s].take); i > skip {
				visit(previous, s)
				previous = s
			}
		}
	}
}

type patternSearch struct {
	sample corpus
	saving map[gram]int64 // by pattern: bits saved per use, times unit, as judged when it was added
	pairs  []uint32
}

type candidate struct {
	gram
	saving, gain int64
}

// improve returns the patterns for the next round.
func (ps *patternSearch) improve(c *patternCoder, grow bool) []gram {
	uses, total := ps.count(c)
	price := ps.sample.price(2*intervalSize) * unit // a pattern adds up to two intervals
	chance := ps.sample.unseen(chanceUses * unit)
	var candidates []candidate
	consider := func(g gram, used, saving int64) {
		if gain := (used*unit-chance)*saving/unit - price; saving > 0 && gain > 0 {
			candidates = append(candidates, candidate{g, saving, gain})
		}
	}
	for g, saving := range ps.saving {
		consider(g, uses[g], saving)
	}
	// An alphabetic code spends roughly half a bit a word above the entropy.
	cost := func(used int64) int64 { return log2(total) - log2(used) + unit/2 }
	for pairs := ps.pairs; grow && len(pairs) > 0; {
		n := 1
		for n < len(pairs) && pairs[n] == pairs[0] {
			n++
		}
		a, b := c.intervals[pairs[0]>>16].pattern(), c.intervals[pairs[0]&0xFFFF].pattern()
		if g := a.concat(b); n > 1 && g.n > a.n {
			covered := cost(uses[b]) * int64(g.n-a.n) / int64(b.n)
			consider(g, int64(n), cost(uses[a])+covered-cost(int64(n)))
		}
		pairs = pairs[n:]
	}

	// The order is total, so the order of the map above leaves no trace.
	slices.SortFunc(candidates, func(a, b candidate) int {
		if a.gain != b.gain {
			return cmp.Compare(b.gain, a.gain)
		}
		return cmp.Or(a.compare(b.gram), cmp.Compare(a.saving, b.saving))
	})
	clear(ps.saving)
	for _, k := range candidates {
		if _, ok := ps.saving[k.gram]; !ok && len(ps.saving) < maxPatterns {
			ps.saving[k.gram] = k.saving
		}
	}
	return slices.Collect(maps.Keys(ps.saving))
}

// count returns the uses of each pattern and their sum. It leaves the pairs of
// neighbours in ps.pairs, sorted, with each pattern named by its first interval.
func (ps *patternSearch) count(c *patternCoder) (uses map[gram]int64, total int64) {
	name := make([]uint32, len(c.intervals))
	first := make(map[gram]uint32, len(ps.saving)+257)
	for s, v := range c.intervals {
		if v.take == v.boundLen {
			first[v.pattern()] = uint32(s)
		}
		name[s] = first[v.pattern()]
	}
	counts := make([]int64, len(c.intervals))
	ps.pairs = ps.pairs[:0]
	c.parse(ps.sample, func(previous, s int) {
		counts[name[s]]++
		total++
		if previous != endSymbol {
			ps.pairs = append(ps.pairs, name[previous]<<16|name[s])
		}
	})
	slices.Sort(ps.pairs)
	uses = make(map[gram]int64, len(first))
	for g, s := range first {
		uses[g] = counts[s]
	}
	return uses, total
}

// log2 returns the binary logarithm of a positive x, times unit, to within 0.09 bits.
func log2(x int64) int64 {
	whole := bits.Len64(uint64(x)) - 1
	return int64(whole-1)*unit + x*unit>>whole
}
