package main

import (
	"flag"
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
)

func writesCommand(f *flag.FlagSet, s *settings) func() error {
	c := newContest(f, s)
	orders := []order{randomOrder, inBatches, sortedOrder}
	fills := []spec{{Name: "tidwall", Kind: "tidwall"}, {Name: "tidwall", Kind: "tidwall", Order: sortedOrder}}
	add := func(name, kernel string) {
		for _, o := range orders {
			fills = append(fills, spec{Name: name, Kind: "hotpack", Kernel: kernel, Hasty: true, Order: o})
		}
	}
	add("hotpack", "")
	if cpu.AVX512 {
		add("hotpack-avx2", "avx2")
	}
	return func() error {
		printf(s.out, "Each fill puts the whole set into an empty structure. Times are the median of %d alternating rounds. "+
			"A batch is %s random keys.\n\n", s.rounds, count(putBatchKeys))
		t := newTable(s.out, 3, "Set", "Structure", "Filled", "ns/key", "Speed against tidwall/btree in that order", "Against random Put")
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
				ns, random := median(times[i]), slices.IndexFunc(fills, func(f spec) bool { return f.Name == sp.Name })
				peer := times[0]
				if sp.Order == sortedOrder {
					peer = times[1]
				}
				t.row("`"+name+"`", sp.Name, sp.fill(), figure(ns), ratio(median(peer), ns), ratio(median(times[random]), ns))
			}
			return nil
		})
	}
}
