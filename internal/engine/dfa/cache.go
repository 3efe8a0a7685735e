package dfa

import "slices"

// cacheLimit is the size at which a cache is emptied. That of a large automaton is up to maxCacheLimit.
const cacheLimit, maxCacheLimit = 2 << 20, 64 << 20

// A state of a cache is the offset in its table of the state's first transition.
// Two values are not offsets.
const (
	unknown = 0
	dead    = -1
)

// The cells before a state's transitions.
const (
	verdictCell  = -1 - iota
	spellingCell // an index in spellings
	leastCell    // no byte below this one leads to a live state
	endCell      // nor does any from this one on
	rowHeader    = iota
)

// stateOverhead is about what a state takes beside its row and its spelling.
const stateOverhead = 64

// cache is the part of a DFA that has been reached. Each state has a row in the table:
//
//	| end | least | spelling | verdict | the next state, for each class of bytes |
type cache struct {
	decoder
	table     []int32
	spellings []string
	states    map[string]int32
	size      int
	limit     int
}

func newCache(d *DFA) *cache {
	const typical = 32 // states
	return &cache{
		decoder: d.newDecoder(), limit: d.cacheLimit, states: make(map[string]int32, typical),
		table: make([]int32, 0, typical*(rowHeader+d.alphabet.classes)), spellings: make([]string, 0, typical),
	}
}

// full reports whether the cache should be emptied. That is left to its user, who knows
// when few states are in use.
func (c *cache) full() bool { return c.size > c.limit }

func (c *cache) held() int { return max(c.size, 4*cap(c.table)) }

func (c *cache) empty() {
	clear(c.states)
	clear(c.spellings)
	c.table, c.spellings, c.size = c.table[:0], c.spellings[:0], 0
}

// keepOnly empties the cache but for one state, and returns what that state is now.
func (c *cache) keepOnly(s int) int {
	spelling := c.spelling(s)
	c.empty()
	return c.add(spelling)
}

func (c *cache) spelling(s int) string { return c.spellings[c.table[s+spellingCell]] }

func (c *cache) match(s int) (distance int, ok bool) { return verdict(c.table[s+verdictCell]).match() }

func (c *cache) start() int { return c.intern(c.decoder.start()) }

func (c *cache) next(s int, b byte) int {
	if next := c.table[s+int(c.alphabet.class[b])]; next != unknown {
		return int(next)
	}
	return c.learn(s, b)
}

func (c *cache) learn(s int, b byte) int {
	// Between characters, one dead transition settles those of most lead bytes.
	a, spelling, next := c.alphabet, c.spelling(s), dead
	if int(b) < a.likeOther || spelling[0] > 0 || c.next(s, a.other) != dead {
		next = c.intern(c.step(spelling, b))
	}
	c.table[s+int(a.class[b])] = int32(next)
	return next
}

// liveByte returns the least byte, from the given one on, that leads to a live state. It
// notes the dead bytes at either end, as most states of a selective pattern have few others.
func (c *cache) liveByte(s, from int) (b byte, next int, ok bool) {
	least, end := int(c.table[s+leastCell]), int(c.table[s+endCell])
	for b := max(from, least); b < end; b = int(c.alphabet.last[b]) + 1 {
		if next = c.next(s, byte(b)); next != dead {
			if from <= least {
				c.table[s+leastCell] = int32(b)
			}
			return byte(b), next, true
		}
	}
	c.table[s+endCell] = int32(min(from, end))
	return 0, dead, false
}

func (c *cache) intern(spelling []byte) int {
	if len(spelling) == 0 {
		return dead
	}
	if s, ok := c.states[string(spelling)]; ok {
		return int(s)
	}
	return c.add(string(spelling))
}

func (c *cache) add(spelling string) int {
	width := rowHeader + c.alphabet.classes
	if len(c.table)+width > cap(c.table) {
		c.table = slices.Grow(c.table, len(c.table)) // append would grow it by only a quarter
	}
	s := len(c.table) + rowHeader
	c.table = append(c.table, 256, 0, int32(len(c.spellings)), int32(c.verdict(spelling)))
	c.table = append(c.table, make([]int32, c.alphabet.classes)...)
	c.spellings, c.states[spelling] = append(c.spellings, spelling), int32(s)
	c.size += 4*width + len(spelling) + stateOverhead
	return s
}
