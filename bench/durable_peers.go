//go:build stores

package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"go.etcd.io/bbolt"
)

func init() {
	peerStores = []storeKind{{"Pebble", pebbleWith(0)}, {"Pebble, memtable of 64 MiB", pebbleWith(64 << 20)}, {"bbolt", openBolt}}
}

type pebbleStore struct {
	db     *pebble.DB
	writes *pebble.WriteOptions
}

// pebbleWith has Pebble's defaults, but for a cache that holds all of it and, unless that is 0, the size of a memtable.
func pebbleWith(memtable uint64) func(dir string) (diskStore, error) {
	return func(dir string) (diskStore, error) {
		db, err := pebble.Open(dir, &pebble.Options{CacheSize: 2 << 30, MemTableSize: memtable, Logger: quietLogger{pebble.DefaultLogger}})
		return &pebbleStore{db, pebble.NoSync}, err
	}
}

type quietLogger struct{ pebble.Logger }

func (quietLogger) Infof(string, ...any) {}

func (s *pebbleStore) put(key []byte, v uint64) error {
	var value [8]byte
	return s.db.Set(key, binary.LittleEndian.AppendUint64(value[:0], v), s.writes)
}

func (s *pebbleStore) get(key []byte) (uint64, bool, error) {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return 0, false, nil
	} else if err != nil {
		return 0, false, err
	}
	v := binary.LittleEndian.Uint64(value)
	return v, true, closer.Close()
}

// syncWrites leaves one level, which is Pebble's best case for reads, and a recycled log, which is for syncs.
func (s *pebbleStore) syncWrites() error {
	s.writes = pebble.Sync
	return errors.Join(s.db.Flush(), s.db.Compact(context.Background(), nil, bytes.Repeat([]byte{0xff}, 16), true))
}

func (s *pebbleStore) close() error { return s.db.Close() }

var bucket = []byte("keys")

type boltStore struct {
	db      *bbolt.DB
	writers atomic.Int32
}

func openBolt(dir string) (diskStore, error) {
	db, err := bbolt.Open(filepath.Join(dir, "bolt.db"), 0o600, &bbolt.Options{NoSync: true, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType})
	if err != nil {
		return nil, err
	}
	db.MaxBatchSize = manyWriters
	return &boltStore{db: db}, db.Update(func(tx *bbolt.Tx) error {
		_, err := tx.CreateBucket(bucket)
		return err
	})
}

func boltValue(v uint64) []byte { return binary.LittleEndian.AppendUint64(nil, v) }

// put shares a transaction if others are writing. Alone it would only wait for them.
func (s *boltStore) put(key []byte, v uint64) error {
	defer s.writers.Add(-1)
	commit := s.db.Update
	if s.writers.Add(1) > 1 {
		commit = s.db.Batch
	}
	return commit(func(tx *bbolt.Tx) error { return tx.Bucket(bucket).Put(key, boltValue(v)) })
}

// putAll sorts the keys, and fills the pages as far as random puts would.
func (s *boltStore) putAll(keys keyList) error {
	order := make([]int, keys.len())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return int(keys.lines[a]) - int(keys.lines[b]) })
	for some := range slices.Chunk(order, 50_000) {
		if err := s.db.Update(func(tx *bbolt.Tx) (err error) {
			b := tx.Bucket(bucket)
			b.FillPercent = 0.7
			for i := 0; i < len(some) && err == nil; i++ {
				err = b.Put(keys.at(some[i]), boltValue(valueAt(keys, some[i])))
			}
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

func (s *boltStore) get(key []byte) (v uint64, found bool, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		if value := tx.Bucket(bucket).Get(key); value != nil {
			v, found = binary.LittleEndian.Uint64(value), true
		}
		return nil
	})
	return v, found, err
}

func (s *boltStore) syncWrites() error {
	s.db.NoSync = false
	return s.db.Sync()
}

func (s *boltStore) close() error { return s.db.Close() }
