// Package atomicfile replaces a file so that a crash leaves the old one or the new.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

// Write has fill write a temporary file beside path, syncs it, renames it to path and
// syncs the folder. On Linux the file has no name until it is whole, so that a kill leaves
// nothing. A file that is replaced passes on its owner, group, permissions and ACL, and a
// symbolic link is followed.
func Write(path string, fill func(io.Writer) error) error {
	path = follow(path)
	if err := replace(path, fill, false); err != nil {
		return err
	}
	if err := SyncDir(filepath.Dir(path)); err != nil {
		return fmt.Errorf("the file is in place, but may not survive a power cut: %w", err)
	}
	return nil
}

// Rename puts a closed file in the place of another, or under a free name, as Write does.
func Rename(from, to string) error {
	if err := failpoint.Hit(failpoint.Rename); err != nil {
		return err
	}
	return rename(from, to)
}

// IsReadOnly reports whether path is a file that is marked read-only, or that this
// process may not write to. Write replaces it all the same: that is up to its folder.
func IsReadOnly(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.Mode()&0o222 == 0 || deniesWriting(path))
}

func replace(path string, fill func(io.Writer) error, named bool) error {
	mode := fs.FileMode(0o666)
	old, statErr := os.Stat(path)
	if statErr == nil {
		if !old.Mode().IsRegular() {
			return fmt.Errorf("%s is not a regular file: %w", path, fs.ErrInvalid)
		}
		mode = 0o600 // until it has the old file's access
	}
	t, err := create(filepath.Dir(path), mode, named)
	if err != nil {
		return fmt.Errorf("creating a file in %s: %w", filepath.Dir(path), err)
	}
	defer t.release()
	if statErr == nil {
		inheritAccess(t.File, path, old)
	}
	if err := fill(writer{t.File}); err != nil {
		return err
	}
	if err := flush(t.File); err != nil {
		return err
	}
	if err = t.moveTo(path); err != nil && statErr == nil && t.name != "" {
		// Some network file systems delete the old file, and then fail to rename.
		if _, statErr := os.Lstat(path); errors.Is(statErr, fs.ErrNotExist) {
			return fmt.Errorf("%w; the old file has left its place, and the new one is %s", err, t.keep())
		}
	}
	return err
}

// moveTo puts a whole, synced file in place.
func (t *temp) moveTo(path string) error {
	if err := failpoint.Hit(failpoint.Rename); err != nil {
		return err
	}
	if t.name == "" {
		inPlace, err := t.link(path)
		if inPlace || errors.Is(err, fs.ErrClosed) {
			return err
		}
		if err != nil { // a sandbox may forbid links
			return replace(path, t.copyTo, true)
		}
	}
	if err := t.Close(); err != nil {
		return err
	}
	return rename(t.name, path)
}

func (t *temp) copyTo(w io.Writer) error {
	_, err := io.Copy(w, io.NewSectionReader(t, 0, math.MaxInt64))
	return err
}

// follow returns where a symbolic link leads, even if nothing is there yet.
func follow(path string) string {
	for range 40 {
		dir, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(dir + "."); err == nil {
			dir, path = resolved, filepath.Join(resolved, name)
		}
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if path = target; !filepath.IsAbs(target) {
			path = dir + string(filepath.Separator) + target
		}
	}
	return path
}

type writer struct{ f *os.File }

func (w writer) Write(b []byte) (int, error) {
	if err := failpoint.Hit(failpoint.Write); err != nil {
		return 0, err
	}
	return w.f.Write(b)
}

func flush(f *os.File) error {
	if err := failpoint.Hit(failpoint.Fsync); err != nil {
		return err
	}
	return f.Sync()
}
