package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"

	"github.com/hotpack-go/hotpack/hot"
)

// cliffRun times calls that an index can make far dearer than they need be, each against a yardstick.
type cliffRun struct {
	*settings
	table
	err error // of any call that was timed
}

func cliffsCommand(f *flag.FlagSet, s *settings) func() error {
	n := f.Int("n", 800_000, "the number of keys for DeleteRange")
	return func() error {
		if *n < 1 {
			return errors.New("-n must be positive")
		}
		printf(s.out, "Times are the median of %d alternating rounds.\n\n", s.rounds)
		r := &cliffRun{settings: s, table: newTable(s.out, 2, "Work", "Against", "µs", "Its µs", "Ratio")}
		defer r.end()
		for _, measure := range []func(*hot.Index[[]byte]){r.besideLargeValue, r.overwrite, r.chain} {
			with(r, measure, hot.WithCodec(hot.Plain))
		}
		with(r, func(ix *hot.Index[uint64]) { r.deleteRange(ix, *n) })
		return r.err
	}
}

// with calls f with a new index.
func with[V any](r *cliffRun, f func(*hot.Index[V]), opts ...hot.Option) {
	ix, err := hot.New[V](opts...)
	if r.note(err); err == nil {
		f(ix)
		r.note(errors.Join(ix.Check(), ix.Close()))
	}
}

func (r *cliffRun) note(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *cliffRun) wrote(_ bool, err error) { r.note(err) }

// compare times so many calls of a yardstick and then of the work, in each round.
func (r *cliffRun) compare(name, against string, calls int, work, yardstick func(call int)) {
	var times [2][]float64
	for range r.rounds {
		for i, f := range []func(int){yardstick, work} {
			times[i] = append(times[i], timeEach(calls, func() {
				for call := range calls {
					f(call)
				}
			}))
		}
	}
	theirs, ours := median(times[0]), median(times[1])
	r.row(name, against, figure(ours/1e3), figure(theirs/1e3), fmt.Sprintf("%.3g×", ours/theirs))
}

func (r *cliffRun) deleteRange(ix *hot.Index[uint64], n int) {
	r.compare("`DeleteRange` of "+count(n)+" timestamps", "Putting them", 1, func(int) {
		deleted, err := ix.DeleteRange([]byte("events/"), []byte("events0"))
		r.note(errors.Join(err, expect("deleted", deleted, n)))
	}, func(int) {
		key := []byte("events/12345678")
		for i := range uint64(n) {
			binary.BigEndian.PutUint64(key[7:], 1_700_000_000e6+1000*i+i*i%1000)
			r.wrote(ix.Put(key, i))
		}
	})
}

func (r *cliffRun) besideLargeValue(ix *hot.Index[[]byte]) {
	a, b, c, m, z := []byte("a"), []byte("b"), []byte("c"), []byte("m"), []byte("z")
	r.wrote(ix.Put(a, a))
	r.wrote(ix.Put(m, m))
	r.wrote(ix.Put(m, make([]byte, hot.MaxValueLen)))
	r.compare("`Prefix`, `LongestPrefix` and `DeleteRange` beside a value of 16 MiB", "Three `Get`s of a small one", 1000, func(int) {
		for key := range ix.Prefix(b) {
			r.note(fmt.Errorf("wrong answer: Prefix gave %q", key))
		}
		ix.LongestPrefix(z)
		_, err := ix.DeleteRange(b, c)
		r.note(err)
	}, func(int) {
		for range 3 {
			ix.Get(a)
		}
	})
	with(r, func(small *hot.Index[[]byte]) {
		r.wrote(small.Put(m, m))
		toggle := func(ix *hot.Index[[]byte]) func(int) {
			return func(int) { r.wrote(ix.Put(a, a)); r.wrote(ix.Delete(a)) }
		}
		r.compare("`Put` and `Delete` of its neighbour", "The same beside a small value", 1000, toggle(ix), toggle(small))
	})
}

func (r *cliffRun) overwrite(ix *hot.Index[[]byte]) {
	const keys = 32
	value, rng := make([]byte, 1<<20), r.random("values")
	for i := range value {
		value[i] = byte(rng.Uint32())
	}
	var copies [keys][]byte
	r.compare("Overwriting values of 1 MiB", "`bytes.Clone`, as a B-tree needs", 4*keys,
		func(call int) { r.wrote(ix.Put([]byte{byte(call % keys)}, value)) },
		func(call int) { copies[call%keys] = bytes.Clone(value) })
}

func (r *cliffRun) chain(deep *hot.Index[[]byte]) {
	const depth, calls = 4000, 100
	text := bytes.Repeat([]byte("a"), depth)
	with(r, func(shallow *hot.Index[[]byte]) {
		// A round puts the last keys of the chain, and deletes them again.
		extend := func(ix *hot.Index[[]byte], depth int) func(int) {
			for n := range depth - calls {
				r.wrote(ix.Put(text[:n], nil))
			}
			return func(call int) {
				if call < calls {
					r.wrote(ix.Put(text[:depth-calls+call], nil))
				} else {
					r.wrote(ix.Delete(text[:depth+calls-1-call]))
				}
			}
		}
		r.compare("A write among `a`, `aa`, `aaa`, … 4,000 deep", "400 deep", 2*calls, extend(deep, depth), extend(shallow, depth/10))
	}, hot.WithCodec(hot.Plain))
}
