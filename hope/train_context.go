package hope

import (
	"cmp"
	"slices"
)

// rareShift makes a byte rare if it is under one in 1<<rareShift of the sample.
const rareShift = 12

// contextCounts tells how often each symbol follows each context.
type contextCounts struct {
	alphabet
	order1  [][]uint32 // by the last symbol q
	order2  [][]uint32 // by p*symbols+q; nil for contexts too rare to be candidates
	rawBits int64      // of the bytes that follow escapes
}

func (t *trainer) countContexts(withOrder2 bool) *contextCounts {
	c := &contextCounts{}
	c.alphabet, c.rawBits = t.chooseAlphabet()
	n := c.symbols
	c.order1 = make([][]uint32, n)
	for q := range c.order1 {
		c.order1[q] = make([]uint32, n)
	}
	uses := make([]uint32, n*n)
	t.eachSymbol(&c.alphabet, func(p, q, s int) {
		c.order1[q][s]++
		uses[p*n+q]++
	})
	if !withOrder2 {
		return c
	}

	// A table seldom saves more than 8 bits a use.
	var candidates []int
	price := t.sample.price(c.tableSize())
	for context, used := range uses {
		if 8*int64(used) > price {
			candidates = append(candidates, context)
		}
	}
	slices.SortFunc(candidates, func(a, b int) int { return cmp.Or(cmp.Compare(uses[b], uses[a]), a-b) })
	c.order2 = make([][]uint32, n*n)
	for _, context := range candidates[:min(len(candidates), maxTables-n-1)] {
		c.order2[context] = make([]uint32, n)
	}
	t.eachSymbol(&c.alphabet, func(p, q, s int) {
		if counts := c.order2[p*n+q]; counts != nil {
			counts[s]++
		}
	})
	return c
}

// chooseAlphabet gives a symbol to each frequent byte, and one to each run of
// rare ones. It also returns the bits of the sample's escaped bytes.
func (t *trainer) chooseAlphabet() (a alphabet, rawBits int64) {
	var counts [256]int64
	var total int64
	for key, skip := range t.sample.all() {
		for _, b := range key[skip:] {
			counts[b]++
		}
		total += int64(len(key) - skip)
	}
	var starts [256]bool
	for b := 1; b < 256; b++ {
		starts[b] = max(counts[b-1], counts[b]) > total>>rareShift
	}
	for b, n := range counts {
		if b > 0 && !starts[b] || b < 255 && !starts[b+1] {
			rawBits += 8 * n
		}
	}
	return newAlphabet(&starts), rawBits
}

// eachSymbol visits each counted symbol s with the two before it, p and then q.
func (t *trainer) eachSymbol(a *alphabet, visit func(p, q, s int)) {
	for key, skip := range t.sample.all() {
		p, q := endSymbol, endSymbol
		for i := max(0, skip-2); i < len(key); i++ {
			s := int(a.symbol[key[i]])
			if i >= skip {
				visit(p, q, s)
			}
			p, q = q, s
		}
	}
}

// trainContexts returns a coder and the bits that the sample is expected to take.
// It picks the longest contexts first, and fits the shorter to what those leave.
func (t *trainer) trainContexts(c *contextCounts, scheme Scheme) (*contextCoder, int64) {
	m := newContextModel(c.alphabet)
	left := make([][]uint32, c.symbols)
	for q := range left {
		left[q] = slices.Clone(c.order1[q])
	}
	overall, _ := t.fit(sumRows(left), nil)

	bits := c.rawBits
	if scheme == Context2 {
		t.chooseOrder1(m, left, overall)
		bits += t.chooseOrder2(m, c, left, overall)
	}
	if scheme != Bytes {
		bits += t.chooseOrder1(m, left, overall)
		for q, lengths := range m.order1 {
			if lengths != nil {
				clear(left[q])
			}
		}
	}
	shared, sharedBits := t.fit(sumRows(left), overall)
	m.shared = shared
	return newContextCoder(m), bits + sharedBits
}

// chooseOrder1 sets the tables for one byte of context that pay for
// themselves, and returns the bits coded with them.
func (t *trainer) chooseOrder1(m *contextModel, counts [][]uint32, overall []uint8) (total int64) {
	price := t.sample.price(m.tableSize())
	for q := range m.order1 {
		m.order1[q] = nil
		if lengths, bits := t.fit(counts[q], overall); bits+price < codedBits(counts[q], overall) {
			m.order1[q] = lengths
			total += bits
		}
	}
	return total
}

// chooseOrder2 does the same for two bytes of context, and takes the symbols
// that those tables code out of left.
func (t *trainer) chooseOrder2(m *contextModel, c *contextCounts, left [][]uint32, overall []uint8) (total int64) {
	n, price := c.symbols, t.sample.price(c.tableSize())
	for p := range n {
		row, counts := make([][]uint8, n), c.order2[p*n:][:n]
		var rowBits, saved int64
		for q := range row {
			if counts[q] == nil {
				continue
			}
			fallback := m.order1[q]
			if fallback == nil {
				fallback = overall
			}
			lengths, bits := t.fit(counts[q], fallback)
			if gain := codedBits(counts[q], fallback) - bits - price; gain > 0 {
				row[q] = lengths
				rowBits += bits
				saved += gain
			}
		}
		if saved <= t.sample.price(c.rowSize()) {
			continue
		}
		m.order2[p] = row
		total += rowBits
		for q, lengths := range row {
			for s := range lengths {
				left[q][s] -= counts[q][s]
			}
		}
	}
	return total
}

func sumRows(rows [][]uint32) []uint32 {
	sum := make([]uint32, len(rows[0]))
	for _, row := range rows {
		for s, n := range row {
			sum[s] += n
		}
	}
	return sum
}
