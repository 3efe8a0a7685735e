package dictionary

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

func name(i int) []byte { return fmt.Appendf(nil, "devel/library-%d-dev", i) }

func trainSymbols(t testing.TB) *fsst.Table {
	sample, err := fsst.NewSample(1 << 16)
	if err != nil {
		t.Fatal(err)
	}
	defer sample.Free()
	for i := range 300 {
		sample.AddValue(name(i))
	}
	symbols, err := fsst.Train(sample, 100, func() {})
	if err != nil {
		t.Fatal(err)
	}
	return symbols
}

func textOf(d *Dictionary, id int, symbols *fsst.Table) []byte {
	data, coded := d.Entry(id)
	if coded {
		return symbols.Value(nil, data)
	}
	return data
}

// The common texts come among so many others that the counter has to forget again and again.
func TestCommonTextsComeFirst(t *testing.T) {
	const limit, common = 16 << 10, 40
	r, c := rand.New(rand.NewPCG(1, 1)), NewCounter(limit)
	for i := range 30000 {
		c.Add([][]byte{name(0), name(1 + r.IntN(common-1)), name(common + i)}[i%3])
		if size := len(c.data) + entryBytes*len(c.entries); size > limit {
			t.Fatalf("the counter holds %d bytes", size)
		}
	}
	for _, symbols := range []*fsst.Table{nil, trainSymbols(t)} {
		d, rest, err := Load(c.Dictionary(symbols).Append(nil), symbols)
		if err != nil || len(rest) > 0 || d.Len() != common {
			t.Fatalf("%d entries, want %d: %v", d.Len(), common, err)
		}
		before := d.Size()
		for i := range 2 * common {
			if id := d.Find(name(i), symbols); id >= 0 != (i < common) || id == 0 != (i == 0) || id >= 0 && !bytes.Equal(textOf(d, id, symbols), name(i)) {
				t.Errorf("%s has the id %d", name(i), id)
			}
		}
		if d.Size() != d.WritingSize() || d.Copy().Size() != before || before >= d.Size() {
			t.Errorf("%d bytes for reading, and %d for writing", before, d.Size())
		}
	}
}

func TestTextsThatGainNothingGetNoDictionary(t *testing.T) {
	for about, text := range map[string]func(i int) []byte{
		"all differ":          name,
		"come in one run":     func(i int) []byte { return name(i / 10) },
		"are too long":        func(i int) []byte { return bytes.Repeat([]byte{byte(i % 2)}, MaxText+1) },
		"are as short as ids": func(i int) []byte { return []byte{byte(i % 500), byte(i % 500 >> 8)} },
	} {
		c := NewCounter(1 << 20)
		for i := range 1000 {
			c.Add(text(i))
		}
		if d := c.Dictionary(nil); d != nil {
			t.Errorf("texts that %s get %d entries", about, d.Len())
		}
	}
}

// Whatever loads finds its own entries, and is written as it was read.
func FuzzDictionary(f *testing.F) {
	symbols, c := trainSymbols(f), NewCounter(1<<10)
	for i := range 100 {
		c.Add([][]byte{name(i % 4), {}, {0xff, 0xfe, 0xfd}}[i%3])
	}
	saved := c.Dictionary(symbols).Append(nil)
	for n := range len(saved) + 1 {
		f.Add(saved[:n])
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		d, _, err := Load(b, symbols)
		if err != nil {
			return
		}
		again, _, err := Load(d.Append(nil), symbols)
		if err != nil || again.Len() != d.Len() {
			t.Fatalf("%d entries come back as %d: %v", d.Len(), again.Len(), err)
		}
		for id := range d.Len() {
			text := textOf(d, id, symbols)
			if found := again.Find(text, symbols); found < 0 || !bytes.Equal(textOf(again, found, symbols), text) {
				t.Fatalf("%q has the id %d, want %d", text, found, id)
			}
		}
	})
}
