package bitpack

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/guard"
)

func bit(b []byte, at int) uint64 { return uint64(b[at/8] >> (at % 8) & 1) }

func randomBytes(r *rand.Rand) []byte {
	b, density := make([]byte, 1+r.IntN(40)), r.IntN(9)
	for at := range 8 * len(b) {
		if r.IntN(8) < density {
			b[at/8] |= 1 << (at % 8)
		}
	}
	return b
}

func TestReadsAgreeWithSingleBits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		b := randomBytes(r)
		var seen [2]int
		for at := range 8 * len(b) {
			var want uint64
			n := min(r.IntN(65), 8*len(b)-at)
			for i := range n {
				want |= bit(b, at+i) << i
			}
			if got := Read(b, at, n); got != want || Count(b, at) != seen[1] {
				t.Fatalf("%x: %d bits at %d are %x after %d ones; want %x and %d", b, n, at, got, Count(b, at), want, seen[1])
			}
			if got := [...]func([]byte, int) int{SelectZero, SelectOne}[bit(b, at)](b, seen[bit(b, at)]); got != at {
				t.Fatalf("%x: the bit at %d is selected at %d", b, at, got)
			}
			seen[bit(b, at)]++
		}
	}
}

func TestWriterAgreesWithSingleBits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		var w Writer
		var want []uint64
		for range 5 {
			b := randomBytes(r)
			from := r.IntN(8*len(b) + 1)
			to := from + r.IntN(8*len(b)-from+1)
			switch r.IntN(5) {
			case 2:
				b = bytes.Repeat([]byte{0xff}, len(b))
				w.Ones(to - from)
			case 0:
				to = min(to, from+64)
				w.Write(Read(b, from, to-from), to-from)
			case 1:
				clear(b)
				w.Zeros(to - from)
			default:
				w.Copy(b, from, to)
			}
			for at := from; at < to; at++ {
				want = append(want, bit(b, at))
			}
		}
		got := w.Finish()
		if len(got) != (len(want)+7)/8 || Count(got, 8*len(got)) != Count(got, len(want)) {
			t.Fatalf("%d bits are written as %x", len(want), got)
		}
		for at := range want {
			if bit(got, at) != want[at] {
				t.Fatalf("bit %d of %x is wrong", at, got)
			}
		}
	}
}

func TestSpliceAgreesWithSingleBits(t *testing.T) {
	cpu.Each(func(kernel string) {
		r := rand.New(rand.NewPCG(1, 1))
		for range 2000 {
			b := slices.Clip(slices.Concat(randomBytes(r), randomBytes(r), randomBytes(r))[r.IntN(4):])
			size := max(8*len(b)-r.IntN(12), 0)
			at, n := r.IntN(size+1), r.IntN(65)
			removed, v := r.IntN(size-at+1)>>r.IntN(8), r.Uint64()&(1<<n-1)
			if r.IntN(4) == 0 {
				removed = min(n, size-at)
			}
			w := Writer{Bytes: []byte("x")}
			for i := range at {
				w.Write(bit(b, i), 1)
			}
			w.Write(v, n)
			for i := at + removed; i < size; i++ {
				w.Write(bit(b, i), 1)
			}
			dirty := append(bytes.Repeat([]byte{0xff}, r.IntN(200))[:0], 'x')
			if got, want := Splice(dirty, b, size, at, removed, v, n), w.Finish(); !bytes.Equal(got, want) {
				t.Fatalf("%s: %d bits %x for %d at %d of %x give %x, want %x", kernel, n, v, removed, at, b, got, want)
			}
		}
	})
}

func TestShiftStaysWithinItsSlices(t *testing.T) {
	from, to := guard.New(t), guard.New(t)
	cpu.Each(func(kernel string) {
		for n := 1; n < 100; n++ {
			for extra := range 2 {
				src, dst := from.AtEnd(bytes.Repeat([]byte{0x18}, n+extra), 0), to.AtEnd(make([]byte, n), 0)
				if shift(dst, src, 3); !bytes.Equal(dst, bytes.Repeat([]byte{3}, n)) {
					t.Fatalf("%s: %x is shifted to %x", kernel, src, dst)
				}
			}
		}
	})
}

func TestPackAgreesWithRead(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for n := range 65 {
		numbers := make([]uint64, 1+r.IntN(30))
		for i := range numbers {
			numbers[i] = r.Uint64()
		}
		b := Pack(bytes.Repeat([]byte{0xff}, 300)[:1], numbers, n, 7, 12, 2)[1:]
		if len(b) != (n*len(numbers)+7)/8 || Count(b, 8*len(b)) != Count(b, n*len(numbers)) {
			t.Fatalf("%d numbers of %d bits are packed as %x", len(numbers), n, b)
		}
		for i, v := range numbers {
			if got, want := Read(b, i*n, n), (v-7-3*uint64(i))&(1<<n-1); got != want {
				t.Fatalf("number %d of %d bits is %x, want %x", i, n, got, want)
			}
		}
	}
}
