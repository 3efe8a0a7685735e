package fsst

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/paircount"
	"github.com/hotpack-go/hotpack/internal/engine/parallel"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// Training goes in rounds. Each parses the sample with the table so far, and counts
// its symbols and their adjacent pairs. The next table has those of the symbols and
// joined pairs that save more than they take. Early rounds, which only have to find
// the commonest strings, see a part of the sample. All arithmetic is on integers, so
// every machine trains the same table.
var strides = [...]int{32, 32, 16, 16, 8, 8, 4, 4, 2, 2, 1, 1, 1}

const (
	// The last rounds add no pairs: they let the counts settle, and prune.
	pruningRounds = 1
	// A round sees at least this much of the sample.
	minRound = 256 << 10
	// Costs are in quarters of a byte. Each symbol costs one more than its code, since
	// a leaf holds a fixed number of symbols and a search takes time for each.
	oneByteCost, twoByteCost = 5, 9
	// Counts are scaled to the whole data in sixteenths.
	scaleUnit = 16
	// After so many rounds, which see a tenth of what all do, a table is within about an eighth of its best.
	roughRounds = 6
)

// candidate is a symbol that the next table may have.
type candidate struct {
	symbol
	gain  int64 // quarter bytes that it would save in the whole data with a two-byte code
	count int64 // expected uses in the whole data
}

func (c *candidate) compareSymbol(d *candidate) int {
	if c.meta != d.meta {
		return cmp.Compare(c.meta, d.meta)
	}
	return cmp.Or(cmp.Compare(c.text.lo, d.text.lo), cmp.Compare(c.text.hi, d.text.hi))
}

type trainer struct {
	sample     *Sample
	blocks     []block
	tick       func()
	table      Table
	matcher    matcher
	counts     []uint32
	pairs      paircount.Table
	candidates []candidate
	scale      int64 // uses in the whole data for one in this round, in sixteenths
}

// Train returns the table that makes the whole data, its own size included, about
// the smallest. The whole is scale times what the sample was offered. Train calls tick
// every few milliseconds, at points that depend on the sample alone. It returns nil if it gives up.
func Train(s *Sample, scale int, tick func()) (*Table, error) {
	var memory osmem.Scratch
	defer memory.Free()
	most := min(requiredSymbols+256+len(s.records)/8, 1<<16)
	tr := &trainer{sample: s, blocks: s.blocks(), tick: tick}
	tr.table.meta, tr.table.texts = osmem.Make[meta](&memory, most), osmem.Make[byte](&memory, (most+1)*maxText)
	tr.table.bases = osmem.Make[uint32](&memory, most/groupSize+1)
	tr.matcher.lengths = osmem.Make[uint16](&memory, matcherSlots(most))
	tr.matcher.slots = osmem.Make[uint32](&memory, matcherSlots(most))
	tr.counts = osmem.Make[uint32](&memory, most)
	tr.pairs = paircount.New(&memory, len(s.records)/4)
	tr.candidates = osmem.Make[candidate](&memory, 2*most)
	if err := memory.Err(); err != nil {
		return nil, err
	}
	tr.table.matcher.Store(&tr.matcher)
	tr.candidates = tr.candidates[:0]
	for i := range requiredSymbols {
		c := candidate{symbol: symbol{meta: dropMore}}
		if i < 256 {
			c.symbol = symbol{word{lo: uint64(i)}, newMeta(0, 0, 1, byte(i))}
		} else if i < 256+dropStep {
			c.meta = newMeta(1, i-256, 0, 0)
		}
		tr.candidates = append(tr.candidates, c)
	}
	tr.choose()
	for round, stride := range strides {
		if round == roughRounds && s.Promising != nil && !s.Promising(&tr.table) {
			return nil, nil
		}
		stride = s.stride(stride)
		tr.scale = s.scale(scale) * int64(stride)
		grow := round < len(strides)-pruningRounds
		tr.count(round, stride, grow)
		tr.rateSymbols()
		if grow {
			tr.ratePairs()
		}
		tr.choose()
	}
	return newTable(tr.table.pages, tr.table.symbols(), nil)
}

// symbols returns the symbols in the order of their numbers.
func (t *Table) symbols() []symbol {
	symbols := make([]symbol, t.end-t.firstSymbol())
	for i := range symbols {
		symbols[i] = t.symbol(t.firstSymbol() + i)
	}
	return symbols
}

// price returns the quarter bytes that a symbol with so much text takes in memory.
func (tr *trainer) price(length int) int64 {
	const metaAndBase = 4*4 + 1
	if tr.sample.Live {
		length += matcherShare
	}
	return int64(metaAndBase + 4*length)
}

func (tr *trainer) count(round, stride int, pairs bool) {
	clear(tr.counts)
	tr.pairs.Reset()
	tr.sample.parse(&tr.table, tr.blocks, round, stride, func(codes []Code) bool {
		var prev Code
		for _, c := range codes {
			tr.counts[c]++
			if pairs && min(prev, c) != 0 {
				tr.pairs.Add(uint32(prev), uint32(c))
			}
			prev = c
		}
		tr.tick()
		return true
	})
}

// uses scales a count to the whole data. One use is taken at face value, as any
// string is in the sample once by chance.
func (tr *trainer) uses(count uint32) int64 {
	if count == 0 {
		return 0
	}
	return 1 + int64(count-1)*tr.scale/scaleUnit
}

func cost(c Code) int64 {
	if c > 255 {
		return twoByteCost
	}
	return oneByteCost
}

// rateSymbols makes a candidate of each symbol that was used, or is required.
func (tr *trainer) rateSymbols() {
	const atOnce = 2048
	t := &tr.table
	tr.candidates = tr.candidates[:0]
	parallel.Each(tr.sample.Cores, (len(t.meta)-t.pages+atOnce-1)/atOnce, func() func(int, *[]candidate) {
		return func(i int, rated *[]candidate) {
			*rated = (*rated)[:0]
			for id := t.pages + i*atOnce; id < min(t.pages+(i+1)*atOnce, len(t.meta)); id++ {
				c := candidate{symbol: t.symbol(id), count: tr.uses(tr.counts[id])}
				if c.meta.required() < 0 {
					if c.count == 0 {
						continue
					}
					c.gain = c.count * (tr.costWithout(id) - twoByteCost)
				}
				*rated = append(*rated, c)
			}
		}
	}, func(rated *[]candidate) bool {
		tr.candidates = append(tr.candidates, *rated...)
		tr.tick()
		return true
	})
}

// costWithout returns the cost of parsing a symbol's own text without it.
func (tr *trainer) costWithout(id int) int64 {
	t := &tr.table
	s := t.symbol(id)
	code, n := tr.matcher.longest(t, s.meta.context(), s.text, max(s.meta.length()-1, 0))
	if code < 0 || s.meta.length() == 0 {
		return 2 * twoByteCost
	}
	var room [maxText]Code
	without := cost(Code(code))
	for _, code := range tr.matcher.text(t, room[:0], t.text(id)[n:]) {
		without += cost(code)
	}
	return without
}

// ratePairs adds the best pairs to the candidates, each joined and cut to 16 bytes.
func (tr *trainer) ratePairs() {
	t := &tr.table
	saving := func(pair paircount.Pair) int64 {
		return cost(Code(pair.Left())) + cost(Code(pair.Right())) - twoByteCost
	}
	// These are sorted by what they save in the sample, which takes the place of their counts.
	worthy := tr.pairs.Slots()[:0]
	for _, pair := range tr.pairs.Slots() {
		if tr.uses(pair.Count())*saving(pair) > tr.price(maxText/2)/2 && t.meta[pair.Left()].length() < maxText {
			worthy = append(worthy, pair.WithCount(uint32(saving(pair))*pair.Count()))
		}
	}
	tr.tick()
	parallel.Sort(tr.sample.Cores, worthy)
	tr.tick()
	for _, pair := range slices.Backward(worthy[max(len(worthy)-len(tr.counts), 0):]) {
		a, b := t.meta[pair.Left()], t.meta[pair.Right()]
		drop := a.drop() + b.drop()
		if a.shape() == dropMore || drop > maxDrop {
			continue
		}
		var text [maxText]byte
		length := copy(text[:], t.text(int(pair.Left())))
		length += copy(text[length:], t.text(int(pair.Right())))
		count := tr.uses(pair.Count() / uint32(saving(pair)))
		c := candidate{symbol{wordOf(&text), newMeta(a.starts(), drop, length, text[0])}, count * saving(pair), count}
		if length < a.length()+b.length() {
			c.gain /= 2 // the rest still needs a symbol
		}
		tr.candidates = append(tr.candidates, c)
	}
}

// choose makes the next table from the candidates.
func (tr *trainer) choose() {
	all := tr.merged()
	tr.tick()
	var top [256]int64 // the greatest counts, descending
	for i := range all {
		if count := all[i].count; count > top[255] {
			at, _ := slices.BinarySearchFunc(top[:], count, func(a, b int64) int { return cmp.Compare(b, a) })
			copy(top[at+1:], top[at:])
			top[at] = count
		}
	}
	oneByte := top[min(255, 255-tr.table.pages)]
	for i := range all {
		c := &all[i]
		if c.count >= oneByte {
			c.gain += (c.count - oneByte) * (twoByteCost - oneByteCost)
		}
		c.gain -= tr.price(c.meta.length())
		if c.meta.required() >= 0 {
			c.gain = 1 << 50
		}
	}
	all = slices.DeleteFunc(all, func(c candidate) bool { return c.gain <= 0 })
	parallel.SortFunc(tr.sample.Cores, all, func(a, b candidate) int {
		if a.gain != b.gain {
			return cmp.Compare(b.gain, a.gain)
		}
		return a.compareSymbol(&b)
	})
	tr.tick()

	// A page of two-byte codes takes the place of a one-byte code, and must be worth it.
	pages, n := 1, min(len(all), 255+256)
	for ; n < len(all) && pages < maxPages-8 && pages+n+256 < len(tr.counts); pages++ {
		page := all[n:min(n+255, len(all))]
		var gain int64
		for i := range page {
			gain += page[i].gain
		}
		if gain <= top[255-pages]*(twoByteCost-oneByteCost) {
			break
		}
		n += len(page)
	}
	all = all[:n]
	parallel.SortFunc(tr.sample.Cores, all, func(a, b candidate) int {
		if a.count != b.count {
			return cmp.Compare(b.count, a.count)
		}
		return a.compareSymbol(&b)
	})
	tr.install(pages, all)
	tr.tick()
}

// merged returns the candidates with those for the same symbol added up.
func (tr *trainer) merged() []candidate {
	seen := tr.pairs.Slots() // reused, for index+1 in all
	seen = seen[:min(len(seen), 1<<bits.Len(uint(2*len(tr.candidates))))]
	clear(seen)
	all := tr.candidates[:0]
	for _, c := range tr.candidates {
		i := int(c.text.hash(c.meta.context(), c.meta.length()) >> 40)
		for seen[i&(len(seen)-1)] != 0 && all[seen[i&(len(seen)-1)]-1].compareSymbol(&c) != 0 {
			i++
		}
		if slot := &seen[i&(len(seen)-1)]; *slot != 0 {
			all[*slot-1].gain += c.gain
			all[*slot-1].count += c.count
		} else if len(all) < len(seen)-1 {
			all = append(all, c)
			*slot = paircount.Pair(len(all))
		}
	}
	return all
}

// install makes the table of the given symbols, the most used first.
func (tr *trainer) install(pages int, symbols []candidate) {
	t, m := &tr.table, &tr.matcher
	n := pages + len(symbols)
	t.pages, t.end, t.meta, t.texts, t.bases = pages, n, t.meta[:0], t.texts[:0], t.bases[:0]
	for i := range symbols {
		t.add(pages+i, symbols[i].symbol)
	}
	m.lengths, m.slots = m.lengths[:matcherSlots(n)], m.slots[:matcherSlots(n)]
	clear(m.lengths)
	clear(m.slots)
	m.fill(t)
}

func (s *Sample) stride(wanted int) int { return max(min(wanted, len(s.records)/minRound), 1) }

// Ticks returns about how often Train will call tick. A nil sample is not trained on.
func (s *Sample) Ticks() (n int) {
	if s == nil {
		return 0
	}
	for _, stride := range strides {
		n += len(s.records)/s.stride(stride)/blockBytes + 5
	}
	return n
}
