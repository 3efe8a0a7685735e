package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// Full is the Fill of a leaf at its limit.
const Full = 1024

// fill returns how full a leaf is by the limit that it is nearest to. The load of the
// keys is in bytes of plain entries.
func (f *Format) fill(keys, load, valueBytes int) int {
	return (max(2*keys, load, valueBytes/4)*Full + f.Limit - 1) / f.Limit
}

// Gaps take so little room, and so little time to search and edit, that the keys of a leaf may be
// gapsFactor times as many. A value column can take a step for each key to edit. So a leaf with values,
// or with a filter, has that many only if it is small as a whole, and only until a key is added to it.
const gapsFactor = 4

// mostKeys returns the number of keys at which a leaf of gaps is full for a writer.
func (f *Format) mostKeys() int {
	if f.Kind.Class == SetClass && !f.Filter {
		return gapsFactor * (f.Limit / 2)
	}
	return f.Limit / 2
}

// gapsFill returns how full a leaf of gaps is for a writer.
func (f *Format) gapsFill(keys, weight, valueBytes int) int {
	return max(f.fill(0, weight/2, valueBytes), (keys*Full+f.mostKeys()-1)/f.mostKeys())
}

// gapsFit reports whether a leaf of gaps is within the limits. Its filter and values take rest
// bytes, which matters only if it has over mostKeys keys.
func (f *Format) gapsFit(keys, weight, valueBytes, rest int) bool {
	return max(weight/2, valueBytes/4) <= f.Limit && (keys <= f.mostKeys() || keys <= gapsFactor*(f.Limit/2) && weight+rest <= 2*f.Limit)
}

func (f *Format) gapsOfLeafFit(l *Leaf) bool {
	var k gaps.Keys
	k.Load(l.keys, l.count)
	rest := 0
	if l.count > f.mostKeys() {
		rest = l.Size() - l.after
	}
	return f.gapsFit(l.count, k.Weight(), l.valueLoad(), rest)
}

// load returns the load of so many symbols. Under phrases it goes by the codes that they
// are likely to take, as the time of a lookup does.
func (t *Tables) load(symbols int) int {
	if p := t.Phrases(); p != nil {
		return 2 * symbols * phrase.DensityUnit / p.Density
	}
	return 2 * symbols
}

// Fill returns how full l is: above Full it should split, if it can.
func (f *Format) Fill(l *Leaf) int {
	values := l.valueLoad()
	switch l.form() {
	case coded:
		run := l.run()
		return f.fill(l.length, l.tables.load(l.count-run.FirstKeySymbols()), values)
	case plain:
		for _, first := range frontcoding.Entries(l.keys) {
			return f.fill(l.count, len(l.keys)-frontcoding.EntrySize(0, len(first)), values)
		}
	case gapped:
		var k gaps.Keys
		k.Load(l.keys, l.count)
		return f.gapsFill(l.count, k.Weight(), values)
	case packed:
		return f.fill(l.count, len(loadPacked(l.keys, l.count).records)/2, values)
	}
	return f.fill(l.count, 0, values)
}

// Overfull reports whether l should be split before it grows.
func (f *Format) Overfull(l *Leaf) bool {
	if l.form() == gapped {
		return l.count > 1 && (gaps.Scattered(l.keys) || (l.count > f.mostKeys() || len(l.keys) > 2*f.Limit || f.Kind.hasBytes()) && !f.gapsOfLeafFit(l))
	}
	load := len(l.keys)
	if l.form() == coded {
		load = l.tables.load(l.count)
	}
	if !f.Kind.hasBytes() && max(2*l.length, load) <= f.Limit {
		return false
	}
	return f.Fill(l) > Full && !l.Single()
}

// Sparse reports whether l is empty enough to try merging it with a sibling.
func (f *Format) Sparse(l *Leaf) bool {
	// Small leaves of gaps may be best left apart, and it takes all their keys to find that out.
	if l.form() == gapped && !gaps.Halved(l.keys, l.count) {
		return false
	}
	return (l.form() != coded || max(4*l.length, l.tables.load(l.count)) < f.Limit) && f.Fill(l) < Full/2
}
