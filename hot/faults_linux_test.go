package hot_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// runInChild reports whether this is the child. If not, it runs the child, which must pass.
func runInChild(t *testing.T) bool {
	if os.Getenv(childVariable) != "" {
		return true
	}
	child, out := startChild(t, "yes")
	text, _ := io.ReadAll(out)
	if err := child.Wait(); err != nil {
		t.Errorf("the child: %v\n%s", err, text)
	}
	return false
}

// setRlimit lowers a limit as ulimit does, until the result is called.
func setRlimit(t *testing.T, resource int, to uint64) (restore func()) {
	var old, now syscall.Rlimit
	noError(t, syscall.Getrlimit(resource, &old))
	noError(t, syscall.Setrlimit(resource, &syscall.Rlimit{Cur: to, Max: old.Max}))
	if noError(t, syscall.Getrlimit(resource, &now)); now.Cur != to {
		t.Skip("an emulator has ignored the limit")
	}
	return func() { noError(t, syscall.Setrlimit(resource, &old)) }
}

func TestAddressSpaceLimit(t *testing.T) {
	if build.Race {
		t.Skip("race builds take their arena from the Go heap")
	}
	if !runInChild(t) {
		return
	}
	// The Go runtime dies if it cannot grow, so have it take its addresses now.
	runtime.KeepAlive(make([]byte, 256<<20))
	runtime.GC()
	const room, size = 32 << 20, 4 << 20
	value := randomBytes(seededRand(21), size)
	var pages uint64
	_, err := fmt.Sscan(string(readFile(t, "/proc/self/statm")), &pages)
	noError(t, err)
	restore := setRlimit(t, syscall.RLIMIT_AS, pages*uint64(os.Getpagesize())+room+size/4)

	ix := newIndex[[]byte](t, hot.WithCodec(hot.Plain))
	var want model.Map[[]byte]
	for err == nil && want.Len() <= 2*room/size {
		k := []byte{byte(want.Len())}
		if _, err = ix.Put(k, value); err == nil {
			want.Put(k, value)
		}
	}
	if wantError(t, "Put", err, syscall.ENOMEM); want.Len() < room/size/2 {
		t.Errorf("only %d values fit", want.Len())
	}
	noError(t, model.Diff(ix.All(), want.All()))
	deleteAll(t, ix, [][]byte{{0}, {1}})
	putAll(t, ix, [][]byte{{0}}, func(int) []byte { return value })
	restore()
	noError(t, ix.Check())
}

// A limit on the size of files fails a write part of the way through, as a full disk does.
func TestSaveThatRunsOutOfRoom(t *testing.T) {
	if !runInChild(t) {
		return
	}
	keys, dir := model.Words(5000, 22), t.TempDir()
	path := filepath.Join(dir, "index")
	overwriteFile(t, path, savedFile(t, keys[:10], rankValue, hot.WithCodec(hot.Plain)))
	ix := buildIndex(t, keys, rankValue, hot.WithCodec(hot.Plain))
	restore := setRlimit(t, syscall.RLIMIT_FSIZE, 5000)
	err := ix.Save(path)
	restore()
	wantError(t, "Save", err, syscall.EFBIG)
	if left, _ := os.ReadDir(dir); len(left) != 1 || openIndex[uint64](t, path).Len() != 10 {
		t.Errorf("the old file is not alone and whole: %v", left)
	}
}
