//go:build unix

package vfs

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

type flock struct{ *os.File }

// A lock from flock belongs to the open file, so it also excludes a second holder in this process.
func lock(path string) (io.Closer, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666) // NFS locks only what is open for writing
	if errors.Is(err, unix.EBUSY) {                           // on SMB, a holder on Windows has it open
		return nil, ErrLocked
	} else if err != nil {
		return nil, err
	}
	if err = unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB); err == nil {
		return flock{f}, nil
	}
	if _ = f.Close(); errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EACCES) { // the second is SMB's
		return nil, ErrLocked
	}
	return nil, &fs.PathError{Op: "flock", Path: path, Err: err}
}

// Close unlocks first, since a child that is being started shares the open file until its exec.
func (l flock) Close() error {
	_ = unix.Flock(int(l.Fd()), unix.LOCK_UN)
	return l.File.Close()
}
