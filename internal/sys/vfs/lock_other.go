//go:build !unix && !windows

package vfs

import (
	"io"
	"os"
	"path/filepath"
	"sync"
)

// WebAssembly has no file locks, so these exclude only holders in this process.
var held sync.Map

type pathLock string

func lock(path string) (io.Closer, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if err := f.Close(); err != nil {
		return nil, err
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if _, taken := held.LoadOrStore(pathLock(path), true); taken {
		return nil, ErrLocked
	}
	return pathLock(path), nil
}

func (l pathLock) Close() error {
	held.Delete(l)
	return nil
}
