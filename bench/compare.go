package main

import (
	"errors"
	"flag"
	"slices"
)

// contender is a structure of the comparison, and the ways to fill it.
type contender struct {
	name, kind, kernel string
	build, put         role
}

// role is the part that one way of filling plays.
type role int

const (
	never    role = iota
	weighed       // its fill is measured, and that is all
	read          // it takes the read measures too
	optional      // read, but only with -put-variants
)

var contenders = []contender{
	{"hotpack", "hotpack", "", read, read},
	{"hotpack-fsst", "hotpack-fsst", "", read, optional},
	{"hotpack-map", "hotpack-map", "", read, optional},
	{"hotpack-avx2", "hotpack", "avx2", read, optional},
	{"hotpack-fsst-avx2", "hotpack-fsst", "avx2", read, optional},
	{"hotpack-go", "hotpack", "generic", read, optional},
	{"gomap", "gomap", "", weighed, read},
	{"tidwall", "tidwall", "", weighed, read},
	{"google", "google", "", weighed, read},
	{"vellum", "vellum", "", read, never},
	{"art", "art", "", weighed, read},
	{"prefixtree", "prefixtree", "", never, read},
}

func compareCommand(f *flag.FlagSet, s *settings) func() error {
	c := newContest(f, s)
	structures := f.String("structures", "all", "the `names` of hotpack, hotpack-fsst, hotpack-map, hotpack-avx2, hotpack-fsst-avx2,\nhotpack-go, gomap, tidwall, google, vellum, art and prefixtree to run")
	measures := f.String("measures", "all", "the `names` of build, put, hit, batch, miss, zipf, range, scan, back, prefix, cut, gc and mixed to take;\nwithout build or put, each structure is filled in one way only")
	variants := f.Bool("put-variants", false, "fill the variants of hotpack by Put as well")
	limit := f.Float64("rival-memory", 4, "stop art and prefixtree at so many `GiB`")
	return func() (err error) {
		if *limit <= 0 {
			return errors.New("-rival-memory must be positive")
		}
		if c.measures, err = choose("measure", *measures, append([]string{"build", "put"}, readMeasures...)); err != nil {
			return err
		}
		specs, err := c.lineUp(*structures, *variants, int64(*limit*(1<<30)))
		if err != nil {
			return err
		}
		printf(s.out, "Bytes are resident growth, key copies included; a megabyte or so of it is the Go runtime's, "+
			"which shows on small sets. A structure is built from sorted keys, or filled "+
			"by random Put with no Compact; the longest Put is that of %d in a row. Reads are the median of %d rounds "+
			"of %s queries (ranges: a tenth as many, each a seek and %d steps). A miss is a present key with a byte "+
			"changed. LongestPrefix gets a present key with two more bytes, or cut by one. Mixed is 90%% hits, 5%% inserts and 5%% deletes. GC is one forced collection. "+
			"hotpack-map has line numbers as values; all others are sets.\n\n",
			putsPerTiming, s.rounds, count(s.queries/s.rounds), rangeKeys-1)
		return s.eachSet(func(name string, sorted keyList) error {
			heading(s.out, name, sorted)
			results, err := c.run(sorted, specs)
			if err == nil {
				c.reportFills(results, sorted.len())
				c.reportReads(results)
				c.reportRatios(results)
			}
			return err
		})
	}
}

func (c *contest) lineUp(structures string, variants bool, limit int64) (specs []spec, err error) {
	var names []string
	for _, k := range contenders {
		names = append(names, k.name)
	}
	if names, err = choose("structure", structures, names); err != nil {
		return nil, err
	}
	for _, k := range contenders {
		if !slices.Contains(names, k.name) {
			continue
		}
		sp := spec{Name: k.name, Kind: k.kind, Kernel: k.kernel, Limit: limit}
		if k.build == read || k.build == weighed && c.has("build") {
			sp.Built, sp.Read = true, k.build == read
			specs = append(specs, sp)
		}
		mayPut := k.put == read || k.put == optional && variants
		if mayPut && (k.build != read || c.has("put")) {
			sp.Built, sp.Read = false, true
			specs = append(specs, sp)
		}
	}
	return specs, nil
}
