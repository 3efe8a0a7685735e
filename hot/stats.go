package hot

import (
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/memory"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/relptr"
)

// Stats describes an index. While writers are at work the figures are approximate.
type Stats struct {
	Keys   int
	Height int // nodes on the longest way to a leaf

	// Bytes is all that the index holds, and the sum of the six that follow.
	Bytes          int64
	NodeBytes      int64
	LeafBytes      int64 // keys and values; none in a RowIndex
	TableBytes     int64 // symbol tables, and the dictionaries of HOPE and of values
	RootTableBytes int64
	FreeBytes      int64 // mapped, and not in use or only by readers under way
	OtherBytes     int64 // the allocator's records, SnapshotBytes, and Compact's second copy

	// Snapshots is how many are open, those of Save, Check and Compact included.
	// SnapshotBytes is what only they keep, and is part of OtherBytes.
	Snapshots     int
	SnapshotBytes int64

	// These count from when the index was made or opened.
	Trainings     int64 // of tables or a dictionary, whether or not the result was kept
	MovedBytes    int64 // copied, to give sparse memory back to the system
	RefusedWrites int64 // that got ErrBudget
	// Failures counts what went wrong with no caller to tell: training, reclaiming or a checkpoint in the background,
	// and a Compact that had no room to rebuild. No key is lost by them. LastFailure says what the last was.
	Failures    int64
	LastFailure string

	// For an index from OpenDir: the size of its checkpoint, that of the log since, and how many
	// checkpoints it has written.
	CheckpointBytes, LogBytes int64
	Checkpoints               int64

	Capacity int64 // see WithCapacity

	Layout Layout
	Codec  Codec // for Auto, the one that it chose
	// Kernel names the code that searches LL nodes on this machine, "avx2" or "generic".
	// LeafKernel names that for FSST leaves, which may also be "avx512".
	Kernel, LeafKernel string
}

func newStats(keys, height int, layout trie.Layout, u memory.Usage) Stats {
	return Stats{
		Keys: keys, Height: height, Bytes: u.Total(), NodeBytes: u.Nodes, LeafBytes: u.Leaves,
		RootTableBytes: u.RootTable, FreeBytes: u.Free, OtherBytes: u.Overhead,
		Snapshots: u.Versions, SnapshotBytes: u.VersionBytes, MovedBytes: u.Moved, RefusedWrites: u.Refused,
		Failures: u.Failures, LastFailure: u.LastFailure,
		Capacity: relptr.Reach, Layout: Layout(layout), Codec: Plain, Kernel: cpu.Kernel(), LeafKernel: cpu.LeafKernel(),
	}
}

// Stats returns the index's figures. It takes the same short time at any size.
func (ix *Index[V]) Stats() Stats { return ix.handle.stats() }

func (h *handle) stats() Stats {
	defer runtime.KeepAlive(h)
	core := h.made().index.Stats()
	s := newStats(core.Keys, core.Height, core.Layout, core.Usage)
	s.Bytes, s.TableBytes, s.Codec, s.Trainings = core.Bytes, core.Tables, Codec(core.Codec), core.Trainings
	s.Capacity = core.Scale.Reach()
	dir := h.index.DirUsage()
	s.CheckpointBytes, s.LogBytes, s.Checkpoints = dir.CheckpointBytes, dir.LogBytes, dir.Checkpoints
	return s
}
