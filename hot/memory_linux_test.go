package hot_test

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func TestUnreachableIndexIsUnmapped(t *testing.T) {
	if build.Race {
		t.Skip("race builds map no files")
	}
	keys, path := model.Words(2000, 11), filepath.Join(t.TempDir(), "unreachable.hot")
	noError(t, filledBuilder(t, keys, rankValue, hot.WithCodec(hot.Plain)).Save(path))
	unmapped := func() bool {
		maps, err := os.ReadFile("/proc/self/maps")
		noError(t, err)
		return !bytes.Contains(maps, []byte(filepath.Base(path)))
	}
	ix, err := hot.Open[uint64](path)
	noError(t, err)
	n := 0
	for range ix.All() { // from here on, only the scan holds the index
		if n++; n%500 == 1 {
			if runtime.GC(); unmapped() {
				t.Fatal("the file was unmapped under a scan")
			}
		}
	}
	if n != len(keys) || !collectUntil(unmapped) {
		t.Errorf("the scan gave %d of %d keys; unmapped: %v", n, len(keys), unmapped())
	}
}
