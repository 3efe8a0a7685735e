package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// maxWindow bounds a decompressor's memory. It is the zstd tool's own default limit.
const maxWindow = 128 << 20

// A layer is a kind of compression or archive. Its open reads from the File's Reader as it
// is at the time of the call.
type layer struct {
	name   string
	magics []string
	open   func(*File) (io.Reader, error)
}

const lz4Magic = "\x04\x22\x4d\x18"

var layers = []layer{
	{"gzip", []string{"\x1f\x8b\x08"}, openGzip},
	{"zstd", []string{"\x28\xb5\x2f\xfd"}, openZstd},
	{"zstd", skippableMagics(), openSkippable},
	{"xz", []string{"\xfd7zXZ\x00"}, openXZ},
	{"bzip2", bzip2Magics(), func(f *File) (io.Reader, error) { return bzip2.NewReader(f.Reader), nil }},
	{"lz4", []string{lz4Magic, "\x02\x21\x4c\x18"}, openLZ4},
	{"zip", []string{"PK\x03\x04", "PK\x05\x06", "PK00PK\x03\x04"}, openZip},
}

// These two have no magic number.
var (
	lzmaLayer   = layer{name: "lzma", open: openLZMA}
	brotliLayer = layer{name: "brotli", open: func(f *File) (io.Reader, error) { return brotli.NewReader(f.Reader), nil }}
)

// usualLZMA starts a file of the lzma program, unless it was told otherwise.
const usualLZMA = "]\x00"

func isLZMA(head []byte, named bool) bool {
	return len(head) >= lzma.HeaderLen && (named || bytes.HasPrefix(head, []byte(usualLZMA))) && lzma.ValidHeader(head[:lzma.HeaderLen])
}

func isCutLZMA(head []byte) bool {
	return len(head) < lzma.HeaderLen && bytes.HasPrefix(head, []byte(usualLZMA[:min(len(head), len(usualLZMA))]))
}

func openLZMA(f *File) (io.Reader, error) {
	if head, _ := f.Peek(lzma.HeaderLen); binary.LittleEndian.Uint32(head[1:]) > maxWindow {
		return nil, refuse("lzma dictionary is over the limit of %d MiB; pipe the file through `xz -dc`", maxWindow>>20)
	}
	return lzma.NewReader(f.Reader)
}

// isBrotli is for a file whose name ends in .br, as that of a list of Brazil's domains may too.
func isBrotli(head []byte) bool {
	if isWide(head) || len(head) == 0 {
		return false
	}
	if countControls(head) > 0 {
		return true
	}
	_, err := io.CopyN(io.Discard, brotli.NewReader(bytes.NewReader(head)), maxWindow)
	return errors.Is(err, io.EOF)
}

func skippableMagics() (magics []string) {
	for i := range byte(16) {
		magics = append(magics, string([]byte{0x50 + i, 0x2a, 0x4d, 0x18}))
	}
	return magics
}

// bzip2Magics takes in the mark of the first block or of the end, since "BZh1" alone is text.
func bzip2Magics() (magics []string) {
	for level := '1'; level <= '9'; level++ {
		magics = append(magics, "BZh"+string(level)+"1AY&SY", "BZh"+string(level)+"\x17rE8P\x90")
	}
	return magics
}

// gzipMembers reads the members of a gzip file, and passes over the zeros with which tapes
// and some exporters pad them.
type gzipMembers struct {
	in *bufio.Reader
	z  *gzip.Reader
}

func openGzip(f *File) (io.Reader, error) {
	z, err := gzip.NewReader(f.Reader)
	if err != nil {
		return nil, err
	}
	z.Multistream(false)
	return &gzipMembers{f.Reader, z}, nil
}

func (g *gzipMembers) Read(b []byte) (int, error) {
	for {
		n, err := g.z.Read(b)
		if !errors.Is(err, io.EOF) {
			return n, err
		} else if n > 0 {
			return n, nil
		}
		for c := byte(0); c == 0; {
			if c, err = g.in.ReadByte(); err != nil {
				return 0, err
			}
		}
		_ = g.in.UnreadByte() // it was just read
		if err := g.z.Reset(g.in); err != nil {
			return 0, explain("gzip", err)
		}
		g.z.Multistream(false)
	}
}

func newZstd(src io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(src, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
}

func openZstd(f *File) (io.Reader, error) {
	z, err := newZstd(f.Reader)
	if err != nil {
		return nil, err
	}
	f.closers = append(f.closers, z.Close)
	return readerFunc(func(b []byte) (int, error) {
		n, err := z.Read(b)
		if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
			err = refuse("zstd window is over the limit of %d MiB; pipe the file through `zstd -dc --long=31`", maxWindow>>20)
		}
		return n, err
	}), nil
}

// openSkippable looks behind the skippable frames, which zstd and lz4 have in common.
func openSkippable(f *File) (io.Reader, error) {
	for {
		head, _ := f.Peek(8)
		if len(head) < 8 || binary.LittleEndian.Uint32(head)>>4 != 0x184d2a5 {
			break
		}
		if _, err := io.CopyN(io.Discard, f.Reader, 8+int64(binary.LittleEndian.Uint32(head[4:]))); err != nil {
			return nil, err
		}
	}
	if StartsWith(f.Reader, lz4Magic) {
		return openLZ4(f)
	}
	return openZstd(f)
}

func openLZ4(f *File) (io.Reader, error) { return lz4.NewReader(f.Reader), nil }

func openXZ(f *File) (io.Reader, error) {
	head, _ := f.Peek(64)
	if xzDictionary(head) > maxWindow {
		return nil, refuse("xz dictionary is over the limit of %d MiB; pipe the file through `xz -dc`", maxWindow>>20)
	}
	src := &tailReader{src: f.Reader}
	z, err := xz.NewReader(bufio.NewReader(src))
	if err != nil {
		return nil, err
	}
	// The library takes a file that is cut between two blocks for a whole one.
	return readerFunc(func(b []byte) (int, error) {
		n, err := z.Read(b)
		if errors.Is(err, io.EOF) && !isXZFooter(src.tail) {
			err = io.ErrUnexpectedEOF
		}
		return n, err
	}), nil
}

const xzFooterSize = 12

func isXZFooter(b []byte) bool {
	return len(b) == xzFooterSize && string(b[10:]) == "YZ" && binary.LittleEndian.Uint32(b) == crc32.ChecksumIEEE(b[4:10])
}

// A tailReader keeps the last bytes that it read, not counting zeros at the end.
type tailReader struct {
	src   io.Reader
	tail  []byte
	zeros int // read after tail
}

func (t *tailReader) Read(b []byte) (int, error) {
	n, err := t.src.Read(b)
	data := bytes.TrimRight(b[:n], "\x00")
	if len(data) > 0 {
		last := func(b []byte) []byte { return b[max(len(b)-xzFooterSize, 0):] }
		t.tail, t.zeros = last(slices.Concat(t.tail, make([]byte, min(t.zeros, xzFooterSize)), last(data))), 0
	}
	t.zeros += n - len(data)
	return n, err
}

// xzDictionary returns the dictionary size in the header of the first block, or 0. The
// library takes whatever memory a file asks for.
func xzDictionary(head []byte) int64 {
	const streamHeader, hasPackedSize, hasSize, lzma2 = 12, 0x40, 0x80, 0x21
	if len(head) < streamHeader+2 || head[streamHeader] == 0 {
		return 0
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
	for _, field := range []byte{hasPackedSize, hasSize} {
		if _, n := binary.Uvarint(rest); flags&field != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	if len(rest) < 3 || rest[0] != lzma2 {
		return 0
	}
	size, _ := lzma.DecodeDictCap(rest[2]) // the library reports a bad one
	return size
}

type readerFunc func([]byte) (int, error)

func (r readerFunc) Read(b []byte) (int, error) { return r(b) }
