package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/fields"
	"github.com/hotpack-go/hotpack/internal/cli/input"
	"github.com/hotpack-go/hotpack/internal/cli/keytype"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// loadFlags says how a bulk load goes about its work.
type loadFlags struct {
	memory     byteSize
	tempDir    string
	duplicates string
	fields     *fields.List // of the input, if it may have record values
}

func (f *loadFlags) addFlags(cmd *cobra.Command) {
	f.memory = 1 << 30
	cmd.Flags().Var(&f.memory, "memory", "working memory; keys that do not fit go to temporary files")
	cmd.Flags().StringVar(&f.tempDir, "temp-dir", "", "`DIR` for temporary files (default: the system's)")
	_ = cmd.MarkFlagDirname("temp-dir") // it fails only for a missing flag
}

// forInput returns opts with the memory and the folder that reading may use.
func (f *loadFlags) forInput(opts input.Options) input.Options {
	opts.Memory, opts.TempDir = int64(f.memory), f.tempDir
	return opts
}

func (f *loadFlags) check() error {
	if f.memory < 1<<20 {
		return fmt.Errorf("--memory is %s, but must be at least 1MiB; give a unit, as in 512MiB", count(int64(f.memory), "byte"))
	}
	if f.tempDir != "" {
		if err := checkFolder(f.tempDir); err != nil {
			return fmt.Errorf("--temp-dir: %w", err)
		}
	}
	return nil
}

// loader is a bulk load that shows its progress and settles repeated keys. It must be closed.
type loader struct {
	*app
	loadFlags
	builder  anyindex.Builder
	schema   anyindex.Schema
	reader   *input.Reader // nil unless the records come from one
	records  int64         // added
	bytes    int64         // of their keys and values, and a separator each
	repeated int64         // records whose key came before
	packed   atomic.Int64  // the builder's progress
}

func (a *app) newLoader(f loadFlags, schema anyindex.Schema, opts ...hot.Option) (*loader, error) {
	values := schema.Values
	if err := f.check(); err != nil {
		return nil, err
	}
	if err := f.checkDuplicates(values); err != nil {
		return nil, err
	}
	b, err := anyindex.NewBuilder(values, append(opts, hot.WithMemory(int64(f.memory)), hot.WithTempDir(f.tempDir))...)
	if err != nil {
		return nil, err
	}
	if values != kindOf(input.Fields) {
		f.fields = nil
	}
	l := &loader{app: a, loadFlags: f, builder: b, schema: schema}
	b.OnDuplicate(l.resolve)
	b.OnProgress(func(done, _ int64) error {
		l.packed.Store(done)
		return nil
	})
	return l, nil
}

// schemaOf returns what r has read. Records have no fields yet.
func schemaOf(r *input.Reader) anyindex.Schema {
	s := anyindex.Schema{Keys: r.Schema(), Values: kindOf(r.Values())}
	switch values := r.Values(); values {
	case input.Uint, input.Bytes:
		s.ValueName = r.ValueName()
	case input.LineNumber, input.Count:
		s.ValueName = string(values)
	}
	return s
}

// read adds all of the input, and then settles what depends on all of it.
func (l *loader) read(r *input.Reader) error {
	l.reader = r
	if err := l.readAll(r, l.add); err != nil {
		return err
	}
	l.schema = schemaOf(r)
	var columns string
	if l.fields != nil {
		s, warnings, err := l.fields.Schema()
		if l.warn(warnings...); err != nil {
			return err
		}
		l.schema.Fields, l.schema.Values.Shape, columns = s, s.Shape, s.Metadata()
		l.builder.SetShape(s.Shape, l.fields.Convert)
	}
	// Metadata needs the newest format. The names of columns alone are not worth a file that
	// earlier releases cannot open, or that differs by the format of the input.
	if !r.Declared() && l.schema.Keys.IsPlain() && columns == "" && (l.fields == nil || l.schema.Values.Shape.Texts == 0) {
		return nil
	}
	return errors.Join(
		l.setMetadata(keytype.MetadataName, l.schema.Keys.Metadata()),
		l.setMetadata(fields.MetadataName, columns),
		l.setMetadata(anyindex.ValueName, l.schema.ValueName),
	)
}

func (l *loader) setMetadata(name, value string) error {
	if value == "" {
		return nil
	}
	return l.builder.SetMetadata(name, value)
}

// inherit gives the new index all the metadata of another, a Go program's too.
func (l *loader) inherit(ix anyindex.Index) error {
	for name, value := range store.Of(ix).Metadata().All() {
		if err := l.builder.SetMetadata(name, value); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) add(rec input.Record) error {
	l.records++
	l.bytes += int64(len(rec.Key) + len(rec.Bytes) + 1)
	if l.fields != nil {
		l.fields.Observe(rec.Bytes, l.reader.Position)
	}
	return l.builder.Add(rec)
}

var stageNames = [...]string{store.Surveying: "sorting", store.Training: "training", store.Repeating: "finding phrases", store.Loading: "packing"}

// stage returns what the builder is doing. It may run on another goroutine once all is added.
func (l *loader) stage() task {
	stage, share := store.StageAt(l.packed.Load())
	if stage == store.Training {
		return task{stageNames[stage], nil, int64(share * 1000), 1000}
	}
	return task{stageNames[stage], inKeys, int64(share * float64(l.records)), l.records}
}

func (l *loader) save(path string) error {
	defer l.follow(l.stage)()
	if path == anyindex.Stdio {
		return l.saveToStdout(l.builder, l.tempDir)
	}
	return l.builder.Save(path)
}

// finish returns the index. One that might not fit the working memory is mapped from a
// temporary file, which has lost its name by then.
func (l *loader) finish() (anyindex.Index, error) {
	defer l.follow(l.stage)()
	if l.bytes < int64(l.memory)/4 {
		return l.builder.Finish()
	}
	dir, err := l.scratch.create(l.tempDir)
	if err != nil {
		return nil, err
	}
	defer l.scratch.remove()
	path := filepath.Join(dir, "keys.hot")
	if err := l.builder.Save(path); err != nil {
		return nil, err
	}
	return anyindex.Open(path)
}

func (l *loader) close() { l.builder.Close() }

// An amount is how much input was read, repeated keys included.
type amount struct{ records, bytes int64 }

// An opener starts to read a command's arguments, as files or as keys.
type opener func(args []string, opts input.Options) (*input.Reader, error)

// readBatch reads all of the input into an index of its own, sorted and with each key once.
func (a *app) readBatch(open opener, args []string, opts input.Options, f loadFlags) (ix anyindex.Index, read amount, err error) {
	r, err := open(args, f.forInput(opts))
	if err != nil {
		return nil, read, err
	}
	defer r.Close()
	l, err := a.newLoader(f, anyindex.Schema{Values: kindOf(r.Values())}, hot.WithCodec(hot.Plain))
	if err != nil {
		return nil, read, err
	}
	defer l.close()
	if err := l.read(r); err != nil {
		return nil, read, err
	}
	if ix, err = l.finish(); err == nil {
		l.warnOfRepeats()
	}
	return ix, amount{l.records, l.bytes}, err
}
