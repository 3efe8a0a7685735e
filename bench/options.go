package main

import (
	"flag"
	"fmt"
)

func optionsCommand(f *flag.FlagSet, s *settings) func() error {
	c := newContest(f, s)
	roots, leaves := numbers{1 << 20}, numbers{256, 1024, 2048}
	f.Var(&roots, "root", "the `sizes` of root table to try, in bytes")
	f.Var(&leaves, "leaf", "the leaf `sizes` to try")
	filter := f.Bool("filter", true, "try the filter")
	measures := f.String("measures", "all", "the `names` of hit, miss and put to take")
	return func() (err error) {
		if c.measures, err = choose("measure", *measures, []string{"hit", "miss", "put"}); err != nil {
			return err
		}
		choices := []spec{{Name: "default"}}
		for _, n := range roots {
			choices = append(choices, spec{Name: fmt.Sprintf("`WithRootTable(%d)`", n), RootTable: n})
		}
		if *filter {
			choices = append(choices, spec{Name: "`WithFilter(true)`", Filter: true})
		}
		for _, n := range leaves {
			choices = append(choices, spec{Name: fmt.Sprintf("`WithLeafSize(%d)`", n), LeafSize: n})
		}
		var specs []spec
		for _, sp := range choices {
			sp.Kind = "hotpack"
			if c.has("put") {
				specs = append(specs, sp)
			}
			sp.Built, sp.Read = true, true
			specs = append(specs, sp)
		}
		printf(s.out, "Bytes (Stats.Bytes), hits and misses are of a built set. Put fills an empty one in random "+
			"order. Ratios are to the default.\n\n")
		return s.eachSet(func(name string, sorted keyList) error {
			heading(s.out, name, sorted)
			results, err := c.run(sorted, specs)
			if err != nil {
				return err
			}
			t := newTable(s.out, 1, "Option", "Bytes/key", "Hit, ns", "Miss, ns", "Put, ns")
			defer t.end()
			n, base, basePut := sorted.len(), find(results, "default", true), find(results, "default", false)
			for _, sp := range choices {
				e := find(results, sp.Name, true)
				t.row(e.Name, against(perKey(e.Shape.Bytes, n), perKey(base.Shape.Bytes, n)),
					against(e.time("hit"), base.time("hit")), against(e.time("miss"), base.time("miss")),
					against(find(results, sp.Name, false).Nanos, basePut.Nanos))
			}
			return nil
		})
	}
}
