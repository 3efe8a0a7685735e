package hot_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"syscall"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

// processBytes returns a line of /proc/self/status, such as VmRSS.
func processBytes(t *testing.T, name string) (n int64) {
	_, rest, _ := bytes.Cut(readFile(t, "/proc/self/status"), []byte(name+":"))
	_, err := fmt.Sscan(string(rest), &n)
	noError(t, err)
	return n << 10
}

// measuredInChild is runInChild for a test of the process's memory.
func measuredInChild(t *testing.T) bool {
	if slowRun() {
		t.Skip("the race detector and emulators have memory of their own")
	}
	return runInChild(t)
}

func TestSmallIndexesAreSmall(t *testing.T) {
	if !measuredInChild(t) {
		return
	}
	const indexes = 2000
	keys := model.Shuffled(model.Words(100, 3), 3)
	// After a stall the indexes' idle timers fire together, and Go keeps a record for as many goroutines as it ever had.
	var together sync.WaitGroup
	together.Add(indexes)
	inParallel(indexes, func(int) { together.Done(); together.Wait() })
	all := make([]*hot.Index[uint64], indexes)
	debug.FreeOSMemory()
	before := processBytes(t, "RssAnon") // VmRSS has the program's code too, of which the system maps more or less
	for i := range all {
		all[i] = succeeds(hot.New[uint64]())
		defer closeOrPanic(all[i])
		putAll(t, all[i], keys, rankValue)
	}
	last := all[indexes-1]
	counted, most := last.Stats().Bytes, 12<<10+int64(osmem.PageSize)
	var resident int64
	eventually(func() bool { // the timers' goroutines have stacks while they run
		debug.FreeOSMemory()
		resident = (processBytes(t, "RssAnon") - before) / indexes
		return resident <= most
	})
	if t.Logf("%d bytes resident, %d counted", resident, counted); max(resident, counted) > most {
		t.Errorf("that is too much: %+v", last.Stats())
	}
}

func TestPagesOf16KiBLeaveASmallBudgetUsable(t *testing.T) { cacheWithPages(t, 16<<10) }
func TestPagesOf64KiBLeaveASmallBudgetUsable(t *testing.T) { cacheWithPages(t, 64<<10) }

func cacheWithPages(t *testing.T, size int) {
	if !measuredInChild(t) {
		return
	}
	osmem.PageSize = max(osmem.PageSize, size)
	for _, budget := range []int64{800 << 10, 1 << 20, 1300 << 10} {
		if least, _ := runCache(t, budget, 100, 10, 2); least < 0.8 {
			t.Errorf("%.3f of a budget of %d was in use", least, budget)
		}
	}
}

func TestCompactTrainsWithinTheBudget(t *testing.T) {
	if !measuredInChild(t) {
		return
	}
	const budget = 8 << 20
	ix := buildIndex(t, model.Paths(240_000, 7), rankValue, hot.WithBudget(budget), hot.WithCodec(hot.Auto))
	debug.SetGCPercent(5) // so that garbage is no part of the measure
	debug.FreeOSMemory()
	noError(t, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	held, before := ix.Stats().Bytes, processBytes(t, "VmRSS")
	noError(t, ix.Compact())
	peak := held + processBytes(t, "VmHWM") - before
	if t.Logf("%d bytes at the peak, for an index of %d", peak, held); peak > budget+before/16 || ix.Stats().Trainings != 1 {
		t.Errorf("%+v", ix.Stats())
	}
}

func TestReadingNeedsNoWritableMapping(t *testing.T) {
	if !measuredInChild(t) {
		return
	}
	keys, values, path := make([][]byte, 48), newNoise(4), filepath.Join(t.TempDir(), "index")
	for i := range keys {
		keys[i] = hashKey(i)
	}
	noError(t, filledBuilder(t, keys, func(int) []byte { return values.take(1 << 20) }, hot.WithCodec(hot.Plain)).Save(path))
	defer setRlimit(t, syscall.RLIMIT_DATA, uint64(processBytes(t, "VmData"))+24<<20)()
	ix := openIndex[[]byte](t, path)
	deleteAll(t, ix, keys[:1])
	for i, key := range keys {
		if ix.Has(key) != (i > 0) {
			t.Errorf("key %d is present: %v", i, i == 0)
		}
	}
}

func TestCloseReturnsAfterAFaultInARead(t *testing.T) {
	if !osmem.Mapped {
		t.Skip("files are copied here")
	}
	keys, path := model.Words(3000, 1), tempIndexPath(t)
	noError(t, filledBuilder(t, keys, rankValue, hot.WithCodec(hot.Plain)).Save(path))
	ix := succeeds(hot.Open[uint64](path))
	s := snapshotOf(t, ix)
	noError(t, os.Truncate(path, 0))
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	for name, call := range map[string]func(){
		"Get": func() { ix.Get(keys[0]) }, "Has": func() { s.Has(keys[0]) }, "Floor": func() { ix.Floor(keys[0]) },
		"All": func() { drainScan(s.All()) }, "Put": func() { _, _ = ix.Put(keys[0], 1) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s did not fault", name)
				}
			}()
			call()
		}()
	}
	if !returns(func() { closeOrPanic(s); closeOrPanic(ix) }) {
		t.Error("Close hangs")
	}
}
