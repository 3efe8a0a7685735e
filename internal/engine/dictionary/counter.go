package dictionary

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

// Counter finds the texts that repeat, in bounded memory. Whenever it is full it forgets the rarest half.
// What it counts depends only on the texts and their order.
type Counter struct {
	limit   int
	data    []byte
	entries []entry
	index   index
	last    int // the entry of the last text, or -1
	run     int // how often that has come again since it was counted
}

type entry struct {
	end   uint32 // in data
	count uint32
}

const (
	// entryBytes is about what a text takes in a Counter, beside its bytes.
	entryBytes = 16
	// A leaf stores a run of one text once, so a run counts once for each leaf that it is likely to lie in.
	leafKeys = 128
)

// NewCounter returns a counter that holds about limit bytes at most.
func NewCounter(limit int) *Counter { return &Counter{limit: min(limit, MaxBytes), last: -1} }

func (c *Counter) text(i int) []byte {
	var start uint32
	if i > 0 {
		start = c.entries[i-1].end
	}
	return c.data[start:c.entries[i].end]
}

// Add counts the next text of a column, and reports whether the counter knew it.
func (c *Counter) Add(text []byte) (known bool) {
	if len(text) > min(MaxText, c.limit/2-entryBytes) {
		c.last = -1
		return false
	}
	if c.last >= 0 && bytes.Equal(text, c.text(c.last)) {
		if c.run++; c.run%leafKeys == 0 {
			c.entries[c.last].add()
		}
		return true
	}
	if len(c.data)+len(text)+entryBytes*(len(c.entries)+1) > c.limit {
		c.forget()
	}
	if slotsFor(len(c.entries)+1) > len(c.index) {
		c.index = make(index, slotsFor(len(c.entries)+1))
		c.reindex()
	}
	hash := hashOf(text)
	id, slot := c.index.find(hash, func(id int) bool { return bytes.Equal(text, c.text(id)) })
	if known = id >= 0; !known {
		id, c.data = len(c.entries), append(c.data, text...)
		c.entries = append(c.entries, entry{end: uint32(len(c.data))})
		c.index.set(slot, hash, id)
	}
	c.entries[id].add()
	c.last, c.run = id, 0
	return known
}

func (e *entry) add() { e.count = min(e.count, math.MaxUint32-1) + 1 }

// class returns the base-2 logarithm of the count, which is all that tells a common text from a rare one.
func (e entry) class() int { return bits.Len32(e.count) }

func (c *Counter) reindex() {
	clear(c.index)
	for i := range c.entries {
		c.index.add(hashOf(c.text(i)), i)
	}
}

// forget drops the texts that came once, and as many more of the rarest as it takes to free half of the room.
func (c *Counter) forget() {
	var sizes [33]int
	for i, e := range c.entries {
		sizes[e.class()] += len(c.text(i)) + entryBytes
	}
	// Of the class that straddles the half, the earliest stay.
	least, room := len(sizes)-1, c.limit/2
	for ; least > 2 && sizes[least] <= room; least-- {
		room -= sizes[least]
	}
	data, kept, start := c.data[:0], c.entries[:0], uint32(0)
	for _, e := range c.entries {
		text := c.data[start:e.end]
		start = e.end
		if e.class() == least {
			room -= len(text) + entryBytes
		}
		if e.class() > least || e.class() == least && room >= 0 {
			data = append(data, text...)
			kept = append(kept, entry{uint32(len(data)), e.count})
		}
	}
	c.data, c.entries, c.last = data, kept, -1
	c.reindex()
}

// Dictionary returns the texts that are cheaper as entries than in the leaves, or nil if there are none.
// They are coded with symbols, unless that is nil.
//
// The commonest come first, so that their ids are short. Texts that are about as common keep the order in
// which they first came, so that the ids in a leaf are close.
func (c *Counter) Dictionary(symbols *fsst.Table) *Dictionary {
	var order []int32
	for i, e := range c.entries {
		if e.count > 1 {
			order = append(order, int32(i))
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(c.entries[b].class(), c.entries[a].class()) })
	var data []byte
	ends := []uint32{0}
	for _, i := range order {
		text, start, coded := c.text(int(i)), len(data), uint32(0)
		if symbols != nil {
			data = symbols.AppendValue(data, text)
		}
		if symbols != nil && len(data)-start < len(text) {
			coded = 1
		} else {
			data = append(data[:start], text...)
		}
		// In bits. A leaf takes about a byte to say where a text ends, and the dictionary four.
		count, size := int64(c.entries[i].count), int64(8*(len(data)-start))
		if count*(size+8) > count*int64(bits.Len(uint(len(ends)-1)))+size+32 {
			ends = append(ends, uint32(len(data))<<1|coded)
		} else {
			data = data[:start]
		}
	}
	if len(ends) == 1 {
		return nil
	}
	return &Dictionary{data: slices.Clone(data), ends: slices.Clone(ends)}
}
