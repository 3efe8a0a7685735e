package leaf

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/relptr"
)

// Maker makes leaves. The bytes that it returns are valid until its next call.
type Maker struct {
	Format
	// Tables is for leaves that are encoded afresh, and TableID is their id.
	Tables  *Tables
	TableID int
	// Rare finds the rare phrases of Tables. Without it, a leaf gets only those that its keys
	// had in the leaves that they came from.
	Rare *phrase.Index
	// Ahead, if set, must stand for the value that One is given. It is used if it has the same table.
	Ahead *Coding

	out     []byte
	first   []fsst.Code
	firstAt int // the entry that first is for
	values  valueWriter
	stored  []byte
	editor  fsst.Editor
	planner gaps.Planner
	gaps    gaps.Editor
	ends    []int // for cut
	old     Entries
	origins []int // for each entry that Merge makes, its place in old
	tail    tail

	drifting bool // the key being added has left the alphabets of its leaf: see gaps.Planner.Plan
}

// Size returns the bytes of working memory that w holds on to.
func (w *Maker) Size() int {
	return cap(w.out) + 2*cap(w.first) + w.values.size() + cap(w.stored) + w.editor.Size() + w.old.Size() +
		w.planner.Size() + w.gaps.Size() + 8*(cap(w.ends)+cap(w.origins)) + cap(w.tail.keys) + cap(w.tail.last)
}

// Shed lets go of the working memory.
func (w *Maker) Shed() {
	*w = Maker{Format: w.Format, Tables: w.Tables, TableID: w.TableID, Rare: w.Rare}
}

// adopt has b forget what was worked out with other tables.
func (w *Maker) adopt(b *Entries) {
	if b.tables != w.Tables {
		b.forget(w.Tables)
	}
}

// prepare works out the entries of b before the given one, each as it follows the last.
func (w *Maker) prepare(b *Entries, to int) {
	w.adopt(b)
	if len(b.plainEnds) == 0 {
		b.plainEnds, b.codedEnds = append(b.plainEnds, 0), append(b.codedEnds, 0)
	}
	if len(b.codeEnds) == 0 {
		b.codeEnds = append(b.codeEnds, 0)
	}
	b.pad()
	from := len(b.shared)
	if from < to {
		b.preparePlain(from, to)
	}
	for i, table := from, w.Tables.keys(); i < to && table != nil; i++ {
		if len(b.codeEnds) == i+1 {
			dropped := b.keyEnds[i] - b.keyEnds[max(i-1, 0)] - b.shared[i]
			b.codes = table.Entry(b.codes, dropped, b.padded(i)[b.shared[i]:])
			b.codeEnds = append(b.codeEnds, len(b.codes))
		}
		b.codedEnds = append(b.codedEnds, b.codedEnds[i]+phrase.Size(b.codes[b.codeEnds[i]:b.codeEnds[i+1]]))
	}
	w.prepareValues(b, to)
}

// preparePlain extends b.shared and b.plainEnds by a range. The keys are padded, so it can compare whole words.
func (b *Entries) preparePlain(from, to int) {
	b.shared, b.plainEnds = slices.Grow(b.shared, to-from)[:to], slices.Grow(b.plainEnds, to-from)[:to+1]
	keys, ends := b.keys[:len(b.keys)+8], b.keyEnds[from+1:to+1]
	shares, sizes := b.shared[from:][:len(ends)], b.plainEnds[from+1:][:len(ends)]
	prev, start, size := b.keyEnds[max(from-1, 0)], b.keyEnds[from], b.plainEnds[from]
	for i, end := range ends {
		shared, most := 0, min(start-prev, end-start)
		for ; shared < most; shared += 8 {
			p, q := prev+shared, start+shared
			if x := binary.LittleEndian.Uint64(keys[p:p+8:p+8]) ^ binary.LittleEndian.Uint64(keys[q:q+8:q+8]); x != 0 {
				shared += bits.TrailingZeros64(x) >> 3
				break
			}
		}
		shared = min(shared, most)
		size += frontcoding.EntrySize(start-prev-shared, end-start-shared)
		shares[i], sizes[i], prev, start = shared, size, start, end
	}
}

// Decode makes b the keys and values of l. If l is coded with w's tables, b keeps
// the codes, so that encoding parts of it takes no parsing.
func (w *Maker) Decode(b *Entries, l *Leaf) {
	b.Reset(w.Kind)
	b.AppendLeaf(l, 0, All)
	if l.tables == nil || l.tables != w.Tables {
		return
	}
	b.tables = w.Tables
	if l.form() == coded {
		run := l.run()
		b.codes, b.codeEnds = w.editor.Codes(&run, b.codes, append(b.codeEnds, 0))
	}
	w.keepValues(b, l)
}

// Encode returns the leaf for a range of b, whose keys must ascend.
func (w *Maker) Encode(b *Entries, from, to int) []byte {
	w.adopt(b)
	if planned := b.planned.form(from, to); planned != nil {
		return w.encodeAs(choice{form: gapped}, planned, b, from, to)
	}
	w.codeFirst(b, from)
	c := w.choose(b, from, to)
	if c.form == gapped {
		w.planner.Scattered(w.leafCost()) // the leaf records the answer, for Overfull
	}
	return w.encodeAs(c, nil, b, from, to)
}

// encodeAs is Encode for a range whose form was just chosen, or whose gaps were planned before.
func (w *Maker) encodeAs(c choice, planned []byte, b *Entries, from, to int) []byte {
	flags, symbols := c.form, 0
	dst := blankHeader(w.out)
	switch c.form {
	case plain:
		var prev []byte
		for i := from; i < to; i++ {
			dst, prev = frontcoding.Append(dst, prev, b.Key(i)), b.Key(i)
		}
	case coded:
		dst, symbols = w.appendRun(dst, b, from, to), len(w.first)+b.codeEnds[to]-b.codeEnds[from+1]
		for i := from; i < to; i++ {
			if len(b.Key(i)) > fsst.MaxNarrow {
				flags |= wideFlag
			}
		}
	default:
		if planned != nil {
			dst = append(dst, planned...)
		} else {
			dst = w.planner.Append(dst)
		}
	}
	if c.form == coded || w.Tables.codesValues() {
		flags |= byte(w.TableID) << tableShift
	}
	if w.Filter {
		flags |= filteredFlag
	}
	dst = sealKeys(dst, flags, to-from, symbols)
	if w.Filter {
		dst = appendFilter(dst, b, from, to)
	}
	w.out = w.appendValues(dst, b, from, to)
	if c.form == coded && w.Rare != nil {
		w.usePadding()
	}
	return w.out
}

// appendRun appends the coded form of a range of b, after codeFirst for its start.
func (w *Maker) appendRun(dst []byte, b *Entries, from, to int) []byte {
	var known []byte
	if b.referred == w.Tables.Keys {
		known = b.references
	}
	return w.editor.AppendRun(dst, w.Tables.Keys, w.Rare, known, w.first, b.codes[b.codeEnds[from+1]:b.codeEnds[to]])
}

// usePadding has the leaf in w.out spell rare phrases out, as far as the bytes go that
// it would be padded with.
func (w *Maker) usePadding() {
	var l Leaf
	l.Load(w.out, w.Kind, w.Tables)
	run, size := l.run(), relptr.Round(len(w.out))
	if size == len(w.out) || len(run.References()) == 0 {
		return
	}
	dst := w.editor.Loosen(blankHeader(w.stored), &run, size-len(w.out))
	w.stored = append(sealKeys(dst, l.flags, l.length, l.count), w.out[l.after:]...)
	if len(w.stored) <= size {
		w.out, w.stored = w.stored, w.out
	}
}
