package fsst

import (
	"sync"

	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// Under a table with phrases, a leaf stores a run as package phrase codes it. Whatever reads
// all of the run expands it first, and then works on its symbols as under any other table. A
// search does with less (summary.go), and so does an edit (window.go).

// Phrases returns the table's phrases, or nil if it has none. So has a nil table.
func (t *Table) Phrases() *phrase.Table {
	if t == nil {
		return nil
	}
	return t.phrases
}

// WithPhrases returns t with other phrases, which must be numbered as its own are.
func (t *Table) WithPhrases(p *phrase.Table) *Table {
	t = t.Copy()
	t.phrases = p
	return t
}

// TrainPhrases returns t, which has no phrases, with the frequent ones of a sample of
// stretches. Its symbols get new numbers. Scale and tick are as for Train.
func TrainPhrases(t *Table, s *Sample, scale int, tick func()) (*Table, error) {
	var memory osmem.Scratch
	defer memory.Free()
	// A record has no more symbols, and a mark before them, than it has bytes, but for long drops.
	symbols := osmem.Make[Code](&memory, len(s.records)+2*maxRecord)
	if err := memory.Err(); err != nil {
		return nil, err
	}
	symbols = symbols[:0]
	s.parse(t, s.blocks(), 0, 1, func(codes []Code) bool {
		if len(symbols) == 0 && codes[0] == 0 {
			codes = codes[1:]
		}
		symbols = append(symbols, codes[:min(len(codes), cap(symbols)-1-len(symbols))]...)
		tick()
		return true
	})
	old := t.symbols()
	phrases, numbers, err := phrase.Train(&phrase.Sample{
		Symbols: append(symbols, 0), Pages: t.pages, End: t.end, Live: s.Live, Cores: s.Cores,
		Scale:  s.scale(scale) * phrase.ScaleUnit / scaleUnit,
		Admits: func(list []Code) bool { _, ok := summary(list, old, t.pages); return ok },
	}, tick)
	if err != nil {
		return nil, err
	}
	renumbered := make([]symbol, len(old))
	for i, s := range old {
		renumbered[int(numbers[t.pages+i])-phrases.Pages-phrases.Singles] = s
	}
	return newTable(phrases.Pages, renumbered, phrases)
}

// firstSymbol returns the least number of a symbol.
func (t *Table) firstSymbol() int {
	if t.phrases != nil {
		return t.pages + t.phrases.Singles
	}
	return t.pages
}

// gap returns how far an expanded run's second bytes are from the end of its first bytes.
func (t *Table) gap() int {
	if t.phrases != nil {
		return phrase.Gap
	}
	return 0
}

// Expansion holds a run with its phrases expanded. The zero Expansion is ready for use.
type Expansion struct {
	run    Run
	buffer phrase.Buffer
}

// Size returns the bytes that x holds on to.
func (x *Expansion) Size() int { return x.buffer.Size() }

// Detach lets go of the run, and so of its table.
func (x *Expansion) Detach() { x.run = Run{} }

// Of returns r as symbols alone, which are valid until the next call.
func (x *Expansion) Of(r *Run) *Run {
	if !r.folded() {
		return r
	}
	return x.Unfold(*r)
}

// Unfold is Of for a run that has phrases.
func (x *Expansion) Unfold(r Run) *Run {
	x.run = Run{r.Table, r.Table.phrases.Expand(&x.buffer, r.Bytes, r.Symbols), r.Symbols, r.Wide, r.Bytes}
	return &x.run
}

// expansions serves the reads that have no working memory of their own.
var expansions = sync.Pool{New: func() any { return new(Expansion) }}

// folded reports whether r has yet to be expanded.
func (r *Run) folded() bool { return r.Table.phrases != nil && r.stored == nil }

// refers reports whether r has yet to be expanded, and has references to rare phrases.
func (r *Run) refers() bool { return r.folded() && r.Table.phrases.Refers(r.Bytes) }

// borrow returns r expanded, to be released after use.
func (r *Run) borrow() *Expansion {
	x := expansions.Get().(*Expansion)
	x.Of(r)
	return x
}

func (x *Expansion) release() {
	x.Detach()
	expansions.Put(x)
}

// References returns the run's references to rare phrases.
func (r *Run) References() []byte {
	if r.Table.phrases == nil {
		return nil
	}
	return r.Table.phrases.References(r.asStored())
}

// asStored returns the bytes that a leaf has for r.
func (r *Run) asStored() []byte {
	if r.stored != nil {
		return r.stored
	}
	return r.Bytes
}
