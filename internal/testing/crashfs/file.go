package crashfs

import (
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
)

// inode is a file or a folder.
type inode struct {
	isDir   bool
	data    []byte // as programs see it
	durable []byte
	edits   []edit // that the next Sync makes durable
}

// edit writes data at an offset, or truncates there.
type edit struct {
	offset    int
	data      []byte
	truncates bool
}

// resized cuts b to n bytes, or adds zeros.
func resized(b []byte, n int) []byte {
	return append(b[:min(n, len(b))], make([]byte, max(n-len(b), 0))...)
}

func (e edit) end() int { return e.offset + len(e.data) }

func (e edit) applyTo(b []byte) []byte {
	if e.truncates || e.end() > len(b) {
		b = resized(b, e.end())
	}
	copy(b[e.offset:], e.data)
	return b
}

func (n *inode) edit(e edit) { n.data, n.edits = e.applyTo(n.data), append(n.edits, e) }

func (n *inode) clone() *inode {
	return &inode{n.isDir, slices.Clone(n.data), slices.Clone(n.durable), slices.Clone(n.edits)}
}

func (n *inode) afterPowerCut(r *rand.Rand) *inode {
	b := slices.Clone(n.durable)
	losses := r.IntN(5) // in four: with none all survives, and with four nothing whole
	for _, e := range n.edits {
		switch {
		case r.IntN(4) >= losses:
			b = e.applyTo(b)
		case !e.truncates && r.IntN(2) == 0:
			b = e.tear(b, r)
		}
	}
	return &inode{isDir: n.isDir, data: b, durable: slices.Clone(b)}
}

// tear applies some stretches of a write.
func (e edit) tear(b []byte, r *rand.Rand) []byte {
	if old := len(b); e.end() > old {
		b = resized(b, min(old+r.IntN(2*(e.end()-old)), e.end()))
		for i, garbage := old, r.IntN(2) == 0; garbage && i < len(b); i++ {
			b[i] = byte(r.Uint32())
		}
	}
	for at, n := 0, 0; at < len(e.data) && e.offset+at < len(b); at += n {
		if n = 1 + r.IntN(len(e.data)-at); r.IntN(2) == 0 {
			copy(b[e.offset+at:], e.data[at:at+n])
		}
	}
	return b
}

// file implements vfs.File.
type file struct {
	fs               *FS
	name             string
	node             *inode
	writable, closed bool
}

func (f *file) call(op Op, do, failed func()) error {
	return f.fs.call(op, f.name, func(string) error {
		switch {
		case f.closed:
			return fs.ErrClosed
		case op != Read && !f.writable:
			return fs.ErrPermission
		}
		do()
		return nil
	}, failed)
}

func (f *file) ReadAt(b []byte, offset int64) (n int, err error) {
	err = f.call(Read, func() { n = copy(b, f.node.data[min(int(offset), len(f.node.data)):]) }, nil)
	if err == nil && n < len(b) {
		err = io.EOF
	}
	return n, err
}

func (f *file) WriteAt(b []byte, offset int64) (n int, err error) {
	write := func(b []byte) {
		f.node.edit(edit{offset: int(offset), data: slices.Clone(b)})
		n = len(b)
	}
	err = f.call(Write, func() { write(b) }, func() { write(b[:len(b)/2]) })
	return n, err
}

func (f *file) Size() (size int64, err error) {
	err = f.call(Read, func() { size = int64(len(f.node.data)) }, nil)
	return size, err
}

func (f *file) Truncate(size int64) error {
	return f.call(Truncate, func() { f.node.edit(edit{offset: int(size), truncates: true}) }, nil)
}

func (f *file) Sync() error {
	n := f.node
	return f.call(Sync, func() {
		for _, e := range n.edits {
			n.durable = e.applyTo(n.durable)
		}
		n.durable, n.edits = resized(n.durable, len(n.data)), nil
	}, func() { n.edits = slices.DeleteFunc(n.edits, func(e edit) bool { return !e.truncates }) })
}

func (f *file) Writeback() error { return nil }

func (f *file) Close() error {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	if f.closed {
		return fs.ErrClosed
	}
	f.closed = true
	return nil
}
