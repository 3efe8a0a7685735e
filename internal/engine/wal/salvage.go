package wal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// Remains is what can be read of a directory that may be damaged.
type Remains struct {
	// Checkpoint is the newest that says what it holds, or nil. Its body may still be damaged.
	Checkpoint     *file.Reader
	CheckpointPath string
	// Losses has a sentence for each thing that could not be read.
	Losses []string

	folder
	lock  io.Closer // nil if the directory cannot be locked
	first uint64    // the log that follows the checkpoint
	logs  []uint64  // from that one on
}

// Salvage returns the remains of a directory. They must be closed. It changes nothing.
func Salvage(fsys vfs.FS, dir string) (*Remains, error) {
	s := &Remains{folder: folder{fsys, dir}}
	// A writer would remove files, which would then seem lost. But a read-only disk has no writer.
	if f, err := fsys.Open(s.path(lockName), vfs.Read); err == nil {
		_ = f.Close() // nothing was written
		if s.lock, err = fsys.Lock(s.path(lockName)); errors.Is(err, vfs.ErrLocked) {
			return nil, fmt.Errorf("%s: %w", dir, err)
		}
	}
	if err := s.open(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Remains) open() error {
	l, err := s.list()
	if err != nil {
		return err
	}
	if len(l.checkpoints)+len(l.logs) == 0 {
		return s.noIndex()
	}
	if len(l.logs) > 0 {
		s.first = l.logs[0]
	}
	for _, n := range slices.Backward(l.checkpoints) {
		path := s.path(checkpoints.name(n))
		r, err := openIndex(s.fs, path)
		if err == nil {
			s.Checkpoint, s.CheckpointPath, s.first = r, path, n
			break
		} else if cannotHelp(err) {
			return err
		}
		s.Losses = append(s.Losses, fmt.Sprintf("%v; nothing of that file is kept", err))
	}
	if len(l.checkpoints) == 0 && s.first > 1 {
		s.Lose(s.path(checkpoints.name(s.first)), "the file is missing, and with it all that came before %s", logs.name(s.first))
	}
	s.logs = slices.DeleteFunc(l.logs, func(n uint64) bool { return n < s.first })
	return nil
}

// cannotHelp reports whether an error says that a file may be whole, but is not for this process to read.
func cannotHelp(err error) bool {
	return errors.Is(err, errs.ErrVersion) || errors.Is(err, fs.ErrPermission)
}

// Lose adds to the losses.
func (s *Remains) Lose(path, format string, args ...any) {
	s.Losses = append(s.Losses, path+": "+fmt.Sprintf(format, args...))
}

// Close closes the checkpoint, and unlocks the directory.
func (s *Remains) Close() {
	if s.lock != nil {
		_ = s.lock.Close() // nothing was written
	}
	if s.Checkpoint != nil {
		s.Checkpoint.Close()
	}
}

// Open opens a file of the directory so that each block that the disk cannot read gives zeros.
func (s *Remains) Open(path string) (vfs.File, error) {
	f, err := s.fs.Open(path, vfs.Read)
	return lenientFile{f}, err
}

type lenientFile struct{ vfs.File }

func (f lenientFile) ReadAt(b []byte, offset int64) (int, error) {
	const block = 4 << 10
	n, err := f.File.ReadAt(b, offset)
	if err == nil || errors.Is(err, io.EOF) {
		return n, err
	}
	for n < len(b) {
		at := offset + int64(n)
		part := b[n:min(len(b), n+block-int(at%block))]
		if _, err := f.File.ReadAt(part, at); err != nil {
			clear(part)
		}
		n += len(part)
	}
	return n, nil
}

// Replay gives visit each entry of each sound record, in order, and notes what lies between them.
func (s *Remains) Replay(visit func(*Entry) error) error {
	next, expected := s.first, s.Checkpoint != nil && s.first > 0
	for i, n := range s.logs {
		if n > next && next > 0 {
			s.loseLogs(next, n-1)
		}
		f, err := s.Open(s.path(logs.name(n)))
		if err != nil {
			return err
		}
		r := &logReader{file: f, path: s.path(logs.name(n)), number: n}
		err = s.replayLog(r, s.logs[i+1:], visit)
		if _ = f.Close(); err != nil {
			return err
		}
		next, expected = n+1, r.ended
	}
	if expected {
		s.loseLogs(next, next)
	}
	return nil
}

func (s *Remains) loseLogs(first, last uint64) {
	if path := s.path(logs.name(first)); first == last {
		s.Lose(path, "the file is missing, with an unknown number of writes")
	} else {
		s.Lose(path, "this file and the next %d are missing, with an unknown number of writes", last-first)
	}
}

func (s *Remains) replayLog(r *logReader, later []uint64, visit func(*Entry) error) error {
	if err := r.begin(); errors.Is(err, errs.ErrCorrupt) {
		first, _ := r.bytesAt(logHeaderSize, recordOverhead)
		if len(first) < recordOverhead {
			return nil // it never had a record
		}
		r.salt = saltOf(first, logHeaderSize)
	} else if err != nil {
		return err
	}
	mustEnd := len(later) > 1
	if len(later) == 1 {
		successor, err := s.openLog(later[0])
		if err != nil {
			return err
		}
		mustEnd, err = inUse([]*logReader{successor})
		if _ = successor.file.Close(); err != nil {
			return err
		}
	}
	for {
		damaged, err := r.readToDamage(visit, mustEnd)
		if err != nil {
			return err
		}
		// Without a sound header, a log that seems to have no records may have lost only its salt.
		if !damaged && (r.offset > logHeaderSize || r.hasHeader) {
			return nil
		}
		if found, err := s.skipDamage(r); !found {
			return err
		}
	}
}

// skipDamage moves r to the next sound record, if there is one, and notes the loss.
func (s *Remains) skipDamage(r *logReader) (found bool, err error) {
	for at := r.offset; ; {
		if at, err = r.search(at+1, func(h recordHeader) bool { return h.sequence >= r.sequence }); at == 0 {
			s.Lose(r.path, "nothing can be read from offset %d on; an unknown number of writes after its first %d are lost", r.offset, r.sequence)
			return false, err
		}
		h, _, ok, err := r.recordAt(at)
		if err != nil {
			return false, err
		}
		if ok {
			if h.sequence > r.sequence {
				s.Lose(r.path, "the %d bytes from offset %d are damaged; its writes %d to %d are lost", at-r.offset, r.offset, r.sequence+1, h.sequence)
			}
			r.offset, r.sequence = at, h.sequence
			return true, nil
		}
	}
}
