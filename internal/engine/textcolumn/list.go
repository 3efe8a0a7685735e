package textcolumn

import (
	"bytes"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// List is texts as columns store them: what a column is made from, and unpacked to. The zero List is empty.
type List struct {
	data  []byte // of the literals, in order, and once for each run
	items []item
}

// item is a text of a list. One that repeats the text before it is equal to that one's item.
type item struct {
	start, end uint32 // in data; for an id, both are where the last literal ended
	id         int32
	coded      bool
}

// Reset empties l.
func (l *List) Reset() { l.data, l.items = l.data[:0], l.items[:0] }

// Len returns the number of texts.
func (l *List) Len() int { return len(l.items) }

// Size returns the bytes that l holds on to.
func (l *List) Size() int { return cap(l.data) + 16*cap(l.items) }

func (l *List) text(it item) Text { return Text{l.data[it.start:it.end], int(it.id), it.coded} }

// Add appends a text. If it repeats the last, that must be given too; otherwise last may be nil.
func (l *List) Add(text, last []byte, c Coder) {
	if n := len(l.items); n > 0 && last != nil && len(text) <= MaxRepeated && bytes.Equal(text, last) {
		l.items = append(l.items, l.items[n-1])
		return
	}
	start := len(l.data)
	t := c.Store(&l.data, text)
	if !t.Coded {
		l.data = append(l.data, t.Data...)
	}
	l.items = append(l.items, item{uint32(start), uint32(len(l.data)), int32(t.ID), t.Coded})
}

// Weight returns the bytes of the literals in a range, which is not empty. A run counts once.
func (l *List) Weight(from, to int) int { return int(l.items[to-1].end - l.items[from].start) }

// Unpacker has the working memory for reading many texts of a column at once.
type Unpacker struct {
	numbers []uint64
	items   []item
	list    List
}

// Size returns the bytes that u holds on to.
func (u *Unpacker) Size() int { return 8*cap(u.numbers) + 16*cap(u.items) + u.list.Size() }

// Unpack makes l the texts of the column at the start of b whose rank is in [from, to), which is not empty.
// It finds the literals that repeat, as Add does.
func (u *Unpacker) Unpack(l *List, b []byte, count, from, to int, c Coder) {
	u.unpack(l, b, count, from, to)
	size, was, now := uint32(0), item{id: -2}, item{id: -2}
	for i, it := range l.items {
		if it != was {
			if t := l.text(it); !t.equal(l.text(now)) || c.length(t) > MaxRepeated {
				now = item{size, size + uint32(copy(l.data[size:], t.Data)), it.id, it.coded}
			}
			size, was = now.end, it
		}
		l.items[i] = now
	}
	l.data = l.data[:size]
}

func (t Text) equal(other Text) bool {
	return t.ID == other.ID && t.Coded == other.Coded && bytes.Equal(t.Data, other.Data)
}

// unpack is Unpack, except that the items of ids have no place in the data, and only the column's own runs are found.
func (u *Unpacker) unpack(l *List, b []byte, count, from, to int) {
	l.data, l.items = l.data[:0], slices.Grow(l.items[:0], to-from)[:to-from]
	if b[0] != runsTag {
		u.unpackParts(l, l.items, b, count, from)
		return
	}
	var m marks.Marks
	b = m.Load(b[1:], count)
	first, last := m.Run(from), m.Run(to-1)
	u.unpackParts(l, l.items[to-from-(last+1-first):], b, m.Marked+1, first)
	marks.Spread(&m, l.items, from)
}

func (u *Unpacker) unpackParts(l *List, items []item, b []byte, count, from int) {
	var p parts
	p.load(b, count)
	first, past := p.rank(from), p.rank(from+len(items))
	if p.ids != nil {
		u.numbers = column.Expand(u.numbers[:0], p.ids, p.idCount(), from-first, from+len(items)-past)
		for i, id := range u.numbers {
			items[past-first+i] = item{id: int32(id)}
		}
	}
	if first == past {
		return
	}
	var lit literals
	lit.load(p.literals, p.marks.Marked)
	base, start := lit.start(first), uint32(0)
	u.numbers, u.items = lit.ends.Expand(u.numbers[:0], first, past), u.items[:0]
	for _, stored := range u.numbers {
		end := uint32(int(stored>>1) - base)
		u.items, start = append(u.items, item{start, end, Literal, stored&1 != 0}), end
	}
	l.data = append(l.data, lit.data[base:][:start]...)
	if p.ids == nil {
		copy(items, u.items)
	} else {
		marks.Merge(&p.marks, items, u.items, from)
	}
}

// Expand appends to texts those whose rank is in [from, to), and to ends where each ends there.
func (u *Unpacker) Expand(texts []byte, ends []int, b []byte, count, from, to int, c Coder) ([]byte, []int) {
	if to = min(to, count); from >= to {
		return texts, ends
	}
	if column.IsFrame(b[0]) { // they may be large, so they are copied only once
		var l literals
		l.load(b, count)
		start := uint64(l.start(from))
		u.numbers = l.ends.Expand(u.numbers[:0], from, to)
		for _, end := range u.numbers {
			texts = c.decode(texts, l.data[start:end>>1], end&1 != 0)
			ends, start = append(ends, len(texts)), end>>1
		}
		return texts, ends
	}
	u.unpack(&u.list, b, count, from, to)
	last := 0
	for i, it := range u.list.items {
		start := len(texts)
		if i > 0 && it == u.list.items[i-1] {
			texts = append(texts, texts[last:]...)
		} else {
			data, coded := u.list.data[it.start:it.end], it.coded
			if it.id != Literal {
				data, coded = c.Dictionary.Entry(int(it.id))
			}
			texts = c.decode(texts, data, coded)
		}
		ends, last = append(ends, len(texts)), start
	}
	return texts, ends
}
