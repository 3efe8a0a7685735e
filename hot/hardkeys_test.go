package hot_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestHardKeys(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	t.Parallel()
	cases := append(model.HardCases(300), model.HardNumbers()...)
	eachSetup(t, func(t *testing.T, s setup) {
		for _, c := range cases {
			// Two cases take as long as all the others. Outside the full run they meet each layout and
			// each codec but not each pair, and in a slow run they take turns.
			long := slices.Index([]string{"zeros among neighbours", "lengths"}, c.Name)
			if long >= 0 && (!ci.Full() && !s.inCover() || slowRun() && long == int(s.codec)%2) {
				continue
			}
			t.Run(c.Name, func(t *testing.T) {
				built := builtPair[uint64](t, s, c.Keys)
				defer built.close()
				built.verify()

				p := newPair[uint64](t, s)
				defer func() { p.close() }()
				keys := model.Shuffled(c.Keys, 1)
				for i, key := range keys {
					p.put(key, uint64(i))
				}
				p.reopen(tempIndexPath(t))
				p.verify()
				for i, key := range keys {
					if p.delete(key); i == len(keys)/2 {
						p.verify()
					}
					if i%(1+len(keys)/100) == 0 {
						p.neighbours(key)
						built.neighbours(append(slices.Clip(key), 0))
					}
				}
				p.verify()
			})
		}
	})
}

// A chain makes a trie with as many levels as leaves. The keys take 200 MB in the full run, so the test
// does without a model.
func TestFullChains(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	t.Parallel()
	n := scaledTo(model.FullChain, model.FullChain/10)
	for _, fill := range []byte{'a', 0} {
		keys := model.ChainOf(fill, n)
		ix, err := builderOf[struct{}](t, keys[:n-100], hot.WithCodec(hot.Plain), hot.WithLeafSize(16), hot.WithFanout(3)).Finish()
		noError(t, err)
		for _, key := range keys[n-100:] {
			_, err := ix.Put(key, struct{}{})
			noError(t, err)
		}
		noError(t, ix.Check())
		if height := ix.Stats().Height; fill == 'a' && height < n/20 {
			t.Errorf("the trie is only %d nodes high", height)
		}
		seen := 0
		for key := range ix.All() {
			if !bytes.Equal(key, keys[seen]) {
				t.Fatalf("key %d is %s", seen, model.Quote(key))
			}
			seen++
		}
		if seen != n {
			t.Errorf("All yields %d keys, want %d", seen, n)
		}
		for i := n - 1; i >= 0; i -= 97 {
			_, present := ix.Get(keys[i])
			deleted, err := ix.Delete(keys[i])
			if floor, _, _ := ix.Floor(keys[i]); !present || !deleted || err != nil || len(floor) != i {
				t.Fatalf("key %d: Get %t, Delete %t, %v; then its floor has %d bytes", i, present, deleted, err, len(floor))
			}
		}
		noError(t, errors.Join(ix.Check(), ix.Close()))
	}
}

func TestKeyTooLong(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	long := model.TooLong()
	eachSetup(t, func(t *testing.T, s setup) {
		p := builtPair[struct{}](t, s, [][]byte{[]byte("a"), long[:300], long[:hot.MaxKeyLen], []byte("z")})
		defer p.close()
		for _, key := range [][]byte{long, slices.Concat(long, long)} {
			if _, err := p.ix.Put(key, struct{}{}); !errors.Is(err, hot.ErrKeyTooLong) {
				t.Errorf("Put of %d bytes: %v", len(key), err)
			}
			p.delete(key)
			p.neighbours(key)
			p.getBatch([][]byte{key, long[:300], key})
			p.sameAnswer("LongestPrefix", key, answerOf(p.ix.LongestPrefix(key)), answerOf(p.m.Floor(key)))
			noError(t, model.Diff(p.ix.PrefixesOf(key), p.m.Prefix(long[:1])))
			noError(t, model.Diff(p.ix.Prefix(key), p.m.Prefix(key)))
			p.ranges(key, nil)
			p.ranges(nil, key)
			p.ranges(long, key)
		}
		p.verify()
		p.deleteRange(long, nil)
		p.deleteRange([]byte("b"), long)
		p.verify()
	})
}

func TestLongestValue(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	value := bytes.Repeat([]byte("0123456789abcdef"), hot.MaxValueLen/16+1)
	p := builtPair[[]byte](t, setup{}, corpusOf("words", 300))
	defer func() { p.close() }()
	key := p.m.At(150).Key
	if _, err := p.ix.Put(key, value[:hot.MaxValueLen+1]); !errors.Is(err, hot.ErrValueTooLong) {
		t.Errorf("Put: %v", err)
	}
	p.verify()
	_, err := p.ix.Put(key, value[:hot.MaxValueLen])
	noError(t, err)
	p.m.Put(key, value[:hot.MaxValueLen])
	p.put(append(slices.Clip(key), 0), 1)
	p.reopen(tempIndexPath(t))
	p.verify()
}

func TestBytesThatTrainingNeverSaw(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	text := corpusOf("paths", 1500)
	eachSetup(t, func(t *testing.T, s setup) {
		p := builtPair[[]byte](t, s, text)
		defer p.close()
		for i, key := range model.Shuffled(slices.Concat(model.AllBytes(), model.Zeros()), 1) {
			p.put(key, uint64(i))
			p.put(slices.Concat(text[i], key), uint64(i))
		}
		cpu.Each(func(string) { p.verify() })
	})
}

func TestArgumentsAndResultsAreCopies(t *testing.T) {
	keys := corpusOf("words", 200)
	eachSetup(t, func(t *testing.T, s setup) {
		b, err := hot.NewBuilder[[]byte](s.options()...)
		noError(t, err)
		p := &pair[[]byte]{t: t, m: new(model.Map[[]byte])}
		var buf []byte
		for i, key := range keys {
			if buf = append(buf[:0], key...); i < 100 {
				err = b.Add(buf, buf)
			} else {
				_, err = p.ix.Put(buf, buf)
			}
			noError(t, err)
			clear(buf)
			if p.m.Put(key, key); i == 99 {
				p.ix, err = b.Finish()
				noError(t, err)
			}
		}
		defer p.close()

		from, to := slices.Clone(keys[20]), slices.Clone(keys[180])
		between, prefixes := p.ix.Range(from, to), p.ix.PrefixesOf(to)
		clear(from)
		clear(to)
		noError(t, model.Diff(between, p.m.Range(keys[20], keys[180])))
		noError(t, model.Diff(prefixes, p.m.PrefixesOf(keys[180])))

		for _, key := range keys {
			value, _ := p.ix.Get(key)
			floor, floorValue, _ := p.ix.Floor(key)
			clear(value)
			clear(floor)
			clear(floorValue)
		}
		p.verify()
	})
}
