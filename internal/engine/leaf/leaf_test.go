package leaf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/fsst"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

var paths = model.Paths(1000, 1)

// pathTables has one table, trained on paths as keys and as values.
var pathTables = sync.OnceValue(func() *Tables {
	s, err := fsst.NewSample(1 << 20)
	if err != nil {
		panic(err)
	}
	defer s.Free()
	for i, key := range paths[1:] {
		shared := bytesx.Shared(paths[i], key)
		s.AddEntry(len(paths[i])-shared, key[shared:])
		s.AddValue(key)
	}
	table, err := fsst.Train(s, 10, func() {})
	if err != nil {
		panic(err)
	}
	return &Tables{Keys: table, Values: table}
})

// withPhrases returns tables whose phrases, both frequent and rare, are those of some keys in leaves of a given length.
func withPhrases(symbols *fsst.Table, keys [][]byte, leafKeys int) *Tables {
	s, err := fsst.NewSample(1 << 20)
	if err != nil {
		panic(err)
	}
	defer s.Free()
	s.Stretches = true
	for i, key := range keys[1 : len(keys)/2] {
		shared := bytesx.Shared(keys[i], key)
		s.AddEntry(len(keys[i])-shared, key[shared:])
	}
	table, err := fsst.TrainPhrases(symbols, s, 2, func() {})
	if err != nil {
		panic(err)
	}
	finder, err := phrase.NewFinder(table.Phrases(), 1<<18)
	if err != nil {
		panic(err)
	}
	defer finder.Free()
	w := Maker{Format: Format{Limit: 512}, Tables: &Tables{Keys: table}, TableID: 1}
	for part := range slices.Chunk(keys, leafKeys) {
		var l Leaf
		if l.Load(w.Encode(setOf(part...), 0, len(part)), Set, w.Tables); l.Run() != nil {
			finder.Add(l.Run())
		}
	}
	rare, _ := finder.Finish()
	return &Tables{Keys: table.WithPhrases(rare)}
}

func setOf(keys ...[]byte) *Entries {
	b := new(Entries)
	b.Reset(Set)
	for _, key := range keys {
		b.Append(key, Value{})
	}
	return b
}

var phraseTables = sync.OnceValue(func() *Tables { return withPhrases(pathTables().Keys, paths, 20) })

// family is keys that should take one form.
type family struct {
	name   string
	keys   [][]byte
	tables *Tables
	form   byte
}

func families() []family {
	r := rand.New(rand.NewPCG(1, 1))
	spelled := func(pattern, letters string, n int) (keys [][]byte) {
		for range n {
			key := []byte(pattern)
			for i, c := range key {
				if c == '?' {
					key[i] = letters[r.IntN(len(letters))]
				}
			}
			keys = append(keys, key)
		}
		return model.Sorted(keys)
	}
	anyByte := alphabets[len(alphabets)-1].letters
	numbered := func(n int, gap func(i int) uint64) (keys [][]byte) {
		for i, x := 0, uint64(1<<40); i < n; i, x = i+1, x+gap(i) {
			keys = append(keys, binary.BigEndian.AppendUint64([]byte("id:"), x))
		}
		return keys
	}
	all := []family{
		{"paths", paths[:60], nil, plain},
		{"zeros", model.Zeros(), nil, plain},
		{"over 64 KiB", model.Lengths()[4:12], nil, plain},
		{"coded paths", paths[:60], pathTables(), coded},
		{"phrases", paths[:60], phraseTables(), coded},
		{"wide", append(paths[:20:20], bytes.Repeat(paths[999], 20)), pathTables(), coded},
		{"what the table would enlarge", model.Zeros(), pathTables(), plain},
		{"dense", spelled("id:?", anyByte, 150), nil, gapped},
		{"one byte", spelled("?", anyByte, 150), pathTables(), gapped},
		{"sparse", spelled("id:?", anyByte, 12), nil, gapped},
		{"two bytes", spelled("??", anyByte, 60), nil, gapped},
		{"longest gaps", spelled(string(bytes.Repeat([]byte("??-"), maxPackedKey/3)), anyByte, 20), nil, gapped},
		{"digits", spelled("<????-???>", "0123456789", 50), nil, gapped},
		{"runs", numbered(90, func(i int) uint64 { return 1 + uint64(i%16/15)*5000 }), nil, gapped},
		{"a stride", numbered(60, func(int) uint64 { return 20e9 * (1 + r.Uint64N(9)) }), nil, gapped},
	}
	return all
}

// subject is a leaf, and what it should hold.
type subject struct {
	Maker
	t      *testing.T
	r      *rand.Rand
	leaf   Leaf
	keys   [][]byte
	values []Value
}

func eachSubject(t *testing.T, f func(*subject, family)) {
	for i, fam := range families() {
		for _, kind := range []Kind{Set, Uint, Bytes, Records(mixedShape)} {
			t.Run(fmt.Sprint(fam.name, ", kind ", kind.Class), func(t *testing.T) {
				s := &subject{t: t, r: rand.New(rand.NewPCG(uint64(i), 1)), keys: slices.Clone(fam.keys)}
				if s.Format = (Format{Kind: kind, Limit: 512, Filter: (i+int(kind.Class))%2 == 0}); fam.tables != nil {
					s.Tables, s.TableID = fam.tables, 2
				}
				s.useRarePhrases()
				var b Entries
				b.Reset(kind)
				for i, key := range s.keys {
					s.values = append(s.values, s.value())
					b.Append(key, s.values[i])
				}
				s.adopt(s.Encode(&b, 0, b.Len()))
				f(s, fam)
			})
		}
	}
}

// useRarePhrases has s find rare phrases as a bulk load does.
func (s *subject) useRarePhrases() {
	index, err := s.Tables.Phrases().NewIndex()
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(index.Free)
	s.Rare = index
}

func (s *subject) value() Value {
	switch s.Kind.Class {
	case RecordClass:
		return Value{Bytes: mixedRecord(s.r, len(s.values))}
	case UintClass:
		return Value{Uint: s.r.Uint64() >> []int{0, 56, 56, 56}[min(s.r.IntN(100), 3)]}
	case BytesClass:
		return Value{Bytes: [][]byte{nil, paths[s.r.IntN(len(paths))], {0xfe, byte(s.r.Uint32())}}[s.r.IntN(3)]}
	}
	return Value{}
}

func sameValue(a, b Value) bool { return a.Uint == b.Uint && bytes.Equal(a.Bytes, b.Bytes) }

// adopt makes b the leaf, and checks all that it holds.
func (s *subject) adopt(b []byte) {
	var got Entries
	if err := s.Validate(&s.leaf, &got, slices.Concat(b, bytes.Repeat([]byte{0xa5}, arena.Slack)), &[TableIDs]*Tables{2: s.Tables}); err != nil {
		s.t.Fatalf("%x: %v", b, err)
	}
	l := &s.leaf
	if l.Size() != len(b) || got.Len() != len(s.keys) || l.Len() != got.Len() || l.Single() != (got.Len() == 1) || !bytes.Equal(l.FirstKey(nil), s.keys[0]) {
		s.t.Fatalf("%d keys in %d bytes, want %d in %d", got.Len(), l.Size(), len(s.keys), len(b))
	}
	from := s.r.IntN(len(s.keys))
	for _, part := range [][2]int{{0, All}, {from, from + s.r.IntN(5)}} {
		got.Reset(s.Kind)
		if got.AppendLeaf(l, part[0], part[1]); got.Len() != min(part[1], len(s.keys))-part[0] {
			s.t.Fatalf("the ranks %v have %d keys of %d", part, got.Len(), len(s.keys))
		}
		for i := range got.Len() {
			if at := part[0] + i; !bytes.Equal(got.Key(i), s.keys[at]) || !sameValue(got.Value(i), s.values[at]) {
				s.t.Fatalf("entry %d is %q, %v; want %q, %v", at, got.Key(i), got.Value(i), s.keys[at], s.values[at])
			}
		}
	}
}

func (s *subject) locate(key []byte) (p Place) {
	q := keybits.Probe{Key: keybits.NewKey(key, 0)}
	copy(q.Head[:], key)
	rank, found := slices.BinarySearchFunc(s.keys, key, bytes.Compare)
	if got, ok := s.leaf.Find(&q); ok != found || ok && (got != rank && s.Kind != Set || !sameValue(s.leaf.Value(got), s.values[rank])) {
		s.t.Fatalf("Find(%q) = %d, %t; want %d, %t and its value", key, got, ok, rank, found)
	}
	if s.leaf.Locate(&q, &p); p.Rank != rank || p.Found != found || p.Outside != (!found && rank%len(s.keys) == 0) {
		s.t.Fatalf("Locate(%q) = %+v; want %d, %t", key, p, rank, found)
	}
	return p
}

// insert adds a key. If the leaf has to be split first, it goes on with the half in which the key belongs.
func (s *subject) insert(key []byte, v Value) {
	for {
		p := s.locate(key)
		if edited := s.Put(&s.leaf, &p, key, v); edited != nil {
			s.keys, s.values = slices.Insert(s.keys, p.Rank, key), slices.Insert(s.values, p.Rank, v)
			s.adopt(edited)
			return
		}
		var halves [][]byte
		s.Split(&s.leaf, func(half []byte) { halves = append(halves, slices.Clone(half)) })
		if at := readHeader(halves[0]).keys; p.Rank < at {
			s.keys, s.values = s.keys[:at], s.values[:at]
			s.adopt(halves[0])
		} else {
			s.keys, s.values = s.keys[at:], s.values[at:]
			s.adopt(halves[1])
		}
	}
}

func TestForms(t *testing.T) {
	eachSubject(t, func(s *subject, fam family) {
		if s.leaf.form() != fam.form {
			s.t.Errorf("the form is %d, want %d", s.leaf.form(), fam.form)
		}
		for _, key := range s.keys {
			s.locate(key)
			for range 6 {
				at := s.r.IntN(len(key) + 1)
				s.locate(key[:at])
				s.locate(slices.Concat(key[:at], []byte{byte(s.r.Uint32())}, key[min(at+1, len(key)):]))
			}
		}
		var b Entries
		s.Decode(&b, &s.leaf)
		if !bytes.Equal(s.Encode(&b, 0, b.Len()), s.leaf.Bytes()) {
			s.t.Error("decoding and encoding change the leaf")
		}
		half := b.Len() / 2
		s.keys, s.values = s.keys[half:], s.values[half:]
		s.adopt(s.Encode(&b, half, b.Len()))
	})
}

// The leaf is edited within its form, shrinks to one key, grows, and then meets strangers.
func TestEdits(t *testing.T) {
	eachSubject(t, func(s *subject, fam family) {
		for phase, puts := range []int{2, 0, 4, 3} { // of 4 edits
			pool := fam.keys
			if phase == 3 {
				pool = slices.Concat(pool, model.Zeros(), paths[500:505])
			}
			for _, key := range model.Shuffled(pool, uint64(phase)) {
				p, v := s.locate(key), s.value()
				switch put := s.r.IntN(4) < puts; {
				case put && p.Found:
					s.values[p.Rank] = v
					s.adopt(s.Put(&s.leaf, &p, key, v))
				case put:
					s.insert(key, v)
				case p.Found && len(s.keys) > 1:
					s.keys, s.values = slices.Delete(s.keys, p.Rank, p.Rank+1), slices.Delete(s.values, p.Rank, p.Rank+1)
					s.adopt(s.Delete(&s.leaf, &p, key))
				}
			}
		}
	})
}

func TestFilterTurnsMostAbsentKeysAway(t *testing.T) {
	var b Entries
	b.Reset(Set)
	for _, key := range paths[:140] {
		b.Append(key, Value{})
	}
	f, passed := filter(appendFilter(nil, &b, 0, b.Len())), 0
	for _, key := range paths[140:] {
		if f.mayHave(key) {
			passed++
		}
	}
	if absent := len(paths) - 140; passed > absent/15 {
		t.Errorf("%d of %d absent keys pass", passed, absent)
	}
}
