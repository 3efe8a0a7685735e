package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hotpack-go/hotpack/bench/cputime"
	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/sys/failpoint"
)

// A diskStore keeps 8-byte values in a directory.
type diskStore interface {
	put(key []byte, v uint64) error
	get(key []byte) (v uint64, found bool, err error)
	// syncWrites finishes the store's background work, and has each later put return once it is synced.
	syncWrites() error
	close() error
}

// A bulkStore is too slow to be filled by put.
type bulkStore interface {
	putAll(keys keyList) error
}

// A storeKind opens a new store, whose puts are not synced.
type storeKind struct {
	name string
	open func(dir string) (diskStore, error)
}

// peerStores is filled under the build tag stores: they take minutes to compile.
var peerStores []storeKind

const benchInterval = 100 * time.Millisecond

// hotpackStore is an index with a directory or, for comparison, with none.
type hotpackStore struct {
	*hot.Index[uint64]
	dir string
}

func (s *hotpackStore) put(key []byte, v uint64) error {
	_, err := s.Put(key, v)
	return err
}

func (s *hotpackStore) get(key []byte) (uint64, bool, error) {
	v, found := s.Get(key)
	return v, found, nil
}

func (s *hotpackStore) syncWrites() (err error) {
	store.Of(s.Index).Rest()
	if s.dir == "" {
		return errors.ErrUnsupported
	}
	if err = errors.Join(s.Checkpoint(), s.Close()); err == nil {
		s.Index, err = hot.OpenDir[uint64](s.dir)
	}
	return err
}

func (s *hotpackStore) close() error { return s.Close() }

var hotpackStores = []storeKind{
	{"hotpack, no log", func(string) (diskStore, error) {
		ix, err := hot.New[uint64]()
		return &hotpackStore{Index: ix}, err
	}},
	{"hotpack", func(dir string) (diskStore, error) {
		ix, err := hot.OpenDir[uint64](dir, hot.WithSyncInterval(benchInterval))
		return &hotpackStore{ix, dir}, err
	}},
}

// scrambled is a value that uses all 8 bytes, and does not compress.
func scrambled(n uint64) uint64 {
	n = (n + 1) * 0x9e3779b97f4a7c15
	n = (n ^ n>>31) * 0xd6e8feb86659fd93
	return n ^ n>>32
}

func valueAt(keys keyList, i int) uint64 { return scrambled(uint64(keys.lines[i])) }

// storeRun is one store with its times, in ns for an operation: one for each round.
type storeRun struct {
	storeKind
	diskStore
	dir                    string
	puts, putCPU, gets     []float64
	synced, syncedTogether []float64
	size                   int64
}

const manyWriters = 64

func durableCommand(f *flag.FlagSet, s *settings) func() error {
	syncs := f.Int("syncs", 2000, "synced puts of one goroutine in a round; 64 make 32 times as many")
	fills := f.Int("fills", 3, "how many times to fill each store")
	checkpoints := f.Int("checkpoints", 4, "overwrite until there have been so many")
	return func() error {
		if *syncs < 1 || *fills < 1 {
			return errors.New("-syncs and -fills must be at least 1")
		}
		printf(s.out, "Values are 8 random bytes. Each store is filled by unsynced puts in random order, hotpack's with an interval of %v; "+
			"bbolt is filled in large transactions, and timed on a sample. Then it finishes its background work, and is read, from memory, and "+
			"overwritten by synced puts. Times are the median of alternating rounds.\n\n", benchInterval)
		if len(peerStores) == 0 {
			printf(s.out, "Pebble and bbolt need `go run -tags stores .`\n\n")
		}
		return s.eachSet(func(name string, sorted keyList) error {
			heading(s.out, name, sorted)
			keys := s.shuffle(sorted)
			if err := s.compareStores(keys, *fills, *syncs); err != nil {
				return err
			}
			return s.overwriteEndlessly(keys, *checkpoints)
		})
	}
}

func (s *settings) compareStores(keys keyList, fills, syncs int) (err error) {
	var runs []*storeRun
	for i, kind := range slices.Concat(hotpackStores, peerStores) {
		runs = append(runs, &storeRun{storeKind: kind, dir: filepath.Join(s.tmp, fmt.Sprint("store", i))})
		defer func() { err = errors.Join(err, runs[i].discard()) }()
	}
	for range fills {
		for _, r := range runs {
			if err := r.fill(keys); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
	}
	random := s.random("durable queries")
	for round := range s.rounds {
		queries := keys.pick(s.queries/s.rounds, func(int) int { return random.IntN(keys.len()) })
		for _, r := range runs {
			if err := r.timeGets(queries, round == 0, keys); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
	}
	for range s.rounds {
		queries := keys.pick(manyWriters/2*syncs, func(int) int { return random.IntN(keys.len()) })
		for _, r := range runs[1:] {
			one, err1 := timePuts(r, queries.slice(0, syncs), 1)
			many, err2 := timePuts(r, queries, manyWriters)
			if err := errors.Join(err1, err2); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
			r.synced, r.syncedTogether = append(r.synced, one), append(r.syncedTogether, many)
		}
	}
	printStores(s.out, runs)
	return nil
}

func printStores(out io.Writer, runs []*storeRun) {
	t := newTable(out, 1, "Store", "Unsynced put, ns", "Its CPU, ns", "Get, ns", "Synced puts a second", "From 64 goroutines", "64 to one", "On disk, MiB")
	defer t.end()
	rate := func(times []float64) float64 {
		if len(times) == 0 {
			return 0
		}
		return 1e9 / median(times)
	}
	ours := runs[1]
	for _, r := range runs {
		t.row(r.name, against(median(r.puts), median(ours.puts)), against(median(r.putCPU), median(ours.putCPU)), against(median(r.gets), median(ours.gets)),
			against(rate(r.synced), rate(ours.synced)), against(rate(r.syncedTogether), rate(ours.syncedTogether)),
			ratio(rate(r.syncedTogether), rate(r.synced)), figure(mib(r.size)))
	}
}

func (r *storeRun) discard() (err error) {
	if r.diskStore != nil {
		err, r.diskStore = r.close(), nil
	}
	return errors.Join(err, os.RemoveAll(r.dir))
}

// fill replaces the store by a new one with the keys, which has no work left when the next one is timed.
func (r *storeRun) fill(keys keyList) error {
	if err := errors.Join(r.discard(), os.Mkdir(r.dir, 0o777)); err != nil {
		return err
	}
	opened, err := r.open(r.dir)
	if err != nil {
		return err
	}
	r.diskStore = opened
	if bulk, ok := opened.(bulkStore); ok {
		sample := min(keys.len()/10, 50_000)
		if err := bulk.putAll(keys.slice(sample, keys.len())); err != nil {
			return err
		}
		keys = keys.slice(0, sample)
	}
	runtime.GC()
	before := cputime.Process()
	ns, err := timePuts(r, keys, 1)
	if err != nil {
		return err
	}
	r.puts, r.putCPU = append(r.puts, ns), append(r.putCPU, float64(cputime.Process()-before)/float64(keys.len()))
	if err := r.syncWrites(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	r.size = sizeOfDir(r.dir)
	return nil
}

func timePuts(s diskStore, keys keyList, writers int) (ns float64, err error) {
	failures := make([]error, writers)
	ns = timeEach(keys.len(), func() {
		var done sync.WaitGroup
		for w := range writers {
			done.Go(func() {
				for part, i := keys.part(w, writers), 0; i < part.len() && failures[w] == nil; i++ {
					failures[w] = s.put(part.at(i), valueAt(part, i))
				}
			})
		}
		done.Wait()
	})
	return ns, errors.Join(failures...)
}

// timeGets first reads all the keys if it is to warm the store's cache.
func (r *storeRun) timeGets(queries keyList, warm bool, all keyList) (err error) {
	read := func(keys keyList, step int) {
		for i := 0; i < keys.len() && err == nil; i += step {
			v, found, failure := r.get(keys.at(i))
			if err = failure; err == nil && (!found || v != valueAt(keys, i)) {
				err = fmt.Errorf("wrong answer for %q", keys.at(i))
			}
		}
	}
	if warm {
		read(all, 8) // that is several keys of each block or page
	}
	r.gets = append(r.gets, timeEach(queries.len(), func() { read(queries, 1) }))
	return err
}

func sizeOfDir(dir string) (size int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error { // files may go meanwhile
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}

// overwriteEndlessly has two goroutines overwrite random keys, and watches the directory.
func (s *settings) overwriteEndlessly(keys keyList, checkpoints int) (err error) {
	dir := filepath.Join(s.tmp, "overwritten")
	ix, err := hot.OpenDir[uint64](dir, hot.WithSyncInterval(benchInterval))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, ix.Close(), os.RemoveAll(dir)) }()
	if _, err := timePuts(&hotpackStore{ix, dir}, keys, 2); err != nil {
		return err
	}
	store.Of(ix).Rest()
	if err := ix.Checkpoint(); err != nil {
		return err
	}
	// The directory is at its largest just before a checkpoint takes its name.
	var peak atomic.Int64
	defer failpoint.Set(failpoint.Rename, func() error { peak.Store(max(peak.Load(), sizeOfDir(dir))); return nil })()
	last, before := ix.Stats().Checkpoints+int64(checkpoints), bytesWritten()
	var put atomic.Int64
	var failures [2]error
	var done sync.WaitGroup
	for w := range failures {
		done.Go(func() {
			random, bytes := s.random(fmt.Sprint("overwrites", w)), 0
			for i := 0; failures[w] == nil && (i%1024 > 0 || ix.Stats().Checkpoints < last); i++ {
				key := keys.at(random.IntN(keys.len()))
				_, failures[w] = ix.Put(key, random.Uint64())
				bytes += len(key) + 8
			}
			put.Add(int64(bytes))
		})
	}
	done.Wait()
	stats := ix.Stats()
	index := min(stats.Bytes, stats.CheckpointBytes)
	t := newTable(s.out, 1, "Overwrites by two goroutines", fmt.Sprint(checkpoints, " checkpoints"))
	defer t.end()
	t.row("The index, MiB", figure(mib(index)))
	t.row("The directory at its largest, MiB", figure(mib(peak.Load())))
	t.row("2.5 times the index and 128 MiB", figure(mib(index*5/2+128<<20)))
	t.row("Bytes written for a byte of key or value", ratio(float64(bytesWritten()-before), float64(put.Load())))
	return errors.Join(failures[:]...)
}

// bytesWritten returns what the process has written to files, or 0 except on Linux.
func bytesWritten() (n int64) {
	counters, _ := os.ReadFile("/proc/self/io")
	_, rest, _ := strings.Cut(string(counters), "wchar:")
	_, _ = fmt.Sscan(rest, &n)
	return n
}
