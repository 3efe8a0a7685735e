package vfs

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

// OS is the system's file system.
type OS struct{}

// Mkdir implements FS.
func (OS) Mkdir(dir string) error { return os.Mkdir(dir, 0o777) }

// List implements FS.
func (OS) List(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names, err
}

// Open implements FS.
func (OS) Open(path string, mode Mode) (File, error) {
	// Look first: opening a named pipe would block.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrInvalid}
	}
	flags := [...]int{Read: os.O_RDONLY, Edit: os.O_RDWR, Create: os.O_RDWR | os.O_CREATE | os.O_TRUNC}
	f, err := os.OpenFile(path, flags[mode], 0o666)
	if err != nil {
		return nil, err
	}
	return osFile{f}, nil
}

// Rename implements FS.
func (OS) Rename(from, to string) error { return atomicfile.Rename(from, to) }

// Remove implements FS.
func (OS) Remove(path string) error { return os.Remove(path) }

// SyncDir implements FS.
func (OS) SyncDir(dir string) error { return atomicfile.SyncDir(dir) }

// Lock implements FS.
func (OS) Lock(path string) (io.Closer, error) { return lock(path) }

// OutOfReach reports whether an error says that this process may not read a folder. In WebAssembly, one
// above those that it was given has no descriptor.
func OutOfReach(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EBADF)
}

type osFile struct{ *os.File }

func (f osFile) WriteAt(b []byte, offset int64) (int, error) {
	if err := failpoint.Hit(failpoint.Write); err != nil {
		return 0, &fs.PathError{Op: "write", Path: f.Name(), Err: err}
	}
	return f.File.WriteAt(b, offset)
}

func (f osFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func (f osFile) Sync() error {
	if err := failpoint.Hit(failpoint.Fsync); err != nil {
		return &fs.PathError{Op: "sync", Path: f.Name(), Err: err}
	}
	return syncData(f.File)
}

func (f osFile) Writeback() error { return writeback(f.File) }
