// Package vfs is the few calls that a log makes of a file system, so that a test can give it
// one that loses power. OS is the real one; docs/systems.md says what each system promises.
package vfs

import (
	"errors"
	"io"
)

// ErrLocked means that a lock has a holder.
var ErrLocked = errors.New("directory is in use")

// FS is a file system. A change to a folder may be lost in a power cut until SyncDir.
type FS interface {
	// Mkdir makes one folder.
	Mkdir(dir string) error
	// List returns the names in a folder, in order.
	List(dir string) ([]string, error)
	// Open opens a regular file.
	Open(path string, mode Mode) (File, error)
	// Rename replaces any file at to. A power cut leaves all of its effect, or none.
	Rename(from, to string) error
	Remove(path string) error
	SyncDir(dir string) error
	// Lock takes the lock of a file, which it creates if need be, or gives ErrLocked. The lock
	// ends with Close, or with the process.
	Lock(path string) (io.Closer, error)
}

// Mode is what a file is opened for.
type Mode uint8

// The modes.
const (
	Read   Mode = iota
	Edit        // read and write a file that exists
	Create      // Edit a new, empty file, in the place of any other
)

// File is an open file. Its methods may run at the same time. A change may be lost in a power
// cut, wholly or in any part, until Sync.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	// Sync makes the file's content and size durable, though not its name. After an error, what
	// was written before may never reach the disk unless it is written again.
	Sync() error
	// Writeback starts to send what was written to the disk, and promises nothing. Without it, a
	// large file goes out all at once in Sync, and holds up the syncs of other files meanwhile.
	Writeback() error
}
