package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

// scaleRun is one run of the billion subcommand.
type scaleRun struct {
	*settings
	table
	urls          *urls
	path          string
	shuffle, scan bool
	copy, full    bool
	memory        int64 // MiB
}

func billionCommand(f *flag.FlagSet, s *settings) func() error {
	r := &scaleRun{settings: s}
	s.queries = 3_000_000
	f.Lookup("queries").DefValue = fmt.Sprint(s.queries)
	n := f.Int("n", 1_000_000_000, "the number of keys")
	f.BoolVar(&r.shuffle, "shuffle", false, "feed the keys in a permuted order, so that the builder must sort them")
	f.BoolVar(&r.scan, "scan", true, "scan the index, and compare every key with the generator's")
	f.BoolVar(&r.copy, "copy", true, "read the file into memory for the last check and the queries, rather than map it")
	f.BoolVar(&r.full, "full", true, "open with VerifyFull too, which takes longest")
	f.Int64Var(&r.memory, "memory", 1024, "the builder's working memory, in `MiB`")
	return func() error {
		if *n < s.rounds {
			return errors.New("-n must be at least -rounds")
		}
		r.urls, r.path = newURLs(*n, s.random("urls")), filepath.Join(s.tmp, "urls.hot")
		order := "in sorted order, so the builder need not sort them"
		if r.shuffle {
			order = "in a permuted order"
		}
		printf(s.out, "The keys are generated, such as `%s`: hosts and paths are Zipf-skewed and ids are random. They "+
			"are fed %s. Queries come from the generator's random access to its i-th key. Rates are the median of %d "+
			"rounds, on one goroutine. The file is opened just after it is written, so likely from the page cache.\n\n",
			r.urls.appendKey(nil, *n/2, false), order, s.rounds)
		r.table = newTable(s.out, 1, "Measure", count(*n)+" keys")
		defer r.end()
		if err := r.build(); err != nil {
			return err
		}
		ix, err := r.open()
		if err != nil {
			return err
		}
		h := hotpack[struct{}]{ix}
		defer h.close()
		if err := r.compareAll(ix); err != nil {
			return err
		}
		if err := r.query(h); err != nil {
			return err
		}
		return r.peak("Peak resident memory of the whole run, the index included")
	}
}

func (r *scaleRun) peak(title string) error {
	peak, err := peakResident()
	r.row(title, figure(mib(peak))+" MiB")
	return err
}

func (r *scaleRun) took(title string, start time.Time) {
	if d := time.Since(start).Seconds(); d < 1 {
		r.row(title, figure(d*1e3)+" ms")
	} else {
		r.row(title, figure(d)+" s")
	}
}

func (r *scaleRun) build() error {
	start := time.Now()
	b, err := hot.NewBuilder[struct{}](hot.WithTempDir(r.tmp), hot.WithMemory(r.memory<<20))
	if err != nil {
		return err
	}
	defer func() { _ = b.Close() }()
	keys, length := r.urls.sorted(), int64(0)
	if r.shuffle {
		keys = r.urls.shuffled()
	}
	for key := range keys {
		length += int64(len(key))
		if err := b.Add(key, struct{}{}); err != nil {
			return err
		}
	}
	r.row("Mean key length", figure(perKey(length, r.urls.n))+" bytes")
	r.took("Generating and adding", start)
	if err := b.Save(r.path); err != nil {
		return err
	}
	r.took("The whole build, to a saved file", start)
	info, err := os.Stat(r.path)
	if err != nil {
		return err
	}
	r.row("File", figure(mib(info.Size()))+" MiB")
	r.row("Bytes per key", figure(perKey(info.Size(), r.urls.n)))
	return r.peak("Peak resident memory of the build")
}

// open times each kind of verification, and returns the index that passed the fullest.
func (r *scaleRun) open() (ix *hot.Index[struct{}], err error) {
	checks := []struct {
		name  string
		level hot.Verification
	}{{"VerifyNone", hot.VerifyNone}, {"VerifyChecksums", hot.VerifyChecksums}, {"VerifyFull", hot.VerifyFull}}
	if !r.full {
		checks[2] = checks[1]
	}
	for i, v := range checks {
		if ix != nil {
			if err := ix.Close(); err != nil {
				return nil, err
			}
		}
		start := time.Now()
		copied := r.copy && i == len(checks)-1
		if ix, err = hot.Open[struct{}](r.path, hot.WithVerification(v.level), hot.WithCopy(copied)); err != nil {
			return nil, err
		}
		if copied {
			v.name += "` and `WithCopy"
		}
		r.took("Open, `"+v.name+"`", start)
	}
	r.row("Height", count(ix.Stats().Height))
	return ix, nil
}

func (r *scaleRun) compareAll(ix *hot.Index[struct{}]) error {
	if !r.scan {
		return nil
	}
	start, c := time.Now(), ix.Cursor()
	for want := range r.urls.sorted() {
		if !c.Next() || !bytes.Equal(c.Key(), want) {
			return fmt.Errorf("wrong answer: the scan gave %q, not %q", c.Key(), want)
		}
	}
	r.took("Scan, with each key compared", start)
	return nil
}

func (r *scaleRun) query(h hotpack[struct{}]) error {
	n, rng := r.urls.n, r.random("hits")
	hits := r.urls.draw(r.queries, false, func(int) int { return rng.IntN(n) })
	batched := r.urls.draw(r.queries, false, func(int) int { return rng.IntN(n) })
	fresh := r.urls.draw(min(r.queries, n), true, r.urls.permute)
	for _, op := range []struct {
		name string
		keys keyList
		do   func(keyList) (int, error)
	}{
		{"Random lookups", hits, func(keys keyList) (int, error) { return h.get(keys), nil }},
		{"Random lookups by `GetBatch`", batched, func(keys keyList) (int, error) { return h.getBatch(keys), nil }},
		{"Random inserts", fresh, h.put},
	} {
		var rates []float64
		for round := range r.rounds {
			rate, err := share(op.keys.part(round, r.rounds), 1, op.do)
			if err != nil {
				return err
			}
			rates = append(rates, rate)
		}
		r.row(fmt.Sprintf("%s (%s)", op.name, count(op.keys.len())), figure(median(rates))+" a second")
	}
	return errors.Join(expect("found after their insert", h.getBatch(fresh), fresh.len()), expect("held", h.ix.Len(), n+fresh.len()))
}

// draw returns n keys, of which the i-th is the one at place(i), or its absent neighbour.
func (u *urls) draw(n int, absent bool, place func(int) int) keyList {
	keys := newKeyList(n, 0)
	var key []byte
	for i := range n {
		key = u.appendKey(key[:0], place(i), absent)
		keys.add(key, 0)
	}
	return keys
}
