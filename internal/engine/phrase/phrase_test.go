package phrase

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/guard"
)

// The symbols of the tests have the numbers from testPages up to testEnd.
const testPages, testEnd = 4, 1100

// fixture is lists of symbols, with a table that has their frequent and rare phrases.
type fixture struct {
	lists [][]Code
	table *Table
	index *Index
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// repetitive returns lists that are made of noise, of a few runs that come often, and of
// many that come two or three times.
func repetitive(r *rand.Rand, n int) (lists [][]Code) {
	noise := func(n int) (list []Code) {
		for range n {
			list = append(list, Code(testPages+r.IntN(1+r.IntN(testEnd-testPages))))
		}
		return list
	}
	var frequent, rare [][]Code
	for range 300 {
		frequent = append(frequent, noise(2+r.IntN(90)>>r.IntN(5)))
	}
	for range n {
		rare = append(rare, noise(8+r.IntN(600)>>r.IntN(6)))
	}
	for range n {
		list := noise(1)
		for range r.IntN(5) {
			list = slices.Concat(list, frequent[r.IntN(1+r.IntN(len(frequent)))], frequent[r.IntN(4)], noise(r.IntN(700)>>(3*r.IntN(4))), rare[r.IntN(n)])
		}
		lists = append(lists, list)
	}
	return lists
}

// trained returns the frequent phrases of the first lists, and gives all their new numbers.
func trained(lists [][]Code, sampled int) *Table {
	s := Sample{Pages: testPages, End: testEnd, Scale: ScaleUnit, Admits: func([]Code) bool { return true }}
	for _, list := range lists[:sampled] {
		s.Symbols = append(append(s.Symbols, list...), 0)
	}
	t, numbers, err := Train(&s, func() {})
	if err != nil {
		panic(err)
	}
	for _, list := range lists {
		for i, c := range list {
			list[i] = numbers[c]
		}
	}
	return t
}

// withRare returns t with the rare phrases of lists, found with a memory of so many codes.
func withRare(t *Table, lists [][]Code, codes int) (*Table, int64) {
	f := must(NewFinder(t, codes))
	defer f.Free()
	var e Encoder
	for _, list := range lists {
		f.Add(e.Encode(nil, t, nil, nil, list))
	}
	return f.Finish()
}

var shared = sync.OnceValue(func() fixture {
	f := fixture{lists: repetitive(rand.New(rand.NewPCG(1, 1)), 400)}
	f.table, _ = withRare(trained(f.lists, 100), f.lists, 1<<20)
	f.index = must(f.table.NewIndex())
	return f
})

func (f fixture) encode(list []Code) []byte {
	return new(Encoder).Encode(nil, f.table, f.index, nil, list)
}

// expanded returns the symbols of a run, on which all kernels must agree.
func expanded(t *testing.T, table *Table, mem guard.Memory, run []byte, symbols int) (list []Code) {
	t.Helper()
	run = mem.AtEnd(run, slack)
	cpu.Each(func(kernel string) {
		out := table.Expand(new(Buffer), run, symbols)
		c := codes{out[:symbols], out[symbols+Gap:]}
		if table.twos(c.firsts) != len(c.seconds) {
			t.Fatalf("%s: %d second bytes, want %d", kernel, len(c.seconds), table.twos(c.firsts))
		}
		got := table.decode(nil, c)
		if list != nil && !slices.Equal(got, list) {
			t.Fatalf("%s: got %v, but before %v", kernel, got, list)
		}
		list = got
	})
	return list
}

func holds(t *testing.T, table *Table, mem guard.Memory, run []byte, want []Code) {
	t.Helper()
	if !table.Valid(run, len(want)) || table.Valid(run, len(want)-1) || table.Valid(run, len(want)+1) {
		t.Fatalf("%x is not valid for just %d symbols", run, len(want))
	}
	if got := expanded(t, table, mem, run, len(want)); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestRunsExpandToTheirSymbols(t *testing.T) {
	f, mem := shared(), guard.New(t)
	if n := f.table.Numbering; n.Singles == 0 || len(f.table.entries) <= n.Singles || len(f.table.dictionary) == 0 {
		t.Fatalf("the table lacks a kind of phrase: %+v, %d phrases", n, len(f.table.entries))
	}
	// The kernels must keep within the slack of the table's parts too.
	table := f.table.Copy()
	table.bodies = guard.New(t).AtEnd(table.bodies, slack)
	table.dictionary = guard.New(t).AtEnd(table.dictionary[max(len(table.dictionary)-60<<10, 0):], slack)
	index, bridges := must(table.NewIndex()), 0
	defer index.Free()
	for _, list := range f.lists {
		holds(t, f.table, mem, f.encode(list), list)
		run := new(Encoder).Encode(nil, table, index, nil, list)
		holds(t, table, mem, run, list)
		for stored := range slices.Chunk(table.References(run), referenceSize) {
			if _, count, _ := readReference(stored); count == 0 {
				bridges++
			}
		}
	}
	if bridges == 0 {
		t.Error("no run has a long stretch of literals before a reference")
	}
}

func resolved(t *Table, run []byte) codes {
	const most = 1 << 13
	stored, n, second := t.Resolve(new(Buffer), slices.Clip(run), most, nil)
	return codes{stored[:n], stored[second:]}
}

func TestTwosCountsEveryByte(t *testing.T) {
	r, firsts := rand.New(rand.NewPCG(5, 5)), make([]byte, 40)
	for pages := range 256 {
		for n := range len(firsts) {
			want := 0
			for i := range firsts {
				if firsts[i] = byte(pages + r.IntN(256)>>r.IntN(8) - 1); i < n && int(firsts[i]) < pages {
					want++
				}
			}
			if got := (&Numbering{Pages: pages}).twos(firsts[:n]); got != want {
				t.Fatalf("%d of %v are counted below %d", got, firsts[:n], pages)
			}
		}
	}
}

func TestSpliceKeepsTheRest(t *testing.T) {
	f, mem, r := shared(), guard.New(t), rand.New(rand.NewPCG(2, 2))
	var e Encoder
	for _, list := range f.lists[:150] {
		run := f.encode(list)
		for range 8 {
			all, other := resolved(f.table, run), f.lists[r.IntN(len(f.lists))]
			from, added := r.IntN(len(all.firsts)+1), other[:min(1+r.IntN(4), len(other))]
			to := min(from+r.IntN(100)>>(3*r.IntN(3)), len(all.firsts))
			before, codes := len(run), f.table.decode(nil, all)
			run = e.Splice(nil, f.table, run, all.firsts, all.seconds, from, to, added)
			list = slices.Concat(list[:f.table.symbolsIn(codes[:from])], added, list[f.table.symbolsIn(codes[:to]):])
			holds(t, f.table, mem, run, list)
			// At worst a reference is cut in two, or given up and bridged, and a count grows.
			if len(run) > before+Size(added)+2*referenceSize+2 {
				t.Fatalf("a run of %d bytes grew to %d", before, len(run))
			}
		}
	}
}

func TestSpliceCompletesAPhraseFromEitherSide(t *testing.T) {
	table := shared().table
	var e Encoder
	for i := range table.Len() {
		symbols := table.AppendSymbols(nil, i)
		for _, cut := range []int{1, len(symbols) - 1} {
			for side, part := range [][]Code{symbols[:cut], symbols[cut:]} {
				run := e.Encode(nil, table, nil, nil, part)
				all, at, rest := resolved(table, run), 0, symbols[:cut]
				if len(all.firsts) > reparsed {
					continue
				}
				if side == 0 {
					at, rest = len(all.firsts), symbols[cut:]
				}
				run = e.Splice(nil, table, run, all.firsts, all.seconds, at, at, rest)
				if got := table.decode(nil, resolved(table, run)); !slices.Equal(got, []Code{table.Code(i)}) {
					t.Fatalf("%v put at %d of %v gives %v, and not phrase %d", rest, at, part, got, i)
				}
			}
		}
	}
}

func TestKnownReferencesAreFoundAgain(t *testing.T) {
	f, mem := shared(), guard.New(t)
	var first, again, none int
	for _, list := range f.lists {
		run := f.encode(list)
		known := new(Encoder).Encode(nil, f.table, nil, f.table.References(run), list)
		holds(t, f.table, mem, known, list)
		bare := len(new(Encoder).Encode(nil, f.table, nil, nil, list))
		if saving := f.table.Saving(f.table.References(run)); max(saving-(bare-len(run)), bare-len(run)-saving) > 1 {
			t.Fatalf("the references save %d bytes, not %d", bare-len(run), saving)
		}
		first, again, none = first+len(run), again+len(known), none+bare
	}
	if again > first+(none-first)/50 {
		t.Errorf("%d bytes at first, %d with the known references, %d with none", first, again, none)
	}
}

func TestLoosenTradesBytesForReferences(t *testing.T) {
	f, mem := shared(), guard.New(t)
	var e Encoder
	dropped := 0
	for _, list := range f.lists {
		run := f.encode(list)
		loose := e.Loosen(nil, f.table, run, 40)
		holds(t, f.table, mem, loose, list)
		// The count of literals may need another byte, and a longer stretch of them a bridge.
		if len(loose) > len(run)+40+1+referenceSize {
			t.Fatalf("a run of %d bytes grew to %d", len(run), len(loose))
		}
		dropped += len(f.table.References(run)) - len(f.table.References(loose))
		if bare := e.Loosen(nil, f.table, run, 1<<20); len(f.table.References(bare)) > 0 {
			t.Fatal("references remain, with room for none")
		}
	}
	if dropped <= 0 {
		t.Error("no reference was dropped")
	}
}

func TestFinderInLittleMemory(t *testing.T) {
	// Each list comes again soon after, so a finder that forgets can still find it.
	r, mem := rand.New(rand.NewPCG(3, 3)), guard.New(t)
	var lists [][]Code
	for i := range 1200 {
		list := make([]Code, 50)
		for j := range list {
			list[j] = Code(testPages + r.IntN(testEnd-testPages))
		}
		if lists = append(lists, list); i%4 == 3 {
			lists = append(lists, slices.Clone(lists[len(lists)-3]))
		}
	}
	frequent := trained(lists, 0)
	all, saved := withRare(frequent, lists, 1<<20)
	for _, c := range []struct{ codes, least, most int }{{40_000, 95, 100}, {8000, 20, 50}} { // percent of all
		table, _ := withRare(frequent, lists, c.codes)
		if got := 100 * len(table.dictionary) / len(all.dictionary); got < c.least || got > c.most {
			t.Errorf("with a memory of %d codes, the dictionary has %d%% of the phrases", c.codes, got)
		}
	}
	f, actual := fixture{table: all, index: must(all.NewIndex())}, -len(all.dictionary)
	defer f.index.Free()
	for _, list := range lists {
		holds(t, all, mem, f.encode(list), list)
		actual += all.Saving(all.References(f.encode(list)))
	}
	if saved < int64(actual)*9/10 || saved > int64(actual)*11/10 {
		t.Errorf("the finder expected to save %d bytes, and saved %d", saved, actual)
	}
	if table, _ := withRare(frequent, lists[:3], 1<<20); table != frequent {
		t.Error("lists that do not repeat got a dictionary")
	}
}

func TestSavedTable(t *testing.T) {
	f := shared()
	data := f.table.Append(nil)
	loaded := must(Load(data, f.table.Pages, testEnd-testPages))
	reading, writing := loaded.Size(), loaded.WritingSize()
	if loaded.ready(); !bytes.Equal(loaded.Append(nil), data) || reading >= writing || loaded.Size() != writing || loaded.Copy().Size() != reading {
		t.Errorf("%d bytes for reading and %d for writing, but it now holds %d", reading, writing, loaded.Size())
	}
	if most := int64(len(data) + 3*len(loaded.entries) + 512); reading > most {
		t.Errorf("it holds %d bytes, want at most %d", reading, most)
	}
}

func TestLoadRefusesWhatCouldLoopOrOverrun(t *testing.T) {
	// Two pages, one for phrases. The code 2 is a phrase, and the symbols are 3 to 299.
	const pages, symbols, unit = 2, 297, DensityUnit
	block := func(b ...byte) []byte { return append(b, make([]byte, blockSize-len(b))...) }
	good := []byte{1, 1, unit, 1, 2, 3, 4}
	must(Load(slices.Concat(good, block(1, 2)), pages, symbols))
	for name, data := range map[string][]byte{
		"a phrase that holds itself":        {1, 1, unit, 1, 2, 3, 2},
		"one that holds a two-byte phrase":  {1, 1, unit, 2, 2, 3, 1, 0, 2, 3, 4},
		"one that holds no symbol":          {1, 1, unit, 1, 2, 3, 0, 200},
		"an empty one":                      {1, 1, unit, 1, 0},
		"one that is too long":              append([]byte{1, 1, unit, 1, MaxLength + 1}, bytes.Repeat([]byte{3}, MaxLength+1)...),
		"one that is cut short":             {1, 1, unit, 1, 2, 3, 0},
		"a one-byte code with no phrase":    {1, 2, unit, 1, 2, 4, 5},
		"more phrases than codes":           {2, 1, unit, 2, 2, 3, 4, 2, 3, 5},
		"symbols in the phrases' pages":     {0, 1, unit, 1, 2, 3, 4},
		"more pages of symbols than in all": {3, 1, unit, 1, 2, 3, 4},
		"a density of nothing":              {1, 1, 0, 1, 2, 3, 4},
		"an empty block":                    slices.Concat(good, block(0)),
		"a block that overflows":            slices.Concat(good, block(32)),
		"a part of a block":                 slices.Concat(good, []byte{1, 3}),
	} {
		if _, err := Load(data, pages, symbols); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestValidRefusesWhatCouldOverrun(t *testing.T) {
	// The dictionary has the codes 2, 3, 3, and then one that has no phrase.
	data := make([]byte, 7+2*blockSize)
	copy(data, []byte{1, 1, DensityUnit, 1, 2, 3, 4, 3, 2, 3, 3})
	copy(data[7+blockSize:], []byte{1, 1, 9})
	table := must(Load(data, 2, 297))
	run := func(before, count, place int) []byte {
		return append(appendReference([]byte{1, 1}, before, count, place), 3)
	}
	holds(t, table, guard.New(t), run(1, 3, 1), []Code{3, 3, 4, 3, 3})
	for name, run := range map[string][]byte{
		"more literals than there are":  run(2, 3, 1),
		"a block's count as a code":     run(1, 1, 0),
		"a place past a block's codes":  run(1, 1, 4),
		"the same, for no codes":        run(1, 0, 63),
		"a place past the dictionary":   run(1, 1, 2*blockSize+1),
		"a reference that runs off it":  run(1, 255, 1),
		"a code with no phrase":         run(1, 4, 1),
		"more references than bytes":    {1, 2, 0, 1, 1, 0, 0, 3},
		"a literal with no second byte": {1, 0, 0},
		"a byte too many":               {1, 0, 3, 3},
		"no count of references":        {1},
		"nothing":                       {},
	} {
		for symbols := range 600 {
			if table.Valid(run, symbols) {
				t.Errorf("%s is accepted, as %d symbols", name, symbols)
			}
		}
	}
}

func TestWhatIsValidCanBeExpandedAndEdited(t *testing.T) {
	f, mem, r := shared(), guard.New(t), rand.New(rand.NewPCG(4, 4))
	var e Encoder
	for _, list := range f.lists {
		whole := f.encode(list)
		for range ci.Scaled(8) {
			run := slices.Clone(whole)
			run[len(run)-1-r.IntN(len(run))>>r.IntN(6)] ^= 1 << r.IntN(8)
			if f.table.Valid(run, len(list)) {
				got := expanded(t, f.table, mem, run, len(list))
				all := resolved(f.table, run)
				holds(t, f.table, mem, e.Splice(nil, f.table, run, all.firsts, all.seconds, 0, 0, list[:1]), append(list[:1:1], got...))
			}
		}
	}
}
