package unpack

import (
	"bytes"
	"path"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

const (
	saveAsCSV   = "save the sheet as CSV"
	saveAsText  = "save it as plain text"
	unpackFirst = "unpack it first"

	indexMagic  = "hotpack\x00"
	filterMagic = "hotsurf\n"
	// The name alone could be a key. The byte after it starts a page's header, or the footer.
	parquetMagic = "PAR1\x15"
)

// known holds, by extension, the files that people take for lists of keys.
var known = map[string]struct{ what, todo string }{
	".sqlite": {"an SQLite database", "export a column with `sqlite3 -csv -header FILE 'SELECT …'`"},
	".xlsx":   {"an Excel workbook (xlsx)", saveAsCSV},
	".xls":    {"an Excel workbook (xls)", saveAsCSV},
	".ods":    {"a spreadsheet (ods)", saveAsCSV},
	".docx":   {"a Word document", saveAsText},
	".doc":    {"a Word document", saveAsText},
	".odt":    {"a document (odt)", saveAsText},
	".pdf":    {"a PDF document", "extract its text, as with `pdftotext`"},
	".mdb":    {"an Access database", "export a table as CSV"},
	".accdb":  {"an Access database", "export a table as CSV"},
	".7z":     {"a 7z archive", unpackFirst},
	".rar":    {"a RAR archive", unpackFirst},
	".lz":     {"lzip data", unpackFirst},
	".cpio":   {"a cpio archive", unpackFirst},
}

// ownMagics are the data files that package mimetype does not know.
var ownMagics = []struct {
	at                int
	magic, what, todo string
}{
	{0, "PARE", "an encrypted Parquet file", "export it without encryption"},
	{0, "ARROW1\x00", "an Arrow or Feather file", "export it as Parquet or CSV"},
	{0, "Obj\x01", "an Avro file", "export it as Parquet or JSON"},
	{0, "ORC", "an ORC file", "export it as Parquet or CSV"},
	{0, "PGDMP\x01", "a PostgreSQL dump", "export a table as CSV"},
	{0, "\x1f\x9d", "packed by compress (.Z)", "pipe it through `gzip -dc`"},
	{0, "\x89LZO\x00", "lzop data", unpackFirst},
	{0, "\xff\x06\x00\x00sNaPpY", "snappy data", unpackFirst},
	{8, "DUCK", "a DuckDB database", "export a table as Parquet or CSV"},
}

func foreign(what, todo string) error {
	return refuse("is %s, not a file of keys; %s (--raw reads its bytes as they are)", what, todo)
}

// adviceFor returns the refusal of a kind of file, or nil for text and for unknown data.
func adviceFor(kind *mimetype.MIME) error {
	if k, ok := known[kind.Extension()]; ok {
		return foreign(k.what, k.todo)
	}
	for k := kind; k != nil; k = k.Parent() {
		if k.Is("text/plain") || kind.Parent() == nil {
			return nil
		}
	}
	if format, ok := strings.CutPrefix(kind.String(), "image/"); ok {
		return foreign("an image ("+format+")", "check the file's name")
	}
	return foreign("of type "+kind.String(), "export its keys as text")
}

// checkContent tells Parquet, and refuses a file that is of another known binary kind.
// Many magic numbers are letters that may start a key, so the bytes must be binary too.
func (f *File) checkContent() error {
	named := path.Ext(f.Name) == ".parquet"
	f.Parquet = named && StartsWith(f.Reader, "PAR1") || !f.opts.Raw && StartsWith(f.Reader, parquetMagic)
	if f.Parquet || f.opts.Raw {
		return nil
	}
	head, _ := f.head()
	if bytes.HasPrefix(head, []byte("version https://git-lfs.github.com/spec/")) && bytes.Contains(head, []byte("\noid sha256:")) {
		return foreign("a Git LFS pointer", "fetch the file that it stands for with `git lfs pull`")
	}
	// An index has its version after its magic number, where a NUL-separated file has a key.
	if rest, ok := bytes.CutPrefix(head, []byte(indexMagic)); ok && len(rest) > 1 && rest[0] < '\t' && rest[1] == 0 {
		return refuse("is an index, not a file of keys; scan prints its keys, and merge combines indexes")
	}
	if bytes.HasPrefix(head, []byte(filterMagic)) && bytes.IndexByte(head, 0) >= 0 && !f.opts.Binary {
		return refuse("is a filter, not a file of keys; it cannot give its keys back")
	}
	isPDF := bytes.HasPrefix(head, []byte("%PDF-")) && bytes.Contains(head, []byte(" obj"))
	if !isPDF && 50*countControls(head) <= len(head) || isWide(head) || f.opts.Binary {
		return nil
	}
	for _, m := range ownMagics {
		if len(head) > m.at && bytes.HasPrefix(head[m.at:], []byte(m.magic)) {
			return foreign(m.what, m.todo)
		}
	}
	return adviceFor(mimetype.Detect(head))
}

// countControls counts the bytes that text does not have.
func countControls(head []byte) (n int) {
	for _, c := range head {
		if c < '\t' || '\r' < c && c < ' ' && c != '\x1b' {
			n++
		}
	}
	return n
}

// isWide reports whether head has the byte-order mark of UTF-16 or UTF-32.
func isWide(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff")) || bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff"))
}

// Markup names the kind of document that text starts as, such as "HTML", or returns "".
func Markup(text []byte) string {
	if start := bytes.TrimSpace(text); len(start) == 0 || start[0] != '<' && start[0] != '{' {
		return ""
	}
	for k := mimetype.Detect(text); k != nil; k = k.Parent() {
		switch ext := k.Extension(); ext {
		case ".html", ".xml", ".svg", ".rtf":
			return strings.ToUpper(ext[1:])
		}
	}
	return ""
}
