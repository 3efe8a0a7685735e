package codec

import (
	"errors"
	"sync"

	"github.com/hotpack-go/hotpack/hope"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/parallel"
)

// Plan is how an index compresses.
type Plan struct {
	Dict   *hope.Dictionary // for whole keys, or nil
	Tables *leaf.Tables     // for leaves, or nil
	// Size estimates the bytes of the index, tables included.
	Size int64
	// Leaves estimates their number. Size has their padding to granules of 16 bytes.
	Leaves int64
}

// AppendCoded appends a range of entries to dst, with their keys in the codes of dict unless that is nil.
func AppendCoded(dst *leaf.Entries, dict *hope.Dictionary, src *leaf.Entries, from, to int) {
	if dict == nil {
		dst.AppendEntries(src, from, to)
		return
	}
	var code []byte
	for i := from; i < to; i++ {
		code = dict.Encode(code[:0], src.Key(i))
		dst.Append(code, src.Value(i))
	}
}

// estimate sets p.Size, by making leaves of the trial runs. The index is scale times
// what the sampler saw.
func (s *Sampler) estimate(p *Plan, scale int, tick func()) {
	type trial struct{ size, leaves, weight int64 }
	var size, leaves, weight int64
	parallel.Each(s.limits.Cores, len(s.runs), func() func(int, *trial) {
		w := leaf.Maker{Format: s.format, Tables: p.Tables, TableID: 1}
		var b leaf.Entries
		return func(i int, t *trial) {
			r := &s.runs[i]
			b.Reset(s.format.Kind)
			AppendCoded(&b, p.Dict, &r.Entries, 0, r.Len())
			*t = trial{weight: r.weight}
			for _, l := range w.Pack(&b, b.Whole()) {
				t.size, t.leaves = t.size+int64(len(l)+leaf.Overhead), t.leaves+1
			}
		}
	}, func(t *trial) bool {
		size, leaves, weight = size+t.size, leaves+t.leaves, weight+t.weight
		tick()
		return true
	})
	p.Leaves = int64(float64(leaves)*float64(s.weight)/float64(max(weight, 1))) * int64(scale)
	p.Size = s.limits.Fixed + int64(float64(size)*float64(s.weight)/float64(max(weight, 1)))*int64(scale)
	if s.limits.Live {
		p.Size += p.Tables.WritingSize()
	} else {
		p.Size += p.Tables.ForReading().Size()
	}
	if p.Dict != nil {
		p.Size += int64(p.Dict.Size())
	}
}

// Ticks returns about how often Choose will call tick.
func (s *Sampler) Ticks() int {
	return s.entries.Ticks() + s.values.Ticks() + s.stretches.Ticks()/2 + (5+2*min(len(s.counters), 1))*len(s.runs)
}

// What Auto asks, in percent of the index, for a codec that takes more time.
const (
	phrasesSaving = 5  // against FSST
	hopeSaving    = 10 // against any other
	// Symbol tables slow every write down. An index that takes writes gets them if they save the
	// first share, and keeps them as long as they save the second.
	adoptSaving, keepSaving = 25, 20
)

// saves reports whether p is smaller than other by so many percent.
func (p *Plan) saves(percent int64, other *Plan) bool { return 100*p.Size < (100-percent)*other.Size }

// candidates are the plans that have no HOPE dictionary.
type candidates struct {
	plain   Plan // with no symbol table, and so with only dictionaries of texts, if those pay
	symbols Plan // the best with none, one or both of the symbol tables
	phrases Plan // the same with frequent phrases; its Tables is nil if there is no such plan
}

// best returns the candidate that c stands for.
func (all *candidates) best(c Codec) Plan {
	if all.phrases.Tables != nil && (c == Phrases || all.phrases.saves(phrasesSaving, &all.symbols)) {
		return all.phrases
	}
	return all.symbols
}

// train trains the tables that the codec may use. It calls compressible, if that is not nil,
// once it has a table for the keys.
func (s *Sampler) train(c Codec, scale int, tick, compressible func()) (all candidates, err error) {
	// try makes the plan with some tables the best so far, if it is smaller or forced.
	try := func(tables *leaf.Tables, force bool) {
		if tables == nil {
			return
		}
		p := Plan{Tables: tables}
		s.estimate(&p, scale, tick)
		if force || p.Size < all.symbols.Size {
			all.symbols = p
		}
	}
	s.estimate(&all.symbols, scale, tick)
	try(s.withDictionaries(nil), false)
	all.plain = all.symbols
	if s.values != nil && !s.values.Noise() {
		values, err := fsst.Train(s.values, scale, tick)
		s.values.Free()
		if err != nil {
			return all, err
		}
		try(&leaf.Tables{Values: values}, false)
		try(s.withDictionaries(values), false)
	}
	keys, err := s.trainKeys(c, scale, tick)
	if err != nil {
		return all, err
	}
	if keys != nil {
		if compressible != nil {
			compressible()
		}
		try(all.symbols.Tables.WithKeys(keys), c != Auto)
	}
	if Of(all.symbols.Tables) == Plain || c == FSST || s.stretches == nil {
		return all, nil
	}
	keys, err = fsst.TrainPhrases(all.symbols.Tables.Keys, s.stretches, scale, tick)
	if err == nil {
		all.phrases.Tables = all.symbols.Tables.WithKeys(keys)
		s.estimate(&all.phrases, scale, tick)
	}
	return all, err
}

// Choose returns the plan for a new index of the keys that the sampler saw, and frees the
// sampler. It calls tick every few milliseconds. If phrases may be used, and rare ones
// may pay, it has addRare add those to a plan.
func (s *Sampler) Choose(c Codec, tick func(), addRare func(*Plan) error) (Plan, error) {
	if c == Plain || s.keys == 0 {
		var plain Plan
		s.estimate(&plain, 1, tick)
		return plain, nil
	}
	var withHOPE Plan
	var training sync.WaitGroup
	defer training.Wait()
	var hopeErr error
	// Under Auto, keys that are no use to a symbol table are none to HOPE either.
	startHOPE := func() {
		if s.limits.WholeKeys > 0 {
			training.Go(func() { withHOPE.Dict, hopeErr = s.trainHOPE() })
		}
	}
	if c == HOPE {
		startHOPE()
	}
	all, err := s.train(c, 1, tick, startHOPE)
	training.Wait()
	if err = errors.Join(err, hopeErr); err != nil {
		return Plan{}, err
	}
	if withHOPE.Dict != nil {
		withHOPE.Tables = all.symbols.Tables.WithKeys(nil)
		s.estimate(&withHOPE, 1, tick)
	}
	search := false
	if all.phrases.Tables != nil {
		search, err = s.stretches.RarePhrasesMayPay(all.phrases.Tables.Keys)
	}
	s.Free()
	if search {
		err = addRare(&all.phrases)
	}
	if err != nil {
		return Plan{}, err
	}
	best := all.best(c)
	if withHOPE.Dict != nil && (c == HOPE || withHOPE.saves(hopeSaving, &best)) {
		return withHOPE, nil
	}
	return best, nil
}

func (s *Sampler) trainHOPE() (*hope.Dictionary, error) {
	keys := make([][]byte, s.whole.Len())
	for i := range keys {
		keys[i] = s.whole.Key(i)
	}
	return hope.Train(keys, hope.Config{Scale: float64(s.wholeStride), Skip: s.skips})
}

// sizeUnder estimates the index as it is, with its tables.
func (s *Sampler) sizeUnder(current *leaf.Tables, scale int, tick func()) Plan {
	now := Plan{Tables: current}
	s.estimate(&now, scale, tick)
	now.Size -= s.rareSaving * int64(scale)
	return now
}

// Promising reports whether the current tables, if any, are worth keeping, or a dictionary pays, or new symbols
// save half of what Auto would ask of them. A small sample tells that for a fraction of the time of Retrain.
func (s *Sampler) Promising(current *leaf.Tables, scale int, tick func()) (bool, error) {
	if current != nil {
		now, plain := s.sizeUnder(current, scale, tick), Plan{}
		s.estimate(&plain, scale, tick)
		if now.saves(keepSaving, &plain) || current.HasDictionaries() && now.Size < plain.Size {
			return true, nil
		}
	}
	all, err := s.train(Auto, scale, tick, nil)
	return all.symbols.saves(adoptSaving/2, &all.plain) || all.plain.Tables != nil, err
}

// Retrain returns tables for a live index, of which the sampler saw one part in scale,
// and whether they are enough better than the current ones to rewrite every leaf for. It
// calls tick every few milliseconds, at points that depend on the sample alone.
func (s *Sampler) Retrain(c Codec, current *leaf.Tables, scale int, tick func()) (tables *leaf.Tables, better bool, err error) {
	all, err := s.train(c, scale, tick, nil)
	if err != nil {
		return nil, false, err
	}
	best, now := all.best(c), s.sizeUnder(current, scale, tick)
	if kept := current.HasSymbols() && now.saves(keepSaving, &all.plain); c == Auto && !kept && !best.saves(adoptSaving, &all.plain) {
		best = all.plain
		if current.HasSymbols() {
			return best.Tables, true, nil
		}
	}
	// A dictionary that no longer pays takes little room, but every write would go on searching it.
	stale := current.HasDictionaries() && !best.Tables.HasDictionaries()
	lacking := (c == FSST || c == Phrases) && Of(current) != Of(best.Tables)
	return best.Tables, lacking || stale || best.Size < now.Size-now.Size/32, nil
}
