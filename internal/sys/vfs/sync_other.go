//go:build !linux

package vfs

import "os"

// syncData is F_FULLFSYNC on macOS, FlushFileBuffers on Windows, and fsync elsewhere.
func syncData(f *os.File) error { return f.Sync() }

func writeback(*os.File) error { return nil }
