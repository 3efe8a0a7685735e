package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestResultsOutliveTheFileLaterCallsAndClose(t *testing.T) {
	keys, path := model.Paths(300, 1), tempIndexPath(t)
	noError(t, filledBuilder(t, keys, func(i int) []byte { return keys[i] }, hot.WithCodec(hot.Plain)).Save(path))
	ix := openIndex[[]byte](t, path, restless)
	if runtime.GOOS != "windows" {
		noError(t, os.Remove(path))
	}
	s, last := snapshotOf(t, ix), len(keys)-1
	results := map[int][][]byte{}
	keep := func(rank int, slices ...[]byte) { results[rank] = append(results[rank], slices...) }
	for rank, find := range map[int]func() ([]byte, []byte, bool){0: ix.Min, last: ix.Max, 7: func() ([]byte, []byte, bool) { return s.At(7) }} {
		key, v, _ := find()
		keep(rank, key, v)
	}
	for rank, key := range keys { // from a mapped leaf, and then from an open one
		swapped, _, err1 := ix.Swap(key, key[1:])
		_, _, err2 := ix.Swap(key, key)
		actual, _, err3 := ix.PutIfAbsent(key, nil)
		taken, _, err4 := ix.Take(key)
		noError(t, errors.Join(err1, err2, err3, err4))
		keep(rank, swapped, actual, taken)
	}
	noError(t, ix.Close())
	for rank, kept := range results {
		for i, b := range kept {
			if !bytes.Equal(b, keys[rank]) {
				t.Fatalf("result %d for %q is now %q", i, keys[rank], b)
			}
		}
	}
}

func TestVerifyNoneFindsDamagedTables(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	for _, name := range []string{"fsst-bytes", "hope-bytes", "phrases-bytes"} {
		data := readFile(t, goldenFile{name: name}.path(2))
		const trailer = 16 // it starts with the length of the footer, which has the tables
		end := len(data) - trailer
		for at := end - int(binary.LittleEndian.Uint32(data[end:])); at < end; at += 13 {
			data[at] ^= 1 << (at % 8)
			_, err := hot.OpenBytes[[]byte](data, hot.WithVerification(hot.VerifyNone))
			wantError(t, name, err, hot.ErrCorrupt)
			data[at] ^= 1 << (at % 8)
		}
	}
}

func TestLeavesOfALargerCapacityGrowAtTheNextCompact(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	path, converted := tempIndexPath(t), tempIndexPath(t)
	noError(t, filledBuilder(t, model.Words(100, 1), rankValue, hot.WithCodec(hot.Plain)).Save(path))
	for capacity, leafSize := range map[int64]int{32 << 30: 512, 64 << 30: 512, 128 << 30: 1024, 256 << 30: 2048} {
		ix := openIndex[uint64](t, path, hot.WithCapacity(capacity))
		for _, want := range []int{512, leafSize} {
			noError(t, errors.Join(ix.Save(converted), ix.Compact()))
			if info := succeeds(hot.Inspect(converted)); info.Capacity != capacity || info.LeafSize != want {
				t.Errorf("got %+v, want leaves of %d at a capacity of %d", info, want, capacity)
			}
		}
		if s := ix.Stats(); s.LeafBytes%(capacity>>31) != 0 || s.Bytes > 1<<20 {
			t.Errorf("at a capacity of %d: %+v", capacity, s)
		}
		if got := newRowIndex(t, nil, hot.WithCapacity(capacity)).Stats().Capacity; got != 32<<30 {
			t.Errorf("a RowIndex has a capacity of %d", got)
		}
	}
}

func TestLargeValuesUseAtMostTwiceTheirSizeOfTheCapacity(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	lowerReach(t)
	const capacity, size = 4 * leastCapacity, 256<<10 + 1
	ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain), hot.WithCapacity(capacity))
	var err error
	for n := 0; err == nil; n++ {
		_, err = ix.Put(hashKey(n), noiseBytes()[n:][:size])
	}
	// The nodes, and the value that was refused, need room too.
	if wantError(t, "Put", err, hot.ErrFull); 2*size*(ix.Len()+2) < capacity {
		t.Errorf("only %d values fit", ix.Len())
	}
}

func TestApplySharesOneSync(t *testing.T) {
	ix := mustOpenDir[uint64](t, t.TempDir(), hot.WithCodec(hot.Plain))
	var b hot.Batch[uint64]
	for i, key := range model.Paths(2000, 1) {
		b.Put(key, uint64(i))
	}
	var syncs atomic.Int32
	defer failpoint.Set(failpoint.Fsync, func() error { syncs.Add(1); return nil })()
	if err := ix.Apply(&b); err != nil || syncs.Load() != 1 {
		t.Errorf("%d syncs: %v", syncs.Load(), err)
	}
}

// A sort that goes to the disk shows by failing when its folder is missing.
func TestRecoverySortsALongLogInTheTemporaryFolder(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	dir, missing := t.TempDir(), hot.WithTempDir(filepath.Join(t.TempDir(), "missing"))
	ix := mustOpenDir[[]byte](t, dir, unsynced, hot.WithCodec(hot.Plain))
	overwrite(t, ix, 1, 30, 20_000, 8)
	want := maps.Collect(ix.Strings().All())
	noError(t, ix.Close())
	noError(t, mustOpenDir[[]byte](t, dir, missing).Close())
	for _, bound := range []hot.Option{hot.WithMemory(4 << 20), hot.WithBudget(40 << 20)} {
		_, err := hot.OpenDir[[]byte](dir, bound, missing)
		wantError(t, "OpenDir", err, fs.ErrNotExist)
		ix = mustOpenDir[[]byte](t, dir, bound, hot.WithTempDir(t.TempDir()))
		if !maps.EqualFunc(maps.Collect(ix.Strings().All()), want, bytes.Equal) {
			t.Error("the keys do not have their last values")
		}
		noError(t, ix.Close())
	}
}

func TestARefusedBackupGainsOnlyALockFile(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	dir := t.TempDir()
	noError(t, filledBuilder(t, model.Words(100, 1), rankValue, hot.WithCodec(hot.Plain)).Save(filepath.Join(dir, "checkpoint-0.hot")))
	want := filesIn(t, dir)
	want["hotpack.lock"] = ""
	_, err := hot.OpenDir[[]byte](dir)
	wantError(t, "other values", err, hot.ErrValueKind)
	_, err = hot.OpenDir[uint64](dir, hot.WithBudget(1000))
	if wantError(t, "a small budget", err, hot.ErrBudget); !maps.Equal(filesIn(t, dir), want) {
		t.Error("the directory has changed")
	}
}

// The overwrites come in order, so they would open their leaves if there were room.
func TestAtTheLimitWritesThatAddNothingGoIn(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	const budget, size = 4 << 20, 300
	ix, values := mustOpenDir[[]byte](t, t.TempDir(), unsynced, hot.WithBudget(budget), hot.WithCodec(hot.Plain), restless), newNoise(9)
	fillToLimit(t, ix, 0, size)
	n := 0
	for key := range ix.All() {
		v := values.take(size)
		var b hot.Batch[[]byte]
		b.Put(key, v)
		_, put := ix.Put(key, v)
		_, _, swapped := ix.Swap(key, values.take(size))
		_, _, found := ix.PutIfAbsent(key, values.take(10*size))
		_, batched := ix.PutBatch([][]byte{key}, [][]byte{values.take(size)})
		noError(t, errors.Join(put, swapped, found, batched, ix.Apply(&b)))
		if n++; !withinBudget(t, ix.Stats(), budget) || n == 500 {
			break
		}
	}
}

func TestUnderASmallBudgetAnIndexLetsGoOfItsFileAndItsData(t *testing.T) {
	keys, path := model.Words(1000, 1), tempIndexPath(t)
	data := savedFile(t, keys, rankValue, hot.WithCodec(hot.Plain))
	overwriteFile(t, path, data)
	budget := hot.WithBudget(16<<20 - 1)
	fromFile, fromData := openIndex[uint64](t, path, budget), succeeds(hot.OpenBytes[uint64](data, budget))
	defer closeOrPanic(fromData)
	clear(data)
	overwriteFile(t, path, data)
	for _, ix := range []*hot.Index[uint64]{fromFile, fromData} {
		noError(t, model.Diff(ix.All(), modelOf(keys, rankValue).All()))
	}
}
