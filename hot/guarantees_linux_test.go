package hot_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
)

// Tables, the records of snapshots, counts, summaries, metadata and the log's buffer are all on the Go heap.
func TestStatsCountsTheGoHeapOfEveryFeature(t *testing.T) {
	if !measuredInChild(t) {
		return
	}
	heap := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // empties the pools
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	var kept []func() error // so that nothing is closed by the collector
	open := func(name string) *hot.Index[uint64] {
		dir := t.TempDir()
		noError(t, os.WriteFile(filepath.Join(dir, "checkpoint-0.hot"), readFile(t, goldenFile{name: name}.path(2)), 0o600))
		ix := mustOpenDir[uint64](t, dir, unsynced, hot.WithBudget(32<<20), hot.WithRootTable(4096))
		noError(t, ix.SetMetadata("note", string(noiseBytes()[:10_000])))
		for i := range 50 {
			succeeds(ix.Put(goldenWord(31*i), 1))
			s, summary := snapshotOf(t, ix), succeeds(hot.Summarize(ix, func(v uint64) uint64 { return v }))
			s.At(0)
			kept = append(kept, s.Close, summary.Close)
		}
		return ix
	}
	for _, name := range []string{"fsst-uint", "hope-uint", "phrases-uint"} {
		open(name) // for what the process makes once
		before, ix := heap(), open(name)
		grown, s := heap()-before, ix.Stats()
		// The handles are the caller's, and Go rounds sizes up.
		if counted := s.TableBytes + s.RootTableBytes + s.OtherBytes; grown > counted*9/8+100*256 {
			t.Errorf("%s: the heap has grown by %d bytes, and Stats has %d: %+v", name, grown, counted, s)
		}
	}
	runtime.KeepAlive(kept)
}
