package phrase

import (
	"cmp"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/paircount"
	"github.com/hotpack-go/hotpack/internal/engine/parallel"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// Training goes in rounds, as for symbols. Each parses the sample with the phrases so far,
// and counts the codes and their adjacent pairs. The next round has those of the phrases and
// joined pairs that save more than they take. All arithmetic is on integers.
var strides = [...]int{4, 4, 4, 2, 2, 2, 2, 1, 1, 1, 1}

const (
	// The last rounds add no pairs: they let the counts settle, and prune.
	pruningRounds = 2
	// A round sees at least so many symbols.
	minRound = 128 << 10
	// Costs are in quarters of a byte. Each code costs one more, for the time that it takes.
	oneByteCost, twoByteCost = 5, 9
	// ScaleUnit is a Sample's Scale when it is all of the data.
	ScaleUnit = 16
	// A sample has many runs this often by chance.
	byChance = 2
	// Some codes keep one byte, however many phrases there are.
	mostPages = 247
	// About so many symbols are parsed at a time, and between two reports of progress.
	blockSymbols = 8 << 10
)

// Sample is what frequent phrases are found in.
type Sample struct {
	// Symbols has stretches of neighbouring keys, each followed by 0, which is no symbol.
	Symbols []Code
	// The symbols' numbers are in [Pages, End).
	Pages, End int
	// Scale is the size of the whole data against the sample's.
	Scale int64
	// Live says that a phrase also has its share of the matcher to pay for.
	Live bool
	// Cores is how many the training may use. Zero is one. The table is the same for any number.
	Cores int
	// Admits reports whether some symbols may be a phrase.
	Admits func([]Code) bool
}

// item is a symbol's number, or Sample.End plus a phrase's index.
type item = uint32

// candidate is a phrase that the next round may have: one item, or two joined.
type candidate struct {
	gain, uses  int64 // in the whole data; the gain is in quarter bytes, and net of the price
	hash        uint64
	left, right item // right is 0 if there is one
}

type trainer struct {
	*Sample
	starts     []uint32 // of each stretch in Symbols, and their end
	tick       func()
	now, next  matcher
	counts     []uint32 // by item
	wide       []bool   // by item: its code has two bytes
	pairs      paircount.Table
	candidates []candidate
	hashes     []uint64
	joined     []Code
	pages      int
	scale      int64
}

// Train returns the table that makes the whole data, its own size included, about the
// smallest. The symbols make room for the phrases: numbers has the new number of each. Train
// calls tick every few milliseconds.
func Train(s *Sample, tick func()) (t *Table, numbers []Code, err error) {
	var memory osmem.Scratch
	defer memory.Free()
	most := min(len(s.Symbols)/8+1, 1<<16-s.End)
	tr := &trainer{Sample: s, tick: tick, pages: s.Pages}
	for _, m := range []*matcher{&tr.now, &tr.next} {
		m.symbols, m.ends = osmem.Make[Code](&memory, min(len(s.Symbols), maxBodies/2)), osmem.Make[uint32](&memory, most+1)
		m.starts = osmem.Make[uint16](&memory, matcherSlots(most))
		m.lengths, m.slots = osmem.Make[uint64](&memory, matcherSlots(most)), osmem.Make[uint32](&memory, matcherSlots(most))
	}
	tr.counts, tr.wide = osmem.Make[uint32](&memory, s.End+most), osmem.Make[bool](&memory, s.End+most)
	tr.pairs = paircount.New(&memory, len(s.Symbols)/2)
	tr.candidates, tr.starts = osmem.Make[candidate](&memory, 3*most), osmem.Make[uint32](&memory, len(s.Symbols)+1)
	if err := memory.Err(); err != nil {
		return nil, nil, err
	}
	tr.candidates, tr.starts = tr.candidates[:0], tr.starts[:1]
	for i, c := range s.Symbols {
		if c == 0 {
			tr.starts = append(tr.starts, uint32(i+1))
		}
	}
	tr.install()
	for round, stride := range strides {
		stride = max(min(stride, len(s.Symbols)/minRound), 1)
		tr.scale = s.Scale * int64(stride)
		grow := round < len(strides)-pruningRounds
		tr.count(round, stride, grow)
		threshold := tr.assignWidths()
		tr.ratePhrases(threshold)
		if grow {
			tr.ratePairs(threshold)
		}
		tr.choose(most)
		tr.install()
	}
	tr.count(0, 1, false)
	t, numbers = tr.number()
	var codes, symbols int64
	for it, count := range tr.counts[:s.End+tr.now.len()] {
		codes, symbols = codes+int64(count), symbols+int64(count)*int64(len(tr.symbolsOf(&candidate{left: item(it)})))
	}
	t.Density = int(min(max(DensityUnit*symbols/max(codes, 1), DensityUnit), 2*DensityUnit))
	return t, numbers, nil
}

// count parses every stride-th stretch.
func (tr *trainer) count(round, stride int, pairs bool) {
	clear(tr.counts)
	tr.pairs.Reset()
	stretches := len(tr.starts) - 1
	atOnce := stride * (blockSymbols*stretches/max(len(tr.Symbols), 1) + 1)
	parallel.Each(tr.Cores, (stretches+atOnce-1)/atOnce, func() func(int, *[]item) {
		var hashes []uint64
		return func(i int, out *[]item) {
			items := (*out)[:0]
			for n := i*atOnce + (stride-round%stride)%stride; n < min((i+1)*atOnce, stretches); n += stride {
				stretch := tr.Symbols[tr.starts[n] : tr.starts[n+1]-1]
				hashes, items = prefixHashes(hashes, stretch), append(items, 0)
				for at := 0; at < len(stretch); {
					it, length := tr.itemAt(stretch[at:], hashes[at:])
					items, at = append(items, it), at+length
				}
			}
			*out = items
		}
	}, func(items *[]item) bool {
		var prev item
		for _, it := range *items {
			tr.counts[it]++
			if pairs && min(prev, it) != 0 {
				tr.pairs.Add(prev, it)
			}
			prev = it
		}
		tr.tick()
		return true
	})
	tr.counts[0] = 0 // it only marks the starts of stretches
}

func (tr *trainer) itemAt(list []Code, hashes []uint64) (it item, length int) {
	i, length := tr.now.longest(list, hashes)
	if i < 0 {
		return item(list[0]), 1
	}
	return item(tr.End + i), length
}

// uses scales a count to the whole data. The first few are taken at face value.
func (tr *trainer) uses(count uint32) int64 {
	sure := max(int64(count)-byChance, 0)
	return int64(count) - sure + sure*tr.scale/ScaleUnit
}

// ranked returns the symbols and phrases, the most used first.
func (tr *trainer) ranked() []item {
	items := make([]item, tr.End+tr.now.len()-tr.Pages)
	for i := range items {
		items[i] = item(tr.Pages + i)
	}
	parallel.SortFunc(tr.Cores, items, func(a, b item) int { return cmp.Or(cmp.Compare(tr.counts[b], tr.counts[a]), cmp.Compare(a, b)) })
	return items
}

// assignWidths gives the one-byte codes to the most used items. It returns the uses of
// the last of them, which is what it costs to take its code away.
func (tr *trainer) assignWidths() (threshold int64) {
	for rank, it := range tr.ranked() {
		if tr.wide[it] = rank >= 256-tr.pages; !tr.wide[it] {
			threshold = tr.uses(tr.counts[it])
		}
	}
	tr.tick()
	return threshold
}

func (tr *trainer) cost(it item) int64 {
	if tr.wide[it] {
		return twoByteCost
	}
	return oneByteCost
}

// symbolsOf returns the symbols of c, which are valid until the next call.
func (tr *trainer) symbolsOf(c *candidate) []Code {
	tr.joined = tr.joined[:0]
	for _, it := range [...]item{c.left, c.right} {
		if int(it) >= tr.End {
			tr.joined = append(tr.joined, tr.now.phrase(int(it)-tr.End)...)
		} else if it != 0 {
			tr.joined = append(tr.joined, Code(it))
		}
	}
	return tr.joined
}

// propose adds c to the candidates if it saves more than it takes, when each of its uses
// would otherwise cost so much.
func (tr *trainer) propose(c candidate, without, threshold int64) {
	c.gain = c.uses*(without-twoByteCost) + max(c.uses-threshold, 0)*(twoByteCost-oneByteCost)
	const entrySize, matcherShare = 16, 28 // the first with what package fsst keeps for a phrase
	if c.gain <= 4*entrySize || len(tr.candidates) == cap(tr.candidates) {
		return
	}
	symbols := tr.symbolsOf(&c)
	price := entrySize + 2*len(symbols)
	if tr.Live {
		price += matcherShare + 2*len(symbols)
	}
	if c.gain -= 4 * int64(price); c.gain > 0 && len(symbols) <= MaxLength && tr.Admits(symbols) {
		c.hash = hashOf(symbols)
		tr.candidates = append(tr.candidates, c)
	}
}

// ratePhrases proposes each phrase. Its gain is against parsing its own symbols without it.
func (tr *trainer) ratePhrases(threshold int64) {
	tr.candidates = tr.candidates[:0]
	for i := range tr.now.len() {
		p, without := tr.now.phrase(i), int64(0)
		tr.hashes = prefixHashes(tr.hashes, p)
		for at, end := 0, len(p)-1; at < len(p); end = len(p) {
			it, length := tr.itemAt(p[at:end], tr.hashes[at:])
			at, without = at+length, without+tr.cost(it)
		}
		tr.propose(candidate{uses: tr.uses(tr.counts[tr.End+i]), left: item(tr.End + i)}, without, threshold)
	}
	tr.tick()
}

// ratePairs proposes the pairs, the most frequent first.
func (tr *trainer) ratePairs(threshold int64) {
	repeated := slices.DeleteFunc(tr.pairs.Slots(), func(p paircount.Pair) bool { return p.Count() <= byChance })
	parallel.Sort(tr.Cores, repeated)
	tr.tick()
	for _, pair := range slices.Backward(repeated) {
		c := candidate{uses: tr.uses(pair.Count()), left: pair.Left(), right: pair.Right()}
		tr.propose(c, tr.cost(c.left)+tr.cost(c.right), threshold)
	}
	tr.tick()
}

// choose keeps the best candidates, each once, and no more than most.
func (tr *trainer) choose(most int) {
	all := tr.candidates
	byParts := func(a, b candidate) int { return cmp.Or(cmp.Compare(a.left, b.left), cmp.Compare(a.right, b.right)) }
	parallel.SortFunc(tr.Cores, all, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(b.gain, a.gain), byParts(a, b))
	})
	all = slices.CompactFunc(all, func(a, b candidate) bool { return a.hash == b.hash })
	tr.tick()
	parallel.SortFunc(tr.Cores, all, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.gain, a.gain), byParts(a, b)) })
	all = all[:min(len(all), most)]

	// A page of two-byte codes takes the place of a one-byte code, and must be worth it.
	ranked, n := tr.ranked(), 0
	for tr.pages = tr.Pages; n < len(all) && tr.pages < mostPages-1; tr.pages++ {
		page := all[n:min(n+255, len(all))]
		var gain int64
		for i := range page {
			gain += page[i].gain
		}
		if gain <= tr.uses(tr.counts[ranked[255-tr.pages]])*(twoByteCost-oneByteCost) {
			break
		}
		n += len(page)
	}
	tr.candidates = all[:n]
	tr.tick()
}

// install makes the candidates the phrases.
func (tr *trainer) install() {
	m := &tr.next
	m.symbols, m.ends = m.symbols[:0], m.ends[:1]
	for i := range tr.candidates {
		if symbols := tr.symbolsOf(&tr.candidates[i]); len(m.symbols)+len(symbols) <= cap(m.symbols) {
			m.symbols = append(m.symbols, symbols...)
			m.ends = append(m.ends, uint32(len(m.symbols)))
		}
	}
	m.lengths, m.slots = m.lengths[:matcherSlots(m.len())], m.slots[:matcherSlots(m.len())]
	clear(m.starts[:len(m.lengths)])
	clear(m.lengths)
	clear(m.slots)
	m.fill()
	tr.now, tr.next = tr.next, tr.now
}

// number gives out the codes, the short ones to the most used symbols and phrases.
func (tr *trainer) number() (*Table, []Code) {
	ranked := tr.ranked()
	isPhrase := func(it item) bool { return int(it) >= tr.End }
	// The most used symbol comes first whatever its rank, so that some symbol has one byte.
	first := slices.IndexFunc(ranked, func(it item) bool { return !isPhrase(it) })
	ranked[0], ranked[first] = ranked[first], ranked[0]
	var n Numbering
	for n.Pages = 1; ; n.Pages++ {
		n.Singles = 0
		for _, it := range ranked[:256-n.Pages] {
			if isPhrase(it) {
				n.Singles++
			}
		}
		n.SymbolPages = (tr.End - tr.Pages - (256 - n.Pages - n.Singles) + 255) / 256
		if n.SymbolPages+(tr.now.len()-n.Singles+255)/256 <= n.Pages {
			break
		}
	}
	numbers, next := make([]Code, tr.End), n.Pages+n.Singles
	var phrases [][]Code
	for _, it := range ranked {
		if isPhrase(it) {
			phrases = append(phrases, tr.now.phrase(int(it)-tr.End))
		} else {
			numbers[it], next = Code(next), next+1
		}
	}
	for i, c := range tr.now.symbols {
		tr.now.symbols[i] = numbers[c]
	}
	return newTable(n, phrases), numbers
}
