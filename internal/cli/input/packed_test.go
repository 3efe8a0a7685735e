package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/hex"
	"fmt"
	"image"
	"image/png"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

const figYam = "fig\nyam\n"

// bzipped returns figYam as bzip2 packs it. For so short a text only the header knows the level.
func bzipped(level int) string {
	return fmt.Sprint("BZh", level) + string(must(hex.DecodeString("31415926535916d5c666000001c180001021a200202000220c9b421809e301d17724538509016d5c6660")))
}

func xzed(text string) string {
	var b bytes.Buffer
	w := must(xz.WriterConfig{DictCap: 4096}.NewWriter(&b))
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

func lz4ed(text string) string {
	var b bytes.Buffer
	w := lz4.NewWriter(&b)
	must(0, w.Apply(lz4.BlockSizeOption(lz4.Block64Kb)))
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

// zipped and tarred take names and contents in turn.
func zipped(members ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(members); i += 2 {
		must(io.WriteString(must(w.Create(members[i])), members[i+1]))
	}
	must(0, w.Close())
	return b.String()
}

func tarred(members ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for i := 0; i < len(members); i += 2 {
		must(0, w.WriteHeader(&tar.Header{Name: members[i], Size: int64(len(members[i+1]))}))
		must(io.WriteString(w, members[i+1]))
	}
	must(0, w.Close())
	return b.String()
}

func TestPackedFilesAreToldByContent(t *testing.T) {
	const table = "name,n\nfig,1\nyam,2\n"
	zeros := strings.Repeat("\x00", 600)
	files := map[string]string{
		"xz": xzed(figYam), "xz twice": xzed("fig\n") + xzed("yam\n"), "lz4": lz4ed(figYam), "lz4 twice": lz4ed("fig\n") + lz4ed("yam\n"),
		"padded gzip": gzipped("fig\n") + zeros + gzipped("yam\n") + zeros, "skippable lz4": "\x5a\x2a\x4d\x18\x01\x00\x00\x00x" + lz4ed(figYam),
		"zip": zipped("a.txt", figYam), "tar": tarred("a.txt", figYam), "a.tgz": gzipped(tarred("d/", "", "d/a.CSV", table)),
		"long name": tarred(strings.Repeat("é", 200)+".csv", table), "gzip in zip": zipped("a.csv.gz", gzipped(table)),
		"a.csv.zip": zipped("-", table), "a.csv.xz": xzed(table), "a.json.lz4": lz4ed(`["fig","yam"]`),
		"mac zip": zipped("d/", "", "d/a.csv", table, "__MACOSX/d/._a.csv", "\x00", "d/.DS_Store", "\x00"),
		"mac tar": tarred("._a.csv", "\x00", "a.csv", table),
	}
	for i := range 16 {
		files[fmt.Sprint("skippable ", i)] = string([]byte{0x50 + byte(i)}) + "\x2a\x4d\x18\x02\x00\x00\x00xy" + zstded(figYam)
		files[fmt.Sprint("bzip2 -", i%9+1)] = bzipped(i%9 + 1)
	}
	var cases []testCase
	for name, text := range files {
		cases = append(cases, testCase{name: name, text: text, want: "fig|yam"})
	}
	raw := Options{Raw: true}
	run(t, append(cases, []testCase{
		{name: "empty.bz2", text: "BZh9\x17rE8P\x90\x00\x00\x00\x00", says: "holds no keys"},
		{name: "raw.tar.xz", text: xzed(tarred("a", "fig \n")), opts: raw, want: "fig ", says: "-"},
		{name: "raw unnamed", text: "PK\x03\x04\n", opts: raw, want: "PK\x03\x04", says: "starts like zip data"},
		{name: "member.zip", text: zipped("a.tsv", "fig\t1\nyam\t-\n"), opts: uints, fails: true, says: "member.zip (a.tsv), line 2"},
		{name: "rubbish.gz", text: gzipped(figYam) + zeros + "more text after it", fails: true, says: "cannot unpack gzip"},
		{name: "deep", text: gzipped(gzipped(gzipped(gzipped(gzipped(figYam))))), fails: true, says: "more than 4 times"},
		{name: "huge.xz", text: strings.Replace(xzed(figYam), "\x21\x01\x00", "\x21\x01\x28", 1), fails: true, says: "limit of 128 MiB"},
	}...))
}

func TestPackedFilesCutShortOrDamaged(t *testing.T) {
	for name, data := range map[string]string{
		"f.xz": xzed(figYam), "f.bz2": bzipped(9), "f.lz4": lz4ed(figYam), "f.zip": zipped("a", figYam), "f.tgz": gzipped(tarred("a", figYam)),
	} {
		for n := range len(data) {
			if got := readNamed(t, name, strings.NewReader(data[:n]), Options{}); got.err == nil || !strings.Contains(got.err.Error(), "truncated") {
				t.Errorf("%s cut to %d of %d bytes: got %q, %v", name, n, len(data), got.records, got.err)
			}
		}
	}
	sum := []byte(gzipped(tarred("a", figYam)))
	sum[len(sum)-6] ^= 1
	run(t, []testCase{
		{name: "cut.tar", text: tarred("a", figYam)[:516], fails: true, says: "truncated"},
		{name: "checksum.tgz", text: string(sum), fails: true, says: "checksum"},
	})
}

func TestForeignFilesAreRefusedByName(t *testing.T) {
	var picture bytes.Buffer
	must(0, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 2, 2))))
	zeros := strings.Repeat("\x00", 100)
	for says, text := range map[string]string{
		"SQLite database, not a file of keys; export":     "SQLite format 3\x00" + zeros,
		"Excel workbook (xlsx), not a file of keys; save": zipped("[Content_Types].xml", "<a/>", "xl/workbook.xml", "<a/>"),
		"PDF document":     "%PDF-1.4\n1 0 obj\n<< >>\nendobj\n",
		"an image (png)":   picture.String(),
		"is an index":      "hotpack\x00\x01\x00\x00\x00" + zeros,
		"is a filter":      "hotsurf\n\x01" + zeros,
		"Arrow or Feather": "ARROW1" + zeros,
		"7z archive":       "7z\xbc\xaf\x27\x1c" + zeros,
		`zip archive of several files, such as "a" and "b"`: zipped("a", figYam, "b", figYam),
		`tar archive of several files, such as "a" and "b"`: tarred("a", figYam, "b", figYam),
		`several files, such as "logo.png" and "b"`:         tarred("logo.png", picture.String(), "b", figYam),
		`several files, such as "a.json" and "b"`:           tarred("a.json", "<", "b", figYam),
		"no file in it": zipped("d/", ""),
	} {
		run(t, []testCase{{name: "f.txt", text: text, fails: true, says: says}, {name: "f.gz", text: gzipped(text), fails: true, says: says}})
		if got := read(t, "f", text, Options{Raw: true}); got.err != nil || strings.Join(got.records, "\n") != strings.TrimSuffix(text, "\n") {
			t.Errorf("%s with --raw: %v", says, got.err)
		}
	}
}

func TestKeysThatStartLikeMagicNumbersStayKeys(t *testing.T) {
	var cases []testCase
	for _, key := range []string{"PAR1", "BZh9", "MZ", "BMW", "GIF89a", "ID3", "ORC", "PK", "%PDF-1.4", "x^2", "OggS", "MZ\xe4", "hotsurf", "SQLite format 3"} {
		cases = append(cases, testCase{name: key, text: key + "\n" + figYam, want: key + "|fig|yam"})
	}
	run(t, append(cases, testCase{name: "nul", text: "hotpack\x00MZ\x00", opts: Options{Format: NUL}, want: "hotpack|MZ"}))
}

func TestFilesThatOnlySeemToHoldKeys(t *testing.T) {
	var alone, br, piped bytes.Buffer
	header := &zip.FileHeader{Name: "-"}
	header.SetMode(fs.ModeNamedPipe | 0o600)
	archive := zip.NewWriter(&piped)
	must(io.WriteString(must(archive.CreateHeader(header)), figYam))
	must(0, archive.Close())
	for _, w := range []io.WriteCloser{must(lzma.WriterConfig{DictCap: 1 << 16}.NewWriter(&alone)), brotli.NewWriter(&br)} {
		must(io.WriteString(w, figYam))
		must(0, w.Close())
	}
	run(t, []testCase{
		{name: "s.zip", text: piped.String(), want: "fig|yam"},
		{name: "lzma by content", text: alone.String(), want: "fig|yam"},
		{name: "cut.lzma", text: alone.String()[:20], fails: true, says: "lzma data"},
		{name: "short.lzma", text: alone.String()[:5], fails: true, says: "truncated"},
		{name: "f.txt.br", text: br.String(), want: "fig|yam"},
		{name: "cut.br", text: br.String()[:5], fails: true, says: "brotli data is truncated"},
		{name: "domains.br", text: figYam, want: "fig|yam", says: "-"},
		{name: "first part", text: "PK\x07\x08" + zipped("a", figYam), fails: true, says: "split archive"},
		{name: "f.z02", text: figYam, fails: true, says: "split archive"},
		{name: "f.parquet", text: "PAR1", fails: true, says: "truncated"},
		{name: "empty.parquet", opts: Options{Key: "a"}, fails: true, says: "is named as Parquet"},
		{name: "page.parquet", text: "Not found\n", fails: true, says: "is named as Parquet"},
		{name: "f.csv", text: "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", fails: true, says: "Git LFS pointer"},
	})
	last := filepath.Join(t.TempDir(), "f.zip")
	must(0, os.WriteFile(last, []byte(figYam+"PK\x05\x06\x02\x00"+strings.Repeat("\x00", 16)), 0o600))
	if err := drain(Open(t.Context(), []string{last}, nil, Options{})).err; err == nil || !strings.Contains(err.Error(), "split archive") {
		t.Errorf("the last part of a zip archive: %v", err)
	}
}
