package leaf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

func shapeOf(types ...record.Type) *record.Shape {
	fields := make([]record.Field, len(types))
	for i, t := range types {
		fields[i].Type = t
	}
	shape, err := record.NewShape(fields)
	if err != nil {
		panic(err)
	}
	return shape
}

var (
	int64s     = record.Type{Class: record.Int, Size: 8}
	mixedShape = shapeOf(int64s, record.Type{Class: record.Int, Size: 2}, record.Type{Class: record.Bool, Size: 1},
		record.Type{Class: record.Uint, Size: 4}, record.Type{Class: record.Bytes, Size: 3})
)

// mixedRecord returns a record of mixedShape that now and then breaks the frames of the rest.
func mixedRecord(r *rand.Rand, i int) []byte {
	b := make([]byte, mixedShape.Size)
	for j, v := range []uint64{r.Uint64N(64) << 12, r.Uint64N(8) - 4, r.Uint64N(2), uint64(i) * 1000, 7, r.Uint64()} {
		if r.IntN(200) == 0 {
			v = r.Uint64()
		}
		mixedShape.Columns[j].Set(b, v)
	}
	return b
}

var float64s = record.Type{Class: record.Float, Size: 8}

// valued is a leaf of ascending ids, and the values that it should have.
type valued struct {
	Maker
	t      testing.TB
	leaf   Leaf
	ids    []uint16
	values []Value
}

func idKey(id uint16) []byte { return binary.BigEndian.AppendUint16(nil, id) }

func newValued(t testing.TB, kind Kind, tables *Tables, n int, value func(id int) Value) *valued {
	s := &valued{t: t, Maker: Maker{Format: Format{Kind: kind, Limit: 4096}, Tables: tables, TableID: 1}}
	var b Entries
	b.Reset(kind)
	for i := range n {
		s.ids, s.values = append(s.ids, uint16(2*i)), append(s.values, value(2*i))
		b.Append(idKey(s.ids[i]), s.values[i])
	}
	s.adopt(s.Encode(&b, 0, n))
	return s
}

func (s *valued) adopt(b []byte) {
	var got Entries
	if err := s.Validate(&s.leaf, &got, slices.Concat(b, make([]byte, maxHeader)), &[TableIDs]*Tables{1: s.Tables}); err != nil || s.leaf.Size() != len(b) {
		s.t.Fatalf("%x: %v", b, err)
	}
	got.Reset(s.Kind)
	got.AppendValues(&s.leaf, 0, All)
	for i, want := range s.values {
		if !sameValue(got.Value(i), want) || i%7 == len(b)%7 && !sameValue(s.leaf.Value(i), want) {
			s.t.Fatalf("value %d of %d is %v and %v, want %v", i, len(s.values), got.Value(i), s.leaf.Value(i), want)
		}
	}
}

// set puts a value or, without keep, deletes the id, which must be there.
func (s *valued) set(id uint16, v Value, keep bool) {
	q := keybits.Probe{Key: keybits.NewKey(idKey(id), 0)}
	copy(q.Head[:], q.Bytes)
	var p Place
	s.leaf.Locate(&q, &p)
	if p.Found {
		s.ids, s.values = slices.Delete(s.ids, p.Rank, p.Rank+1), slices.Delete(s.values, p.Rank, p.Rank+1)
	}
	if !keep {
		s.adopt(s.Delete(&s.leaf, &p, q.Bytes))
		return
	}
	s.ids, s.values = slices.Insert(s.ids, p.Rank, id), slices.Insert(s.values, p.Rank, v)
	s.adopt(s.Put(&s.leaf, &p, q.Bytes, v))
}

func (s *valued) valuesSize() int { return s.leaf.Size() - s.leaf.valuesAt() }

func recordOf(shape *record.Shape, numbers []uint64, texts ...string) Value {
	return Value{Bytes: shape.Join(nil, func(i int) []byte {
		if i >= len(numbers) {
			return []byte(texts[i-len(numbers)])
		}
		return binary.LittleEndian.AppendUint64(nil, numbers[i])[:shape.Fields[i].Size]
	})}
}

var (
	// orderShape has a column of each form.
	orderShape = shapeOf(int64s, int64s, float64s, record.Type{Class: record.Float, Size: 4}, int64s, int64s, int64s, record.Text, record.Text)
	statuses   = []string{"", "ordered", "on its way", "delivered"}
)

func order(r *rand.Rand, id int) Value {
	numbers := []uint64{
		uint64(id) * 1000, r.Uint64N(64) << 12, math.Float64bits(float64(r.IntN(50000)) / 100), uint64(math.Float32bits(float32(r.IntN(99)) / 10)),
		uint64(id/40) * 0x9e3779b97f4a7c15, 0, 1e9 * r.Uint64N(9),
	}
	texts := []string{statuses[r.IntN(len(statuses))], string(paths[id/16])}
	if j := r.IntN(100); j < len(numbers) {
		numbers[j] = r.Uint64()
	} else if j < len(numbers)+2 {
		texts[j-len(numbers)] = string(bytes.Repeat(paths[j], r.IntN(30)))
	}
	return recordOf(orderShape, numbers, texts...)
}

// orderTables has symbols for the texts of an order, and a dictionary for the first.
func orderTables() *Tables {
	counter := dictionary.NewCounter(1 << 10)
	for i := range 100 {
		counter.Add([]byte(statuses[i%len(statuses)]))
	}
	symbols := pathTables().Values
	return &Tables{Values: symbols, Dictionaries: []*dictionary.Dictionary{counter.Dictionary(symbols), nil}}
}

func TestTablesTakeEdits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for round := range 16 {
		const ids = 400
		s := newValued(t, Records(orderShape), []*Tables{nil, orderTables()}[round%2], 1+r.IntN(ids/2>>(round%5)), func(id int) Value { return order(r, id) })
		for range 80 {
			if id := r.IntN(ids); r.IntN(3) > 0 || len(s.ids) == 1 {
				s.set(uint16(id), order(r, id), true)
			} else {
				s.set(s.ids[id%len(s.ids)], Value{}, false)
			}
		}
	}
}

func TestColumnsInRows(t *testing.T) {
	for _, c := range []struct {
		name   string
		t      record.Type
		number func(i uint64) uint64
		width  int
	}{
		{"constant", int64s, func(uint64) uint64 { return 1 << 60 }, 0},
		{"around zero", int64s, func(i uint64) uint64 { return i%4 - 2 }, 2},
		{"aligned", int64s, func(i uint64) uint64 { return i * 7 % 16 << 12 }, 4},
		{"whole seconds", int64s, func(i uint64) uint64 { return 1.7e18 + i*7%16*1e9 }, 4},
		{"whole floats", float64s, func(i uint64) uint64 { return math.Float64bits(float64(8 + i*3%8)) }, 3},
		{"prices", float64s, func(i uint64) uint64 { return math.Float64bits(float64(i*7919%50000) / 100) }, 16},
	} {
		shape := shapeOf(c.t)
		s := newValued(t, Records(shape), nil, 100, func(id int) Value { return recordOf(shape, []uint64{c.number(uint64(id / 2))}) })
		var got recordTable
		if got.load(s.leaf.values()); got.rowBits != c.width || got.frames[0] == apartHead {
			t.Errorf("%s numbers take %d bits of a row, want %d", c.name, got.rowBits, c.width)
		}
	}
}

// A delete must not widen a line, or an index at its budget's limit would refuse it.
func TestDeleteFromALineAddsAFewBytesAtMost(t *testing.T) {
	shape := shapeOf(int64s, int64s)
	for _, kind := range []Kind{Uint, Records(shape)} {
		for _, n := range []int{40, 256, 700} {
			t.Run(fmt.Sprint(kind, n), func(t *testing.T) {
				s := newValued(t, kind, nil, n, func(id int) Value {
					if kind == Uint {
						return Value{Uint: uint64(id) * 1000}
					}
					return recordOf(shape, []uint64{uint64(id) * 1000, 7})
				})
				r, built := rand.New(rand.NewPCG(1, 1)), s.valuesSize()
				for len(s.ids) > 1 {
					before := s.valuesSize()
					// All the holes together take a bit for each place on the line.
					if s.set(s.ids[r.IntN(len(s.ids))], Value{}, false); s.valuesSize() > min(before+5, built+n/8+8) {
						t.Fatalf("with %d keys left the values go from %d bytes to %d", len(s.ids), before, s.valuesSize())
					}
				}
			})
		}
	}
}

// Whatever values pass validation can be read, edited and split.
func FuzzValues(f *testing.F) {
	const n = 40
	r, tables := rand.New(rand.NewPCG(1, 1)), orderTables()
	fuzzed := []struct {
		kind   Kind
		tables *Tables
		value  func(id int) Value
	}{
		{Uint, nil, func(id int) Value { return Value{Uint: uint64(id/3) << 40} }},
		{Bytes, tables, func(id int) Value { return Value{Bytes: [][]byte{paths[id], []byte(statuses[id%3])}[id/2%2]} }},
		{Records(orderShape), tables, func(id int) Value { return order(r, id) }},
	}
	keys := make([][]byte, len(fuzzed))
	for i, c := range fuzzed {
		l := &newValued(f, c.kind, c.tables, n, c.value).leaf
		keys[i] = l.Bytes()[:l.valuesAt()]
		f.Add(uint8(i), l.Bytes()[l.valuesAt():])
	}
	f.Fuzz(func(t *testing.T, choice uint8, values []byte) {
		c := fuzzed[int(choice)%len(fuzzed)]
		s := newValued(t, c.kind, c.tables, n, c.value)
		var b Entries
		if s.Validate(&s.leaf, &b, slices.Concat(keys[int(choice)%len(fuzzed)], values), &[TableIDs]*Tables{1: c.tables}) != nil {
			return
		}
		for i := range s.values {
			s.values[i] = s.leaf.Value(i)
		}
		s.adopt(s.leaf.Bytes())
		s.Split(&s.leaf, func([]byte) {})
		s.set(uint16(choice%(2*n)), c.value(int(choice)), true)
		s.set(s.ids[choice%n], Value{}, false)
	})
}
