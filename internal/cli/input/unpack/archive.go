package unpack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/gabriel-vasile/mimetype"
	"github.com/klauspost/compress/zstd"
)

var (
	tarLayer = layer{name: "tar", open: openTar}

	errEmptyArchive = refuse("is an archive with no file in it")
)

// isClutter reports whether a member is one that macOS adds to an archive unasked.
func isClutter(name string) bool {
	base := path.Base(name)
	return strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(base, "._") || base == ".DS_Store"
}

func severalFiles(kind, first, second, command string) error {
	return refuse("is a %s archive of several files, such as %q and %q; unpack it and name the files, or pipe one in with `%s`",
		kind, first, second, command)
}

// enter makes a member the content. One without an extension goes by the archive's name.
func (f *File) enter(member string) {
	f.Member = member
	if path.Ext(member) != "" {
		f.Name = strings.ToLower(member)
	}
}

func openZip(f *File) (io.Reader, error) {
	head, _ := f.Peek(headSize)
	if kind := mimetype.Detect(head); !kind.Is("application/zip") && adviceFor(kind) != nil {
		return nil, adviceFor(kind)
	}
	consumed := f.opts.Consumed.Load() - int64(f.Buffered())
	content, copied, err := f.RandomAccess()
	if err != nil {
		return nil, refusal{err}
	}
	archive, err := zip.NewReader(content, content.Size())
	if errors.Is(err, zip.ErrFormat) {
		return nil, refuse("zip or xlsx data is truncated or damaged: its list of files is missing")
	} else if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is written out
		return nil, err
	}
	member, err := onlyMember(archive)
	if err != nil {
		return nil, err
	}
	const encrypted, methodBzip2 = 1, 12
	if member.Flags&encrypted != 0 {
		return nil, refuse("is an encrypted zip archive; pipe it through `unzip -p`")
	}
	archive.RegisterDecompressor(methodBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	r, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, refuse("is a zip archive packed by method %d, which is not read; pipe it through `unzip -p` or `7z x -so`", member.Method)
	} else if err != nil {
		return nil, err
	}
	f.closers = append(f.closers, func() { _ = r.Close() })
	if f.enter(member.Name); copied {
		return r, nil
	}
	done := 0.0
	return readerFunc(func(b []byte) (int, error) {
		n, err := r.Read(b)
		done += float64(n)
		f.opts.Consumed.Store(consumed + int64(float64(content.Size())*min((done+1)/(float64(member.UncompressedSize64)+1), 1)))
		return n, err
	}), nil
}

var (
	errSplitArchive = refuse("is one part of a split archive; join the parts first, as with `zip -s 0 FILE.zip --out whole.zip` or `7z x`")

	partName = regexp.MustCompile(`\.(z\d\d|(zip|7z)\.\d\d\d)$`)
)

// isPart reports whether the file is part of a split archive. Only the first has a magic
// number. The last has the name of a whole zip file, and the list of files at its end.
func (f *File) isPart() bool {
	if StartsWith(f.Reader, "PK\x07\x08") || partName.MatchString(f.Name) {
		return true
	}
	if f.source == nil || path.Ext(f.Name) != ".zip" {
		return false
	}
	tail := make([]byte, min(f.source.Size(), headSize))
	n, _ := f.source.ReadAt(tail, f.source.Size()-int64(len(tail)))
	at := bytes.LastIndex(tail[:n], []byte("PK\x05\x06"))
	return at >= 0 && at+6 <= n && tail[at+4]|tail[at+5] != 0 // the number of this part
}

func onlyMember(archive *zip.Reader) (*zip.File, error) {
	var files []*zip.File
	for _, m := range archive.File {
		if strings.HasPrefix(m.Name, "xl/workbook.") { // however far into the file
			return nil, foreign("an Excel workbook (xlsx)", saveAsCSV)
		}
		// What zip reads from its standard input, it stores with the mode of a pipe or a terminal.
		if m.Mode()&(fs.ModeDir|fs.ModeSymlink) == 0 && !isClutter(m.Name) {
			files = append(files, m)
		}
	}
	switch len(files) {
	case 0:
		return nil, errEmptyArchive
	case 1:
		return files[0], nil
	}
	return nil, severalFiles("zip", files[0].Name, files[1].Name, "unzip -p ARCHIVE FILE")
}

// isTar goes by the checksum of the first header, since old archives have no magic number.
func isTar(head []byte) bool {
	const block = 512
	if len(head) < block || bytes.IndexByte(head[:block], 0) < 0 {
		return false
	}
	_, err := tar.NewReader(bytes.NewReader(head[:block])).Next()
	return err == nil || errors.Is(err, tar.ErrInsecurePath) || errors.Is(err, io.ErrUnexpectedEOF)
}

// A tarMember reads the first file of an archive, and fails at its end if there is another.
type tarMember struct {
	in      io.Reader
	archive *tar.Reader
	*tar.Header
	end error
}

func openTar(f *File) (io.Reader, error) {
	m := &tarMember{in: f.Reader, archive: tar.NewReader(f.Reader)}
	var err error
	if m.Header, err = m.nextFile(); errors.Is(err, io.EOF) {
		return nil, errEmptyArchive
	} else if err != nil {
		return nil, err
	}
	f.tar = m
	f.enter(m.Name)
	return m, nil
}

func (m *tarMember) nextFile() (*tar.Header, error) {
	for {
		h, err := m.archive.Next()
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, err
		}
		if (h.Typeflag == tar.TypeReg || h.Typeflag == tar.TypeGNUSparse) && !isClutter(h.Name) {
			return h, nil
		}
	}
}

func (m *tarMember) Read(b []byte) (int, error) {
	n, err := m.archive.Read(b)
	if errors.Is(err, io.EOF) {
		err = m.finish()
	}
	return n, err
}

// finish returns io.EOF if the archive has no other file.
func (m *tarMember) finish() error {
	if m.end != nil {
		return m.end
	}
	var next *tar.Header
	if next, m.end = m.nextFile(); m.end == nil {
		m.end = severalFiles("tar", m.Name, next.Name, "tar -xOf ARCHIVE FILE")
	} else if errors.Is(m.end, io.EOF) {
		// A compressor's checksum lies behind the archive's padding.
		if _, err := io.Copy(io.Discard, m.in); err != nil {
			m.end = err
		}
	}
	return m.end
}

// Explain returns a deeper cause for a fault in the content, or else the fault. A tar
// archive shows only after its first file that it has several, and that one may be a README.
func (f *File) Explain(fault error) error {
	const quick = 64 << 20
	if f.tar != nil && f.tar.Size <= quick {
		if r, ok := errors.AsType[refusal](f.tar.finish()); ok {
			return r
		}
	}
	return fault
}
