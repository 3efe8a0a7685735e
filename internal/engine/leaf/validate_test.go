package leaf

import (
	"bytes"
	"flag"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
)

var damages = flag.Int("damages", 60, "how often to damage each kind of leaf")

// A damaged leaf is refused, or else is some other leaf, which can be searched, edited and split like any.
func TestWhatValidateAcceptsCanBeUsed(t *testing.T) {
	eachSubject(t, func(s *subject, fam family) {
		whole, values := slices.Clone(s.leaf.Bytes()), s.leaf.valuesAt()
		for range min(*damages, *damages<<13/len(whole)) {
			b := slices.Concat(whole, make([]byte, arena.Slack))[:len(whole)]
			// Most of the structure is near the start of the keys, and of the values.
			part := b[s.r.IntN(2)*values%len(b):]
			for range 1 + s.r.IntN(2) {
				part[s.r.IntN(len(part))>>s.r.IntN(8)] ^= []byte{1 << s.r.IntN(8), byte(s.r.Uint32())}[s.r.IntN(2)]
			}
			var all Entries
			if s.Validate(&s.leaf, &all, b, &[TableIDs]*Tables{2: s.Tables}) != nil {
				continue
			}
			all.Reset(s.Kind)
			all.AppendLeaf(&s.leaf, 0, All)
			s.keys, s.values = nil, nil
			for i := range all.Len() {
				s.keys, s.values = append(s.keys, all.Key(i)), append(s.values, all.Value(i))
			}
			s.searchAround(s.keys[s.r.IntN(len(s.keys))])
			s.change(fam.keys[s.r.IntN(len(fam.keys))])
		}
	})
}

// searchAround checks each search for a key, and for some near it.
func (s *subject) searchAround(key []byte) {
	for _, query := range [][]byte{key, key[:s.r.IntN(len(key)+1)], append(slices.Clip(key), byte(s.r.Uint32()))} {
		p, q := s.locate(query), keybits.NewProbe(keybits.NewKey(query, 0))
		floor, below := setOf(), p.Rank-1
		if p.Found {
			below++
		}
		if _, _, ok := floor.AppendFloor(&s.leaf, &q); ok == p.Outside || ok && !bytes.Equal(floor.Key(0), s.keys[below]) {
			s.t.Fatalf("AppendFloor(%q) = %q, %t at %+v", query, floor.keys, ok, p)
		}
		want := -1
		for _, stored := range s.keys {
			if bytes.HasPrefix(query, stored) {
				want = len(stored)
			}
		}
		if got, _ := s.leaf.LongestPrefix(new(fsst.Searcher), &q); got != want {
			s.t.Fatalf("LongestPrefix(%q) = %d, want %d", query, got, want)
		}
	}
}

// change inserts, overwrites or deletes a key, or splits the leaf, and checks the result.
func (s *subject) change(key []byte) {
	switch p, v, choice := s.locate(key), s.value(), s.r.IntN(3); {
	case !p.Found && s.leaf.Len() < s.Limit/2:
		s.insert(key, v)
	case p.Found && choice == 0:
		s.values[p.Rank] = v
		s.adopt(s.Put(&s.leaf, &p, key, v))
	case len(s.keys) == 1:
	case p.Found && choice == 1:
		s.keys, s.values = slices.Delete(s.keys, p.Rank, p.Rank+1), slices.Delete(s.values, p.Rank, p.Rank+1)
		s.adopt(s.Delete(&s.leaf, &p, key))
	default:
		s.split()
	}
}

// split checks both halves of the leaf, and goes on with the right one.
func (s *subject) split() {
	var halves [][]byte
	s.Split(&s.leaf, func(half []byte) { halves = append(halves, slices.Clone(half)) })
	keys, values, at := s.keys, s.values, readHeader(halves[0]).keys
	s.keys, s.values = keys[:at], values[:at]
	s.adopt(halves[0])
	s.keys, s.values = keys[at:], values[at:]
	s.adopt(halves[1])
}
