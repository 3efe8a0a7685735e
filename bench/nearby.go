package main

import (
	"flag"
	"strings"

	"github.com/hotpack-go/hotpack/bench/nearby"
)

func nearbyCommand(f *flag.FlagSet, s *settings) func() error {
	only := f.String("only", "", "run only the works whose name has this `text`")
	return func() error {
		printf(s.out, "Times are the CPU time of all threads for one step, in ns, over %d alternating rounds.\n\n", s.rounds)
		return s.eachSet(func(name string, sorted keyList) error {
			heading(s.out, name, sorted)
			c := &nearby.Config{Keys: make([]string, sorted.len()), Calls: s.queries, Rounds: s.rounds}
			for i := range c.Keys {
				c.Keys[i] = sorted.view(i)
			}
			t := newTable(s.out, 1, "Work", "hotpack", "tidwall/btree", "Speed against it")
			defer t.end()
			row := func(name string, run func(*nearby.Config) (nearby.Result, error)) error {
				if !strings.Contains(name, *only) {
					return nil
				}
				c.Rand = s.random(name)
				r, err := run(c)
				t.row(name, figure(r.Index), figure(r.Peer), ratio(r.Peer, r.Index))
				return err
			}
			for _, w := range nearby.Works() {
				if err := row(w.Name, w.Run); err != nil {
					return err
				}
			}
			return row("A key of a sorted `PutBatch` that doubles the keys, against hotpack's own `Get`", nearby.SortedBatch)
		})
	}
}
