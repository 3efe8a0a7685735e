package leaf

import (
	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/relptr"
)

// maxCoded is the most bytes of symbols in a leaf. It leaves room for what phrases add.
const maxCoded = longSize - 8

// choice is the best form for some keys.
type choice struct {
	form   byte
	size   int
	fill   int
	saving int // of gaps against front coding
}

// codeFirst codes key i as the first of a leaf.
func (w *Maker) codeFirst(b *Entries, i int) {
	w.firstAt = i
	if table := w.Tables.keys(); table != nil {
		b.pad()
		w.first = table.Entry(w.first[:0], 0, b.padded(i))
	}
}

// frontCoded picks the smaller front-coded form for a range of b, after codeFirst for its start.
func (w *Maker) frontCoded(b *Entries, from, to int) choice {
	w.prepare(b, to)
	n, values := to-from, w.valueLoadOf(b, from, to)
	rest := b.plainEnds[to] - b.plainEnds[from+1]
	c := choice{form: plain, size: frontcoding.EntrySize(0, len(b.Key(from))) + rest, fill: w.fill(n, rest, values)}
	if w.Tables.keys() != nil {
		size, symbols := phrase.Size(w.first)+b.codedEnds[to]-b.codedEnds[from+1], b.codeEnds[to]-b.codeEnds[from+1]
		if size <= c.size && size < maxCoded {
			c = choice{form: coded, size: size, fill: w.fill(n, w.Tables.load(symbols), values)}
		}
	}
	return c
}

// choose picks the smallest form for a range of b, after codeFirst for its start. If that is gaps, w.planner has the plan.
func (w *Maker) choose(b *Entries, from, to int) choice {
	keys, length, ok := b.fixed(from, to)
	n := to - from
	if !ok || n == 1 {
		return w.frontCoded(b, from, to)
	}
	size := w.planner.Plan(keys, length, w.drifting)
	// Without phrases, front coding takes a byte for each key, and need not be tried against far less.
	c := choice{size: n}
	if w.Tables.Phrases() != nil || n-size <= w.leafCost()+length {
		c = w.frontCoded(b, from, to)
	} else {
		w.adopt(b)
		w.prepareValues(b, to)
	}
	if size < c.size && c.form == coded && w.Tables.Phrases() != nil {
		// Only parsing tells what phrases save.
		w.out = w.appendRun(w.out[:0], b, from, to)
		c.size = len(w.out)
	}
	if size < c.size || n > w.maxKeys(c.form) {
		c = choice{gapped, size, w.gapsFill(n, w.planner.Weight(), w.valueLoadOf(b, from, to)), c.size - size}
	}
	return c
}

// Overhead is about what a leaf takes beside its own bytes: its padding, and 7 bytes for its entry in a node.
const Overhead = relptr.Granule/2 + 7

// leafCost returns about what one more leaf adds: its Overhead, its header, and what its values begin with.
func (f *Format) leafCost() int {
	const frames = 8
	if f.Kind.Class == SetClass {
		return Overhead + usualHeader
	}
	return Overhead + usualHeader + frames
}

// scattered reports whether a range of two keys or more would be smaller as several leaves than as
// the one that was just chosen. A front-coded one is if gaps would save enough on one of its halves.
func (w *Maker) scattered(c choice, b *Entries, from, to int) bool {
	if c.form == gapped {
		return w.planner.Scattered(w.leafCost())
	}
	at, _ := b.Root(from, to)
	for _, half := range [...][2]int{{from, at}, {at, to}} {
		if _, length, ok := b.fixed(half[0], half[1]); ok && half[1]-half[0] > 1 {
			w.codeFirst(b, half[0])
			if w.choose(b, half[0], half[1]).saving > w.leafCost()+length {
				return true
			}
		}
	}
	return false
}

// FillOf returns how full a leaf made of a range of b would be. It is overfull if several would be smaller.
// If it is one of gaps and fits, b keeps its keys for Encode.
func (w *Maker) FillOf(b *Entries, from, to int) int {
	w.codeFirst(b, from)
	c := w.choose(b, from, to)
	if c.fill <= Full && to-from > 1 && w.scattered(c, b, from, to) {
		return Full + 1
	}
	if c.fill <= Full && c.form == gapped {
		b.planned.add(from, to, &w.planner)
	}
	return c.fill
}

// plannedRanges is the form of gaps for some ranges of an Entries.
type plannedRanges struct {
	ranges []plannedRange
	forms  []byte
}

type plannedRange struct{ from, to, start, end int }

func (p *plannedRanges) reset()    { p.ranges, p.forms = p.ranges[:0], p.forms[:0] }
func (p *plannedRanges) size() int { return 32*cap(p.ranges) + cap(p.forms) }

func (p *plannedRanges) add(from, to int, planner *gaps.Planner) {
	start := len(p.forms)
	p.forms = planner.Append(p.forms)
	p.ranges = append(p.ranges, plannedRange{from, to, start, len(p.forms)})
}

// form returns that of a range, or nil.
func (p *plannedRanges) form(from, to int) []byte {
	for _, r := range p.ranges {
		if r.from == from && r.to == to {
			return p.forms[r.start:r.end]
		}
	}
	return nil
}
