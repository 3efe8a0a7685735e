package main

import (
	"flag"
	"slices"
)

func writesCommand(f *flag.FlagSet, s *settings) func() error {
	c := newContest(f, s)
	fills := []spec{
		{Name: "tidwall", Kind: "tidwall"},
		{Name: "hotpack", Kind: "hotpack", Hasty: true},
		{Name: "hotpack", Kind: "hotpack", Hasty: true, Order: inBatches},
		{Name: "hotpack", Kind: "hotpack", Hasty: true, Order: sortedOrder},
	}
	return func() error {
		printf(s.out, "Each fill puts the whole set into an empty structure. Times are the median of %d alternating rounds. "+
			"A batch is %s random keys.\n\n", s.rounds, count(putBatchKeys))
		t := newTable(s.out, 3, "Set", "Structure", "Filled", "ns/key", "Speed against tidwall/btree", "Against random Put")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			results, err := c.run(sorted, slices.Repeat(fills, s.rounds))
			if err != nil {
				return err
			}
			times := make([][]float64, len(fills))
			for i, e := range results {
				times[i%len(fills)] = append(times[i%len(fills)], e.Nanos)
			}
			for i, sp := range fills {
				ns := median(times[i])
				t.row("`"+name+"`", sp.Name, sp.fill(), figure(ns), ratio(median(times[0]), ns), ratio(median(times[1]), ns))
			}
			return nil
		})
	}
}
