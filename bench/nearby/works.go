package nearby

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Works returns the rows of the benchmark.
func Works() []Work {
	works := []Work{
		{"Append rising times", appending(func(i, _ int) (int, int) { return 0, i })},
		{"A queue of 1,000: append one, delete the oldest", queue},
		{"Append sorted keys", sorted},
		{"Append to 1,000 series in turn", appending(func(i, _ int) (int, int) { return i % 1000, i })},
		{"Descending times", appending(func(i, n int) (int, int) { return 0, n - i })},
		{"Times a little out of order", appending(func(i, _ int) (int, int) { return 0, i ^ int(mix(i/8)%8) })},
		{"`Min` and `Delete`, against `PopMin`", popping},
	}
	for _, n := range []struct {
		name string
		keys int
	}{{"1,000", 1000}, {"30,000", 30_000}, {"a million", 1_000_000}} {
		works = append(works,
			Work{"Overwrite among " + n.name, among(n.keys, false, func(m store, key string, i int) { m.put(key, uint64(i)) })},
			Work{"Skewed `Update` among " + n.name, among(n.keys, true, func(m store, key string, _ int) { m.add(key) })},
			Work{"Uniform `Get` among " + n.name, among(n.keys, false, func(m store, key string, _ int) { m.get(key) })},
			Work{"Skewed `Get` among " + n.name, among(n.keys, true, func(m store, key string, _ int) { m.get(key) })},
		)
	}
	return append(works, Work{"Random inserts among a million", inserting})
}

func mix(n int) uint64 { return rand.NewPCG(uint64(n), 1).Uint64() }

// timeKey makes buf the key of a series at a tick. Ticks are a millisecond apart, with nanoseconds of jitter.
func timeKey(buf []byte, series, tick int) []byte {
	const epoch, apart = 1_700_000_000e9, 1e6
	buf = binary.BigEndian.AppendUint16(append(buf[:0], "events"...), uint16(series))
	return binary.BigEndian.AppendUint64(buf, epoch+uint64(tick)*apart+uint64(tick)*0x9e3779b97f4a7c15>>45)
}

func appending(place func(i, n int) (series, tick int)) func(*Config) plan {
	return func(c *Config) plan {
		buf := make([]byte, 0, 16)
		return plan{steps: c.Calls, step: func(m store, i int) {
			series, tick := place(i, c.Calls)
			m.putBuffer(timeKey(buf, series, tick), uint64(i))
		}}
	}
}

func queue(c *Config) plan {
	const length = 1000
	buf := make([]byte, 0, 16)
	return plan{steps: c.Calls, step: func(m store, i int) {
		if m.putBuffer(timeKey(buf, 0, i), uint64(i)); i >= length {
			m.deleteBuffer(timeKey(buf, 0, i-length))
		}
	}}
}

func popping(c *Config) plan {
	keys := make([]string, c.Calls)
	for i := range keys {
		keys[i] = string(timeKey(nil, 0, i))
	}
	return plan{built: keys, steps: len(keys), step: func(m store, _ int) { m.popMin() }}
}

func sorted(c *Config) plan {
	keys := c.Keys[:min(len(c.Keys), 8*c.Calls)]
	var buf []byte
	return plan{steps: len(keys), step: func(m store, i int) {
		buf = append(buf[:0], keys[i]...)
		m.putBuffer(buf, uint64(i))
	}}
}

// Draw returns up to n of the keys at random, in that order. They lie side by side in memory.
func (c *Config) Draw(n int) []string {
	places := c.Rand.Perm(len(c.Keys))[:min(n, len(c.Keys))]
	return packed(len(places), func(i int) string { return c.Keys[places[i]] })
}

// packed returns copies of n keys that can be read in order with no cache miss.
func packed(n int, key func(i int) string) []string {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = key(i)
	}
	all := strings.Join(keys, "")
	for i, key := range keys {
		keys[i], all = all[:len(key)], all[len(key):]
	}
	return keys
}

// among makes calls on n keys that are there, uniformly or by Zipf's law.
func among(n int, skewed bool, call func(m store, key string, i int)) func(*Config) plan {
	return func(c *Config) plan {
		keys := c.Draw(n)
		zipf := rand.NewZipf(c.Rand, 1.01, 1, uint64(len(keys)-1))
		queries := packed(c.Calls, func(int) string {
			if skewed {
				return keys[zipf.Uint64()]
			}
			return keys[c.Rand.IntN(len(keys))]
		})
		slices.Sort(keys)
		return plan{built: keys, steps: len(queries), step: func(m store, i int) { call(m, queries[i], i) }}
	}
}

func inserting(c *Config) plan {
	keys := c.Draw(1_250_000)
	built, added := keys[:len(keys)*4/5], keys[len(keys)*4/5:]
	slices.Sort(built)
	return plan{built: built, steps: len(added), step: func(m store, i int) { m.put(added[i], uint64(i)) }}
}

// SortedBatch returns the time for a key of a sorted PutBatch that doubles the keys, and as the peer that of a Get.
func SortedBatch(c *Config) (r Result, err error) {
	keys := c.Draw(2_000_000)
	built, added := slices.Clone(keys[:len(keys)/2]), keys[len(keys)/2:]
	slices.Sort(built)
	slices.Sort(added)
	ix, err := build(built)
	if err != nil {
		return r, err
	}
	defer func() { _ = ix.Close() }()
	x, values := &index{Index: ix, strings: ix.Strings()}, make([]uint64, len(added))
	for i := range values {
		values[i] = uint64(i)
	}
	added = packed(len(added), func(i int) string { return added[i] })
	for round := range c.Rounds {
		from, to := round*len(added)/c.Rounds, (round+1)*len(added)/c.Rounds
		r.Peer += float64(timed(func() {
			for _, key := range keys[from:to] {
				x.get(key)
			}
		})) / float64(len(added))
		r.Index += float64(timed(func() {
			_, err := x.strings.PutBatch(added[from:to], values[from:to])
			x.wrote(true, err)
		})) / float64(len(added))
	}
	if x.err == nil && ix.Len() != len(keys) {
		return r, fmt.Errorf("the index has %d keys, and should have %d", ix.Len(), len(keys))
	}
	return r, x.err
}
