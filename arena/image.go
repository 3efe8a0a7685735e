package arena

import (
	"errors"
	"io"
	"math"
	"os"
	"unsafe"

	"github.com/hotpack-go/hotpack/internal/sys/osmem"
	"github.com/hotpack-go/hotpack/relptr"
)

// Image describes objects that lie in a file without gaps, each at the offset that
// its pointer names. At least Slack bytes of the file follow them.
type Image struct {
	Start  int64 // the offset of the first object: positive, and under a page
	Nodes  int64 // bytes of nodes
	Leaves int64 // bytes of leaves
	Copy   bool  // read the file into memory rather than map it

	// Scale is that of the pointers. The offset and the sizes are whole granules of it.
	Scale relptr.Scale
}

// Open returns an arena that holds the objects of a file. They can be changed and
// freed like any others. The file never changes, and may be closed.
func Open(f *os.File, img Image) (*Arena, error) { return openFile(f, img, false) }

// OpenReadOnly is Open for an owner who writes no object unless it is Writable. Its mapping
// does not count against the system's limits on writable memory, but the space of its objects comes
// back only with their segment.
func OpenReadOnly(f *os.File, img Image) (*Arena, error) { return openFile(f, img, !img.Copy) }

func openFile(f *os.File, img Image, readOnly bool) (*Arena, error) {
	load := osmem.MapFile
	if img.Copy {
		load = osmem.ReadFile
	} else if readOnly {
		load = osmem.MapFileReadOnly
	}
	return open(img, func(size int) (*mapping, error) {
		region, err := load(f, size)
		return &mapping{Region: region, readOnly: readOnly}, err
	})
}

// OpenBytes is OpenReadOnly for the content of a file. The arena uses data in place, unless
// img asks for a copy or data does not start at a multiple of 4. It never writes to data.
func OpenBytes(data []byte, img Image) (*Arena, error) {
	return open(img, func(size int) (*mapping, error) {
		if size > len(data) {
			return nil, io.ErrUnexpectedEOF
		}
		if !img.Copy && uintptr(unsafe.Pointer(&data[0]))%4 == 0 {
			return &mapping{Region: osmem.Region{Bytes: data[:size]}, readOnly: true}, nil
		}
		region, err := osmem.Map(size, size >= osmem.HugePage)
		copy(region.Bytes, data)
		return &mapping{Region: region}, err
	})
}

func open(img Image, load func(size int) (*mapping, error)) (*Arena, error) {
	end := img.Start + img.Nodes + img.Leaves
	if img.Start <= 0 || img.Start >= int64(osmem.PageSize) || img.Nodes < 0 || img.Leaves < 0 ||
		(img.Start|img.Nodes|img.Leaves)%int64(img.Scale.Granule()) != 0 {
		return nil, errors.New("arena: the image is not made of whole granules")
	}
	if end < 0 || end+Slack > min(img.Scale.Reach(), math.MaxInt) {
		return nil, ErrFull
	}
	a, err := NewScaled(img.Scale)
	if err != nil || end == img.Start {
		return a, err
	}
	m, err := load(int(end + Slack))
	if err != nil {
		a.Close()
		return nil, err
	}
	m.image = true
	a.size.Add(end)
	// Cut the mapping into segments, so that it can be given back in parts.
	step := min(max(int(end/128)&^(windowSize-1), windowSize), maxSegment)
	for at := 0; at < int(end); at += step {
		s := a.install(m, at, min(step, int(end)-at), at>>windowShift, leaves, !m.readOnly)
		a.setPresent(s, s.capacity)
		s.first, s.end = max(s.start, img.Start), s.start+int64(s.capacity)
	}
	h := a.NewHeap()
	h.live[nodes].Store(img.Nodes)
	h.live[leaves].Store(img.Leaves)
	return a, nil
}

// Writable reports whether the live object at p may be changed in place.
func (a *Arena) Writable(p relptr.Ptr) bool { return !a.segmentAt(a.scale.Offset(p)).mapping.readOnly }
