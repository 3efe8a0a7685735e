package main

import (
	"flag"
	"fmt"

	"github.com/hotpack-go/hotpack/hot"
)

func capacitiesCommand(f *flag.FlagSet, s *settings) func() error {
	gib := numbers{32, 64, 128, 256}
	f.Var(&gib, "gib", "the `capacities` to try, in GiB")
	return func() error {
		printf(s.out, "Bytes (Stats.Bytes) and hits are of a built set, with the default leaf size of each capacity. "+
			"The indexes take turns in one process. Ratios are to the first.\n\n")
		return s.eachSet(func(name string, sorted keyList) error {
			heading(s.out, name, sorted)
			return s.compareCapacities(sorted, gib)
		})
	}
}

func (s *settings) compareCapacities(sorted keyList, gib []int) error {
	var indexes []hotpack[struct{}]
	for _, n := range gib {
		ix, err := buildSet(sorted, hot.WithCapacity(int64(n)<<30), hot.WithTempDir(s.tmp))
		if err != nil {
			return err
		}
		indexes = append(indexes, hotpack[struct{}]{ix})
		defer indexes[len(indexes)-1].close()
	}
	hits := s.hits(sorted)
	nanos := make([][]float64, len(indexes))
	turns := min(20*s.rounds, s.queries)
	for turn := range turns {
		for i, h := range indexes {
			keys := hits.part(turn, turns)
			ns, err := timeLookups(h.get, keys, keys.len())
			if err != nil {
				return err
			}
			nanos[i] = append(nanos[i], ns)
		}
	}
	t := newTable(s.out, 1, "Capacity", "Bytes/key", "Hit, ns")
	defer t.end()
	size := func(i int) float64 { return perKey(indexes[i].ix.Stats().Bytes, sorted.len()) }
	for i, n := range gib {
		t.row(fmt.Sprintf("%d GiB", n), against(size(i), size(0)), against(median(nanos[i]), median(nanos[0])))
	}
	return nil
}
