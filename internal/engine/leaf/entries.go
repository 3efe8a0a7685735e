package leaf

import (
	"bytes"
	"math"
	"slices"
	"sort"

	"github.com/hotpack-go/hotpack/frontcoding"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/gaps"
)

// Entries is a list of whole keys, with their values: what leaves are decoded to and
// encoded from. Reset it before its first use.
type Entries struct {
	kind Kind
	// Item i of each list lies between ends[i] and ends[i+1].
	keys      []byte
	keyEnds   []int
	numbers   []uint64
	values    []byte
	valueEnds []int
	expander  fsst.Expander
	leads     []uint64 // for spelling gaps
	// The references to rare phrases in the leaves that the keys came from, and their table.
	references []byte
	referred   *fsst.Table

	// What a Maker works out once for each entry, with one pair of tables.
	tables    *Tables
	shared    []int
	plainEnds []int // running size of the plain entries
	codes     []fsst.Code
	codeEnds  []int
	codedEnds []int // running size of the codes
	stored    storedValues
	planned   plannedRanges
}

// Reset empties b, and makes it one of the given kind.
func (b *Entries) Reset(kind Kind) {
	b.kind, b.keys, b.numbers, b.values = kind, b.keys[:0], b.numbers[:0], b.values[:0]
	if b.keys == nil { // so that an empty key or value is never nil
		b.keys, b.values = []byte{}, []byte{}
	}
	b.keyEnds, b.valueEnds = append(b.keyEnds[:0], 0), append(b.valueEnds[:0], 0)
	b.references, b.referred = b.references[:0], nil
	b.forget(nil)
}

func (b *Entries) forget(tables *Tables) {
	b.tables, b.shared, b.codes = tables, b.shared[:0], b.codes[:0]
	b.plainEnds, b.codeEnds, b.codedEnds = b.plainEnds[:0], b.codeEnds[:0], b.codedEnds[:0]
	b.stored.reset()
	b.planned.reset()
}

// Size returns the bytes that b holds on to.
func (b *Entries) Size() int {
	return b.expander.Size() + cap(b.references) + cap(b.keys) + cap(b.values) + b.stored.size() + b.planned.size() + 2*cap(b.codes) + 8*(cap(b.keyEnds)+cap(b.leads)+cap(b.numbers)+
		cap(b.valueEnds)+cap(b.shared)+cap(b.plainEnds)+cap(b.codeEnds)+cap(b.codedEnds))
}

// Len returns the number of keys.
func (b *Entries) Len() int { return len(b.keyEnds) - 1 }

// Weight returns the bytes of the keys, byte values and records.
func (b *Entries) Weight() int { return len(b.keys) + len(b.values) }

// Key returns key i, which is valid until b changes.
func (b *Entries) Key(i int) []byte {
	end := b.keyEnds[i+1]
	return b.keys[b.keyEnds[i]:end:end]
}

// Keys returns all keys end to end, with key i between ends[i] and ends[i+1]. It is for loops in
// generic code, where the compiler may not inline Key.
func (b *Entries) Keys() (data []byte, ends []int) { return b.keys, b.keyEnds }

// Value returns value i, which is valid until b changes.
func (b *Entries) Value(i int) Value {
	switch b.kind.Class {
	case UintClass:
		return Value{Uint: b.numbers[i]}
	case BytesClass, RecordClass:
		end := b.valueEnds[i+1]
		return Value{Bytes: b.values[b.valueEnds[i]:end:end]}
	}
	return Value{}
}

// Append copies a key and its value to the end of b.
func (b *Entries) Append(key []byte, v Value) {
	b.appendKey(key)
	b.appendValue(v)
}

func (b *Entries) appendKey(key []byte) {
	b.keys = append(b.keys, key...)
	b.keyEnds = append(b.keyEnds, len(b.keys))
}

func (b *Entries) appendValue(v Value) {
	switch b.kind.Class {
	case UintClass:
		b.numbers = append(b.numbers, v.Uint)
	case BytesClass, RecordClass:
		b.values = append(b.values, v.Bytes...)
		b.valueEnds = append(b.valueEnds, len(b.values))
	}
}

// AppendEntries copies a range of other entries to the end of b.
func (b *Entries) AppendEntries(other *Entries, from, to int) {
	b.keys, b.keyEnds = appendItems(b.keys, b.keyEnds, other.keys, other.keyEnds[from:to+1])
	switch b.kind.Class {
	case UintClass:
		b.numbers = append(b.numbers, other.numbers[from:to]...)
	case BytesClass, RecordClass:
		b.values, b.valueEnds = appendItems(b.values, b.valueEnds, other.values, other.valueEnds[from:to+1])
	}
}

// appendItems appends to a list of items those of src that lie between the given bounds.
func appendItems(items []byte, ends []int, src []byte, bounds []int) ([]byte, []int) {
	shift, n := len(items)-bounds[0], len(ends)
	ends = append(ends, bounds[1:]...)
	for i := n; i < len(ends); i++ {
		ends[i] += shift
	}
	return append(items, src[bounds[0]:bounds[len(bounds)-1]]...), ends
}

// Rank returns the first position from the given one on whose key is not less than key.
func (b *Entries) Rank(from int, key []byte) int {
	return from + sort.Search(b.Len()-from, func(i int) bool { return bytes.Compare(b.Key(from+i), key) >= 0 })
}

// DropKeys removes the keys from position n on, which must have no values yet.
func (b *Entries) DropKeys(n int) { b.keys, b.keyEnds = b.keys[:b.keyEnds[n]], b.keyEnds[:n+1] }

// keepReferences notes the rare phrases of l, whose keys are in b, for encoding them again.
func (b *Entries) keepReferences(l *Leaf) {
	if l.form() != coded {
		return
	}
	run := l.run()
	if references := run.References(); len(references) > 0 && (b.referred == nil || b.referred == run.Table) {
		b.references, b.referred = append(b.references, references...), run.Table
	}
}

// All as the end of a range of ranks takes it to the end of a leaf.
const All = math.MaxInt

// AppendLeaf copies the keys of l whose rank is in [from, to), and their values.
func (b *Entries) AppendLeaf(l *Leaf, from, to int) {
	b.AppendKeys(l, from, to)
	b.keepReferences(l)
	b.AppendValues(l, from, to)
}

// AppendKeysFrom is AppendKeys for ranks from that of p on, where Locate put key. It is quicker.
func (b *Entries) AppendKeysFrom(l *Leaf, p *Place, key []byte, from, to int) {
	if l.form() != coded {
		b.AppendKeys(l, from, to)
		return
	}
	run := l.run()
	b.keys, b.keyEnds = b.expander.Resume(&run, &p.coded, key, b.keys, b.keyEnds, from, to)
}

// AppendKeys is AppendLeaf without the values.
func (b *Entries) AppendKeys(l *Leaf, from, to int) {
	switch l.form() {
	case coded:
		run := l.run()
		b.keys, b.keyEnds = b.expander.Expand(&run, b.keys, b.keyEnds, from, to)
	case open:
		b.appendOpenKeys(l, from, to)
	case plain:
		b.appendPlain(l.keys, from, to)
	case gapped:
		b.appendGaps(l, from, min(to, l.count))
	case packed:
		r := loadPacked(l.keys, l.count)
		r.expand(b, from, min(to, l.count))
	default:
		bitmapKeys(l.keys).expand(b, from, to)
	}
}

func (b *Entries) appendGaps(l *Leaf, from, to int) {
	if from >= to {
		return
	}
	var k gaps.Keys
	k.Load(l.keys, l.count)
	n, end, length := len(b.keyEnds), len(b.keys), k.Length()
	b.keys = k.Append(b.keys, from, b.scratch(to-from))
	b.keyEnds = slices.Grow(b.keyEnds, to-from)[:n+to-from]
	for i, ends := 0, b.keyEnds[n:]; i < len(ends); i++ {
		end += length
		ends[i] = end
	}
}

func (b *Entries) scratch(n int) []uint64 {
	b.leads = slices.Grow(b.leads[:0], n)
	return b.leads[:n]
}

// fixed returns the keys of a range end to end, if they have one length that the form of gaps allows.
func (b *Entries) fixed(from, to int) (keys []byte, length int, ok bool) {
	ends := b.keyEnds[from : to+1]
	keys, length = b.keys[ends[0]:ends[to-from]], ends[1]-ends[0]
	if length > gaps.MaxKey || len(keys) != (to-from)*length {
		return nil, 0, false
	}
	for i, end := range ends[1:] {
		if end-ends[i] != length {
			return nil, 0, false
		}
	}
	return keys, length, true
}

func (b *Entries) appendPlain(block []byte, from, to int) {
	rank, start, kept := 0, len(b.keys), len(b.keys)
	for shared, text := range frontcoding.Entries(block) {
		if rank >= to {
			break
		}
		// A key before the range is overwritten by the next.
		b.keys = append(append(b.keys[:kept], b.keys[start:start+shared]...), text...)
		start = kept
		if rank >= from {
			kept = len(b.keys)
			b.keyEnds = append(b.keyEnds, kept)
		}
		rank++
	}
	b.keys = b.keys[:kept]
}

// padded returns key i with the spare capacity that lets fsst read it fastest.
func (b *Entries) padded(i int) []byte { return b.keys[b.keyEnds[i]:b.keyEnds[i+1]] }

func (b *Entries) pad() { b.keys = slices.Grow(b.keys, 16) }
