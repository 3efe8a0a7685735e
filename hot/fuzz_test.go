package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"path/filepath"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// seedFiles returns tiny files that have every layout, codec, kind of value and leaf form.
func seedFiles(t testing.TB) [][]byte {
	var words, mixed, dense [][]byte
	for i := range 40 {
		words, mixed = append(words, goldenWord(i)), append(mixed, goldenMixed(i))
		dense = append(dense, []byte{'n', byte(3 * i)})
	}
	small := func(l hot.Layout, c hot.Codec, more ...hot.Option) []hot.Option {
		return append([]hot.Option{hot.WithLayout(l), hot.WithFanout(4), hot.WithCodec(c), hot.WithLeafSize(24)}, more...)
	}
	long := append(words[:9:9], goldenLong(1), goldenLong(2))
	records := filepath.Join(t.TempDir(), "records")
	noError(t, builderOf[modelRecord](t, slices.Concat(dense, words)[:70], small(hot.LL, hot.Plain, hot.WithLeafSize(64))...).Save(records))
	return [][]byte{
		savedFile(t, nil, noValue),
		savedFile(t, mixed, noValue, small(hot.LL, hot.Plain)...),
		savedFile(t, mixed, rankValue, small(hot.VIL, hot.Plain, hot.WithFilter(true))...),
		savedFile(t, words[:12], goldenText, small(hot.LOL, hot.Plain)...),
		savedFile(t, dense, rankValue, hot.WithCodec(hot.Plain)),
		savedFile(t, words, noValue, small(hot.LOL, hot.HOPE)...),
		savedFile(t, words, rankValue, small(hot.LL, hot.FSST, hot.WithLeafSize(128))...),
		savedFile(t, long, noValue, small(hot.VIL, hot.FSST)...),
		savedFile(t, words, func(i int) []byte { return bytes.Repeat([]byte("0123456789abcdef"), 20+i%3) }, hot.WithCodec(hot.FSST)),
		readFile(t, records),
		phrasesFile(t, noValue, hot.WithLeafSize(128)),
		phrasesFile(t, rankValue, hot.WithLeafSize(64), hot.WithFilter(true)),
	}
}

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// tryForged opens data, with its checksums repaired, and reports whether it was
// accepted. If so, it must behave as any index does.
func tryForged(t *testing.T, dir string, data []byte, save bool) (accepted bool) {
	path, before := filepath.Join(dir, "forged"), allocatedBytes()
	overwriteFile(t, path, repairChecksums(bytes.Clone(data)))
	info, err := hot.Inspect(path)
	switch {
	case err != nil:
	case info.Values == hot.NoValues:
		err = exerciseFile[struct{}](t, path, save)
	case info.Values == hot.UintValues:
		err = exerciseFile[uint64](t, path, save)
	case info.Values == hot.RecordValues:
		err = exerciseFile[record.Raw](t, path, save)
	default:
		err = exerciseFile[[]byte](t, path, save)
	}
	if err != nil && !errors.Is(err, hot.ErrCorrupt) && !errors.Is(err, hot.ErrVersion) {
		t.Fatalf("refused with %v", err)
	}
	if n := allocatedBytes() - before; n > uint64(64<<20+8192*len(data)) {
		t.Fatalf("a file of %d bytes had %d allocated", len(data), n)
	}
	return err == nil
}

// exerciseFile returns the error of Open, and fails the test for any other.
func exerciseFile[V any](t *testing.T, path string, save bool) error {
	full := hot.WithVerification(hot.VerifyFull)
	ix, err := hot.Open[V](path, full, hot.WithRootTable(256))
	if err != nil {
		return err
	}
	defer func() { noError(t, ix.Close()) }()
	var m model.Map[V]
	entries := model.Collect(ix.All())
	for _, e := range entries {
		if last, _, ok := m.Max(); ok && bytes.Compare(last, e.Key) >= 0 {
			t.Fatalf("%q comes after %q", e.Key, last)
		}
		m.Put(e.Key, e.Value)
	}
	wantSameEntries(t, ix, &m)
	// A forged file may have any shape, so its records are the only ones that surely fit it.
	_, records := any(ix).(*hot.Index[record.Raw])
	p := &pair[V]{t: t, ix: ix, m: &m}
	opened := p.snapshot()
	for i, e := range entries {
		wantSameAround(t, ix, &m, e.Key)
		if i%8 == 0 {
			opened.ranks(e.Key, nil)
		}
	}
	for i, e := range entries {
		near := slices.Concat(e.Key[:len(e.Key)-min(len(e.Key), i%3)], []byte{byte(37 * i)})
		wantSameAround(t, ix, &m, near)
		v := historyValue[V](uint64(i))
		if records {
			v = entries[len(entries)-1-i].Value
		}
		putInBoth(t, ix, &m, [][]byte{near, near, e.Key}[i%3], v)
		if i%4 != 0 {
			deleteFromBoth(t, ix, &m, e.Key)
		}
	}
	if !records {
		putInBoth(t, ix, &m, []byte("key"), historyValue[V](1))
	}
	wantSameEntries(t, ix, &m)
	p.closeSnapshots()
	if save {
		noError(t, ix.Save(path+".saved"))
		saved := openIndex[V](t, path+".saved", full)
		wantSameEntries(t, saved, &m)
		noError(t, saved.Close())
	}
	return nil
}

func wantSameEntries[V any](t *testing.T, ix *hot.Index[V], m *model.Map[V]) {
	if n, keys := ix.Len(), ix.Stats().Keys; n != m.Len() || keys != n {
		t.Fatalf("Len is %d and Stats has %d keys, want %d", n, keys, m.Len())
	}
	noError(t, model.Diff(ix.All(), m.All()))
	noError(t, model.Diff(ix.Backward(), m.Backward()))
}

// wantSameAround compares every search for one key.
func wantSameAround[V any](t *testing.T, ix *hot.Index[V], m *model.Map[V], key []byte) {
	type search = func([]byte) ([]byte, V, bool)
	batch := func(key []byte) (_ []byte, v V, ok bool) {
		values, found := make([]V, 1), make([]bool, 1)
		ix.GetBatch([][]byte{key}, values, found)
		return nil, values[0], found[0]
	}
	keyless := func(get func([]byte) (V, bool)) search {
		return func(key []byte) (_ []byte, v V, ok bool) { v, ok = get(key); return nil, v, ok }
	}
	for i, pair := range [][2]search{
		{keyless(ix.Get), keyless(m.Get)}, {batch, keyless(m.Get)}, {ix.Floor, m.Floor}, {ix.Ceiling, m.Ceiling}, {ix.LongestPrefix, m.LongestPrefix},
	} {
		k, v, ok := pair[0](key)
		if wantKey, want, wantOK := pair[1](key); ok != wantOK || ok && (!bytes.Equal(k, wantKey) || !model.Equal(v, want)) {
			t.Fatalf("search %d for %s gives %s, %v, %v; want %s, %v, %v", i, model.Quote(key), model.Quote(k), v, ok, model.Quote(wantKey), want, wantOK)
		}
	}
}

func putInBoth[V any](t *testing.T, ix *hot.Index[V], m *model.Map[V], key []byte, v V) {
	key = key[:min(len(key), hot.MaxKeyLen)]
	if replaced, err := ix.Put(key, v); err != nil || replaced != m.Put(key, v) {
		t.Fatalf("Put(%s) = %v, %v", model.Quote(key), replaced, err)
	}
}

func deleteFromBoth[V any](t *testing.T, ix *hot.Index[V], m *model.Map[V], key []byte) {
	if found, err := ix.Delete(key); err != nil || found != m.Delete(key) {
		t.Fatalf("Delete(%s) = %v, %v", model.Quote(key), found, err)
	}
}

func FuzzOpen(f *testing.F) {
	for _, data := range seedFiles(f) {
		f.Add(data)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		// Save waits for the disk, so only one input in eight has it.
		tryForged(t, dir, data, len(data) > 0 && bytes.Count(data, data[len(data)/2:][:1])%8 == 0)
	})
}

func TestForgedFilesAreRefusedOrSound(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	dir, r, accepted := t.TempDir(), seededRand(23), 0
	for n, seed := range seedFiles(t) {
		if !tryForged(t, dir, seed, true) {
			t.Fatalf("seed %d is refused", n)
		}
		for at := 0; at < min(len(seed), 1000); at += scaledTo(3, 23) {
			data := bytes.Clone(seed)
			data[at] ^= 1 << r.IntN(8)
			if tryForged(t, dir, data, at%64 == 0) {
				accepted++
			}
		}
	}
	t.Logf("%d forged files were accepted", accepted)
}

// fuzzScript is fuzz input, read as operations. Past its end it is zeros.
type fuzzScript struct {
	rest []byte
	last []byte
}

func (s *fuzzScript) next() (n int) {
	if len(s.rest) > 0 {
		n, s.rest = int(s.rest[0]), s.rest[1:]
	}
	return n
}

// key returns a key that is often close to the last one.
func (s *fuzzScript) key() []byte {
	how := s.next()
	key := bytes.Clone(s.last[:max(len(s.last)-how>>3%4, 0)])
	switch how % 8 {
	case 0:
		key = goldenMixed(s.next())
	case 1:
		key = goldenWord(s.next())
	case 2:
		key = append(key[:min(len(key), 300)], bytes.Repeat([]byte{byte(s.next())}, s.next())...)
	case 3:
		key = nil
	}
	for range how >> 5 % 4 {
		key = append(key, byte(s.next()))
	}
	s.last = key
	return key
}

// playScript runs a script on the index at path, and on the model.
func playScript[V any](t *testing.T, s *fuzzScript, path, saved string) {
	ix := openIndex[V](t, path, hot.WithRootTable(s.next()%2*512))
	var m model.Map[V]
	for _, e := range model.Collect(ix.All()) {
		m.Put(e.Key, e.Value)
	}
	p := &pair[V]{t: t, ix: ix, m: &m}
	slow := 1 // how many more operations may train or wait for the disk
	for step := 0; len(s.rest) > 0 && step < 200; step++ {
		op, key := s.next(), s.key()
		if op&16 != 0 && m.Len() > 0 {
			key = m.At(s.next() % m.Len()).Key
			s.last = key
		}
		switch op % 16 {
		case 0:
			p.atomically(op>>5%atomicCalls, key, uint64(s.next()))
		case 1:
			first := uint64(s.next())
			p.apply([][]byte{key, s.key(), s.key()}, func(i int) uint64 { return first >> i }, op>>5 == 7)
		case 2, 3, 4:
			putInBoth(t, ix, &m, key, historyValue[V](uint64(s.next())<<(op>>5*8)))
		case 5:
			for i := range s.next() % 48 {
				putInBoth(t, ix, &m, binary.AppendUvarint(slices.Clip(key), uint64(i<<(op>>5))), historyValue[V](uint64(i)))
			}
		case 6, 7, 8:
			deleteFromBoth(t, ix, &m, key)
		case 9:
			to := s.key()
			if n, err := ix.DeleteRange(key, to); err != nil || n != m.DeleteRange(key, to) {
				t.Fatalf("DeleteRange(%q, %q) = %d, %v", key, to, n, err)
			}
		case 10:
			wantSameAround(t, ix, &m, key)
		case 11:
			if i := op >> 5 % 4; i >= len(p.snapshots) {
				p.snapshot()
			} else if p.snapshots[i].ranks(key, s.key()); op >= 128 {
				p.closeSnapshot(i)
			}
		case 12:
			to := s.key()
			noError(t, model.Diff(ix.Range(key, to), m.Range(key, to)))
			noError(t, model.Diff(ix.RangeBackward(key, to), m.RangeBackward(key, to)))
		case 13:
			noError(t, model.Diff(ix.Prefix(key), m.Prefix(key)))
			noError(t, model.Diff(ix.PrefixesOf(key), m.PrefixesOf(key)))
		case 14:
			noError(t, ix.Check())
		default:
			if op == 0x0f && slow > 0 {
				noError(t, ix.Compact())
				slow--
			} else if op == 0x2f && slow > 0 {
				noError(t, ix.Save(saved))
				p.closeSnapshots()
				ix = openIndex[V](t, saved, hot.WithVerification(hot.VerifyFull))
				p.ix = ix
				slow--
			}
		}
	}
	p.closeSnapshots()
	wantSameEntries(t, ix, &m)
}

// FuzzOperations starts from files, so that each run has trained tables without training.
func FuzzOperations(f *testing.F) {
	dir := f.TempDir()
	var paths []string
	var kinds []hot.ValueKind
	for i, data := range seedFiles(f) {
		path := filepath.Join(dir, string(rune('a'+i)))
		overwriteFile(f, path, data)
		info, err := hot.Inspect(path)
		noError(f, err)
		paths, kinds = append(paths, path), append(kinds, info.Values)
		f.Add(append([]byte{byte(i)}, randomBytes(seededRand(i), 200)...))
		f.Add(append([]byte{byte(i), 1, []byte{0x0f, 0x2f}[i%2], 3}, randomBytes(seededRand(-i), 40)...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s := &fuzzScript{rest: data}
		i := s.next() % len(paths)
		play := []func(*testing.T, *fuzzScript, string, string){playScript[struct{}], playScript[uint64], playScript[[]byte], playScript[modelRecord]}[kinds[i]]
		play(t, s, paths[i], filepath.Join(dir, "saved"))
	})
}
