package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// leastCapacity is what lowerReach leaves of 32 GiB. A test that calls it must not be parallel. Put fills far less
// than this, since each of a small arena's small segments takes 256 KiB of the reach.
const leastCapacity = 4 << 20

func lowerReach(t *testing.T) { t.Cleanup(failpoint.HalveReach(13)) }

func capacityKey(i int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(i)) }

// noiseValue does not compress. A thousand and some take 4 MiB.
func noiseValue(i int) []byte {
	v := make([]byte, 4000)
	_, _ = rand.NewChaCha8([32]byte{byte(i), byte(i >> 8)}).Read(v)
	return v
}

// holdsNoise checks that ix has just the first n keys, and that capacity.
func holdsNoise(t *testing.T, ix *hot.Index[[]byte], n int, capacity int64) {
	t.Helper()
	noError(t, ix.Check())
	if s := ix.Stats(); s.Keys != n || s.Capacity != capacity {
		t.Fatalf("%d keys at a capacity of %d, want %d at %d", s.Keys, s.Capacity, n, capacity)
	}
	for i := range n {
		if v, _ := ix.Get(capacityKey(i)); !bytes.Equal(v, noiseValue(i)) {
			t.Fatalf("key %d has the wrong value", i)
		}
	}
}

// putNoise puts the keys from one number up to another, or until the index is full.
func putNoise(ix *hot.Index[[]byte], from, to int) (reached int, err error) {
	for i := from; i < to; i++ {
		if _, err := ix.Put(capacityKey(i), noiseValue(i)); err != nil {
			return i, err
		}
	}
	return to, nil
}

func TestAFullIndexGoesOnAtALargerCapacity(t *testing.T) {
	lowerReach(t)
	ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain), hot.WithCapacity(2*leastCapacity))
	n, err := putNoise(ix, 0, 9000)
	if !errors.Is(err, hot.ErrFull) || !strings.Contains(err.Error(), "WithCapacity") {
		t.Fatalf("after %d keys: %v", n, err)
	}
	holdsNoise(t, ix, n, 2*leastCapacity)
	path := filepath.Join(t.TempDir(), "index")
	noError(t, ix.Save(path))

	holdsNoise(t, openIndex[[]byte](t, path, hot.WithCapacity(1)), n, 2*leastCapacity)
	converted := openIndex[[]byte](t, path, hot.WithCapacity(8*leastCapacity))
	_, err = putNoise(converted, n, 2500)
	noError(t, err)
	noError(t, converted.Save(path))
	for _, opt := range []hot.Option{hot.WithCopy(true), hot.WithBudget(64 << 20), nil} {
		ix := openIndex[[]byte](t, path, opt, hot.WithVerification(hot.VerifyFull))
		_, err = putNoise(ix, 2490, 2510)
		noError(t, err)
		holdsNoise(t, ix, 2510, 8*leastCapacity)
	}
}

func TestBulkLoadsChooseTheCapacity(t *testing.T) {
	ci.Skip(t, ci.Race, ci.WASIP1)
	lowerReach(t)
	builder := func(n int, value func(int) []byte) *hot.Builder[[]byte] {
		b := builderOf[[]byte](t, nil, hot.WithCodec(hot.Plain))
		for i := range n {
			noError(t, b.Add(capacityKey(i), value(i)))
		}
		return b
	}
	path := filepath.Join(t.TempDir(), "index")
	noError(t, builder(1500, noiseValue).Save(path))
	holdsNoise(t, openIndex[[]byte](t, path), 1500, 2*leastCapacity)

	// Compact lowers it only when told to, and no further than the keys allow.
	ix := openIndex[[]byte](t, path, hot.WithCapacity(4*leastCapacity))
	noError(t, ix.Compact())
	holdsNoise(t, ix, 1500, 4*leastCapacity)
	noError(t, ix.Save(path))
	ix = openIndex[[]byte](t, path, hot.WithCapacity(1))
	noError(t, ix.Compact())
	holdsNoise(t, ix, 1500, 2*leastCapacity)

	// The estimate sees the values as they were added, so it is far too low for these.
	misleading := func(n int) *hot.Builder[[]byte] {
		b, last := builder(n, func(int) []byte { return nil }), int64(0)
		for i := range n {
			noError(t, b.Add(capacityKey(i), nil))
		}
		b.OnDuplicate(func(key, _, _ []byte) ([]byte, error) { return noiseValue(int(binary.BigEndian.Uint32(key))), nil })
		b.OnProgress(func(done, _ int64) error {
			if done < last {
				t.Errorf("progress fell from %d to %d", last, done)
			}
			last = done
			return nil
		})
		return b
	}
	ix, err := misleading(2500).Finish()
	noError(t, err)
	holdsNoise(t, ix, 2500, max(ix.Stats().Capacity, 4*leastCapacity))
	noError(t, ix.Close())
	noError(t, misleading(2500).Save(path))
	holdsNoise(t, openIndex[[]byte](t, path), 2500, 4*leastCapacity)

	defer failpoint.HalveReach(17)()
	if err := builder(600, noiseValue).Save(path + "2"); !errors.Is(err, hot.ErrFull) || !strings.Contains(err.Error(), "at most 256 GiB") {
		t.Errorf("past the largest capacity: %v", err)
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
		t.Errorf("the builds have left %v", left)
	}
}

func TestADirectoryKeepsALargerCapacity(t *testing.T) {
	lowerReach(t)
	dir := filepath.Join(t.TempDir(), "index")
	for _, step := range []struct {
		opt      hot.Option
		from, to int
		capacity int64
	}{
		{nil, 0, 50, leastCapacity},
		{hot.WithCapacity(8 * leastCapacity), 50, 600, 8 * leastCapacity},
		{nil, 600, 610, 8 * leastCapacity},
	} {
		ix, err := hot.OpenDir[[]byte](dir, step.opt, hot.WithCodec(hot.Plain), hot.WithSyncInterval(1<<40))
		noError(t, err)
		_, err = putNoise(ix, step.from, step.to)
		noError(t, err)
		noError(t, ix.Close())
		holdsNoise(t, openIndex[[]byte](t, dir), step.to, step.capacity)
	}
}

func TestCapacityIsRoundedUpAndBounded(t *testing.T) {
	for given, want := range map[int64]int64{0: 32 << 30, 1: 32 << 30, 32 << 30: 32 << 30, 32<<30 + 1: 64 << 30, 256 << 30: 256 << 30} {
		if got := newIndex[uint64](t, hot.WithCapacity(given)).Stats().Capacity; got != want {
			t.Errorf("WithCapacity(%d) gives %d", given, got)
		}
	}
	for _, given := range []int64{-1, 256<<30 + 1} {
		if _, err := hot.New[uint64](hot.WithCapacity(given)); !errors.Is(err, hot.ErrOption) {
			t.Errorf("WithCapacity(%d): %v", given, err)
		}
	}
}

func TestGoldenFileWithALargerGranule(t *testing.T) {
	g := goldenFile{name: "granule-128", key: goldenMixed, keys: 600}
	path, want := g.path(3), goldenModel(g, goldenNumber)
	if _, err := os.Stat(path); *writeGolden && os.IsNotExist(err) {
		noError(t, os.MkdirAll(filepath.Dir(path), 0o750))
		b := builderOf[uint64](t, nil, hot.WithCapacity(256<<30), hot.WithCodec(hot.Plain), hot.WithLeafSize(64), hot.WithFilter(true))
		for k, v := range want.All() {
			noError(t, b.Add(k, v))
		}
		noError(t, b.Save(path))
	}
	if info, err := hot.Inspect(path); err != nil || info.Capacity != 256<<30 || !info.Filter {
		t.Errorf("Inspect gives %+v, %v", info, err)
	}
	noError(t, model.Diff(openIndex[uint64](t, path, hot.WithVerification(hot.VerifyFull)).All(), want.All()))

	// The padding of the header is under the checksum too, however the file is read.
	data := readFile(t, path)
	data[100]++
	for _, inMemory := range []bool{false, true} {
		if _, err := hot.OpenBytes[uint64](data, hot.WithCopy(inMemory)); !errors.Is(err, hot.ErrCorrupt) {
			t.Errorf("with damaged padding: %v", err)
		}
	}
}
