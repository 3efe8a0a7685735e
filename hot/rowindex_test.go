package hot_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// rowPair is a row index, its table, and the rows that it should hold, in order.
type rowPair struct {
	t     *testing.T
	ix    *hot.RowIndex
	keyOf func(row uint32) []byte
	rows  []uint32
}

// newRowPair gives row r the key table[r%len(table)].
func newRowPair(t *testing.T, table [][]byte, opts ...hot.Option) *rowPair {
	p := &rowPair{t: t, keyOf: func(row uint32) []byte { return table[int(row)%len(table)] }}
	var err error
	p.ix, err = hot.NewRowIndex(func(row uint32, buf []byte) []byte {
		if row%2 == 0 {
			return p.keyOf(row)
		}
		return append(buf, p.keyOf(row)...)
	}, opts...)
	noError(t, err)
	t.Cleanup(func() { noError(t, p.ix.Close()) })
	return p
}

func (p *rowPair) compare(a, b uint32) int {
	return cmp.Or(bytes.Compare(p.keyOf(a), p.keyOf(b)), cmp.Compare(a, b))
}

func (p *rowPair) insert(row uint32) {
	noError(p.t, p.ix.Insert(row))
	if at, found := slices.BinarySearchFunc(p.rows, row, p.compare); !found {
		p.rows = slices.Insert(p.rows, at, row)
	}
}

func (p *rowPair) delete(row uint32) {
	at, want := slices.BinarySearchFunc(p.rows, row, p.compare)
	if got, err := p.ix.Delete(row); got != want || err != nil {
		p.t.Fatalf("Delete(%d) = %t, %v; want %t", row, got, err, want)
	}
	if want {
		p.rows = slices.Delete(p.rows, at, at+1)
	}
}

func (p *rowPair) where(keep func(key []byte) bool) []uint32 {
	return slices.DeleteFunc(slices.Clone(p.rows), func(row uint32) bool { return !keep(p.keyOf(row)) })
}

func (p *rowPair) yields(name string, scan iter.Seq2[[]byte, uint32], want []uint32) {
	p.t.Helper()
	var got []uint32
	for key, row := range scan {
		if got = append(got, row); !bytes.Equal(key, p.keyOf(row)) {
			p.t.Fatalf("%s gives row %d the key %s", name, row, model.Quote(key))
		}
	}
	if !slices.Equal(got, want) {
		p.t.Fatalf("%s yields %v, want %v", name, got, want)
	}
}

func (p *rowPair) query(from, to []byte) {
	equal := p.where(func(key []byte) bool { return bytes.Equal(key, from) })
	if row, ok := p.ix.Get(from); ok != (len(equal) > 0) || ok && row != equal[0] {
		p.t.Fatalf("Get(%s) = %d, %t; the rows are %v", model.Quote(from), row, ok, equal)
	}
	if got := slices.Collect(p.ix.Rows(from)); !slices.Equal(got, equal) {
		p.t.Fatalf("Rows(%s) = %v, want %v", model.Quote(from), got, equal)
	}
	p.yields("Prefix", p.ix.Prefix(from), p.where(func(key []byte) bool { return bytes.HasPrefix(key, from) }))
	between := p.where(func(key []byte) bool {
		return bytes.Compare(from, key) <= 0 && (to == nil || bytes.Compare(key, to) < 0)
	})
	p.yields("Range", p.ix.Range(from, to), between)
	slices.Reverse(between)
	p.yields("RangeBackward", p.ix.RangeBackward(from, to), between)
}

func (p *rowPair) verify() {
	p.t.Helper()
	noError(p.t, p.ix.Check())
	statsAddUp(p.t, p.ix.Stats())
	if p.ix.Len() != len(p.rows) || p.ix.Stats().Keys != len(p.rows) {
		p.t.Fatalf("Len = %d, want %d", p.ix.Len(), len(p.rows))
	}
	p.yields("All", p.ix.All(), p.rows)
	backward := slices.Clone(p.rows)
	slices.Reverse(backward)
	p.yields("Backward", p.ix.Backward(), backward)
}

func TestRowIndexAgreesWithModel(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	tables := append(model.HardCases(300),
		model.Case{Name: "one key", Keys: [][]byte{[]byte("same")}},
		model.Case{Name: "paths", Keys: corpusOf("paths", 500)},
		model.Case{Name: "dense", Keys: corpusOf("dense", 1500)})
	for _, layout := range allLayouts {
		for i, table := range tables {
			fanout := []int{0, 3, 6}[(i+int(layout))%3]
			t.Run(fmt.Sprintf("%v,fanout=%d,%s", layout, fanout, table.Name), func(t *testing.T) {
				opts := []hot.Option{hot.WithLayout(layout), hot.WithFanout(fanout), hot.WithRootTable(i % 2 * 4096)}
				p, r := newRowPair(t, table.Keys, opts...), rand.New(rand.NewPCG(uint64(i), 1))
				rows := scaled(1000)
				if table.Name == "lengths" {
					rows = 40
				}
				row := func() uint32 { return uint32(r.IntN(rows)) ^ uint32(r.IntN(8)/7*hot.MaxRow) }
				for _, inserts := range []int{9, 2, 6} { // of 10 writes
					for step := range rows {
						if r.IntN(10) < inserts {
							p.insert(row())
						} else {
							p.delete(row())
						}
						if step%50 == 0 {
							p.query(nearKey(r, p.keyOf(row())), nearKey(r, p.keyOf(row())))
							p.query(p.keyOf(row()), nil)
						}
					}
					p.verify()
					p.query(model.TooLong(), nil)
					p.query(nil, model.TooLong())

					loaded := newRowPair(t, table.Keys, opts...)
					loaded.rows = p.rows
					noError(t, loaded.ix.Load(slices.Concat(p.rows, p.rows[:len(p.rows)/2])))
					loaded.verify()
					if got, want := p.ix.Stats().Height, loaded.ix.Stats().Height; got != want {
						t.Errorf("the height is %d, and that of the bulk load %d", got, want)
					}
				}
				for len(p.rows) > 0 {
					p.delete(p.rows[r.IntN(len(p.rows))])
				}
				p.verify()
				p.query(nil, nil)
			})
		}
	}
}

func TestRowIndexRefuses(t *testing.T) {
	if _, err := hot.NewRowIndex(nil); err == nil {
		t.Error("NewRowIndex takes a nil function")
	}
	table := append(corpusOf("words", 100), model.TooLong())
	p := newRowPair(t, table)
	for row, want := range map[uint32]error{100: hot.ErrKeyTooLong, hot.MaxRow + 1: hot.ErrRowRange} {
		if err := p.ix.Insert(row); !errors.Is(err, want) {
			t.Errorf("Insert(%d): %v", row, err)
		}
		if err := p.ix.Load([]uint32{1, 2, row}); !errors.Is(err, want) {
			t.Errorf("Load with %d: %v", row, err)
		}
		p.delete(row)
	}
	p.insert(1)
	if p.ix.Load([]uint32{2}) == nil {
		t.Error("Load takes an index that has rows")
	}
	p.verify()
}

func TestRowIndexCheckFindsAChangedKey(t *testing.T) {
	table := corpusOf("words", 100)
	p := newRowPair(t, table)
	for row := range uint32(100) {
		p.insert(row)
	}
	table[10] = table[90]
	if err := p.ix.Check(); !errors.Is(err, hot.ErrCorrupt) {
		t.Errorf("Check: %v", err)
	}
}
