package anyindex

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
)

// A watchedFile is a mapped index as it was when it was opened. It is held open, since after a
// rename its path names another file, and its inode's number may go to a third.
type watchedFile struct {
	file    *os.File
	info    os.FileInfo
	trailer [16]byte // it holds the file's checksums
}

// maxWatched keeps a merge of thousands of indexes from running out of descriptors.
const maxWatched = 128

var watched struct {
	sync.Mutex
	files []*watchedFile
	err   error // once set, it stays
}

// watch has CheckFiles look at the file at path, until stop does so for the last time.
func watch(path string) (stop func()) {
	watched.Lock()
	defer watched.Unlock()
	if len(watched.files) == maxWatched || runtime.GOOS == "windows" { // there Open makes a copy
		return func() {}
	}
	file, err := os.Open(path)
	if err != nil {
		return func() {}
	}
	f := &watchedFile{file: file}
	if f.info, err = file.Stat(); err == nil && f.info.Mode().IsRegular() {
		f.trailer = f.readTrailer()
		watched.files = append(watched.files, f)
	}
	return func() {
		_ = CheckFiles() // the error stays, for the next call
		watched.Lock()
		defer watched.Unlock()
		watched.files = slices.DeleteFunc(watched.files, func(other *watchedFile) bool { return other == f })
		_ = file.Close() // nothing was written
	}
}

// readTrailer returns what is now where the trailer was.
func (f *watchedFile) readTrailer() (trailer [16]byte) {
	_, _ = f.file.ReadAt(trailer[:], f.info.Size()-int64(len(trailer))) // a short read leaves zeros
	return trailer
}

// written reports whether the file has been written to, or just touched.
func (f *watchedFile) written() bool {
	now, err := f.file.Stat()
	return err == nil && (now.Size() != f.info.Size() || !now.ModTime().Equal(f.info.ModTime()))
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
		if watched.err == nil && f.written() && (panicked || f.readTrailer() != f.trailer) {
			watched.err = fmt.Errorf("%s was overwritten while it was open; replace an index with mv, not with cp or >", f.file.Name())
		}
	}
	return watched.err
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
