package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/filelock"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// inDirectory runs update with a directory open for writing. Commands take turns at it, as at a file.
// Any other program may keep it for good, so that is an error.
func (a *app) inDirectory(path string, update func(anyindex.Dir) error, opts ...hot.Option) error {
	unlock, err := filelock.Lock(path, func() { a.say("hotpack: waiting for another update of %s", path) })
	if err != nil {
		return err
	}
	defer unlock()
	dir, err := anyindex.OpenDir(path, opts...)
	if errors.Is(err, hot.ErrLocked) {
		return fmt.Errorf("%w: a program has it open for writing, and until that ends it can only be read", err)
	} else if err != nil {
		return err
	}
	defer dir.Close()
	return update(dir)
}

// updateDirectory is update for a directory. The change goes into the log as one batch.
func (a *app) updateDirectory(path string, c change, f loadFlags, rebuild bool) (before, after int, err error) {
	err = a.inDirectory(path, func(dir anyindex.Dir) (err error) {
		if err := c.check(dir); err != nil {
			return err
		}
		if before = dir.Len(); rebuild || outweighs(c.batch, dir.Stats()) {
			after, err = a.rebuildDirectory(path, dir, c, f)
			return err
		}
		for records := range inGroups(c.batch.Range(nil, nil, false)) {
			if err := c.some(dir, records); err != nil {
				return err
			}
		}
		after, err = dir.Commit()
		return err
	}, hot.WithMemory(int64(f.memory)), hot.WithTempDir(f.tempDir))
	return before, after, err
}

// outweighs reports whether a batch is so large that a new checkpoint costs only a few times as much.
// That keeps to the working memory, and spares later commands the replay.
func outweighs(batch anyindex.Index, dir hot.Stats) bool {
	left := max(1<<20, (dir.CheckpointBytes+dir.LogBytes)/4)
	for rec := range batch.Range(nil, nil, false) {
		if left -= int64(len(rec.Key) + len(rec.Bytes) + 8); left < 0 {
			return true
		}
	}
	return false
}

func (a *app) rebuildDirectory(path string, dir anyindex.Dir, c change, f loadFlags) (keys int, err error) {
	info, err := anyindex.Inspect(path)
	if err != nil {
		return 0, err
	}
	folder, err := a.scratch.create(f.tempDir)
	if err != nil {
		return 0, err
	}
	defer a.scratch.remove()
	built := filepath.Join(folder, "next.hot")
	if keys, err = a.combine(built, c.whole, []anyindex.Index{dir, c.batch}, shapeOf(info), f); err != nil {
		return 0, err
	}
	next, err := anyindex.Open(built)
	if err != nil {
		return 0, err
	}
	defer next.Close()
	return keys, dir.Replace(next)
}

func (a *app) deletePrefixInDirectory(path, text string, opts input.Options) error {
	return a.inDirectory(path, func(dir anyindex.Dir) error {
		from, to, err := prefixToDelete(dir, text, opts)
		if err != nil {
			return err
		}
		deleted, err := dir.DeleteRange(from, to)
		if err != nil {
			return err
		}
		keys, err := dir.Commit()
		if err == nil {
			a.say("%s: deleted %s; it has %s", path, count(deleted, "key"), count(keys, "key"))
		}
		return err
	})
}
