// Package codec samples the keys and values of an index, trains tables and
// dictionaries on them, and picks those that make the index smallest.
package codec

import (
	"bytes"
	"errors"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/dictionary"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

// Codec is a way to compress keys.
type Codec uint8

// The codecs, as files number them.
const (
	Auto Codec = iota
	Plain
	HOPE
	FSST
	Phrases
)

// Of returns the codec of the keys that are written with tables.
func Of(tables *leaf.Tables) Codec {
	switch {
	case tables == nil || tables.Keys == nil:
		return Plain
	case tables.Keys.Phrases() == nil:
		return FSST
	}
	return Phrases
}

// Limits sizes a sampler.
type Limits struct {
	Bytes     int  // of entries, and of values, to train symbol tables on
	Symbols   bool // no phrases are to be trained
	WholeKeys int  // bytes of keys to train HOPE on, or 0 for no HOPE
	Runs      int  // runs of neighbouring keys, to try the codecs on
	Live      bool // the index takes writes, so tables need their matchers
	AllTexts  bool // the leaves that are not sampled are to be given to Count
	Cores     int  // to train on; zero is one
	// Fixed is the index's bytes that no codec changes. A saving is a share of the whole.
	Fixed int64
}

// A trial run is a few leaves' worth of keys.
const runKeys, runBytes = 256, 12 << 10

// For each trial run, at most so many runs are offered to the samples. That is still several times what those hold.
var offeredPerTrial = 512

// Sampler watches keys go by in order. It must be freed.
type Sampler struct {
	format          leaf.Format
	limits          Limits
	entries, values *fsst.Sample
	counters        []*dictionary.Counter // for each text of a value
	stretches       *fsst.Sample          // for phrases, or nil
	rareSaving      int64                 // of the leaves that the keys came from
	prev            []byte
	sinceFirst      int // bytes of entries since one was taken as the first of a leaf
	keys            int64
	// Of a large input, the samples of keys are offered only one run in 1<<skipped. Its keys count for the others.
	skipped uint

	// Every wholeStride-th key, and how much of it front coding drops. Both strides are powers of two.
	whole       leaf.Entries
	skips       []int
	wholeStride int64

	// Every runStride-th run, each with the bytes of the keys and values that it stands for.
	runs              []run
	runCount          int
	runStride         int
	runLen, runWeight int
	weight            int64
}

type run struct {
	leaf.Entries
	weight int64
}

// NewSampler returns a sampler for an index with the given leaves.
func NewSampler(format leaf.Format, limits Limits) (*Sampler, error) {
	s := &Sampler{format: format, limits: limits, wholeStride: 1, runStride: 1}
	s.whole.Reset(leaf.Set)
	var failure error
	sample := func(size int) *fsst.Sample {
		sample, err := fsst.NewSample(size)
		sample.Live, sample.Cores, failure = limits.Live, limits.Cores, errors.Join(failure, err)
		return sample
	}
	s.entries = sample(limits.Bytes)
	if format.Kind.HasText() {
		s.values, s.counters = sample(limits.Bytes), newCounters(format.Kind, limits)
	}
	if !limits.Symbols {
		s.stretches = sample(limits.Bytes * 2 / 3)
		s.stretches.Stretches = true
	}
	if failure != nil {
		s.Free()
		return nil, failure
	}
	return s, nil
}

// Free gives the sampler's memory back. A nil sampler has none.
func (s *Sampler) Free() {
	if s != nil {
		s.entries.Free()
		s.values.Free()
		s.stretches.Free()
		s.runs, s.whole, s.skips, s.counters = nil, leaf.Entries{}, nil, nil
	}
}

// Follows reports whether key is greater than the last.
func (s *Sampler) Follows(key []byte) bool { return bytes.Compare(s.prev, key) < 0 }

// Break says that the next key does not follow the last.
func (s *Sampler) Break() { s.prev, s.sinceFirst, s.runLen = s.prev[:0], 0, runKeys }

// Note tells the sampler of a leaf whose keys it is shown. Only the leaf can say what its
// rare phrases save, and so what new tables would lose.
func (s *Sampler) Note(l *leaf.Leaf) { s.rareSaving += int64(l.RareSaving()) }

// Add shows the sampler a key, which must be greater than the last.
func (s *Sampler) Add(key []byte, v leaf.Value) {
	if s.values != nil {
		s.addTexts(v)
	}
	s.addToRun(key, v)
	if (s.runCount-1)&(1<<s.skipped-1) != 0 {
		s.prev, s.sinceFirst = s.prev[:0], 0
		return
	}
	// A leaf's first key is stored whole, so take about as many keys that way.
	shared := bytesx.Shared(s.prev, key)
	drop, skip := len(s.prev)-shared, shared
	if s.sinceFirst += 2 + len(key) - shared; s.sinceFirst > s.format.Limit*3/2 {
		s.sinceFirst, drop, skip = 0, 0, 0
	}
	s.entries.AddEntry(drop, key[skip:])
	if s.stretches != nil {
		if s.sinceFirst == 0 || len(s.prev) == 0 {
			s.stretches.Break()
		}
		s.stretches.AddEntry(drop, key[skip:])
	}
	if s.limits.WholeKeys > 0 && s.keys&(s.wholeStride-1) < 1<<s.skipped {
		s.addWhole(key, skip)
	}
	s.prev = append(s.prev[:shared], key[shared:]...)
	s.keys += 1 << s.skipped
}

func (s *Sampler) addWhole(key []byte, skip int) {
	s.whole.Append(key, leaf.Value{})
	s.skips = append(s.skips, skip)
	if s.whole.Weight()+16*s.whole.Len() <= s.limits.WholeKeys || s.whole.Len() < 16 {
		return
	}
	var half leaf.Entries
	half.Reset(leaf.Set)
	for i := 0; i < s.whole.Len(); i += 2 {
		half.Append(s.whole.Key(i), leaf.Value{})
		s.skips[i/2] = s.skips[i]
	}
	s.whole, s.skips, s.wholeStride = half, s.skips[:half.Len()], 2*s.wholeStride
}

func (s *Sampler) addToRun(key []byte, v leaf.Value) {
	if s.runCount == 0 || s.runLen >= runKeys || s.runWeight >= runBytes {
		s.startRun()
	}
	weight := 1 + len(key) + len(v.Bytes)
	if (s.runCount-1)&(s.runStride-1) == 0 {
		r := &s.runs[len(s.runs)-1]
		v = s.shorten(v)
		r.Append(key, v)
		r.weight += int64(1 + len(key) + len(v.Bytes))
	}
	s.runLen, s.runWeight, s.weight = s.runLen+1, s.runWeight+weight, s.weight+int64(weight)
}

func (s *Sampler) startRun() {
	if s.runCount%s.runStride == 0 && len(s.runs) == s.limits.Runs {
		// Keep every other run. The rest move behind them, to be used again.
		for i := 2; i < len(s.runs); i += 2 {
			s.runs[i/2], s.runs[i] = s.runs[i], s.runs[i/2]
		}
		s.runs, s.runStride = s.runs[:(len(s.runs)+1)/2], 2*s.runStride
		if s.runStride > offeredPerTrial {
			s.skipped++
			s.entries.Skipped = s.skipped
			if s.stretches != nil {
				s.stretches.Skipped = s.skipped
			}
		}
	}
	if s.runCount%s.runStride == 0 {
		s.runs = slices.Grow(s.runs, 1)[:len(s.runs)+1]
		r := &s.runs[len(s.runs)-1]
		r.Reset(s.format.Kind)
		r.weight = 0
	}
	s.runCount, s.runLen, s.runWeight = s.runCount+1, 0, 0
}
