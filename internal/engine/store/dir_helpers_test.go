package store

import (
	"bytes"
	"errors"
	"maps"
	"testing"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/pack"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
	"github.com/hotpack-go/hotpack/internal/testing/crashfs"
)

const testDir = "/srv/index"

// tinyRecovery has small leaves and nodes, so that a few keys split and merge them.
func tinyRecovery(kind leaf.Kind) Recovery {
	settings := file.Settings{Format: leaf.Format{Kind: kind, Limit: 16}, Fanout: trie.MinFanout, Codec: codec.Plain}
	return Recovery{Config: Config{Settings: settings}, InMemory: true}
}

// openDir is hot.OpenDir on any file system.
func (r Recovery) openDir(fsys vfs.FS, o wal.Options) (*Index, error) {
	d, contents, err := wal.Lock(fsys, testDir, o)
	if err != nil {
		return nil, err
	}
	defer contents.Close()
	ix, err := r.Recover(contents)
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return ix, ix.Attach(d, contents)
}

// readDir is hot.Open on any file system.
func (r Recovery) readDir(fsys vfs.FS) (*Index, error) {
	contents, err := wal.Read(fsys, testDir)
	if err != nil {
		return nil, err
	}
	defer contents.Close()
	return r.Recover(contents)
}

func (r Recovery) mustOpenDir(t testing.TB, fsys vfs.FS, o wal.Options) *Index {
	t.Helper()
	ix, err := r.openDir(fsys, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(ix.Close)
	return ix
}

// storedValue is a leaf.Value that can be compared.
type storedValue struct {
	number uint64
	bytes  string
}

// entriesOf returns all keys and values.
func entriesOf(ix *Index) map[string]storedValue {
	entries := map[string]storedValue{}
	_ = ix.withSource(func(source pack.Source) error { // it fails only if ix is closed
		return source(func(key []byte, v leaf.Value) error {
			entries[string(key)] = storedValue{v.Uint, string(v.Bytes)}
			return nil
		})
	})
	return entries
}

func (r Recovery) mustHold(t *testing.T, fsys vfs.FS, want map[string]storedValue) {
	t.Helper()
	ix, err := r.readDir(fsys)
	if err != nil {
		t.Fatal(err)
	}
	defer ix.Close()
	if got := entriesOf(ix); !maps.Equal(got, want) || ix.Len() != len(want) {
		t.Fatalf("recovered %d keys that are not the %d that the index had", len(got), len(want))
	}
}

func mustSucceed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustPut(t testing.TB, ix *Index, key string, number uint64) {
	t.Helper()
	_, err := ix.Put([]byte(key), leaf.Value{Uint: number})
	mustSucceed(t, err)
}

func sameFiles(fsys *crashfs.FS, want map[string][]byte) bool {
	return maps.EqualFunc(fsys.Files(), want, bytes.Equal)
}
