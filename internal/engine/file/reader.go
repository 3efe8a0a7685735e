package file

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/hotpack-go/hotpack/arena"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// maxFooter bounds what a reader allocates for the tables and the metadata.
const maxFooter = 64 << 20

// Reader is an open file whose header, footer and trailer are sound.
type Reader struct {
	*Meta
	Size int64

	source  io.ReaderAt
	file    *os.File // or nil, for data
	data    []byte
	body    int64 // bytes between header and footer
	bodyCRC uint32
}

// Open reads what a file says of itself. The reader must be closed.
func Open(path string) (*Reader, error) {
	// Look first: opening a named pipe would block.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w", path, errs.Corrupt("it is not a regular file"))
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{source: f, file: f}
	info, err := f.Stat()
	if err == nil {
		r.Size = info.Size()
		err = r.read()
	}
	if err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// OpenBytes is Open for the content of a file. The reader needs no closing.
func OpenBytes(data []byte) (*Reader, error) {
	r := &Reader{source: bytes.NewReader(data), data: data, Size: int64(len(data))}
	if err := r.read(); err != nil {
		return nil, err
	}
	return r, nil
}

// Close closes the file. An arena from Load outlives it.
func (r *Reader) Close() { _ = r.file.Close() }

func (r *Reader) bytesAt(offset, n int64) ([]byte, error) {
	b := make([]byte, n)
	_, err := r.source.ReadAt(b, offset)
	return b, err
}

func (r *Reader) read() error {
	version, err := r.checkHeader()
	if err != nil {
		return err
	}
	trailer, err := r.bytesAt(r.Size-trailerSize, trailerSize)
	if err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(trailer))
	r.body, r.bodyCRC = r.Size-headerSize-length-trailerSize, binary.LittleEndian.Uint32(trailer[8:])
	if string(trailer[12:]) != endMagic || r.body < arena.Slack || length > maxFooter {
		return errs.Corrupt("it is cut short, or its end is damaged")
	}
	footer, err := r.bytesAt(headerSize+r.body, length)
	if err != nil {
		return err
	}
	if err := compare("footer", crc32.Checksum(footer, castagnoli), binary.LittleEndian.Uint32(trailer[4:])); err != nil {
		return err
	}
	if r.Meta, err = parseFooter(footer, version); err != nil {
		return err
	}
	total := r.Bytes()
	if want := r.start() - headerSize + total.Leaves + total.Nodes + arena.Slack; want != r.body {
		return errs.Corrupt("its body has %d bytes, but should have %d", r.body, want)
	}
	return nil
}

func (r *Reader) checkHeader() (version int, err error) {
	if r.Size == 0 {
		return 0, errs.Corrupt("the file is empty")
	}
	header, err := r.bytesAt(0, min(r.Size, headerSize))
	if err != nil {
		return 0, err
	}
	if n := min(len(header), len(magic)); string(header[:n]) != magic[:n] {
		return 0, errs.Corrupt("it does not start as an index file does")
	}
	if len(header) < headerSize {
		return 0, errs.Corrupt("it is cut short")
	}
	if err := compare("header", crc32.Checksum(header[:12], castagnoli), binary.LittleEndian.Uint32(header[12:])); err != nil {
		return 0, err
	}
	stated := binary.LittleEndian.Uint32(header[8:])
	if stated < 1 || stated > Version {
		return 0, fmt.Errorf("%w: the file has format %d, and this program reads format 1 to format %d", errs.ErrVersion, stated, Version)
	}
	return int(stated), nil
}

func compare(part string, got, want uint32) error {
	if got != want {
		return errs.Corrupt("its %s is damaged: the checksum is %08x, but should be %08x", part, got, want)
	}
	return nil
}

// Access is how an arena holds a file.
type Access uint8

// The kinds of access.
const (
	ReadOnly Access = iota // in place
	Private                // in place until a page is written; data is copied at once
	Copy
)

// Load returns the file's leaves and nodes as an arena. With verify it checks the body's checksum.
func (r *Reader) Load(access Access, verify bool) (*arena.Arena, error) {
	total, inMemory := r.Bytes(), access == Copy || access == Private && r.file == nil
	image := arena.Image{Start: r.start(), Nodes: total.Nodes, Leaves: total.Leaves, Copy: inMemory, Scale: r.Scale}
	var a *arena.Arena
	var err error
	switch {
	case r.file == nil:
		a, err = arena.OpenBytes(r.data, image)
	case access == Private:
		a, err = arena.Open(r.file, image)
	default:
		a, err = arena.OpenReadOnly(r.file, image)
	}
	if err != nil || !verify {
		return a, err
	}
	crc, err := r.checksumBody(a, inMemory)
	if err == nil {
		err = compare("body", crc, r.bodyCRC)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// checksumBody returns the CRC of the body, of which a may hold a copy.
func (r *Reader) checksumBody(a *arena.Arena, copied bool) (uint32, error) {
	switch {
	case copied && len(r.Runs) > 0: // it is the copy that must be sound
		objects := a.Bytes(r.Scale.Node(r.start()))
		padding, err := checksumAt(r.source, headerSize, r.start()-headerSize)
		return concatenate(padding, checksumBytes(objects), int64(len(objects))), err
	case r.data != nil:
		return checksumBytes(r.data[headerSize:][:r.body]), nil
	}
	// Reading, unlike the mapping, reports a bad disk as an error, and makes no page resident.
	return checksumAt(r.source, headerSize, r.body)
}
