package column

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// kind is a way to draw number i of a column.
type kind struct {
	name   string
	t      Type
	bits   float64 // the most that each of 1,000 numbers may take, with its share of the rest
	number func(r *rand.Rand, i uint64) uint64
}

func rarely(r *rand.Rand, oneIn int, rare, usual uint64) uint64 {
	if r.IntN(oneIn) == 0 {
		return rare
	}
	return usual
}

func price(r *rand.Rand) float64 { return float64(r.IntN(50000)) / 100 }

var hardFloats = []uint64{
	1 << 63, 0x7ff8000000000abc, 0x7ff0000000000001, 0xfff0000000000000, 0x7ff0000000000000, 1, 1<<52 - 1,
	0x3fd3333333333334 /* 0.1+0.2 */, math.Float64bits(math.MaxFloat64), math.Float64bits(1 << 63), math.Float64bits(1e-30),
}

var kinds = []kind{
	{"constant", Integer, 0.1, func(*rand.Rand, uint64) uint64 { return 1 << 60 }},
	{"rising", Integer, 0.1, func(_ *rand.Rand, i uint64) uint64 { return 1e9 + 1000*i }},
	{"falling through zero", Integer, 0.1, func(_ *rand.Rand, i uint64) uint64 { return 50 - 7*i }},
	{"close", Integer, 3.1, func(r *rand.Rand, _ uint64) uint64 { return 1e9 + r.Uint64N(8) }},
	{"around zero", Integer, 2.1, func(r *rand.Rand, _ uint64) uint64 { return r.Uint64N(4) - 2 }},
	{"random", Integer, 64.1, func(r *rand.Rand, _ uint64) uint64 { return r.Uint64() }},
	{"whole seconds", Integer, 10.2, func(r *rand.Rand, _ uint64) uint64 { return 1.7e18 + 1e9*r.Uint64N(1000) }},
	{"aligned", Integer, 8.2, func(r *rand.Rand, _ uint64) uint64 { return r.Uint64() >> 56 << 56 }},
	{"a rare time", Integer, 3.7, func(r *rand.Rand, _ uint64) uint64 { return rarely(r, 20, 1.7e18+r.Uint64N(1e15), 0) }},
	{"a few huge counts", Integer, 5, func(r *rand.Rand, _ uint64) uint64 { return rarely(r, 100, r.Uint64(), r.Uint64N(16)) }},
	{"both ends of int64", Integer, 4.6, func(r *rand.Rand, _ uint64) uint64 {
		return rarely(r, 50, math.MaxInt64+r.Uint64N(2), r.Uint64N(16)-8)
	}},
	{"a line with outliers", Integer, 2, func(r *rand.Rand, i uint64) uint64 { return rarely(r, 50, r.Uint64(), 1e12+1000*i) }},
	{"a line with holes", Integer, 2.2, func(r *rand.Rand, i uint64) uint64 { return 1000 * (2*i + r.Uint64N(2)) }},
	{"jitter and holes", Integer, 11.7, func(r *rand.Rand, i uint64) uint64 { return 1e9*(i+i*i/20000) + r.Uint64N(1000) }},
	{"runs", Integer, 1.7, func(_ *rand.Rand, i uint64) uint64 { return (i/50 + 1) * (i/50 + 7) * 0x9e3779b97f4a7c15 }},
	{"rising runs", Integer, 1.2, func(_ *rand.Rand, i uint64) uint64 { return i / 7 * 1e6 }},
	{"prices", Float64, 16.1, func(r *rand.Rand, _ uint64) uint64 { return math.Float64bits(price(r)) }},
	{"prices of both signs", Float32, 16.1, func(r *rand.Rand, _ uint64) uint64 {
		return uint64(math.Float32bits(float32(float64(r.IntN(50000)-25000) / 100)))
	}},
	{"prices among hard floats", Float64, 18, func(r *rand.Rand, _ uint64) uint64 {
		return rarely(r, 50, hardFloats[r.IntN(len(hardFloats))], math.Float64bits(price(r)))
	}},
	{"a rare price", Float64, 1.7, func(r *rand.Rand, _ uint64) uint64 { return rarely(r, 20, math.Float64bits(price(r)), 0) }},
	{"measured floats", Float64, 52.2, func(r *rand.Rand, _ uint64) uint64 { return math.Float64bits(1 + r.Float64()) }},
	{"measured singles", Float32, 23.2, func(r *rand.Rand, _ uint64) uint64 { return uint64(math.Float32bits(1 + r.Float32())) }},
}

func (k kind) draw(r *rand.Rand, n int) []uint64 {
	numbers := make([]uint64, n)
	for i := range numbers {
		numbers[i] = k.number(r, uint64(i))
	}
	return numbers
}

// holds checks every way of reading a column, which may have other bytes after it.
func holds(t *testing.T, r *rand.Rand, b []byte, want []uint64) {
	t.Helper()
	n, more := len(want), r.IntN(2)*9
	b = slices.Clip(append(slices.Clip(b), slices.Repeat([]byte{0xff}, more)...))
	if rest, ok := Validate(b, n); !ok || len(rest) != more || len(Skip(b, n)) != more {
		t.Fatalf("%x is no column of %d numbers before %d bytes", b, n, more)
	}
	if _, ok := Validate(b[:r.IntN(len(b)-more)], n); ok {
		t.Fatalf("a part of %x is valid", b)
	}
	from := r.IntN(n)
	to := from + r.IntN(n-from+1)
	if got := Expand(nil, b, n, 0, n); !slices.Equal(got, want) || At(b, n, from) != want[from] || At(b, n, n-1) != want[n-1] ||
		!slices.Equal(Expand([]uint64{7}, b, n, from, to)[1:], want[from:to]) {
		t.Fatalf("%x holds %v, want %v (from %d to %d)", b, got, want, from, to)
	}
}

func TestSizes(t *testing.T) {
	var w Writer
	for _, k := range kinds {
		const n, columns = 1000, 20
		r, size := rand.New(rand.NewPCG(1, 1)), 0
		for range columns {
			numbers := k.draw(r, n)
			b := w.Append(nil, numbers, k.t)
			holds(t, r, b, numbers)
			size += len(b)
		}
		if got := float64(8*size) / (n * columns); got > k.bits {
			t.Errorf("%s: %.2f bits for each number, want %v", k.name, got, k.bits)
		}
	}
}

func TestEditsAgreeWithASlice(t *testing.T) {
	var w Writer
	r := rand.New(rand.NewPCG(2, 2))
	for round := range 10 * len(kinds) {
		k, other := kinds[round%len(kinds)], kinds[r.IntN(len(kinds))]
		numbers := k.draw(r, 1+r.IntN(1<<(1+r.IntN(9))))
		b, deletes := w.Append(nil, numbers, k.t), r.IntN(4)
		for range 120 {
			e := marks.Edit{Rank: r.IntN(len(numbers)), Removed: r.IntN(2), Added: 1}
			if r.IntN(4) <= deletes && len(numbers) > 1 {
				e.Removed, e.Added = 1, 0
			} else if r.IntN(8) == 0 {
				e = marks.Edit{Rank: len(numbers), Added: 1}
			}
			number := rarely(r, 8, other.number(r, 5), rarely(r, 4, numbers[max(e.Rank-r.IntN(2), 0)%len(numbers)], k.number(r, uint64(e.Rank+r.IntN(9)))))
			next := w.Edit([]byte{9}, b, len(numbers), k.t, e, number)[1:]
			if e.Added == 0 && len(next) > len(b)+5 {
				t.Fatalf("%s: a delete takes a column from %d bytes to %d", k.name, len(b), len(next))
			}
			b, numbers = next, slices.Replace(numbers, e.Rank, e.Rank+e.Removed, []uint64{number}[:e.Added]...)
			holds(t, r, b, numbers)
		}
	}
}

// A column that is filled in random order, or in order, stays near the size that it is built with.
func TestFilledColumnsStaySmall(t *testing.T) {
	var w Writer
	for _, k := range kinds {
		for _, shuffled := range []bool{true, false} {
			const n = 600
			r := rand.New(rand.NewPCG(3, 3))
			numbers, order := k.draw(r, n), r.Perm(n)
			if !shuffled {
				slices.Sort(order)
			}
			b, present := w.Append(nil, numbers[order[0]:][:1], k.t), []int{order[0]}
			for _, i := range order[1:] {
				rank, _ := slices.BinarySearch(present, i)
				b, present = w.Edit(nil, b, len(present), k.t, marks.Edit{Rank: rank, Added: 1}, numbers[i]), slices.Insert(present, rank, i)
			}
			if built := len(w.Append(nil, numbers, k.t)); len(b) > built*4/3+n/4 {
				t.Errorf("%s, shuffled %v: %d bytes, and %d when built", k.name, shuffled, len(b), built)
			}
		}
	}
}

// The numbers of a line are overwritten by others, and the column is encoded anew no more often than by any edit.
func TestExceptionsAreAddedWithoutEncoding(t *testing.T) {
	const n, rounds = 64, 20
	var w Writer
	r, encodings := rand.New(rand.NewPCG(6, 6)), 0
	for range rounds {
		numbers := kinds[1].draw(r, n)
		b := w.Append(nil, numbers, Integer)
		for _, rank := range r.Perm(n) {
			numbers[rank], w.all = r.Uint64N(1<<20), w.all[:0]
			b = w.Edit(nil, b, n, Integer, marks.Edit{Rank: rank, Removed: 1, Added: 1}, numbers[rank])
			encodings += min(len(w.all), 1)
			if best := len(new(Writer).Append(nil, numbers, Integer)); rank%8 == 0 && len(b) > best+best/4+8 {
				t.Fatalf("%d bytes, and %d when encoded anew", len(b), best)
			}
		}
		holds(t, r, b, numbers)
	}
	if encodings > 2*Effort*rounds {
		t.Errorf("%d edits took %d encodings", n*rounds, encodings)
	}
}

// Whatever is valid can be read and edited, and any numbers come back.
func FuzzColumn(f *testing.F) {
	var w Writer
	r := rand.New(rand.NewPCG(4, 4))
	for _, k := range kinds {
		f.Add(w.Append(nil, k.draw(r, 100), k.t), uint16(100), uint16(r.Uint32()), k.number(r, 3))
	}
	f.Fuzz(func(t *testing.T, b []byte, count, choice uint16, number uint64) {
		n, typ := int(count%2048), Type(choice%3)
		var numbers []uint64
		for rest := b; len(rest) >= 8; rest = rest[1+choice%8:] {
			numbers = append(numbers, binary.LittleEndian.Uint64(rest)>>(number%64))
		}
		if numbers = numbers[:min(len(numbers), 2048)]; len(numbers) > 0 {
			holds(t, r, w.Append(nil, numbers, typ), numbers)
		}
		rest, ok := Validate(b, n)
		if !ok {
			return
		}
		numbers = Expand(nil, b, n, 0, n)
		holds(t, r, b[:len(b)-len(rest)], numbers)
		holds(t, r, w.Append(nil, numbers, typ), numbers)
		for _, e := range []marks.Edit{{Added: 1}, {Removed: 1, Added: 1}, {Removed: min(1, n-1)}} {
			e.Rank = int(choice) % (n + 1 - e.Removed)
			holds(t, r, w.Edit(nil, b, n, typ, e, number), slices.Replace(slices.Clone(numbers), e.Rank, e.Rank+e.Removed, []uint64{number}[:e.Added]...))
		}
	})
}

func BenchmarkColumn(b *testing.B) {
	const n = 256
	var w Writer
	for _, k := range kinds {
		r := rand.New(rand.NewPCG(5, 5))
		numbers := k.draw(r, n)
		packed := append(w.Append(nil, numbers, k.t), make([]byte, 16)...)
		var out []byte
		for _, c := range []struct {
			name string
			run  func(i int)
		}{
			{"at", func(i int) { At(packed, n, i) }},
			{"expand", func(int) { numbers = Expand(numbers[:0], packed, n, 0, n) }},
			{"encode", func(int) { out = w.Append(out[:0], numbers, k.t) }},
			{"insert", func(i int) { out = w.Edit(out[:0], packed, n, k.t, marks.Edit{Rank: i, Added: 1}, numbers[i]) }},
		} {
			b.Run(k.name+"/"+c.name, func(b *testing.B) {
				for b.Loop() {
					c.run(r.IntN(n))
				}
			})
		}
	}
}
