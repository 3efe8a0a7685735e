package main

import (
	"os"

	"golang.org/x/sys/unix"
)

// dropFromCache has the next read of a synced file go to the disk.
func dropFromCache(f *os.File) error { return unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED) }
