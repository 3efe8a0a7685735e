// Package osmem gets memory from the system, outside the Go heap where it can.
//
// Linux and macOS map it. Other systems, and builds with the race detector, which
// cannot see mapped memory, use Go memory behind the same calls, unless a call
// says otherwise.
package osmem

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"sync"

	"github.com/hotpack-go/hotpack/internal/sys/build"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

// HugePage is the size from which a region asks for huge pages.
const HugePage = 2 << 20

// PageSize is the unit in which memory is taken and given back.
var PageSize = systemPageSize()

func systemPageSize() int {
	if !canMap {
		return 4 << 10 // the Go heap hands out less than WebAssembly's pages of 64 KiB
	}
	return os.Getpagesize()
}

// RoundPage rounds n up to whole pages.
func RoundPage(n int) int { return (n + PageSize - 1) &^ (PageSize - 1) }

// Mapped reports whether Map and MapFile map. If not, their regions are Go memory:
// Discard frees nothing, and Free leaves them to the garbage collector.
const Mapped = mapsIndexes && !build.Race

// pageSize is the size of the pages that a mapping asks for.
type pageSize int

const (
	anyPages pageSize = iota
	smallPages
	hugePages
)

// Region is a run of memory. The zero Region is empty.
type Region struct {
	Bytes    []byte
	mapped   bool
	huge     bool
	readOnly bool
	pooled   bool
}

// Map returns n zero bytes. With huge they are backed by huge pages if the
// system has them, so that all of them soon become resident.
func Map(n int, huge bool) (Region, error) {
	if huge {
		return obtain(n, hugePages, Mapped)
	}
	return obtain(n, smallPages, Mapped)
}

// MapSparse is Map for a table of which few pages will be touched. It maps wherever
// the system can, in race builds too, because Go clears all of what it reuses.
func MapSparse(n int) (Region, error) {
	if canMap {
		return obtain(n, smallPages, true)
	}
	if err := failpoint.Hit(failpoint.Mmap); err != nil {
		return Region{}, fmt.Errorf("mapping %d bytes: %w", n, err)
	}
	if b, ok := sparseTables.Get().(*[]byte); ok && len(*b) == n {
		clear(*b)
		return Region{Bytes: *b, pooled: true}, nil
	}
	return Region{Bytes: make([]byte, n), pooled: true}, nil
}

// sparseTables keeps freed tables where nothing can be mapped. Each new one would
// start a garbage collection.
var sparseTables sync.Pool

// MapBuffer is Map for a large buffer that is filled once and freed whole. It maps
// wherever the system can, in race builds too, and leaves the size of pages to the system.
func MapBuffer(n int) (Region, error) { return obtain(n, anyPages, canMap) }

func obtain(n int, size pageSize, mapped bool) (Region, error) {
	err := failpoint.Hit(failpoint.Mmap)
	r := Region{mapped: mapped, huge: size == hugePages}
	switch {
	case err != nil:
	case mapped:
		r.Bytes, err = mapAnon(n, size)
	default:
		r.Bytes = make([]byte, n)
	}
	if err != nil {
		return Region{}, fmt.Errorf("mapping %d bytes: %w", n, err)
	}
	return r, nil
}

// MapFile returns the first n bytes of f. Writes to them stay in this process.
func MapFile(f *os.File, n int) (Region, error) { return obtainFile(f, n, false) }

// MapFileReadOnly returns the first n bytes of f, which must not be written. Such a
// mapping counts against neither ulimit -d nor the system's commit limit.
func MapFileReadOnly(f *os.File, n int) (Region, error) { return obtainFile(f, n, true) }

func obtainFile(f *os.File, n int, readOnly bool) (Region, error) {
	if !Mapped {
		return ReadFile(f, n)
	}
	var b []byte
	err := failpoint.Hit(failpoint.Mmap)
	if err == nil {
		b, err = mapFile(f, n, readOnly)
	}
	if err != nil {
		return Region{}, fmt.Errorf("mapping %d bytes: %w", n, err)
	}
	return Region{Bytes: b, mapped: true, readOnly: readOnly}, nil
}

// ReadFile returns a copy of the first n bytes of f.
func ReadFile(f *os.File, n int) (Region, error) {
	r, err := Map(n, n >= HugePage)
	if err != nil {
		return Region{}, err
	}
	if err := readParts(f, r.Bytes); err != nil {
		r.Free()
		return Region{}, err
	}
	return r, nil
}

// readParts fills b from the start of f. The copying and the page faults take longer than a
// fast disk, so a large file is read on all cores.
func readParts(f *os.File, b []byte) error {
	parts := max(min(runtime.GOMAXPROCS(0), len(b)/(2*HugePage)), 1)
	step, failures := len(b)/parts+1, make([]error, parts)
	var running sync.WaitGroup
	for i := range parts {
		running.Go(func() { _, failures[i] = f.ReadAt(b[i*step:min((i+1)*step, len(b))], int64(i*step)) })
	}
	running.Wait()
	return cmp.Or(failures...)
}

// Discard gives back the pages from one page boundary up to another. They stay
// readable, with unspecified content, and only those that are touched again come back.
// The region gets no more huge pages. Calls may run at once.
func (r *Region) Discard(from, to int) {
	if r.mapped && from < to {
		r.discard(from, to)
	}
}

// Free gives the region back, and empties r.
func (r *Region) Free() {
	if r.mapped && !unmap(r.Bytes) {
		r.discard(0, len(r.Bytes)) // the addresses are lost, but not the pages
	}
	if r.pooled {
		b := r.Bytes
		sparseTables.Put(&b)
	}
	*r = Region{}
}
