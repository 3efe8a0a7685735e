package hot

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// OpenDir returns an index that keeps its writes in a directory: a checkpoint, and a log of the writes
// since. It recovers the index that is there, or creates the directory with an empty one. A write that
// has returned survives a crash or a power cut; see [WithSyncInterval] for a faster way.
//
// All of the index is in memory, and reads never touch the disk. Checkpoints come by themselves, while
// writers go on. Close the index to unlock the directory: until then another OpenDir gives ErrLocked,
// while [Open] can still read it.
//
// A folder that has other files and no index gives ErrCorrupt, and so does a damaged or missing file;
// nothing is changed then. To start from a saved index, put it in an empty folder as checkpoint-0.hot.
//
// If the log cannot be written or synced, that write and all later ones get the error, and reads go on.
// The writes that were waiting for the disk then may show in the index, and may or may not be recovered.
func OpenDir[V any](dir string, opts ...Option) (*Index[V], error) {
	opts = append([]Option{WithCopy(true)}, opts...) // a mapping would keep a removed checkpoint on the disk
	values, err := newValueCodec[V]()
	if err != nil {
		return nil, err
	}
	c, err := configure(defaults(values.kind), opts)
	if err != nil {
		return nil, err
	}
	if dir == "" {
		return nil, fmt.Errorf("%w: the directory has no name", ErrOption)
	}
	if dir, err = filepath.Abs(dir); err != nil { // the working directory may change
		return nil, err
	}
	d, contents, err := wal.Lock(vfs.OS{}, dir, wal.Options{Interval: c.interval})
	if err != nil {
		return nil, err
	}
	defer contents.Close()
	core, err := values.recover(contents, append(opts, func(c *config) { c.LogMemory = d.Memory() }))
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	converted := contents.Checkpoint != nil && contents.Checkpoint.Scale != core.Stats().Scale
	if err = core.Attach(d, contents); err == nil && converted { // only a checkpoint records the capacity
		if err = core.Checkpoint(context.Background()); err != nil {
			core.Close()
		}
	}
	return values.wrap(core, err)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// inspectDir is Inspect for a directory.
func inspectDir(dir string) (FileInfo, error) {
	contents, err := wal.Read(vfs.OS{}, dir)
	if err != nil {
		return FileInfo{}, err
	}
	defer contents.Close()
	c, err := configure(contents.Checkpoint.Settings, nil)
	if err != nil {
		return FileInfo{}, err
	}
	core, err := c.recovery().Recover(contents)
	if err != nil {
		return FileInfo{}, err
	}
	defer core.Close()
	info := infoOf(contents.Checkpoint)
	info.Keys, info.metadata, info.Capacity = core.Len(), core.Metadata(), core.Stats().Scale.Reach()
	info.Size, err = contents.Size()
	return info, err
}

// openDir is Open for a directory.
func openDir[V any](dir string, opts []Option) (*Index[V], error) {
	values, err := newValueCodec[V]()
	if err != nil {
		return nil, err
	}
	contents, err := wal.Read(vfs.OS{}, dir)
	if err != nil {
		return nil, err
	}
	defer contents.Close()
	return values.wrap(values.recover(contents, opts))
}

func (c *valueType) recover(contents *wal.Contents, opts []Option) (*store.Index, error) {
	settings := defaults(c.kind)
	if r := contents.Checkpoint; r != nil {
		if err := c.accepts(r.Kind); err != nil {
			return nil, fmt.Errorf("%s: %w", contents.CheckpointPath, err)
		}
		settings = r.Settings
	}
	cfg, err := configure(settings, opts)
	if err != nil {
		return nil, err
	}
	return cfg.recovery().Recover(contents)
}

func (c *config) recovery() store.Recovery {
	return store.Recovery{
		Config: c.Config, Verification: store.Verification(c.verification), InMemory: c.copy,
		SortMemory: c.sortMemory(), TempDir: c.tempDir,
	}
}

// WithSyncInterval has the writes to an index from [OpenDir] return before they are synced. A crash, of
// the machine or only of the process, then loses at most the writes of the last d, and what comes back is
// all the writes up to some instant. Writers wait if the disk cannot keep to that.
//
// Zero, the default, has each write return once it is synced. Writers that wait at the same time share
// a sync, and so do the keys of one Apply or PutBatch.
func WithSyncInterval(d time.Duration) Option { return func(c *config) { c.interval = d } }

// Sync returns once every write that returned before it is on the disk. It is of use with
// [WithSyncInterval]. An index that is not from OpenDir gives errors.ErrUnsupported.
func (ix *Index[V]) Sync() error {
	defer runtime.KeepAlive(ix.handle)
	return ix.core().Sync()
}

// Checkpoint writes a snapshot of the index to its directory, and removes the log that led to it. Readers
// and writers go on. The index does this by itself as its log grows; call it to make the next OpenDir
// quick, or the directory small. An index that is not from OpenDir gives errors.ErrUnsupported.
func (ix *Index[V]) Checkpoint() error { return ix.CheckpointContext(context.Background()) }

// CheckpointContext is Checkpoint that gives up when ctx is done. The log then still has every write.
func (ix *Index[V]) CheckpointContext(ctx context.Context) error {
	defer runtime.KeepAlive(ix.handle)
	return contextError(ctx, ix.core().Checkpoint(ctx))
}

// Sync is [Index.Sync].
func (s *StringIndex[V]) Sync() error { return s.index.Sync() }

// Checkpoint is [Index.Checkpoint].
func (s *StringIndex[V]) Checkpoint() error { return s.index.Checkpoint() }

// CheckpointContext is [Index.CheckpointContext].
func (s *StringIndex[V]) CheckpointContext(ctx context.Context) error {
	return s.index.CheckpointContext(ctx)
}
