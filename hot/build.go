package hot

import (
	"encoding/binary"
	"runtime"

	"github.com/hotpack-go/hotpack/internal/engine/extsort"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/record"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// build is the part of a Builder that does not depend on the type of its values.
type build struct {
	config   config
	late     *record.Late
	sorter   *extsort.Sorter // nil once closed
	cleanup  runtime.Cleanup
	metadata file.Metadata
	encoded  []byte   // room for one integer or record
	resolve  resolver // or nil
	progress func(done, total int64) error
	stopped  error // from progress
	done     int64 // the most that progress was told
}

// start readies b for values of a kind, which take so many bytes in memory.
func (b *build) start(kind leaf.Kind, valueSize uintptr, late *record.Late, opts []Option) (err error) {
	if b.config, err = configure(defaults(kind), opts); err != nil {
		return err
	}
	b.late, b.sorter = late, extsort.New(b.config.sortMemory(), b.config.tempDir)
	b.encoded = make([]byte, 0, max(binary.MaxVarintLen64, valueSize))
	b.cleanup = runtime.AddCleanup(b, func(s *extsort.Sorter) { _ = s.Close() }, b.sorter)
	return nil
}

// kind returns that of the values, as far as it is known: see record.SetShape.
func (b *build) kind() leaf.Kind {
	if shape, _ := record.LateShape(b.late); shape != nil {
		return leaf.Records(shape)
	}
	return b.config.Kind
}

func (b *build) add(key []byte, v leaf.Value) error {
	err := store.CheckEntry(b.kind(), key, v)
	if err == nil {
		if b.config.Kind == leaf.Uint {
			v.Bytes = binary.AppendUvarint(b.encoded, v.Uint)
		}
		err = b.sorter.Add(key, v.Bytes)
	}
	runtime.KeepAlive(b)
	return err
}

func (b *build) finish() (*store.Index, error) {
	if b.sorter == nil {
		return nil, ErrClosed
	}
	defer b.release()
	b.config.Kind = b.kind()
	return store.Build(b.config.Config, b.input())
}

func (b *build) save(path string) error {
	if b.sorter == nil {
		return ErrClosed
	}
	defer b.release()
	b.config.Kind = b.kind()
	return store.BuildFile(path, b.config.Settings, b.input())
}

func (b *build) close() error {
	if b.sorter == nil {
		return nil
	}
	b.cleanup.Stop()
	sorter := b.sorter
	b.sorter = nil
	return sorter.Close()
}

// release closes a build whose result stands whatever becomes of its temporary files.
func (b *build) release() { _ = b.close() }

func (b *build) input() store.Input {
	_, convert := record.LateShape(b.late)
	source := func(stage store.Stage, resolve resolver) pack.Source {
		p := pass{sorter: b.sorter, kind: b.config.Kind, convert: convert, resolve: resolve}
		p.report = func(done, total int64) error { return b.report(stage, done, total) }
		return func(add func([]byte, leaf.Value) error) error {
			if b.stopped != nil {
				return b.stopped
			}
			return p.run(add)
		}
	}
	return store.Input{
		Survey:   source(store.Surveying, nil),
		Training: func(done, total int64) { _ = b.report(store.Training, done, total) }, // the next pass returns the error
		Repeat:   source(store.Repeating, nil),
		Load:     source(store.Loading, b.resolve),
		Metadata: b.metadata,
		Memory:   b.config.memory,
	}
}

// report passes on the progress of a stage, unless an earlier report has ended the build.
func (b *build) report(stage store.Stage, done, total int64) error {
	if b.progress != nil && b.stopped == nil {
		b.done = max(b.done, stage.Progress(done, total)) // a load may start over
		b.stopped = b.progress(b.done, store.ProgressTotal)
	}
	return b.stopped
}
