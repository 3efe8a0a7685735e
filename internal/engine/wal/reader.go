package wal

import (
	"errors"
	"fmt"
	"io"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// readSize is the least that a reader asks of a file.
const readSize = 256 << 10

// logReader reads one log, which another process may be writing.
type logReader struct {
	file      vfs.File
	path      string
	number    uint64
	salt      uint32
	hasHeader bool
	size      int64

	offset   int64  // of the next record
	sequence uint64 // that it must have
	synced   int64  // the most that a record so far has stated
	ended    bool

	window []byte
	start  int64 // of the window
}

// refresh forgets what r has seen of the file's size and content.
func (r *logReader) refresh() (err error) {
	r.window = r.window[:0]
	r.size, err = r.file.Size()
	return err
}

// bytesAt returns n bytes, or as many as the file has. They are valid until the next call.
func (r *logReader) bytesAt(offset, n int64) ([]byte, error) {
	if n = min(n, r.size-offset); n <= 0 {
		return nil, nil
	}
	if offset < r.start || offset+n > r.start+int64(len(r.window)) {
		size := min(max(n, readSize), r.size-offset)
		if int64(cap(r.window)) < size {
			r.window = make([]byte, size)
		}
		read, err := r.file.ReadAt(r.window[:size], offset)
		if r.window, r.start = r.window[:read], offset; errors.Is(err, io.EOF) {
			r.size = offset + int64(read) // its writer has cut off what follows the records
		} else if err != nil {
			return nil, err
		}
	}
	b := r.window[offset-r.start:]
	return b[:min(n, int64(len(b)))], nil
}

func (r *logReader) corrupt(format string, args ...any) error {
	return fmt.Errorf("%s: %w", r.path, errs.Corrupt(format, args...))
}

// begin reads the log's header.
func (r *logReader) begin() error {
	r.offset, r.synced = logHeaderSize, logHeaderSize
	if err := r.refresh(); err != nil {
		return err
	}
	header, err := r.bytesAt(0, logHeaderSize)
	if err != nil {
		return err
	}
	if r.salt, err = parseLogHeader(header, r.number); err != nil {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	r.hasHeader = true
	return nil
}

// recordAt returns the record at an offset, if it is sound.
func (r *logReader) recordAt(offset int64) (h recordHeader, entries []byte, ok bool, err error) {
	header, err := r.bytesAt(offset, recordOverhead)
	if h, ok = parseRecordHeader(header, r.salt, offset); !ok || h.length > uint64(r.size-offset-recordOverhead) {
		return h, nil, false, err
	}
	entries, err = r.bytesAt(offset+recordOverhead, int64(h.length))
	return h, entries, err == nil && uint64(len(entries)) == h.length && checksum(entries) == h.crc, err
}

// readOn gives visit the entries of the records from r.offset on, for as long as those are sound.
func (r *logReader) readOn(visit func(*Entry) error) error {
	var e Entry
	for !r.ended {
		h, entries, ok, err := r.recordAt(r.offset)
		if !ok {
			return err
		}
		if h.sequence != r.sequence {
			return r.corrupt("the record at offset %d has the sequence number %d, but should have %d", r.offset, h.sequence, r.sequence)
		}
		for len(entries) > 0 {
			if entries, ok = e.Parse(entries); !ok || e.Op == end && len(entries) > 0 {
				return r.corrupt("the record at offset %d has an entry that is not valid", r.offset)
			}
			if r.ended = e.Op == end; r.ended {
				break
			}
			if err := visit(&e); err != nil {
				return fmt.Errorf("%s: %w", r.path, err)
			}
			r.sequence++
		}
		r.offset, r.synced = r.offset+recordOverhead+int64(h.length), max(r.synced, int64(h.synced))
	}
	return nil
}

// search returns the offset of the first sound header from an offset on that is wanted, or 0.
func (r *logReader) search(from int64, wanted func(recordHeader) bool) (int64, error) {
	for {
		b, err := r.bytesAt(from, readSize)
		if len(b) < recordOverhead {
			return 0, err
		}
		for ; len(b) >= recordOverhead; b, from = b[1:], from+1 {
			if h, ok := parseRecordHeader(b, r.salt, from); ok && wanted(h) {
				return from, nil
			}
		}
	}
}

// readToDamage is readOn that reports whether it has stopped at damage, and not at the end of the log
// or of what was written. It is told whether the log is known to have an end entry.
func (r *logReader) readToDamage(visit func(*Entry) error, mustEnd bool) (damaged bool, err error) {
	for {
		if err := r.readOn(visit); err != nil || r.ended {
			return false, err
		}
		if !mustEnd {
			witness, err := r.search(r.offset, func(h recordHeader) bool { return int64(h.synced) > r.offset })
			if witness == 0 {
				return false, err
			}
		}
		// A writer may have finished the record after it was read, but not after its witness was.
		if err := r.refresh(); err != nil {
			return false, err
		}
		if _, _, ok, err := r.recordAt(r.offset); !ok {
			return err == nil, err
		}
	}
}
