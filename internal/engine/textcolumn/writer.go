package textcolumn

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// Writer has the working memory for making and editing columns.
type Writer struct {
	// Integers is free for other columns between the calls.
	Integers column.Writer

	Unpacker
	set          marks.Set
	code, edited []byte
}

// Size returns the bytes that w holds on to.
func (w *Writer) Size() int {
	return w.Integers.Size() + w.Unpacker.Size() + w.set.Size() + cap(w.code) + cap(w.edited)
}

// Append appends the column for a range of l, which is not empty.
func (w *Writer) Append(dst []byte, l *List, from, to int) []byte {
	// Runs of ids are left to their own column, so only literals can pay for the marks.
	items, changes, saving := l.items[from:to], 0, 0
	for i, it := range items[1:] {
		if it != items[i] {
			changes++
		} else if it.id == Literal {
			saving += 2*int(it.end-it.start) + 1 // in half bytes, and one for its end
		}
	}
	if saving/2 <= 2+marks.Size(changes, len(items)) {
		return w.appendParts(dst, l.data, items)
	}
	w.items = append(w.items[:0], items[0])
	w.set.Reset(len(items))
	for i, it := range items[1:] {
		if it != items[i] {
			w.items = append(w.items, it)
			w.set.Put(i+1, true)
		}
	}
	return w.appendParts(w.set.Append(append(dst, runsTag)), l.data, w.items)
}

func (w *Writer) appendParts(dst, data []byte, items []item) []byte {
	w.numbers = w.numbers[:0]
	for _, it := range items {
		if it.id != Literal {
			w.numbers = append(w.numbers, uint64(it.id))
		}
	}
	if len(w.numbers) == len(items) {
		return w.Integers.Append(append(dst, idsTag), w.numbers, column.Integer)
	}
	if len(w.numbers) > 0 {
		w.set.Reset(len(items))
		for i, it := range items {
			w.set.Put(i, it.id == Literal)
		}
		dst = w.Integers.Append(w.set.Append(append(dst, mixedTag)), w.numbers, column.Integer)
	}
	w.numbers = w.numbers[:0]
	size := 0
	for _, it := range items {
		if it.id == Literal {
			size += int(it.end - it.start)
			w.numbers = append(w.numbers, endOf(size, it.coded))
		}
	}
	dst = column.AppendFrame(dst, w.numbers)
	if all := data[items[0].start:items[len(items)-1].end]; len(all) == size { // none repeats
		return append(dst, all...)
	}
	for _, it := range items {
		dst = append(dst, data[it.start:it.end]...)
	}
	return dst
}

func endOf(end int, coded bool) uint64 {
	if coded {
		return uint64(end)<<1 | 1
	}
	return uint64(end) << 1
}

// AppendHead appends all of the column for one literal but its bytes.
func AppendHead(dst []byte, t Text) []byte {
	return column.AppendFrame(dst, []uint64{endOf(len(t.Data), t.Coded)})
}

// AppendRange appends the column for the texts of another whose rank is in [from, to), which is not empty.
func (w *Writer) AppendRange(dst, b []byte, count, from, to int, c Coder) []byte {
	w.Unpack(&w.list, b, count, from, to, c)
	return w.Append(dst, &w.list, 0, to-from)
}

// Edit appends the column at the start of b with e applied, which adds the given text if any.
func (w *Writer) Edit(dst, b []byte, count int, c Coder, e marks.Edit, text []byte) []byte {
	var t Text
	w.code = w.code[:0]
	if e.Added == 1 {
		t = c.Store(&w.code, text)
	}
	start := len(dst)
	dst = w.editRuns(dst, b, count, e, t, len(text) <= MaxRepeated)
	// Now and then the form is chosen again, as for a column of integers.
	if count += e.Added - e.Removed; count == 1 || column.Roll(count, e.Rank, uint64(len(dst)-start)) >= column.Effort {
		return dst
	}
	middle := len(dst)
	if dst = w.AppendRange(dst, dst[start:], count, 0, count, c); len(dst)-middle < middle-start {
		return append(dst[:start], dst[middle:]...)
	}
	return dst[:middle]
}

func (w *Writer) editRuns(dst, b []byte, count int, e marks.Edit, t Text, repeatable bool) []byte {
	if b[0] != runsTag {
		return w.editParts(dst, b, count, e, t)
	}
	var m marks.Marks
	b = m.Load(b[1:], count)
	runs := m.Marked + 1
	e, split := w.set.EditRuns(&m, e, func(run int) bool { return repeatable && At(b, runs, run).equal(t) })
	dst = w.set.Append(append(dst, runsTag))
	if e.Added+e.Removed == 0 {
		return append(dst, b[:len(b)-len(Skip(b, runs))]...)
	}
	if split {
		w.edited = w.editParts(w.edited[:0], b, runs, e, At(b, runs, e.Rank-1))
		b, runs = w.edited, runs+1
	}
	return w.editParts(dst, b, runs, e, t)
}

func (w *Writer) editParts(dst, b []byte, count int, e marks.Edit, t Text) []byte {
	var p parts
	p.load(b, count)
	switch {
	case p.ids == nil && (e.Added == 0 || t.ID == Literal):
		return w.editLiterals(dst, b, count, e, t)
	case p.literals == nil && (e.Added == 0 || t.ID != Literal):
		return w.Integers.Edit(append(dst, idsTag), p.ids, count, column.Integer, e, uint64(t.ID))
	case p.ids == nil: // its first id
		w.set.Reset(count)
		for i := range count {
			w.set.Put(i, true)
		}
		w.code = w.set.Append(w.code[:0])
		p.marks.Load(w.code, count)
	}
	ofIDs, ofLiterals := p.marks.Parts(e, t.ID == Literal)
	w.set.EditParts(&p.marks, e, t.ID == Literal)
	anyIDs, anyLiterals := w.set.Marked < w.set.Positions, w.set.Marked > 0
	if anyIDs {
		if anyLiterals {
			dst = w.set.Append(append(dst, mixedTag))
		} else {
			dst = append(dst, idsTag)
		}
		if p.ids == nil {
			dst = column.AppendFrame(dst, []uint64{uint64(t.ID)})
		} else {
			dst = w.Integers.Edit(dst, p.ids, p.idCount(), column.Integer, ofIDs, uint64(t.ID))
		}
	}
	switch {
	case !anyLiterals:
		return dst
	case p.literals == nil:
		return append(AppendHead(dst, t), t.Data...)
	}
	return w.editLiterals(dst, p.literals, p.marks.Marked, ofLiterals, t)
}

func (w *Writer) editLiterals(dst, b []byte, count int, e marks.Edit, t Text) []byte {
	var l literals
	l.load(b, count)
	size := l.start(count)
	if e.Added+e.Removed == 0 {
		return append(dst, b[:len(b)-len(l.data)+size]...)
	}
	if e.Added == 0 {
		t.Data = nil
	}
	from, to := l.start(e.Rank), l.start(e.Rank+e.Removed)
	end := from + len(t.Data)
	if e.Added == e.Removed && l.ends.At(e.Rank) == endOf(end, t.Coded) {
		dst = append(dst, b[:len(b)-len(l.data)]...)
	} else {
		w.numbers = slices.Replace(l.ends.Expand(w.numbers[:0], 0, count), e.Rank, e.Rank+e.Removed, []uint64{endOf(end, t.Coded)}[:e.Added]...)
		for i := e.Rank + e.Added; i < len(w.numbers); i++ {
			w.numbers[i] += uint64(end-to) << 1
		}
		dst = column.AppendFrame(dst, w.numbers)
	}
	return append(append(append(dst, l.data[:from]...), t.Data...), l.data[to:size]...)
}
