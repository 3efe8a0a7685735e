package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// archives are the sets of real integers, by their files in github.com/RoaringBitmap/real-roaring-datasets.
var archives = map[string]string{"census": "census1881.zip", "wikileaks": "wikileaks-noquotes.zip"}

var numberSets = []string{"census", "wikileaks", "dense", "ids-2.5", "ids-300", "times", "random-64", "sha-256"}

func numbersCommand(_ *flag.FlagSet, s *settings) func() error {
	return func() error {
		names, err := choose("set of numbers", s.sets, numberSets)
		if err != nil {
			return err
		}
		t := newTable(s.out, 1, "Set", "Keys", "hotpack, built", "By `Put`", "Roaring", "hotpack's hit, ns", "Roaring's")
		defer t.end()
		for _, name := range names {
			sorted, err := s.loadNumbers(name)
			if errors.Is(err, fs.ErrNotExist) && s.sets == "all" {
				printf(s.log, "%s is left out: %v\n", name, err)
				continue
			}
			if err == nil {
				err = s.measureNumbers(t, name, sorted)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		return nil
	}
}

// loadNumbers returns a set as big-endian keys. A generated one has a million, or -limit.
func (s *settings) loadNumbers(name string) (keyList, error) {
	n, rng := 1_000_000, s.random(name)
	if s.limit > 0 {
		n = s.limit
	}
	var keys [][]byte
	add := func(x uint64) { keys = append(keys, binary.BigEndian.AppendUint64(nil, x)) }
	withGaps := func(x uint64, mean float64) {
		for ; len(keys) < n; x += 1 + uint64(rng.ExpFloat64()/-math.Log1p(-1/mean)) {
			add(x)
		}
	}
	switch name {
	case "dense":
		withGaps(0, 1)
	case "ids-2.5":
		withGaps(1<<33, 2.5)
	case "ids-300":
		withGaps(1<<33, 300)
	case "times":
		withGaps(1760000000e9, 1e6)
	case "random-64":
		for range n {
			add(rng.Uint64())
		}
	case "sha-256":
		for i := range n {
			sum := sha256.Sum256(strconv.AppendInt(nil, int64(i), 10))
			keys = append(keys, sum[:])
		}
	default:
		if err := readArchive(filepath.Join(s.dir, archives[name]), add); err != nil {
			return keyList{}, err
		}
	}
	if len(keys) == 0 {
		return keyList{}, errors.New("the set has no keys")
	}
	slices.SortFunc(keys, bytes.Compare)
	sorted := newKeyList(len(keys), len(keys)*len(keys[0]))
	for i, key := range slices.CompactFunc(keys, bytes.Equal) {
		sorted.add(key, i)
	}
	return sorted, nil
}

// readArchive gives each number of each file, below the file's place in the archive, in 32 bits each.
func readArchive(path string, add func(uint64)) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return err
	}
	defer func() { _ = archive.Close() }()
	for place, f := range archive.File {
		text, err := fs.ReadFile(archive, f.Name)
		if err != nil {
			return err
		}
		for field := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r <= ' ' }) {
			x, err := strconv.ParseUint(string(field), 10, 32)
			if err != nil {
				return fmt.Errorf("%s: %w", f.Name, err)
			}
			add(uint64(place)<<32 | x)
		}
	}
	return nil
}

// measureNumbers prints a row. Sizes are those of the saved forms.
func (s *settings) measureNumbers(t table, name string, sorted keyList) error {
	built, err := buildSet(sorted)
	if err != nil {
		return err
	}
	defer func() { _ = built.Close() }()
	builtSize, err := built.WriteTo(io.Discard)
	if err != nil {
		return err
	}
	filledSize, err := s.sizeByPut(sorted)
	if err != nil {
		return err
	}
	has := []func(key []byte) bool{func(key []byte) bool { _, ok := built.Get(key); return ok }}
	var roaringSize int64
	if len(sorted.at(0)) == 8 {
		peer := roaring64.New()
		for i := range sorted.len() {
			peer.Add(binary.BigEndian.Uint64(sorted.at(i)))
		}
		peer.RunOptimize()
		roaringSize = int64(peer.GetSerializedSizeInBytes())
		has = append(has, func(key []byte) bool { return peer.Contains(binary.BigEndian.Uint64(key)) })
	}
	times, err := s.timeHits(sorted, has)
	if err != nil {
		return err
	}
	times = append(times, 0) // for a set that Roaring cannot hold
	size := func(bytes int64) string { return figure(perKey(bytes, sorted.len())) }
	t.row("`"+name+"`", count(sorted.len()), size(builtSize), size(filledSize), size(roaringSize), figure(times[0]), against(times[1], times[0]))
	return nil
}

// sizeByPut returns the saved size of a set that was filled in random order, once it is idle.
func (s *settings) sizeByPut(sorted keyList) (int64, error) {
	ix, err := hot.New[struct{}]()
	if err != nil {
		return 0, err
	}
	defer func() { _ = ix.Close() }()
	for _, i := range s.random("order").Perm(sorted.len()) {
		if _, err := ix.Put(sorted.at(i), struct{}{}); err != nil {
			return 0, err
		}
	}
	store.Of(ix).Rest()
	return ix.WriteTo(io.Discard)
}

// timeHits returns the median time of each lookup, over rounds that they take in turn.
func (s *settings) timeHits(sorted keyList, has []func(key []byte) bool) (medians []float64, err error) {
	hits, times := s.hits(sorted), make([][]float64, len(has))
	runtime.GC()
	for turn := range s.rounds * len(has) {
		part, which := hits.part(turn/len(has), s.rounds), turn%len(has)
		ns, err := timeLookups(func(keys keyList) (found int) {
			for i := range keys.len() {
				if has[which](keys.at(i)) {
					found++
				}
			}
			return found
		}, part, part.len())
		if err != nil {
			return nil, err
		}
		times[which] = append(times[which], ns)
	}
	for _, ns := range times {
		medians = append(medians, median(ns))
	}
	return medians, nil
}
