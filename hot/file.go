package hot

import (
	"context"
	"fmt"
	"io"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Open returns the index that was saved at path. It maps the file read-only: the pages are
// shared with other processes, and the index takes writes that never reach the file.
//
// The path may be a directory of [OpenDir]. Open then gives its state at one instant, with every write that
// was synced before the call, and changes nothing there. That works while another process writes, so
// Open and then Save is the way to take a backup.
func Open[V any](path string, opts ...Option) (*Index[V], error) {
	if isDir(path) {
		return openDir[V](path, opts)
	}
	r, err := file.Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return open[V](r, path+": ", opts)
}

// OpenBytes is Open for the content of a file, such as one embedded with go:embed. It never
// writes to data, which must not change until the index is closed. It uses data in place, unless
// WithCopy or WithBudget is given, or data does not start at a multiple of four.
func OpenBytes[V any](data []byte, opts ...Option) (*Index[V], error) {
	r, err := file.OpenBytes(data)
	if err != nil {
		return nil, err
	}
	return open[V](r, "", opts)
}

// open puts prefix before an error that is about the file.
func open[V any](r *file.Reader, prefix string, opts []Option) (*Index[V], error) {
	values, err := newValueCodec[V]()
	if err != nil {
		return nil, err
	}
	if err := values.accepts(r.Kind); err != nil {
		return nil, fmt.Errorf("%s%w", prefix, err)
	}
	c, err := configure(r.Settings, opts)
	if err != nil {
		return nil, err
	}
	core, err := store.Open(r, c.Config, store.Verification(c.verification), c.copy)
	if err != nil {
		return nil, fmt.Errorf("%s%w", prefix, err)
	}
	return values.wrap(core, nil)
}

// Save writes a snapshot of the index to path, which may be where it was opened from. Readers
// and writers go on. The file is replaced atomically, and is on disk when Save returns: a crash
// leaves the old file or the new.
func (ix *Index[V]) Save(path string) error { return ix.SaveContext(context.Background(), path) }

// SaveContext is Save that gives up when ctx is done, and then leaves the old file.
func (ix *Index[V]) SaveContext(ctx context.Context, path string) error {
	defer runtime.KeepAlive(ix.handle)
	return contextError(ctx, ix.core().Save(ctx, path))
}

// WriteTo writes to w what Save would write to a file, and returns how many bytes. It has a
// snapshot open meanwhile. Close does not wait for w: WriteTo then gives ErrClosed once w has returned.
func (ix *Index[V]) WriteTo(w io.Writer) (int64, error) {
	defer runtime.KeepAlive(ix.handle)
	return ix.core().WriteTo(w)
}
