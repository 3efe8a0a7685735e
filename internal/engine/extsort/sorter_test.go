package extsort

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/hotpack-go/hotpack/internal/testing/ci"
)

type record struct{ key, value []byte }

func byKey(a, b record) int { return bytes.Compare(a.key, b.key) }

var tinyPlan = plan{lanes: 3, parts: 3, index: 1024, markGap: 32, batch: 1024, fanIn: 3, buffer: 128, chunk: 256, chunks: 4}

func open(tb testing.TB, s *Sorter) *Sorter {
	tb.Cleanup(func() {
		if err := s.Close(); err != nil {
			tb.Error(err)
		}
	})
	return s
}

// addAll passes every record through the same buffers, as callers do.
func addAll(s *Sorter, records []record) error {
	var key, value []byte
	for _, r := range records {
		key, value = append(key[:0], r.key...), append(value[:0], r.value...)
		if err := s.Add(key, value); err != nil {
			return err
		}
	}
	return nil
}

func mustIter(tb testing.TB, s *Sorter, records []record) *Iterator {
	tb.Helper()
	if err := addAll(s, records); err != nil {
		tb.Fatal(err)
	}
	it, err := s.Iter()
	if err != nil {
		tb.Fatal(err)
	}
	return it
}

func checkPass(it *Iterator, want []record) error {
	defer it.Close()
	var prev []byte
	for i, w := range want {
		if !it.Next() {
			return errors.Join(fmt.Errorf("ended after %d of %d records", i, len(want)), it.Err())
		}
		shared := 0
		for shared < min(len(prev), len(w.key)) && prev[shared] == w.key[shared] {
			shared++
		}
		if !bytes.Equal(it.Key(), w.key) || !bytes.Equal(it.Value(), w.value) || it.Shared() != shared {
			return fmt.Errorf("record %d is %.40q = %.40q sharing %d, want %.40q = %.40q sharing %d",
				i, it.Key(), it.Value(), it.Shared(), w.key, w.value, shared)
		}
		prev = w.key
	}
	for range 2 {
		if it.Next() {
			return errors.New("a record past the end")
		}
	}
	return it.Err()
}

// checkSort compares an abandoned pass and two concurrent ones with a stable sort.
func checkSort(t *testing.T, s *Sorter, records []record) {
	t.Helper()
	abandoned := mustIter(t, s, records)
	abandoned.Next()
	abandoned.Close()
	if abandoned.Next() {
		t.Error("Next after Close")
	}

	var size int64
	for _, r := range records {
		size += int64(len(r.key) + len(r.value))
	}
	if sorted := slices.IsSortedFunc(records, byKey); s.Len() != int64(len(records)) || s.Bytes() != size || s.Sorted() != sorted {
		t.Errorf("Len, Bytes, Sorted = %d, %d, %t, want %d, %d, %t", s.Len(), s.Bytes(), s.Sorted(), len(records), size, sorted)
	}
	want := slices.SortedStableFunc(slices.Values(records), byKey)
	var passes sync.WaitGroup
	for range 2 {
		it := mustIter(t, s, nil)
		passes.Go(func() {
			if err := checkPass(it, want); err != nil {
				t.Error(err)
			}
		})
	}
	passes.Wait()
}

// randomRecords makes keys from prefixes of earlier ones, so that many are
// equal, nested, or differ only in trailing zeros.
func randomRecords(rng *rand.Rand, n int) []record {
	records := make([]record, n)
	tail := []int{2, 10, 90}[rng.IntN(3)]
	for i := range records {
		key := records[rng.IntN(i+1)].key
		if rng.IntN(2) == 0 {
			key = key[:rng.IntN(len(key)+1)]
		}
		key = slices.Clone(key)
		for range rng.IntN(tail) {
			key = append(key, "\x00\x00\x01a\xff"[rng.IntN(5)])
		}
		copies := rng.IntN(3)
		if rng.IntN(100) == 0 {
			copies = rng.IntN(500)
		}
		records[i] = record{key, bytes.Repeat(binary.BigEndian.AppendUint32(nil, uint32(i)), copies)}
	}
	return records
}

func sample(n int) []record { return randomRecords(rand.New(rand.NewPCG(1, 1)), n) }

func TestModel(t *testing.T) {
	for seed := range uint64(ci.Scaled(150)) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 0))
			records := randomRecords(rng, rng.IntN(1<<rng.IntN(12)))
			switch seed % 5 {
			case 0:
				slices.SortFunc(records, byKey)
			case 1:
				slices.SortFunc(records[:len(records)*9/10], byKey)
			case 2:
				slices.SortFunc(records, byKey)
				slices.Reverse(records)
			}
			p := plan{
				lanes:  1 + rng.IntN(4),
				batch:  256 << rng.IntN(9),
				fanIn:  2 + rng.IntN(8),
				buffer: maxHeader + rng.IntN(1<<rng.IntN(13)),
				chunk:  100 + rng.IntN(4000),
				chunks: rng.Int64N(40),
			}
			p.parts, p.index, p.markGap = 1+rng.IntN(p.lanes), 128<<rng.IntN(7), 1<<rng.IntN(9)
			checkSort(t, open(t, newSorter(p, t.TempDir())), records)
		})
	}
}

func TestHardKeys(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	sets := map[string][]record{"none": nil, "one empty": {{}}}
	for _, c := range []byte{0, 'a'} {
		chain, name := bytes.Repeat([]byte{c}, MaxKey), fmt.Sprintf("%q ", c)
		for n := range 2000 {
			sets[name+"chain"] = append(sets[name+"chain"], record{key: chain[:n]})
		}
		for _, n := range []int{63, 64, 127, 128, 255, 256, 32768, MaxKey} {
			twin := slices.Clone(chain[:n])
			twin[n-1] ^= 1
			sets[name+"long"] = append(sets[name+"long"], record{key: chain[:n]}, record{key: twin}, record{twin, twin})
		}
	}
	for i := range 50000 {
		sets["three keys"] = append(sets["three keys"], record{[]byte("aa")[:i%3], fmt.Append(nil, i)})
	}
	huge := bytes.Repeat([]byte("0123456789abcdef"), MaxValue/16)
	sets["huge values"] = []record{{[]byte("z"), huge[1:]}, {[]byte("a"), []byte("1")}, {[]byte("a"), huge}, {[]byte("a"), nil}}
	for name, records := range sets {
		t.Run(name, func(t *testing.T) {
			if len(records) > 4 {
				rand.New(rand.NewPCG(1, 2)).Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
			}
			checkSort(t, open(t, New(0, t.TempDir())), records)
		})
	}
}

func TestMisuse(t *testing.T) {
	s := open(t, newSorter(tinyPlan, t.TempDir()))
	if s.Add(make([]byte, MaxKey+1), nil) == nil || s.Add(nil, make([]byte, MaxValue+1)) == nil {
		t.Error("took a record over the limits")
	}
	checkSort(t, s, sample(500))
	if err := s.Add(nil, nil); !errors.Is(err, errInputEnded) {
		t.Errorf("Add after Iter: %v", err)
	}
	it := mustIter(t, s, nil)
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	_, err := s.Iter()
	if it.Next() || !errors.Is(it.Err(), ErrClosed) || !errors.Is(err, ErrClosed) || !errors.Is(s.Add(nil, nil), ErrClosed) {
		t.Error("a call after Close did not give ErrClosed")
	}
}

func TestFilesAreFewAndUnnamed(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	dir := t.TempDir()
	s := open(t, newSorter(tinyPlan, dir))
	if err := errors.Join(addAll(s, sample(5000)), s.stopLanes()); err != nil {
		t.Fatal(err)
	}
	if len(s.tiers) < 4 || len(s.tiers) > 8 || s.tiers[len(s.tiers)-1].spools[0].file == nil {
		t.Errorf("%d tiers, want a few, on disk", len(s.tiers))
	}
	checkEmpty := func() {
		if names, err := os.ReadDir(dir); err != nil || len(names) > 0 {
			t.Errorf("the folder holds %v, %v", names, err)
		}
	}
	if runtime.GOOS != "windows" {
		checkEmpty()
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	checkEmpty()
	if free := s.store.freeChunks.Load(); free != tinyPlan.chunks {
		t.Errorf("%d of %d chunks came back", free, tinyPlan.chunks)
	}
}

func TestMissingFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "missing")
	records := sample(2000)
	checkSort(t, open(t, New(0, dir)), records) // Within the budget, no file is needed.

	for _, records := range [][]record{records, slices.SortedFunc(slices.Values(records), byKey)} {
		s := open(t, newSorter(tinyPlan, dir))
		addErr := addAll(s, records)
		_, iterErr := s.Iter()
		if !errors.Is(addErr, fs.ErrNotExist) || !errors.Is(iterErr, fs.ErrNotExist) {
			t.Errorf("Add: %v; Iter: %v", addErr, iterErr)
		}
	}
}

func TestDiskErrors(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	records := sample(2000)
	onDisk := tinyPlan
	onDisk.chunks = 0

	t.Run("write", func(t *testing.T) {
		s := open(t, newSorter(onDisk, t.TempDir()))
		readOnly, err := os.Open(os.DevNull)
		if err != nil {
			t.Fatal(err)
		}
		s.lanes[1].spool.file = readOnly
		if addAll(s, records) == nil {
			t.Error("no error")
		}
	})
	t.Run("read in a merge", func(t *testing.T) {
		s := open(t, newSorter(onDisk, t.TempDir()))
		if err := errors.Join(addAll(s, records), s.tiers[len(s.tiers)-1].spools[0].file.Truncate(500)); err != nil {
			t.Fatal(err)
		}
		if _, err := s.Iter(); err == nil {
			t.Error("no error")
		}
	})
	for name, damage := range map[string]func(*os.File) error{
		"truncated": func(f *os.File) error { return f.Truncate(5000) },
		"overwritten": func(f *os.File) error {
			_, err := f.WriteAt(bytes.Repeat([]byte{0xff}, 5000), 5000)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t, newSorter(onDisk, t.TempDir()))
			it := mustIter(t, s, records)
			if err := damage(s.result.extents[1].spool.file); err != nil {
				t.Fatal(err)
			}
			n := 0
			for it.Next() {
				n++
			}
			if it.Err() == nil || it.Next() {
				t.Errorf("no lasting error after %d records", n)
			}
		})
	}
}

func TestPlanKeepsBudget(t *testing.T) {
	for _, memory := range []int64{-1, 0, minMemory, 5e6, 80 << 20, 1 << 30, math.MaxInt64} {
		for _, cores := range []int{1, 2, 8, 256} {
			p := planFor(memory, cores)
			work := max(p.lanes*p.batch, p.fanIn*readerMemory(p.buffer, MaxKey)) + p.lanes*p.buffer + indexCopies*p.fanIn*p.index + reserve
			if int64(work) > max(memory, minMemory)-p.chunks*int64(p.chunk) || p.fanIn < 8 || p.chunks < 1 || p.batch%entrySize != 0 {
				t.Errorf("planFor(%d, %d) = %+v", memory, cores, p)
			}
			for _, maxKey := range []int{0, 1000, MaxKey} {
				for runs := 1; runs <= p.fanIn; runs++ {
					parts := p.partsFor(runs, maxKey)
					size := p.readerFor(parts*runs, maxKey)
					if parts < 1 || parts > p.lanes || parts*runs*size > p.lanes*p.batch || size < readerMemory(p.buffer/8, maxKey) {
						t.Fatalf("%+v merges %d runs in %d parts with readers of %d bytes", p, runs, parts, size)
					}
				}
			}
		}
	}
}

func TestLittleGarbage(t *testing.T) {
	ci.Skip(t, ci.ARM64)
	if runtime.GOARCH == "wasm" {
		t.Skip("the buffers are on the Go heap there")
	}
	var before, after runtime.MemStats
	s, rng, key := open(t, New(0, t.TempDir())), rand.New(rand.NewPCG(1, 3)), make([]byte, 100)
	runtime.ReadMemStats(&before)
	for range 200000 {
		binary.BigEndian.PutUint64(key, rng.Uint64())
		if err := s.Add(key, nil); err != nil {
			t.Fatal(err)
		}
	}
	n := int64(0)
	for it := mustIter(t, s, nil); it.Next(); {
		n++
	}
	runtime.ReadMemStats(&after)
	if heap := after.TotalAlloc - before.TotalAlloc; n != s.Len() || heap > 1<<20 {
		t.Errorf("%d of %d records, with %d bytes of heap", n, s.Len(), heap)
	}
}
