package anyindex

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"runtime"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

// IsDir reports whether path is a folder, which hot.Open takes for a directory of hot.OpenDir.
func IsDir(path string) bool {
	info, err := os.Stat(path)
	return path != Stdio && err == nil && info.IsDir()
}

// inspectDir describes a directory without replaying its log. The keys and metadata are those of its checkpoint.
func inspectDir(path string) (hot.FileInfo, error) {
	for {
		contents, err := wal.Read(vfs.OS{}, path)
		if err != nil {
			return hot.FileInfo{}, err
		}
		info, err := hot.Inspect(contents.CheckpointPath)
		if err == nil {
			info.Size, err = contents.Size()
		}
		if contents.Close(); !errors.Is(err, fs.ErrNotExist) { // otherwise a writer has just replaced it
			return info, err
		}
	}
}

// ReadSchema returns the schema of an index, and reads none of its keys. The path may be Stdio.
func ReadSchema(path string) (Schema, error) {
	if !IsDir(path) {
		ix, err := Open(path, hot.WithVerification(hot.VerifyNone))
		if err != nil {
			return Schema{}, err
		}
		defer ix.Close()
		return ix.Schema(), nil
	}
	contents, err := wal.Read(vfs.OS{}, path)
	if err != nil {
		return Schema{}, err
	}
	defer contents.Close()
	metadata := maps.Collect(contents.Checkpoint.Metadata.All())
	if err := contents.Replay(func(e *wal.Entry) error {
		if e.Op == wal.SetMetadata {
			metadata[string(e.Key)] = string(e.Value.Bytes)
		}
		return nil
	}); err != nil {
		return Schema{}, err
	}
	schema, err := readSchema(contents.Checkpoint.Kind, func(name string) (value string, ok bool) {
		value, ok = metadata[name]
		return value, ok
	})
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return schema, err
}

// Dir is a directory that is open for one update. It must be closed.
//
// Its Put, PutBatch and Delete change nothing until Commit, which makes them at one instant.
type Dir interface {
	Index
	// Commit ends the update, and returns the number of keys once it is on the disk.
	Commit() (keys int, err error)
	// Replace ends the update by making the keys and values of another index the directory's, as a checkpoint.
	Replace(with Index) error
}

// OpenDir opens a directory that has an index, whatever its values.
func OpenDir(path string, opts ...hot.Option) (Dir, error) {
	info, err := inspectDir(path)
	if err != nil {
		return nil, err
	}
	return openerOf(info.Values).openDir(path, append(opts, hot.WithCopy(false), hot.WithSyncInterval(math.MaxInt64)))
}

func (a adapter[V]) openDir(path string, opts []hot.Option) (Dir, error) {
	ix, err := a.wrap(hot.OpenDir[V](path, opts...))
	if err != nil {
		return nil, err
	}
	return &dir[V]{index: ix.(*index[V])}, nil
}

type dir[V any] struct {
	*index[V]
	batch hot.Batch[V]
}

func (d *dir[V]) Put(rec Record) error {
	d.batch.Put(rec.Key, d.value(rec))
	return nil
}

func (d *dir[V]) PutBatch(records []Record) error {
	for _, rec := range records {
		d.batch.Put(rec.Key, d.value(rec))
	}
	return nil
}

func (d *dir[V]) Delete(key []byte) (found bool, err error) {
	if found = d.Has(key); found {
		d.batch.Delete(key)
	}
	return found, nil
}

func (d *dir[V]) Commit() (keys int, err error) {
	if err := d.Apply(&d.batch); err != nil {
		return 0, err
	}
	keys = d.Len()
	return keys, d.Index.Close()
}

func (d *dir[V]) Replace(with Index) error {
	defer runtime.KeepAlive(with)
	return store.Of(d).Replace(context.Background(), store.Of(with))
}
