package codec

import (
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// newCounters returns a counter for each text of a value. Together they hold a few times what a sample does.
func newCounters(kind leaf.Kind, limits Limits) []*dictionary.Counter {
	counters := make([]*dictionary.Counter, kind.Texts())
	for i := range counters {
		counters[i] = dictionary.NewCounter(min(4*limits.Bytes, dictionary.MaxBytes) / len(counters))
	}
	return counters
}

// addTexts counts the texts of a value. The symbols are to code each text once, in a dictionary or
// in a leaf, so only a new one goes into their sample.
func (s *Sampler) addTexts(v leaf.Value) {
	for i, text := range s.format.Kind.EachText(v) {
		if !s.counters[i].Add(text) {
			s.values.AddValue(text)
		}
	}
}

// Count shows the sampler a leaf that is not part of the sample. A dictionary needs to know of every text.
func (s *Sampler) Count(l *leaf.Leaf, b *leaf.Entries) {
	b.Reset(s.format.Kind)
	b.AppendValues(l, 0, leaf.All)
	for rank := range l.Len() {
		for i, text := range s.format.Kind.EachText(b.Value(rank)) {
			s.counters[i].Add(text)
		}
	}
}

// withDictionaries returns tables with the given symbols for the values, if any, and with
// dictionaries that are coded by those. It returns nil if no text repeats enough.
func (s *Sampler) withDictionaries(symbols *fsst.Table) *leaf.Tables {
	dictionaries := make([]*dictionary.Dictionary, len(s.counters))
	for i, c := range s.counters {
		dictionaries[i] = c.Dictionary(symbols)
	}
	if !slices.ContainsFunc(dictionaries, func(d *dictionary.Dictionary) bool { return d != nil }) {
		return nil
	}
	return &leaf.Tables{Values: symbols, Dictionaries: dictionaries}
}

// shorten returns a value whose texts are cut to what a trial run has room for.
func (s *Sampler) shorten(v leaf.Value) leaf.Value {
	kind := s.format.Kind
	switch {
	case !kind.HasText() || len(v.Bytes) <= runBytes:
		return v
	case kind == leaf.Bytes:
		return leaf.Value{Bytes: v.Bytes[:runBytes]}
	}
	fields := make([][]byte, 0, len(kind.Shape.Fields))
	for f, b := range kind.Shape.All(v.Bytes) {
		if f.Type == record.Text {
			b = b[:min(len(b), max(runBytes/kind.Texts(), dictionary.MaxText))]
		}
		fields = append(fields, b)
	}
	return leaf.Value{Bytes: kind.Shape.Join(nil, func(i int) []byte { return fields[i] })}
}
