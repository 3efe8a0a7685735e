package hot

import (
	"encoding/binary"
	"fmt"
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
// and options give the same file, byte for byte. It is for one goroutine at a time.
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
	lateShape        //nolint:unused // package record reaches it through a promoted method
}

// lateShape is embedded under this name, which keeps it out of the API.
type lateShape = record.Late //nolint:unused // likewise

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
	if shape, _ := record.LateShape(b); shape != nil {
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
	return store.Input{
		Survey:   b.pass(nil, store.Surveying),
		Training: func(done, total int64) { _ = b.report(store.Training, done, total) }, // the next pass returns the error
		Repeat:   b.pass(nil, store.Repeating),
		Load:     b.pass(b.duplicate, store.Loading),
		Metadata: b.metadata,
		Memory:   b.config.memory,
	}
}

// report passes on the progress of a stage, unless an earlier report has ended the build.
func (b *Builder[V]) report(stage store.Stage, done, total int64) error {
	if b.progress != nil && b.stopped == nil {
		b.done = max(b.done, stage.Progress(done, total)) // a load may start over
		b.stopped = b.progress(b.done, store.ProgressTotal)
	}
	return b.stopped
}

// pass returns a source that reads the sorted keys, each once.
func (b *Builder[V]) pass(resolve func([]byte, V, V) (V, error), stage store.Stage) pack.Source {
	const reportEvery = 1 << 14
	return func(add func([]byte, leaf.Value) error) error {
		if b.stopped != nil {
			return b.stopped
		}
		it, err := b.sorter.Iter()
		if err != nil {
			return fmt.Errorf("sorting: %w", err)
		}
		defer it.Close()
		var key, storage, converted []byte
		var value leaf.Value
		total := b.sorter.Len()
		_, convert := record.LateShape(b)
		for n := int64(1); it.Next() && err == nil; n++ {
			next := leaf.Value{Bytes: it.Value()}
			if b.values.kind == leaf.Uint {
				next.Uint, _ = binary.Uvarint(next.Bytes)
				next.Bytes = nil
			} else if convert != nil {
				converted = convert(converted[:0], next.Bytes)
				next.Bytes = converted
				if err = store.CheckEntry(b.kind(), nil, next); err != nil {
					break
				}
			}
			if shared := it.Shared(); n == 1 || shared < len(it.Key()) {
				if n > 1 {
					err = add(key, value)
				}
				key = append(key[:shared], it.Key()[shared:]...)
			} else if resolve != nil {
				var v V
				if v, err = resolve(it.Key(), b.values.decode(value), b.values.decode(next)); err == nil {
					next = b.values.encode(v, b.encoded)
					err = store.CheckEntry(b.kind(), key, next)
				}
			}
			storage = append(storage[:0], next.Bytes...)
			value = leaf.Value{Uint: next.Uint, Bytes: storage}
			if n == total && err == nil {
				err = add(key, value)
			}
			if (n%reportEvery == 0 || n == total) && err == nil {
				err = b.report(stage, n, total)
			}
		}
		if err != nil {
			return err
		}
		return it.Err()
	}
}
