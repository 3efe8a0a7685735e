package hot

import (
	"encoding/binary"
	"reflect"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// Builder makes an index from keys in any order, in bounded memory (see WithMemory). It is
// several times faster than Put, and the index is a little smaller. The same keys, values
// and options give the same file, byte for byte. It is for one goroutine at a time,
// and itself works on as many cores as GOMAXPROCS allows. It calls back only in the goroutine of Finish or Save.
type Builder[V any] struct {
	config    config
	values    valueCodec[V]
	sorter    *extsort.Sorter // nil once closed
	cleanup   runtime.Cleanup
	metadata  file.Metadata
	duplicate func(key []byte, earlier, later V) (V, error)
	progress  func(done, total int64) error
	stopped   error  // from progress
	done      int64  // the most that progress was told
	encoded   []byte // room for one integer or record
	lateShape        // package record reaches it through a promoted method
}

// lateShape is embedded under this name, which keeps it out of the API.
type lateShape = record.Late

// NewBuilder returns an empty builder. End it with Finish, Save or Close.
func NewBuilder[V any](opts ...Option) (*Builder[V], error) {
	values, err := newValueCodec[V]()
	if err != nil {
		return nil, err
	}
	c, err := configure(defaults(values.kind), opts)
	if err != nil {
		return nil, err
	}
	b := &Builder[V]{config: c, values: values, sorter: extsort.New(c.sortMemory(), c.tempDir)}
	b.encoded = make([]byte, 0, max(binary.MaxVarintLen64, reflect.TypeFor[V]().Size()))
	b.cleanup = runtime.AddCleanup(b, func(s *extsort.Sorter) { _ = s.Close() }, b.sorter)
	return b, nil
}

// Add copies a key and its value. If a key is added again its last value wins, unless
// OnDuplicate says otherwise. Keys that come in order are not sorted again.
func (b *Builder[V]) Add(key []byte, v V) error {
	if b.sorter == nil {
		return ErrClosed
	}
	value := b.values.encode(v, b.encoded)
	err := store.CheckEntry(b.kind(), key, value)
	if err == nil {
		if b.values.kind == leaf.Uint {
			value.Bytes = binary.AppendUvarint(b.encoded, value.Uint)
		}
		err = b.sorter.Add(key, value.Bytes)
	}
	runtime.KeepAlive(b)
	return err
}

func (b *Builder[V]) kind() leaf.Kind {
	if shape, _ := record.LateShape(&b.lateShape); shape != nil {
		return leaf.Records(shape)
	}
	return b.values.kind
}

// OnDuplicate has Finish or Save call resolve each time that a key was added again, in the
// order of the Adds, with the value so far and the next. The key keeps what resolve
// returns. An error ends the build. The arguments are valid only during the call.
//
// A build of over 32 GiB that outgrows the capacity that it chose starts over, and makes the same calls again.
func (b *Builder[V]) OnDuplicate(resolve func(key []byte, earlier, later V) (V, error)) {
	b.duplicate = resolve
}

// OnProgress has Finish or Save call report now and then, with done rising to total. An
// error ends the build.
func (b *Builder[V]) OnProgress(report func(done, total int64) error) { b.progress = report }

// Finish returns the index, and closes the builder whether it succeeds or not.
func (b *Builder[V]) Finish() (*Index[V], error) {
	if b.sorter == nil {
		return nil, ErrClosed
	}
	defer b.release()
	b.config.Kind = b.kind()
	return b.values.wrap(store.Build(b.config.Config, b.input()))
}

// Save is Finish and then Index.Save, but streams the index to the file and never holds it.
func (b *Builder[V]) Save(path string) error {
	if b.sorter == nil {
		return ErrClosed
	}
	defer b.release()
	b.config.Kind = b.kind()
	return store.BuildFile(path, b.config.Settings, b.input())
}

// Close abandons an unfinished build. After Finish, Save or Close it does nothing.
func (b *Builder[V]) Close() error {
	if b.sorter == nil {
		return nil
	}
	b.cleanup.Stop()
	sorter := b.sorter
	b.sorter = nil
	return sorter.Close()
}

// release closes a builder whose result stands whatever becomes of its temporary files.
func (b *Builder[V]) release() { _ = b.Close() }

func (b *Builder[V]) input() store.Input {
	_, convert := record.LateShape(&b.lateShape)
	source := func(stage store.Stage, resolve resolver) pack.Source {
		p := pass{sorter: b.sorter, kind: b.kind(), convert: convert, resolve: resolve}
		p.report = func(done, total int64) error { return b.report(stage, done, total) }
		return func(add func([]byte, leaf.Value) error) error {
			if b.stopped != nil {
				return b.stopped
			}
			return p.run(add)
		}
	}
	var resolve resolver
	if b.duplicate != nil {
		resolve = b.resolve
	}
	return store.Input{
		Survey:   source(store.Surveying, nil),
		Training: func(done, total int64) { _ = b.report(store.Training, done, total) }, // the next pass returns the error
		Repeat:   source(store.Repeating, nil),
		Load:     source(store.Loading, resolve),
		Metadata: b.metadata,
		Memory:   b.config.memory,
	}
}

func (b *Builder[V]) resolve(key []byte, earlier, later leaf.Value) (leaf.Value, error) {
	v, err := b.duplicate(key, b.values.decode(earlier), b.values.decode(later))
	if err != nil {
		return leaf.Value{}, err
	}
	value := b.values.encode(v, b.encoded)
	return value, store.CheckEntry(b.kind(), key, value)
}

// report passes on the progress of a stage, unless an earlier report has ended the build.
func (b *Builder[V]) report(stage store.Stage, done, total int64) error {
	if b.progress != nil && b.stopped == nil {
		b.done = max(b.done, stage.Progress(done, total)) // a load may start over
		b.stopped = b.progress(b.done, store.ProgressTotal)
	}
	return b.stopped
}
