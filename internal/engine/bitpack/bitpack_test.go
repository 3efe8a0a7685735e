package bitpack

import (
	"bytes"
	"math/rand/v2"
	"testing"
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
			switch r.IntN(4) {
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

func TestInsertAgreesWithAWriter(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		b := append(randomBytes(r), randomBytes(r)...)[r.IntN(3):]
		size := max(8*len(b)-r.IntN(8), 0)
		w := Writer{}
		w.Copy(b, 0, size)
		b = w.Finish()
		at, n := r.IntN(size+1), r.IntN(MaxInsert+1)
		v := r.Uint64() & (1<<n - 1)
		w = Writer{Bytes: []byte("x")}
		w.Copy(b, 0, at)
		w.Write(v, n)
		w.Copy(b, at, size)
		if got, want := Insert([]byte("x"), b, size, at, v, n), w.Finish(); !bytes.Equal(got, want) {
			t.Fatalf("%d bits %x at %d of %x give %x, want %x", n, v, at, b, got, want)
		}
	}
}
