// Package crashfs is a file system in memory that can lose power at any call, and fail any call.
// Pebble's vfs.MemFS, with its CrashClone, is the model.
//
// It promises as little as vfs does. Of the changes to folders that were not synced, any may
// survive a power cut, in any combination. So may any bytes of a write, and what a file has grown
// by holds zeros or garbage where they do not. A failed Sync forgets the writes before it, as
// Linux does: reads still see them, and no later Sync saves them.
package crashfs

import (
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path"
	"path/filepath"
	"slices"
	"sync"

	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// Op is a kind of call.
type Op string

// The calls that Hook sees.
const (
	Mkdir    Op = "mkdir"
	List     Op = "list"
	Open     Op = "open"
	Create   Op = "create"
	Rename   Op = "rename"
	Remove   Op = "remove"
	SyncDir  Op = "syncdir"
	Read     Op = "read"
	Write    Op = "write"
	Truncate Op = "truncate"
	Sync     Op = "sync"
)

// Skip is what a Hook returns to have a call do nothing, and report success.
var Skip error = fs.SkipAll

// FS implements vfs.FS. It starts with the folder "/".
type FS struct {
	// Hook, if set, runs before each call, with nothing locked. An error fails the call; a write
	// that fails has written half.
	Hook func(op Op, path string) error

	mu      sync.Mutex
	names   map[string]*inode // as programs see them
	durable map[string]*inode
	changes []change // that lead from durable to names
	locks   map[string]bool
}

// change removes one name, adds one, or does both.
type change struct {
	from, to string
	node     *inode
}

func (c change) dir() string { return path.Dir(max(c.from, c.to)) }

func (c change) applyTo(names map[string]*inode) {
	if delete(names, c.from); c.to != "" {
		names[c.to] = c.node
	}
}

// New returns an empty file system.
func New() *FS { return newFS(map[string]*inode{"/": {isDir: true}}) }

func newFS(names map[string]*inode) *FS {
	return &FS{names: names, durable: maps.Clone(names), locks: map[string]bool{}}
}

// PowerCut returns what the disk might hold if the power failed now. It leaves m as it is.
func (m *FS) PowerCut(r *rand.Rand) *FS {
	m.mu.Lock()
	defer m.mu.Unlock()
	names := maps.Clone(m.durable)
	for _, c := range m.changes {
		if r.IntN(2) == 0 {
			c.applyTo(names)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) { // a folder comes before what it holds
		if names[path.Dir(name)] == nil {
			delete(names, name)
		} else {
			names[name] = names[name].afterPowerCut(r)
		}
	}
	return newFS(names)
}

// Kill returns what the next process would find if this one ended now: all that it wrote, no
// more durable than it was, and no lock. It leaves m as it is.
func (m *FS) Kill() *FS {
	m.mu.Lock()
	defer m.mu.Unlock()
	copies := map[*inode]*inode{nil: nil}
	copyOf := func(n *inode) *inode {
		if _, ok := copies[n]; !ok {
			copies[n] = n.clone()
		}
		return copies[n]
	}
	next := newFS(map[string]*inode{})
	for name, n := range m.names {
		next.names[name] = copyOf(n)
	}
	for name, n := range m.durable {
		next.durable[name] = copyOf(n)
	}
	for _, c := range m.changes {
		next.changes = append(next.changes, change{c.from, c.to, copyOf(c.node)})
	}
	return next
}

// Files returns a copy of the content of every file, by its path.
func (m *FS) Files() map[string][]byte {
	m.mu.Lock()
	defer m.mu.Unlock()
	files := map[string][]byte{}
	for name, n := range m.names {
		if !n.isDir {
			files[name] = slices.Clone(n.data)
		}
	}
	return files
}

// WithFiles returns a file system that holds, durably, the files and the folders above them.
func WithFiles(files map[string][]byte) *FS {
	names := map[string]*inode{"/": {isDir: true}}
	for name, data := range files {
		names[name] = &inode{data: slices.Clone(data), durable: slices.Clone(data)}
		for dir := path.Dir(name); names[dir] == nil; dir = path.Dir(dir) {
			names[dir] = &inode{isDir: true}
		}
	}
	return newFS(names)
}

// call runs do, locked, unless the hook forbids it. It then runs failed, if there is one.
func (m *FS) call(op Op, name string, do func(name string) error, failed func()) (err error) {
	if name = filepath.ToSlash(name); m.Hook != nil {
		err = m.Hook(op, name)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case err == Skip: //nolint:errorlint // it is never wrapped
		return nil
	case err == nil:
		err = do(name)
	case failed != nil:
		failed()
	}
	if err != nil {
		return &fs.PathError{Op: string(op), Path: name, Err: err}
	}
	return nil
}

func (m *FS) change(c change) error {
	if dir := m.names[c.dir()]; dir == nil || !dir.isDir || c.node == nil {
		return fs.ErrNotExist
	}
	c.applyTo(m.names)
	m.changes = append(m.changes, c)
	return nil
}

// Mkdir implements vfs.FS.
func (m *FS) Mkdir(dir string) error {
	return m.call(Mkdir, dir, func(dir string) error {
		if m.names[dir] != nil {
			return fs.ErrExist
		}
		return m.change(change{to: dir, node: &inode{isDir: true}})
	}, nil)
}

// List implements vfs.FS.
func (m *FS) List(dir string) (names []string, err error) {
	err = m.call(List, dir, func(dir string) error {
		if n := m.names[dir]; n == nil || !n.isDir {
			return fs.ErrNotExist
		}
		for name := range m.names {
			if name != dir && path.Dir(name) == dir {
				names = append(names, path.Base(name))
			}
		}
		slices.Sort(names)
		return nil
	}, nil)
	return names, err
}

// Open implements vfs.FS.
func (m *FS) Open(name string, mode vfs.Mode) (vfs.File, error) {
	f, op := &file{fs: m, name: name, writable: mode != vfs.Read}, Open
	if mode == vfs.Create {
		op = Create
	}
	err := m.call(op, name, func(name string) error {
		switch f.node = m.names[name]; {
		case f.node == nil && mode == vfs.Create:
			f.node = new(inode)
			return m.change(change{to: name, node: f.node})
		case f.node == nil:
			return fs.ErrNotExist
		case f.node.isDir:
			return fs.ErrInvalid
		case mode == vfs.Create:
			f.node.edit(edit{truncates: true})
		}
		return nil
	}, nil)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Rename implements vfs.FS, within one folder.
func (m *FS) Rename(from, to string) error {
	return m.call(Rename, from, func(from string) error { return m.change(change{from, filepath.ToSlash(to), m.names[from]}) }, nil)
}

// Remove implements vfs.FS.
func (m *FS) Remove(name string) error {
	return m.call(Remove, name, func(name string) error { return m.change(change{from: name, node: m.names[name]}) }, nil)
}

// SyncDir implements vfs.FS.
func (m *FS) SyncDir(dir string) error {
	return m.call(SyncDir, dir, func(dir string) error {
		m.changes = slices.DeleteFunc(m.changes, func(c change) bool {
			if c.dir() == dir {
				c.applyTo(m.durable)
			}
			return c.dir() == dir
		})
		return nil
	}, nil)
}

type lock struct {
	fs   *FS
	name string
}

// Lock implements vfs.FS.
func (m *FS) Lock(name string) (io.Closer, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if name = filepath.ToSlash(name); m.locks[name] {
		return nil, vfs.ErrLocked
	}
	if m.names[name] == nil {
		if err := m.change(change{to: name, node: new(inode)}); err != nil {
			return nil, err
		}
	}
	m.locks[name] = true
	return lock{m, name}, nil
}

func (l lock) Close() error {
	l.fs.mu.Lock()
	defer l.fs.mu.Unlock()
	delete(l.fs.locks, l.name)
	return nil
}
