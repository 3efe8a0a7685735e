package wal

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// The names in a directory.
const (
	lockName = "hotpack.lock"
	tempName = "checkpoint.tmp"
)

// series is a kind of numbered files.
type series struct{ prefix, suffix string }

var (
	checkpoints = series{"checkpoint-", ".hot"}
	logs        = series{"writes-", ".log"}
)

func (s series) name(n uint64) string { return s.prefix + strconv.FormatUint(n, 10) + s.suffix }

func (s series) number(name string) (n uint64, ok bool) {
	n, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(name, s.prefix), s.suffix), 10, 62)
	return n, err == nil && s.name(n) == name
}

// folder is a directory of a file system.
type folder struct {
	fs  vfs.FS
	dir string
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

// listing is the names in a directory.
type listing struct {
	checkpoints, logs []uint64 // rising
	foreign           string   // one of the names that are not the index's, if there are any
}

func (f folder) list() (l listing, err error) {
	names, err := f.fs.List(f.dir)
	for _, name := range names {
		if n, ok := checkpoints.number(name); ok {
			l.checkpoints = append(l.checkpoints, n)
		} else if n, ok := logs.number(name); ok {
			l.logs = append(l.logs, n)
		} else if l.foreign == "" && !slices.Contains([]string{lockName, tempName, "lost+found", ".DS_Store"}, name) {
			l.foreign = name
		}
	}
	slices.Sort(l.checkpoints)
	slices.Sort(l.logs)
	return l, err
}

func (l listing) equal(other listing) bool {
	return slices.Equal(l.checkpoints, other.checkpoints) && slices.Equal(l.logs, other.logs)
}

// established reports whether the directory has a checkpoint of its own. Checkpoint 0 is none: it is
// an index that was put there to start from.
func (l listing) established() bool { return len(l.checkpoints) > 0 && slices.Max(l.checkpoints) > 0 }

// firstLog returns the number of the log that a directory starts with. It is 2 after checkpoint 0, so
// that a directory that has lost its checkpoint never passes for one that was being created empty.
func (l listing) firstLog() uint64 { return 1 + uint64(len(l.checkpoints)) }

// Contents is a directory's state: a checkpoint and the logs that follow it. It holds the files open,
// so a writer may remove them meanwhile.
type Contents struct {
	// Checkpoint is nil in a directory that has yet to be created.
	Checkpoint     *file.Reader
	CheckpointPath string

	folder
	listing listing
	logs    []*logReader // after Replay, those that it has read
}

// Read returns the contents of a directory, which must be closed. It changes nothing there, and
// takes no lock.
func Read(fsys vfs.FS, dir string) (*Contents, error) {
	f := folder{fsys, dir}
	c, err := f.contents()
	if err == nil && c.Checkpoint == nil {
		return nil, f.noIndex()
	}
	return c, err
}

func (f folder) noIndex() error {
	return fmt.Errorf("%s: %w", f.dir, errs.Corrupt("it is a folder with no index in it"))
}

// contents opens the files until no writer has added or removed one meanwhile.
func (f folder) contents() (*Contents, error) {
	before, err := f.list()
	for err == nil {
		c := &Contents{folder: f, listing: before}
		failure := c.open()
		if failure == nil {
			return c, nil
		}
		if c.Close(); c.unchanged() {
			return nil, failure
		}
		before, err = f.list()
	}
	return nil, err
}

func (c *Contents) unchanged() bool {
	now, err := c.list()
	return err != nil || now.equal(c.listing)
}

func (c *Contents) missing(name string) error {
	return fmt.Errorf("%s: %w", c.path(name), errs.Corrupt("the file is missing"))
}

func (c *Contents) open() (err error) {
	l := c.listing
	if !l.established() {
		if err := c.checkUnused(); err != nil || len(l.checkpoints) == 0 {
			return err
		}
		return c.openCheckpoint(0)
	}
	first := slices.Max(l.checkpoints)
	if err := c.openCheckpoint(first); err != nil {
		return err
	}
	for n := first; n == first || n <= slices.Max(l.logs); n++ {
		if !slices.Contains(l.logs, n) {
			return c.missing(logs.name(n))
		}
		r, err := c.openLog(n)
		if err != nil {
			return err
		}
		c.logs = append(c.logs, r)
	}
	return nil
}

// checkUnused returns an error unless the logs are those of a creation that was cut short.
func (c *Contents) checkUnused() error {
	for _, n := range c.listing.logs {
		r, err := c.openLog(n)
		if err != nil {
			return err
		}
		err = r.refresh()
		if _ = r.file.Close(); err != nil {
			return err
		}
		if n != c.listing.firstLog() || r.size > logHeaderSize {
			return c.missing(checkpoints.name(c.listing.logs[0]))
		}
	}
	return nil
}

func (f folder) openLog(n uint64) (*logReader, error) {
	path := f.path(logs.name(n))
	opened, err := f.fs.Open(path, vfs.Read)
	return &logReader{file: opened, path: path, number: n}, err
}

func (c *Contents) openCheckpoint(n uint64) (err error) {
	c.CheckpointPath = c.path(checkpoints.name(n))
	if c.Checkpoint, err = openIndex(c.fs, c.CheckpointPath); err == nil && n > 0 && c.Checkpoint.LogPosition != n {
		return fmt.Errorf("%s: %w", c.CheckpointPath, errs.Corrupt("it was not written as checkpoint %d of a directory", n))
	}
	return err
}

// openIndex is file.Open for any file system. Only the system's own has files that can be mapped.
func openIndex(fsys vfs.FS, path string) (*file.Reader, error) {
	if fsys == (vfs.OS{}) {
		return file.Open(path)
	}
	f, err := fsys.Open(path, vfs.Read)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	size, err := f.Size()
	if err != nil {
		return nil, err
	}
	data := make([]byte, size)
	if _, err := f.ReadAt(data, 0); err != nil {
		return nil, err
	}
	r, err := file.OpenBytes(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// Size returns the bytes of the checkpoint and the logs.
func (c *Contents) Size() (int64, error) {
	total := c.Checkpoint.Size
	for _, r := range c.logs {
		size, err := r.file.Size()
		if err != nil {
			return 0, err
		}
		total += size
	}
	return total, nil
}

// Close closes the files.
func (c *Contents) Close() {
	if c.Checkpoint != nil {
		c.Checkpoint.Close()
	}
	closeAll(c.logs)
}

func closeAll(readers []*logReader) {
	for _, r := range readers {
		_ = r.file.Close() // nothing was written
	}
}

// Replay gives visit each entry of the logs, in order. An entry is valid only during the call. Beside a
// writer, they include all that was in the files when c was read. It is called once.
func (c *Contents) Replay(visit func(*Entry) error) error {
	for i, r := range c.logs {
		later := c.logs[i+1:]
		mustEnd, err := inUse(later)
		if err == nil {
			err = r.begin()
		}
		if err != nil {
			return err
		}
		damaged, err := r.readToDamage(visit, mustEnd)
		switch r.window = nil; {
		case err != nil:
			return err
		case damaged:
			return r.corrupt("it is damaged or cut short at offset %d, after %d entries", r.offset, r.sequence)
		case !r.ended:
			closeAll(later)
			c.logs = c.logs[:i+1]
			return nil
		case len(later) == 0 && c.unchanged(): // otherwise the writer has gone on since
			return c.missing(logs.name(r.number + 1))
		}
	}
	return nil
}

// inUse reports whether the first of some logs has had a record. Until then it may be one that was
// made for a checkpoint that never began.
func inUse(readers []*logReader) (bool, error) {
	if len(readers) != 1 {
		return len(readers) > 1, nil
	}
	size, err := readers[0].file.Size()
	return size > logHeaderSize, err
}
