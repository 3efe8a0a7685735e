package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// Full is the Fill of a leaf at its limit.
const Full = 1024

// fill returns how full a leaf is by the limit that it is nearest to. The load of the
// keys is in bytes of plain entries.
func (f *Format) fill(keys, load, valueBytes int) int {
	return (max(2*keys, load, valueBytes/4)*Full + f.Limit - 1) / f.Limit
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
	case packed:
		return f.fill(l.count, len(loadRecords(l.keys, l.count).records)/2, values)
	}
	return f.fill(l.count, 0, values)
}

// Overfull reports whether l should be split before it grows.
func (f *Format) Overfull(l *Leaf) bool {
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
	return (l.form() != coded || max(4*l.length, l.tables.load(l.count)) < f.Limit) && f.Fill(l) < Full/2
}
