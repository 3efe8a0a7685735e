package wal

import (
	"errors"
	"io"
	"math/rand/v2"

	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// logFile is a log that is being written.
type logFile struct {
	file   vfs.File
	number uint64
	salt   uint32

	// Writer.mu guards these.
	pending *[]byte // the next record, with room for its header; nil if it has no entries
	entries uint64  // in the log, pending or not
	last    Ticket  // of the newest of them
	synced  int64
	next    *logFile // once the end entry is pending

	// Writer.writing guards these.
	sequence uint64 // of the next record
	offset   int64  // of the next record
	opened   int64  // what offset was at first
	size     int64  // of the file, which has zeros from offset on
}

// createLog makes a log with no records, durably.
func (f folder) createLog(number uint64) (*logFile, error) {
	created, err := f.fs.Open(f.path(logs.name(number)), vfs.Create)
	if err != nil {
		return nil, err
	}
	salt := rand.Uint32()
	if _, err = created.WriteAt(logHeader(number, salt), 0); err == nil {
		err = created.Sync()
	}
	if err == nil {
		err = f.fs.SyncDir(f.dir)
	}
	if err != nil {
		return nil, errors.Join(err, created.Close())
	}
	return newLogFile(created, number, salt, logHeaderSize, 0), nil
}

func newLogFile(f vfs.File, number uint64, salt uint32, offset int64, entries uint64) *logFile {
	return &logFile{
		file: f, number: number, salt: salt, entries: entries, sequence: entries,
		synced: offset, offset: offset, opened: offset, size: offset,
	}
}

// resumeLog cuts off what follows the sound records of a log that r has read, and makes those durable.
func (f folder) resumeLog(r *logReader) (*logFile, error) {
	opened, err := f.fs.Open(r.path, vfs.Edit)
	if err != nil {
		return nil, err
	}
	// After a failed sync, Linux shows bytes that it will never send to the disk. So what is not known
	// to have been synced is written again.
	unproven := io.NewSectionReader(opened, r.synced, r.offset-r.synced)
	if _, err = io.Copy(io.NewOffsetWriter(opened, r.synced), io.LimitReader(unproven, unproven.Size())); err == nil {
		err = opened.Truncate(r.offset)
	}
	if err == nil {
		err = opened.Sync()
	}
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	return newLogFile(opened, r.number, r.salt, r.offset, r.sequence), nil
}

// append writes a record, after which the log has so many entries.
func (l *logFile) append(record []byte, entries uint64, synced int64) error {
	sealRecord(record, l.salt, l.offset, l.sequence, synced)
	if _, err := l.file.WriteAt(record, l.offset); err != nil {
		return err
	}
	l.offset, l.sequence = l.offset+int64(len(record)), entries
	l.size = max(l.size, l.offset)
	return nil
}

var zeros [256 << 10]byte

// extend writes zeros ahead of the records, if none are left. A sync of blocks that a file already has
// is quicker, since the file system need not commit its journal. A brief use of a log writes few.
func (l *logFile) extend() error {
	if l.size > l.offset {
		return nil
	}
	n, err := l.file.WriteAt(zeros[:min(l.offset-l.opened, int64(len(zeros)))], l.offset)
	l.size += int64(n)
	return err
}
