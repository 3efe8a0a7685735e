package main

import (
	"flag"

	"github.com/hotpack-go/hotpack/hot"
)

var layouts = map[string]hot.Layout{"ll": hot.LL, "vil": hot.VIL, "lol": hot.LOL}

func layoutsCommand(f *flag.FlagSet, s *settings) func() error {
	const rowBytes = 4
	c := newContest(f, s)
	c.measures = []string{"hit"}
	list := f.String("layouts", "all", "the `names` of ll, vil and lol to run")
	return func() error {
		names, err := choose("layout", *list, []string{"ll", "vil", "lol"})
		if err != nil {
			return err
		}
		var specs []spec
		for _, name := range names {
			specs = append(specs, spec{Name: name, Kind: "rows", Layout: layouts[name], Read: true})
		}
		printf(s.out, "A RowIndex filled in random order, in bytes per key. Structure is NodeBytes less the row "+
			"numbers, and whole is Stats.Bytes. Ratios are to the first layout.\n\n")
		t := newTable(s.out, 2, "Set", "Layout", "Structure", "Whole", "Resident", "Height", "Lookup, ns", "Insert, ns", "Inserts/s")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error {
			results, err := c.run(sorted, specs)
			if err != nil {
				return err
			}
			n, first := sorted.len(), results[0]
			for _, e := range results {
				t.row("`"+name+"`", e.Name, figure(perKey(e.Shape.NodeBytes, n)-rowBytes), figure(perKey(e.Shape.Bytes, n)),
					figure(perKey(e.Resident, n)), count(e.Shape.Height), against(e.time("hit"), first.time("hit")),
					against(e.Nanos, first.Nanos), figure(1e9/e.Nanos))
			}
			return nil
		})
	}
}
