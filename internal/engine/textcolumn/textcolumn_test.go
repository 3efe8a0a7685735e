package textcolumn

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/column"
	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

func known(i int) []byte { return fmt.Appendf(nil, "section/known-%d", i%4) }

// coders has every combination of symbols, and of a dictionary of the known texts.
var coders = sync.OnceValue(func() (all []Coder) {
	sample, err := fsst.NewSample(1 << 16)
	if err != nil {
		panic(err)
	}
	defer sample.Free()
	counter := dictionary.NewCounter(1 << 10)
	for i := range 500 {
		sample.AddValue(fmt.Appendf(known(i), "section/other-%d", i))
		counter.Add(known(i))
	}
	symbols, err := fsst.Train(sample, 100, func() {})
	if err != nil {
		panic(err)
	}
	return []Coder{{}, {Symbols: symbols}, {Dictionary: counter.Dictionary(nil)}, {symbols, counter.Dictionary(symbols)}}
})

// drawText returns a known text with a chance of so many in 4, and otherwise any.
func drawText(r *rand.Rand, knownIn4 int) []byte {
	switch {
	case r.IntN(4) < knownIn4:
		return known(r.IntN(4))
	case r.IntN(30) == 0:
		return bytes.Repeat([]byte("s"), []int{0, MaxRepeated, MaxRepeated + 1}[r.IntN(3)])
	}
	return fmt.Appendf(nil, "section/other-%d", r.IntN(50))
}

func drawTexts(r *rand.Rand, n, knownIn4, run int) (texts [][]byte) {
	for len(texts) < n {
		texts = append(texts, slices.Repeat([][]byte{drawText(r, knownIn4)}, 1+r.IntN(run))...)
	}
	return texts[:n]
}

// encode returns the column of the texts from the given one on.
func encode(w *Writer, c Coder, texts [][]byte, from int) []byte {
	var l List
	for i, text := range texts {
		l.Add(text, texts[max(i-1, 0)], c)
	}
	return w.Append(nil, &l, from, len(texts))
}

func holds(t *testing.T, r *rand.Rand, c Coder, b []byte, want [][]byte) {
	t.Helper()
	n := len(want)
	b = slices.Clip(b)
	if rest, _, ok := c.Validate(b, n); !ok || len(rest) > 0 || len(Skip(b, n)) > 0 {
		t.Fatalf("%x is no column of %d texts", b, n)
	}
	if _, _, ok := c.Validate(b[:r.IntN(len(b))], n); ok {
		t.Fatalf("a part of %x is valid", b)
	}
	var u Unpacker
	from := r.IntN(n)
	for _, part := range [][2]int{{0, n}, {from, from + 1 + r.IntN(n-from)}} {
		texts, ends := u.Expand([]byte{}, []int{0}, b, n, part[0], part[1], c)
		for i, text := range want[part[0]:part[1]] {
			if got := texts[ends[i]:ends[i+1]]; !bytes.Equal(got, text) {
				t.Fatalf("text %d of %x is %q, want %q", part[0]+i, b, got, text)
			}
		}
	}
	if got := c.Append(nil, At(b, n, from)); got == nil || !bytes.Equal(got, want[from]) || Weight(b, n, from, n) > len(b) {
		t.Fatalf("text %d of %x is %q, want %q", from, b, got, want[from])
	}
}

func TestEditsAgreeWithASlice(t *testing.T) {
	var w Writer
	r, forms := rand.New(rand.NewPCG(1, 1)), map[byte]bool{}
	for round := range 160 {
		c, knownIn4, deletes := coders()[round%4], round/4%5, r.IntN(4)
		texts := drawTexts(r, 2+r.IntN(1<<(1+r.IntN(8))), knownIn4, 1+r.IntN(2)*20)
		b := encode(&w, c, texts, 1)
		texts = texts[1:]
		for range 60 {
			holds(t, r, c, b, texts)
			if !column.IsFrame(b[0]) {
				forms[b[0]] = true
			}
			e := marks.Edit{Rank: r.IntN(len(texts) + 1), Added: 1}
			if e.Rank < len(texts) {
				if e.Removed = r.IntN(2); r.IntN(4) <= deletes && len(texts) > 1 {
					e.Removed, e.Added = 1, 0
				}
			}
			text := [][]byte{drawText(r, knownIn4), drawText(r, 2), texts[max(e.Rank-1, 0)], texts[(e.Rank+e.Removed)%len(texts)]}[r.IntN(4)]
			b, texts = w.Edit([]byte{9}, b, len(texts), c, e, text)[1:], slices.Replace(texts, e.Rank, e.Rank+e.Removed, [][]byte{text}[:e.Added]...)
		}
		from := r.IntN(len(texts))
		if got, want := w.AppendRange(nil, b, len(texts), from, len(texts), c), encode(&w, c, texts, from); !bytes.Equal(got, want) {
			t.Fatalf("a range of a column is %x, want %x", got, want)
		}
	}
	if len(forms) != 3 {
		t.Errorf("the forms were %v", forms)
	}
}

func TestSizes(t *testing.T) {
	const n = 200
	var w Writer
	r, c := rand.New(rand.NewPCG(1, 1)), coders()[2]
	stranger := drawTexts(r, n, 4, 1)
	stranger[n/2] = []byte("stranger")
	for _, k := range []struct {
		name  string
		texts [][]byte
		most  int
	}{
		{"four known texts", drawTexts(r, n, 4, 1), n/4 + 3},
		{"and a stranger", stranger, n/4 + 16},
		{"one unknown text", slices.Repeat([][]byte{[]byte("unknown")}, n), 11},
	} {
		if b := encode(&w, c, k.texts, 0); len(b) > k.most {
			t.Errorf("%s: %d bytes, want %d", k.name, len(b), k.most)
		}
	}
}

// Whatever is valid can be read and edited.
func FuzzColumn(f *testing.F) {
	var w Writer
	r, c := rand.New(rand.NewPCG(1, 1)), coders()[3]
	for i := range 10 {
		f.Add(encode(&w, c, drawTexts(r, 40, i%5, 1+i/5*9), 0), uint8(40), uint8(i), known(i))
	}
	f.Fuzz(func(t *testing.T, b []byte, count, rank uint8, text []byte) {
		n := int(count)
		rest, _, ok := c.Validate(b, n)
		if !ok {
			return
		}
		texts := make([][]byte, n)
		for i := range texts {
			texts[i] = c.Append(nil, At(b, n, i))
		}
		holds(t, r, c, b[:len(b)-len(rest)], texts)
		holds(t, r, c, w.AppendRange(nil, b, n, 0, n, c), texts)
		for _, e := range []marks.Edit{{Added: 1}, {Removed: 1, Added: 1}, {Removed: 1}}[:min(n+1, 3)] {
			e.Rank = int(rank) % (n + 1 - e.Removed)
			holds(t, r, c, w.Edit(nil, b, n, c, e, text), slices.Replace(slices.Clone(texts), e.Rank, e.Rank+e.Removed, [][]byte{text}[:e.Added]...))
		}
	})
}
