package hot_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/model"
)

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	noError(t, err)
	return data
}

// overwriteFile does not empty the file first, which some file systems answer with a flush.
func overwriteFile(t testing.TB, path string, data []byte) {
	t.Helper()
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	noError(t, err)
	_, err = f.Write(data)
	noError(t, errors.Join(err, f.Truncate(int64(len(data))), f.Close()))
}

// savedFile returns the bytes of a saved index.
func savedFile[V hot.Value](t testing.TB, keys [][]byte, value func(int) V, opts ...hot.Option) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "index")
	noError(t, filledBuilder(t, keys, value, opts...).Save(path))
	return readFile(t, path)
}

func smallFiles(t testing.TB) [][]byte {
	keys := model.Words(60, 13)
	return [][]byte{
		savedFile(t, nil, rankValue),
		savedFile(t, keys, rankValue, hot.WithCodec(hot.FSST), hot.WithLeafSize(32), hot.WithFilter(true)),
		savedFile(t, keys, rankValue, hot.WithCodec(hot.HOPE), hot.WithLeafSize(32), hot.WithLayout(hot.LOL)),
	}
}

// wantRefusedFile checks that each way of opening that verifies refuses data.
func wantRefusedFile(t *testing.T, path, what string, data []byte) {
	t.Helper()
	overwriteFile(t, path, data)
	for _, opt := range []hot.Option{nil, hot.WithCopy(true), hot.WithVerification(hot.VerifyFull)} {
		_, err := hot.Open[uint64](path, opt)
		wantError(t, what, err, hot.ErrCorrupt)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	path := filepath.Join(t.TempDir(), "index")
	for _, data := range smallFiles(t) {
		for n := range data {
			wantRefusedFile(t, path, fmt.Sprintf("%d of %d bytes", n, len(data)), data[:n])
			_, err := hot.Open[uint64](path, hot.WithVerification(hot.VerifyNone))
			wantError(t, "VerifyNone", err, hot.ErrCorrupt)
		}
		wantRefusedFile(t, path, "a byte more", append(data, 0))
		wantRefusedFile(t, path, "the file twice", bytes.Repeat(data, 2))
	}
}

func TestAFlippedBitInAnyByteIsRefused(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	path := filepath.Join(t.TempDir(), "index")
	step := 1
	if testing.Short() {
		step = 13
	}
	for _, data := range smallFiles(t) {
		for i := 0; i < len(data); i += step {
			data[i] ^= 1 << (i % 8)
			wantRefusedFile(t, path, fmt.Sprintf("byte %d of %d", i, len(data)), data)
			data[i] ^= 1 << (i % 8)
		}
		overwriteFile(t, path, data)
		noError(t, openIndex[uint64](t, path).Close())
	}
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	path, good := filepath.Join(dir, "index"), savedFile(t, model.Words(60, 13), rankValue)
	changed := func(at int, b byte) []byte {
		data := bytes.Clone(good)
		data[at] ^= b
		return data
	}
	for _, c := range []struct {
		data []byte
		want error
		says []string
	}{
		{nil, hot.ErrCorrupt, []string{"empty"}},
		{[]byte("SQLite format 3\x00 and so on"), hot.ErrCorrupt, []string{"does not start as an index"}},
		{good[:len(good)/2], hot.ErrCorrupt, []string{"cut short"}},
		{changed(8, 1), hot.ErrCorrupt, []string{"header", "checksum"}},
		{changed(20, 1), hot.ErrCorrupt, []string{"body", "checksum"}},
		{changed(len(good)-17, 1), hot.ErrCorrupt, []string{"footer", "checksum"}},
		{repairChecksums(changed(8, 4)), hot.ErrVersion, []string{"format 7", "format 3"}},
		{savedFile(t, nil, noValue), hot.ErrValueKind, []string{"none", "uint"}},
	} {
		overwriteFile(t, path, c.data)
		_, err := hot.Open[uint64](path)
		wantError(t, c.says[0], err, c.want)
		for _, words := range append(c.says, path) {
			if !strings.Contains(err.Error(), words) {
				t.Errorf("%q lacks %q", err, words)
			}
		}
	}
	_, err := hot.Open[uint64](dir)
	wantError(t, "a folder", err, hot.ErrCorrupt)
	_, err = hot.Open[uint64](filepath.Join(dir, "absent"))
	wantError(t, "no file", err, fs.ErrNotExist)
}

func TestCopyOutlivesItsFile(t *testing.T) {
	keys, path := model.Words(5000, 14), filepath.Join(t.TempDir(), "index")
	overwriteFile(t, path, savedFile(t, keys, rankValue, hot.WithCodec(hot.Plain)))
	ix := openIndex[uint64](t, path, hot.WithCopy(true))
	noError(t, os.Truncate(path, 0))
	noError(t, model.Diff(ix.All(), modelOf(keys, rankValue).All()))
}

// repairChecksums sets the three checksums of a file to match its bytes, where it can find them.
func repairChecksums(data []byte) []byte {
	const header, trailer = 16, 16
	put := func(at int, of []byte) {
		binary.LittleEndian.PutUint32(data[at:], crc32.Checksum(of, crc32.MakeTable(crc32.Castagnoli)))
	}
	if end := len(data) - trailer; end >= header {
		put(12, data[:12])
		if footer := int64(end) - int64(binary.LittleEndian.Uint32(data[end:])); footer >= header {
			put(end+4, data[footer:end])
			put(end+8, data[header:footer])
		}
	}
	return data
}
