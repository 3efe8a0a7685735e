package anyindex

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// A watchedFile is a mapped index as it was when it was opened.
type watchedFile struct {
	path        string
	info        os.FileInfo
	trailer     [16]byte // it holds the file's checksums
	overwritten bool     // once set, it stays
}

var watched struct {
	sync.Mutex
	files []*watchedFile
}

func watch(path string) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || runtime.GOOS == "windows" { // there Open makes a copy
		return
	}
	f := &watchedFile{path: path, info: info}
	f.trailer = f.readTrailer()
	watched.Lock()
	defer watched.Unlock()
	watched.files = append(watched.files, f)
}

// readTrailer returns what is now where the trailer was, or zeros.
func (f *watchedFile) readTrailer() (trailer [16]byte) {
	file, err := os.Open(f.path)
	if err != nil {
		return f.trailer // nothing is known against it
	}
	defer func() { _ = file.Close() }() // nothing was written
	if info, err := file.Stat(); err != nil || !os.SameFile(info, f.info) {
		return f.trailer
	}
	_, _ = file.ReadAt(trailer[:], f.info.Size()-int64(len(trailer))) // a short read leaves zeros
	return trailer
}

// written reports whether the file has been written to, or just touched. One that was replaced
// by a rename has not: its mapping stays as it was.
func (f *watchedFile) written() bool {
	now, err := os.Stat(f.path)
	return err == nil && os.SameFile(now, f.info) && (now.Size() != f.info.Size() || !now.ModTime().Equal(f.info.ModTime()))
}

// CheckFiles returns an error if an index that was opened has been overwritten in place. What
// was read from it may then be wrong, so call it before that is printed or saved.
func CheckFiles() error { return checkFiles(false) }

// BlameFiles is CheckFiles after a panic. A copy of the same bytes then counts too, since the
// file was empty for a moment.
func BlameFiles() error { return checkFiles(true) }

func checkFiles(panicked bool) error {
	watched.Lock()
	defer watched.Unlock()
	for _, f := range watched.files {
		if f.overwritten = f.overwritten || f.written() && (panicked || f.readTrailer() != f.trailer); f.overwritten {
			return fmt.Errorf("%s was overwritten while it was open; replace an index with mv, not with cp or >", f.path)
		}
	}
	return nil
}

// Has is also called on the goroutine that reads the input, where no command could recover. If
// the file was overwritten it says no, and CheckFiles says why.
func (ix *index[V]) Has(key []byte) bool {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil && BlameFiles() == nil {
			panic(cause)
		}
	}()
	return ix.Index.Has(key)
}
