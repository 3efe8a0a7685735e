package anyindex

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"golang.org/x/term"

	"github.com/hotpack-go/hotpack/hot"
)

// Stdio is the path of an index that is read from standard input, or written to standard output.
const Stdio = "-"

var stdinTaken atomic.Bool

// StdinTaken reports whether standard input was read as an index.
func StdinTaken() bool { return stdinTaken.Load() }

// stdin keeps what it read, since a command may inspect and open its index several times.
var stdin = sync.OnceValues(func() ([]byte, error) {
	stdinTaken.Store(true)
	if term.IsTerminal(int(os.Stdin.Fd())) {
		return nil, errors.New("it is a terminal; pipe an index in, or name its file")
	}
	var data bytes.Buffer
	if info, err := os.Stdin.Stat(); err == nil && info.Mode().IsRegular() {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	// Look at the start first, so that an endless stream of something else fails at once.
	const header = 16
	if _, err := io.CopyN(&data, os.Stdin, header); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if !bytes.HasPrefix(data.Bytes(), []byte(indexMagic)) {
		return data.Bytes(), nil
	}
	_, err := data.ReadFrom(os.Stdin)
	return data.Bytes(), err
})

// fromStdin returns what read makes of standard input.
func fromStdin[T any](read func(data []byte) (T, error)) (result T, err error) {
	data, err := stdin()
	if err == nil {
		result, err = read(data)
	}
	if err != nil {
		err = fmt.Errorf("standard input: %w", err)
	}
	return result, err
}

// Inspect is hot.Inspect for a path that may be Stdio. For a directory, the keys and metadata are
// those of its checkpoint.
func Inspect(path string) (hot.FileInfo, error) {
	if path == Stdio {
		return fromStdin(hot.InspectBytes)
	}
	if IsDir(path) {
		return inspectDir(path)
	}
	info, err := hot.Inspect(path)
	if err != nil {
		err = cmp.Or(refuseFilter(path), err)
	}
	return info, err
}

// Open opens a saved index, whatever its values. The path may be Stdio.
func Open(path string, opts ...hot.Option) (Index, error) {
	info, err := Inspect(path)
	if err != nil {
		return nil, err
	}
	return openerOf(info.Values).open(path, opts)
}

// opener is an adapter, whatever its type of values.
type opener interface {
	open(path string, opts []hot.Option) (Index, error)
	openDir(path string, opts []hot.Option) (Dir, error)
}

func openerOf(values hot.ValueKind) opener {
	return [...]opener{hot.NoValues: sets, hot.UintValues: uints, hot.BytesValues: byteStrings, hot.RecordValues: raws}[values]
}

func (a adapter[V]) open(path string, opts []hot.Option) (Index, error) {
	if path == Stdio {
		return a.wrap(fromStdin(func(data []byte) (*hot.Index[V], error) { return hot.OpenBytes[V](data, opts...) }))
	}
	stop := watch(path)
	ix, err := hot.Open[V](path, opts...)
	if err != nil {
		stop()
		return nil, err
	}
	wrapped, err := a.wrap(ix, nil)
	if err != nil {
		stop()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	wrapped.(*index[V]).stopWatching = stop
	return wrapped, nil
}
