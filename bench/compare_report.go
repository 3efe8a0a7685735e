package main

import (
	"fmt"
	"slices"
)

var columnTitles = map[string]string{
	"hit": "Hit, ns", "batch": "Batch hit, ns", "miss": "Miss, ns", "zipf": "Zipf hit, ns",
	"range": "Range, ns", "scan": "Scan, ns/key", "back": "Backward, ns/key",
	"prefix": "`LongestPrefix`, ns", "cut": "… of a cut key, ns", "gc": "GC, ms", "mixed": "Mixed, ns",
}

// find returns the named entrant, or one with no figures.
func find(results []*entrant, name string, built bool) *entrant {
	for _, e := range results {
		if e.Name == name && e.Built == built {
			return e
		}
	}
	return new(entrant)
}

func (c *contest) takenReads() []string {
	return slices.DeleteFunc(slices.Clone(readMeasures), func(m string) bool { return !c.has(m) })
}

func (c *contest) reportFills(results []*entrant, keys int) {
	t := newTable(c.out, 2, "Structure", "Filled", "Resident bytes/key", "By its own count", "Fill, ns/key", "Longest Put, ms", "Height")
	defer t.end()
	for _, e := range results {
		size := figure(perKey(e.Resident, keys))
		if e.Stopped {
			size = fmt.Sprintf("stopped at %.3g GiB", float64(e.Limit)/(1<<30))
		}
		t.row(e.Name, e.fill(), size, figure(perKey(e.Shape.Bytes, keys)), figure(e.Nanos),
			figure(e.LongestPut.Seconds()*1e3), count(e.Shape.Height))
	}
}

func (c *contest) reportReads(results []*entrant) {
	measures, header := c.takenReads(), []string{"Structure", "Filled"}
	if len(measures) == 0 {
		return
	}
	for _, m := range measures {
		header = append(header, columnTitles[m])
	}
	t := newTable(c.out, 2, header...)
	defer t.end()
	for _, e := range results {
		if !e.Read {
			continue
		}
		cells := []string{e.Name, e.fill()}
		for _, m := range measures {
			v := e.time(m)
			if m == "gc" {
				v /= 1e6
			}
			cells = append(cells, figure(v))
		}
		t.row(cells...)
	}
}

// reportRatios sets the built hotpack set against each other structure that was read.
func (c *contest) reportRatios(results []*entrant) {
	built := find(results, "hotpack", true)
	if !built.Read || len(results) == 1 {
		return
	}
	printf(c.out, "Each structure's figure divided by hotpack's: above 1, hotpack is smaller or faster. Bytes and "+
		"fill are against hotpack filled the same way, reads against the built one, and batch is a single hit "+
		"against GetBatch.\n\n")
	measures := c.takenReads()
	t := newTable(c.out, 2, append([]string{"Structure", "Filled", "bytes", "fill"}, measures...)...)
	defer t.end()
	for _, e := range results {
		if e == built || !e.Read {
			continue
		}
		alike := find(results, "hotpack", e.Built)
		cells := []string{e.Name, e.fill(), ratio(float64(e.Resident), float64(alike.Resident)), ratio(e.Nanos, alike.Nanos)}
		for _, m := range measures {
			theirs := e.time(m)
			if m == "batch" {
				theirs = e.time("hit")
			}
			cells = append(cells, ratio(theirs, built.time(m)))
		}
		t.row(cells...)
	}
	if gomap := find(results, "gomap", false).time("hit"); gomap > 0 && c.has("batch") {
		printf(c.out, "\nAgainst the time of Go's map, Get takes %s and GetBatch %s.\n",
			ratio(built.time("hit"), gomap), ratio(built.time("batch"), gomap))
	}
}
