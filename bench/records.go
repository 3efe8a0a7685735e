package main

import (
	"errors"
	"flag"
	"runtime"

	googlebtree "github.com/google/btree"
	tidwallbtree "github.com/tidwall/btree"

	"github.com/hotpack-go/hotpack/hot"
)

// position is what the key directory of a log maps a key to.
type position struct {
	Segment, Block uint32
	Offset         int64
	Size           uint32
}

// positionOf returns fields of 6, 15, 15 and 10 bits that look random, by SplitMix64's mixing.
func positionOf(line uint32) position {
	h := (uint64(line) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	h ^= h >> 31
	return position{uint32(h & 63), uint32(h >> 6 & 32767), int64(h >> 21 & 32767), uint32(h >> 36 & 1023)}
}

// directory is a structure that holds positions, built from sorted keys.
type directory struct {
	name  string
	bytes int64
	// get returns how many of the keys have the right value.
	get   func(keys keyList) int
	times []float64
}

func recordsCommand(f *flag.FlagSet, s *settings) func() error {
	peers := f.Bool("peers", true, "also measure Go's map and the B-trees")
	fsst := f.Bool("fsst", false, "build with the codec FSST, and not Auto")
	return func() error {
		codec := hot.Auto
		if *fsst {
			codec = hot.FSST
		}
		return s.eachSet(func(set string, sorted keyList) error {
			heading(s.out, set, sorted)
			return s.measureRecords(sorted, codec, *peers)
		})
	}
}

func (s *settings) measureRecords(sorted keyList, codec hot.Codec, peers bool) error {
	set, setErr := buildSet(sorted, hot.WithCodec(codec))
	ix, err := buildIndex(sorted, positionOf, hot.WithCodec(codec))
	if err = errors.Join(setErr, err); err != nil {
		return err
	}
	defer func() { _ = set.Close() }()
	defer func() { _ = ix.Close() }()
	all := []*directory{
		{name: "hotpack, a set", bytes: set.Stats().Bytes, get: lookUpEach(func(keys *keyList, i int) (position, bool) {
			_, ok := set.Get(keys.at(i))
			return positionOf(keys.lines[i]), ok
		})},
		{name: "hotpack", bytes: ix.Stats().Bytes, get: lookUpEach(func(keys *keyList, i int) (position, bool) { return ix.Get(keys.at(i)) })},
	}
	if peers {
		all = append(all, onHeap("Go's map", sorted, mapDirectory), onHeap("tidwall/btree", sorted, tidwallDirectory),
			onHeap("google/btree", sorted, googleDirectory))
	}
	hits := s.hits(sorted)
	runtime.GC()
	for round := range s.rounds {
		for i, d := range all {
			// Each takes another part, so that none finds its queries in the cache.
			part := hits.part((round+i*s.rounds/len(all))%s.rounds, s.rounds)
			ns, err := timeLookups(d.get, part, part.len())
			if err != nil {
				return err
			}
			d.times = append(d.times, ns)
		}
	}
	t := newTable(s.out, 1, "Structure", "Bytes/key", "Get, ns")
	for _, d := range all {
		t.row(d.name, figure(perKey(d.bytes, sorted.len())), against(median(d.times), median(all[0].times)))
	}
	t.end()
	printf(s.out, "The record adds %.2f bytes per key.\n\n", perKey(all[1].bytes-all[0].bytes, sorted.len()))

	sizeOf := func(line uint32) uint64 { return uint64(positionOf(line).Size) }
	counters, err := buildIndex(sorted, sizeOf, hot.WithCodec(codec))
	if err != nil {
		return err
	}
	defer func() { _ = counters.Close() }()
	t = newTable(s.out, 1, "Value", "Overwriting `Put`, ns", "`Update`, ns")
	defer t.end()
	return errors.Join(
		measureUpdate(t, "The record", ix, hits, s.rounds, positionOf),
		measureUpdate(t, "`uint64` of 10 bits", counters, hits, s.rounds, sizeOf),
	)
}

// measureUpdate prints a row. Put and Update take turns, each with keys of its own, and both
// give a key a value that it did not have.
func measureUpdate[V any](t table, name string, ix *hot.Index[V], hits keyList, rounds int, value func(seed uint32) V) error {
	var seed uint32
	put := func(key []byte) (bool, error) { return ix.Put(key, value(seed)) }
	update := func(key []byte) (found bool, err error) {
		err = ix.Update(key, func(_ V, ok bool) (V, bool) {
			found = ok
			return value(seed), true
		})
		return found, err
	}
	var times [2][]float64
	for turn := range 2 * rounds {
		write, keys := [...]func([]byte) (bool, error){put, update}[turn%2], hits.part(turn, 2*rounds)
		var err error
		ns := timeEach(keys.len(), func() {
			for i := 0; i < keys.len() && err == nil; i++ {
				var found bool
				seed--
				if found, err = write(keys.at(i)); !found && err == nil {
					err = errors.New("wrong answer: a key was not found")
				}
			}
		})
		if err != nil {
			return err
		}
		times[turn%2] = append(times[turn%2], ns)
	}
	t.row(name, figure(median(times[0])), against(median(times[1]), median(times[0])))
	return nil
}

// lookUp returns the value of key i.
type lookUp func(keys *keyList, i int) (position, bool)

func lookUpEach(get lookUp) func(keyList) int {
	return func(keys keyList) (n int) {
		for i, line := range keys.lines {
			if p, ok := get(&keys, i); ok && p == positionOf(line) {
				n++
			}
		}
		return n
	}
}

// onHeap builds a peer, and takes the growth of the live heap as its size.
func onHeap(name string, sorted keyList, build func(keyList) lookUp) *directory {
	live := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	before := live()
	get := build(sorted)
	return &directory{name: name, bytes: live() - before, get: lookUpEach(get)}
}

func mapDirectory(sorted keyList) lookUp {
	m := make(map[string]position, sorted.len())
	for i, line := range sorted.lines {
		m[string(sorted.at(i))] = positionOf(line)
	}
	return func(keys *keyList, i int) (position, bool) {
		p, ok := m[keys.view(i)]
		return p, ok
	}
}

func tidwallDirectory(sorted keyList) lookUp {
	tree := new(tidwallbtree.Map[string, position])
	for i, line := range sorted.lines {
		tree.Load(string(sorted.at(i)), positionOf(line))
	}
	return func(keys *keyList, i int) (position, bool) { return tree.Get(keys.view(i)) }
}

func googleDirectory(sorted keyList) lookUp {
	type item struct {
		key string
		position
	}
	tree := googlebtree.NewG(googleDegree, func(a, b item) bool { return a.key < b.key })
	for i, line := range sorted.lines {
		tree.ReplaceOrInsert(item{string(sorted.at(i)), positionOf(line)})
	}
	return func(keys *keyList, i int) (position, bool) {
		found, ok := tree.Get(item{key: keys.view(i)})
		return found.position, ok
	}
}
