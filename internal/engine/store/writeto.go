package store

import (
	"io"

	"github.com/hotpack-go/hotpack/internal/engine/epoch"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// WriteTo writes the index, as it is now, to out. That may stall, so no writer waits for it.
func (ix *Index) WriteTo(out io.Writer) (int64, error) {
	s, err := ix.snapshot(nil)
	if err != nil {
		return 0, err
	}
	defer s.Close()
	return s.WriteTo(out)
}

// WriteTo writes the snapshot to out. If the index is closed meanwhile, it gives ErrClosed once out has returned.
func (s *Snapshot) WriteTo(out io.Writer) (int64, error) {
	if !s.retain() {
		return 0, errs.ErrClosed
	}
	defer s.release()
	w := outsideWriter{snapshot: s, out: out, guard: s.readers.Enter()}
	defer func() { w.guard.Leave() }()
	if s.owner.Closed() {
		return 0, errs.ErrClosed
	}
	err := s.frozen.writeTo(uninterrupted, &w, 0)
	return w.written, err
}

// outsideWriter leaves a read of a snapshot for each call of a writer that may stall, so that no Close waits for that.
type outsideWriter struct {
	snapshot *Snapshot
	guard    epoch.Guard
	out      io.Writer
	chunk    []byte // a copy, since the arena may be unmapped during the call
	written  int64
}

func (w *outsideWriter) Write(b []byte) (n int, err error) {
	for n < len(b) && err == nil {
		w.chunk = append(w.chunk[:0], b[n:min(n+256<<10, len(b))]...)
		var sent int
		sent, err = w.send()
		n, w.written = n+sent, w.written+int64(sent)
		if w.snapshot.owner.Closed() {
			err = errs.ErrClosed
		} else if err == nil && sent < len(w.chunk) {
			err = io.ErrShortWrite
		}
	}
	return n, err
}

func (w *outsideWriter) send() (int, error) {
	w.guard.Leave()
	defer func() { w.guard = w.snapshot.readers.Enter() }()
	return w.out.Write(w.chunk)
}
