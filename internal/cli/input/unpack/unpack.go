// Package unpack takes compression and archives off a file. It tells them by their content,
// and refuses by name a file that cannot hold keys as text, such as a database or an image.
package unpack

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"
)

const (
	// maxLayers bounds how deep archives and compression may nest.
	maxLayers = 4
	// headSize is how much of a layer is looked at to tell its kind.
	headSize = 3072
)

// Options says how far to trust a file's first bytes.
type Options struct {
	// Raw takes a layer off only if the file's name announces one, and refuses nothing.
	Raw bool
	// Binary says that control bytes are expected, as in UTF-16, and prove nothing.
	Binary bool
	// Interactive waits for no input past the first line, unless a magic number matches so far.
	Interactive bool
	// TempDir is for the copy of a stream that has to be read out of order.
	TempDir string
	// Consumed counts the bytes that are read from the source.
	Consumed *atomic.Int64
}

// File is the content of a file. It must be closed.
type File struct {
	*bufio.Reader
	// Name is that of the content, in lower case: "a.csv" for a.csv.gz, or a member's name.
	Name string
	// Member is the name that the content has in an archive, if it came from one.
	Member string
	// Parquet reports that the content is a Parquet file.
	Parquet bool
	// Skipped names the compression or archive that Options.Raw left on, if any.
	Skipped string

	opts    Options
	source  *io.SectionReader // the content, if it is a stretch of a regular file
	tar     *tarMember
	closers []func()
}

// Open returns the content of src, which is a file of the given name.
func Open(src io.Reader, name string, opts Options) (*File, error) {
	f := &File{Name: strings.ToLower(name), opts: opts, source: sectionOf(src)}
	f.Reader = bufio.NewReader(&counter{src: src, n: opts.Consumed})
	if err := f.peel(); err != nil {
		err = f.Explain(err)
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) peel() error {
	for depth := 0; ; depth++ {
		inner, named := cutExt(f.Name)
		layer, err := f.identify(named && depth == 0)
		switch {
		case err != nil:
			return err
		case layer == nil && !f.opts.Raw && f.isPart():
			return errSplitArchive
		case layer == nil:
			for named { // the name promised a layer that is not there, as after a download
				f.Name = inner
				inner, named = cutExt(f.Name)
			}
			return f.checkContent()
		case f.opts.Raw && !named:
			f.Skipped = layer.name
			return nil
		case depth == maxLayers:
			return fmt.Errorf("is packed more than %d times over; unpack it first", maxLayers)
		}
		f.Name = inner
		content, err := layer.open(f)
		if err != nil {
			return explain(layer.name, err)
		}
		f.Reader, f.source = bufio.NewReader(&explainer{src: content, kind: layer.name}), nil
	}
}

// identify returns the layer that the content starts with, or nil. If one is expected, the
// start of a magic number is a file cut short.
func (f *File) identify(expected bool) (*layer, error) {
	for i := range layers {
		for _, magic := range layers[i].magics {
			if StartsWith(f.Reader, magic) {
				return &layers[i], nil
			}
		}
	}
	head, err := f.head()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch ext := path.Ext(f.Name); {
	case isTar(head):
		return &tarLayer, nil
	case isLZMA(head, ext == ".lzma"):
		return &lzmaLayer, nil
	case ext == ".br" && !f.opts.Binary && isBrotli(head):
		return &brotliLayer, nil
	}
	cutShort := func(l layer) bool {
		return slices.ContainsFunc(l.magics, func(magic string) bool { return strings.HasPrefix(magic, string(head)) })
	}
	if expected && err != nil && path.Ext(f.Name) != ".br" && (slices.ContainsFunc(layers, cutShort) || isCutLZMA(head)) {
		return nil, errors.New("compressed data is truncated")
	}
	return nil, nil
}

// head returns the first bytes of the content. If that is interactive, they are those that have come
// by the end of the first record, which may have to be answered before any more do.
func (f *File) head() ([]byte, error) {
	if !f.opts.Interactive {
		return f.Peek(headSize)
	}
	for n := 1; n < headSize; n++ {
		head, err := f.Peek(n)
		if err != nil {
			return head, err
		}
		if c := head[n-1]; c == '\n' || c == '\r' || c == 0 && f.opts.Binary {
			break
		}
	}
	return f.Peek(min(f.Buffered(), headSize))
}

// StartsWith waits for another byte only while those so far match, so a short first line
// on a terminal is not held back.
func StartsWith(in *bufio.Reader, prefix string) bool {
	for n := 1; n <= len(prefix); n++ {
		if head, err := in.Peek(n); err != nil || head[n-1] != prefix[n-1] {
			return false
		}
	}
	return true
}

// cutExt returns name without the extension of a compressor or archive.
func cutExt(name string) (rest string, found bool) {
	switch ext := path.Ext(name); ext {
	case ".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".lz4", ".lzma", ".br", ".zip", ".tar":
		return strings.TrimSuffix(name, ext), true
	case ".tgz", ".tzst", ".txz", ".tbz", ".tbz2":
		return strings.TrimSuffix(name, ext) + ".tar", true
	}
	return name, false
}

// RandomAccess returns the content for reading in any order, in place of f's own Read.
// Unless the content lies in a regular file as it is, it is copied to a temporary one.
// The caller counts what it consumes of a content that is not copied.
func (f *File) RandomAccess() (content *io.SectionReader, copied bool, err error) {
	if f.source != nil {
		return f.source, false, nil
	}
	tmp, err := os.CreateTemp(f.opts.TempDir, "hotpack-")
	if err != nil {
		return nil, false, &copyError{err}
	}
	unlinked := os.Remove(tmp.Name()) == nil // Windows removes no open file
	f.closers = append(f.closers, func() {
		if _ = tmp.Close(); !unlinked {
			_ = os.Remove(tmp.Name())
		}
	})
	size, err := io.Copy(tmp, struct{ io.Reader }{f})
	if pe, ok := errors.AsType[*os.PathError](err); ok && pe.Path == tmp.Name() {
		err = &copyError{err}
	}
	return io.NewSectionReader(tmp, 0, size), true, err
}

// A copyError is a fault of the temporary folder. It hides its cause's type, which would
// pass for a fault of the input file.
type copyError struct{ cause error }

func (e *copyError) Error() string {
	return fmt.Sprintf("needs a temporary copy, for which --temp-dir can name another folder: %v", e.cause)
}

// Close gives back the decompressors' memory and any temporary file.
func (f *File) Close() {
	for _, release := range slices.Backward(f.closers) {
		release()
	}
	f.closers = nil
}

// sectionOf returns what is left of src, if that is a regular file.
func sectionOf(src io.Reader) *io.SectionReader {
	file, ok := src.(*os.File)
	if !ok {
		return nil
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, at, max(info.Size()-at, 0))
}

// Size returns the bytes that are left of src, if that is a regular file.
func Size(src io.Reader) (n int64, known bool) {
	if s := sectionOf(src); s != nil {
		return s.Size(), true
	}
	return 0, false
}

// A counter counts bytes. It repeats its first error, which Peek would otherwise swallow:
// a terminal signals its end only once.
type counter struct {
	src io.Reader
	n   *atomic.Int64
	err error
}

func (c *counter) Read(b []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.src.Read(b)
		c.n.Add(int64(n))
	}
	return n, c.err
}

// An explainer explains a layer's first error, and repeats it.
type explainer struct {
	src  io.Reader
	kind string
	err  error
}

func (e *explainer) Read(b []byte) (n int, err error) {
	if e.err == nil {
		n, e.err = e.src.Read(b)
		if e.err != nil && e.err != io.EOF { //nolint:errorlint // a wrapped EOF is a fault
			e.err = explain(e.kind, e.err)
		}
	}
	return n, e.err
}

// A refusal is an error whose message is complete, so that outer layers add nothing.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func refuse(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

func explain(kind string, err error) error {
	if r, ok := errors.AsType[refusal](err); ok {
		return r
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return refuse("%s data is truncated: %w", kind, io.ErrUnexpectedEOF)
	}
	return refuse("cannot unpack %s data: %w", kind, err)
}
