package hot_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestIndexOfNoKeyOrOne(t *testing.T) {
	ci.Skip(t, ci.Race)
	words := corpusOf("words", 400)
	eachSetup(t, func(t *testing.T, s setup) {
		emptied := builtPair[[]byte](t, s, words)
		for _, key := range model.Shuffled(words, 1) {
			emptied.delete(key)
		}
		if stats := emptied.ix.Stats(); stats.NodeBytes+stats.LeafBytes != 0 || stats.Height != 0 {
			t.Errorf("an emptied index has %+v", stats)
		}
		path := tempIndexPath(t)
		for _, p := range []*pair[[]byte]{
			newPair[[]byte](t, s), builtPair[[]byte](t, s, nil), emptied,
			builtPair[[]byte](t, s, [][]byte{{}}), builtPair[[]byte](t, s, [][]byte{[]byte("m")}),
		} {
			for _, step := range []func(){func() {}, func() { p.reopen(path) }, p.compact, func() { p.put([]byte("m\x00"), 1) }} {
				step()
				for _, key := range [][]byte{nil, {}, {0}, []byte("m"), []byte("mm"), {0xff}} {
					p.neighbours(key)
					p.getBatch([][]byte{key})
					p.prefixes(key)
					p.ranges(key, nil)
					p.ranges(nil, key)
				}
				p.delete([]byte("n"))
				p.deleteRange([]byte("n"), nil)
				p.verify()
			}
			p.close()
		}
	})
}

// A nil key means that the cursor is at none.
func TestCursorAtTheEmptyKey(t *testing.T) {
	eachSetup(t, func(t *testing.T, s setup) {
		p := builtPair[struct{}](t, s, [][]byte{{}})
		defer p.close()
		if c := p.ix.Cursor(); !c.First() || c.Key() == nil {
			t.Errorf("the key is %#v", c.Key())
		}
	})
}

func TestSeeksBesideStoredKeys(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	t.Parallel()
	keys := model.Sorted(slices.Concat(corpusOf("paths", 300), corpusOf("dense", 600), corpusOf("uuids", 100), model.Zeros()))
	for _, c := range model.HardNumbers() {
		keys = model.Sorted(append(keys, c.Keys...))
	}
	eachSetup(t, func(t *testing.T, s setup) {
		p := builtPair[uint64](t, s, keys)
		defer p.close()
		for _, key := range model.Shuffled(keys, 1)[:scaledTo(90, 12)] {
			for n := range len(key) + 1 {
				p.neighbours(key[:n])
				p.neighbours(append(key[:n:n], 0))
				p.neighbours(append(key[:n:n], 0xff))
			}
		}
	})
}

func TestHardPrefixes(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	var keys, prefixes [][]byte
	for _, stem := range []string{"", "\xff", "\xff\xff", "a\xfe", "a\xff", "a\xff\xff", "b", "a long stem that the trie skips/"} {
		for _, word := range append(corpusOf("words", 40), nil, []byte{0}, []byte{0xff}) {
			keys = append(keys, slices.Concat([]byte(stem), word))
		}
		for n := range len(stem) + 1 {
			prefixes = append(prefixes, []byte(stem[:n]), []byte(stem[:n]+"\xff"), []byte(stem[:n]+"\x00"))
		}
		for bit := range 8 * len(stem) {
			flipped := []byte(stem)
			flipped[bit/8] ^= 1 << (bit % 8)
			prefixes = append(prefixes, flipped)
		}
	}
	eachSetup(t, func(t *testing.T, s setup) {
		p := builtPair[uint64](t, s, keys)
		defer p.close()
		for _, prefix := range slices.Concat(prefixes, keys) {
			p.prefixes(prefix)
		}
	})
}

func TestEmptyRangesAndTheEnds(t *testing.T) {
	keys := append([][]byte{{}}, corpusOf("words", 300)...)
	eachSetup(t, func(t *testing.T, s setup) {
		p := builtPair[uint64](t, s, keys)
		defer p.close()
		for _, r := range [][2][]byte{{keys[9], keys[9]}, {keys[200], keys[9]}, {nil, {}}, {keys[9], {}}, {{0xff}, {0}}} {
			if n := len(model.Collect(p.ix.Range(r[0], r[1]))) + len(model.Collect(p.ix.RangeBackward(r[0], r[1]))); n > 0 {
				t.Errorf("%q has %d keys", r, n)
			}
			p.deleteRange(r[0], r[1])
		}
		c := p.ix.Cursor()
		c.Last()
		for range 3 {
			p.sameAnswer("Next past the end", nil, cursorAnswer(c, c.Next()), answer[uint64]{})
		}
		p.sameAnswer("Prev from the end", nil, cursorAnswer(c, c.Prev()), answerOf(p.m.Max()))
		c.First()
		for range 3 {
			p.sameAnswer("Prev past the start", nil, cursorAnswer(c, c.Prev()), answer[uint64]{})
		}
		p.sameAnswer("Next from the start", nil, cursorAnswer(c, c.Next()), answerOf(p.m.Min()))
	})
}

func TestWritesInsideAScan(t *testing.T) {
	keys := corpusOf("words", scaled(1500))
	eachSetup(t, func(t *testing.T, s setup) {
		for _, direction := range []int{1, -1} {
			p, r := builtPair[uint64](t, s, keys), rand.New(rand.NewPCG(1, 2))
			scan := p.ix.All()
			if direction < 0 {
				scan = p.ix.Backward()
			}
			var last []byte
			steps, excused := 0, map[string]bool{}
			for key := range scan {
				if steps++; steps > 1 && bytes.Compare(key, last) != direction {
					t.Fatalf("%q comes after %q", key, last)
				}
				last, excused[string(key)] = slices.Clone(key), true
				switch other := keys[r.IntN(len(keys))]; r.IntN(4) {
				case 0:
					p.delete(key)
				case 1:
					p.delete(other)
					excused[string(other)] = true
				case 2:
					p.put(nearKey(r, other), 1)
				case 3:
					p.put(key, 2)
				}
				if steps == len(keys)/2 {
					p.compact()
				}
			}
			for _, key := range keys {
				if !excused[string(key)] {
					t.Fatalf("the scan skipped %q", key)
				}
			}
			p.verify()
			p.close()
		}
	})
}
