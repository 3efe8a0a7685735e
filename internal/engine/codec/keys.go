package codec

import (
	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// trainKeys returns a symbol table for the keys, or nil if the codec has none. Auto has none, and spends little
// time on finding that out, if the keys are noise, or are clearly smaller as gaps.
func (s *Sampler) trainKeys(c Codec, scale int, tick func()) (*fsst.Table, error) {
	defer s.entries.Free()
	if c == HOPE {
		return nil, nil
	}
	if c == Auto {
		uncoded := s.uncodedLeaves()
		if !uncoded.mayShrink(nil) || s.entries.Noise() {
			return nil, nil
		}
		s.entries.Promising = uncoded.mayShrink
	}
	return fsst.Train(s.entries, scale, tick)
}

// trialLeaves is the keys of the trial runs as leaves with no table, and no values.
type trialLeaves []trialLeaf

type trialLeaf struct {
	keys           *leaf.Entries
	from, to, size int
}

func (s *Sampler) uncodedLeaves() (all trialLeaves) {
	w := leaf.Maker{Format: leaf.Format{Kind: leaf.Set, Limit: s.format.Limit}}
	var b leaf.Entries
	for i := range s.runs {
		keys, from := &s.runs[i].Entries, 0
		b.Reset(leaf.Set)
		b.AppendEntries(keys, 0, keys.Len())
		for to, l := range w.Pack(&b, b.Whole()) {
			all, from = append(all, trialLeaf{keys, from, to, len(l) + leaf.Overhead}), to
		}
	}
	return all
}

// mayShrink reports whether a table that is an eighth better than a rough one would save a 32nd of the leaves. Each
// counts alone, as it would take the smaller form. With no table it asks that of the best, which has a byte for each key.
func (all trialLeaves) mayShrink(rough *fsst.Table) bool {
	size, saving := 0, 0
	for _, l := range all {
		size += l.size
	}
	var codes []fsst.Code
	for _, l := range all {
		least := l.to - l.from
		if rough != nil {
			codes = l.appendCodes(codes[:0], rough)
			least = max(least, phrase.Size(codes)*7/8)
		}
		if saving += max(l.size-least, 0); saving > size/32 {
			return true
		}
	}
	return false
}

func (l trialLeaf) appendCodes(dst []fsst.Code, t *fsst.Table) []fsst.Code {
	var prev []byte
	if l.from > 0 { // a table may join the leaves
		prev = l.keys.Key(l.from - 1)
	}
	for i := l.from; i < l.to; i++ {
		key := l.keys.Key(i)
		shared := bytesx.Shared(prev, key)
		dst, prev = t.Entry(dst, len(prev)-shared, key[shared:]), key
	}
	return dst
}
