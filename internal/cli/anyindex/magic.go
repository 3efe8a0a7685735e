package anyindex

import (
	"io"
	"os"
)

// These start a saved index and a saved filter, of any format version.
const (
	indexMagic  = "hotpack\x00"
	filterMagic = "hotsurf\n"
)

// magicOf returns the first bytes of a regular file, and "" for anything else.
func magicOf(path string) string {
	if info, err := os.Stat(path); path == Stdio || err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }() // nothing was written
	var start [len(indexMagic)]byte
	n, _ := io.ReadFull(f, start[:])
	return string(start[:n])
}

// IsFilter reports whether path is a file that starts as a filter of package surf does.
func IsFilter(path string) bool { return magicOf(path) == filterMagic }

// IsForeign reports whether path is a file that is neither empty nor even a damaged index or filter.
func IsForeign(path string) bool {
	magic := magicOf(path)
	return magic != "" && magic != indexMagic && magic != filterMagic
}
