package atomicfile

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// rename returns when the new name is on the disk. Windows replaces no file that is
// read-only, or that a reader, a virus scanner or an indexer has open.
func rename(from, to string) (err error) {
	source, err1 := windows.UTF16PtrFromString(from)
	target, err2 := windows.UTF16PtrFromString(to)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	if old, statErr := os.Stat(to); statErr == nil && old.Mode()&0o200 == 0 && os.Chmod(to, 0o666) == nil {
		defer func() { _ = os.Chmod(to, old.Mode()) }() // whichever file is there by then
	}
	err = retry(isInUse, func() error {
		return windows.MoveFileEx(source, target, windows.MOVEFILE_REPLACE_EXISTING|windows.MOVEFILE_WRITE_THROUGH)
	})
	if err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

func isInUse(err error) bool {
	return errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
}

// SyncDir does nothing: a folder cannot be synced here.
func SyncDir(string) error { return nil }
