package hot_test

import (
	"bytes"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// The keys fill a few chunks on one core and many on seven, and have every form of leaf.
func TestAnyNumberOfCoresBuildsOneFile(t *testing.T) {
	ci.Skip(t, ci.ARM64, ci.WASIP1)
	keys := model.Shuffled(slices.Concat(corpusOf("trees", scaled(6000)), corpusOf("dense", scaled(3000)), corpusOf("random", 500)), 1)
	// A build spills if its first key has had other values, which take more than the least memory.
	fill := func(spill bool, opts ...hot.Option) (b *hot.Builder[[]byte], err error) {
		replaced := make([]byte, 64<<10)
		if spill {
			opts = append(opts, hot.WithMemory(1))
		}
		b = builderOf[[]byte](t, nil, opts...)
		for i := 0; spill && i < 64 && err == nil; i++ {
			err = b.Add(keys[0], replaced)
		}
		for i := 0; i < len(keys) && err == nil; i++ {
			err = b.Add(keys[i], keys[i][len(keys[i])-i%4:])
		}
		return b, err
	}
	b, err := fill(true, hot.WithTempDir(filepath.Join(t.TempDir(), "missing")))
	if noError(t, b.Close()); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("the build that should spill needs no temporary file: %v", err)
	}
	for i, codec := range allCodecs {
		var want []byte
		for j, cores := range []int{1, 7, 2}[:scaledTo(3, 2)] {
			withProcs(cores, func() {
				spill := (i+j)%2 == 1
				b, err := fill(spill, hot.WithCodec(codec), hot.WithLeafSize([]int{512, 64}[i%2]), hot.WithTempDir(t.TempDir()))
				noError(t, err)
				if got := savedBytes(t, b.Save); want == nil {
					want = got
				} else if !bytes.Equal(got, want) {
					t.Errorf("%v on %d cores, spilled: %t: %d bytes that differ from the %d on one", codec, cores, spill, len(got), len(want))
				}
			})
		}
	}
}
