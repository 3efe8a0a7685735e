package main

import (
	"errors"
	"flag"
	"runtime/debug"
	"sync"
)

func threadsCommand(f *flag.FlagSet, s *settings) func() error {
	many := f.Int("goroutines", 2, "how many goroutines to set against one")
	return func() error {
		if *many < 2 {
			return errors.New("-goroutines must be at least 2")
		}
		printf(s.out, "Operations a second, the median of %d alternating rounds. Two like indexes are built without "+
			"some random keys (-queries, or half the set if that is less), take those as inserts, and are then read.\n\n", s.rounds)
		t := newTable(s.out, 2, "Set", "Operation", "1 goroutine", count(*many)+" goroutines", "Ratio")
		defer t.end()
		return s.eachSet(func(name string, sorted keyList) error { return s.scale(t, name, sorted, *many) })
	}
}

func (s *settings) scale(t table, name string, sorted keyList, many int) error {
	fresh, rest := s.holdOut(sorted)
	if fresh.len() < s.rounds {
		return errors.New("too few keys for so many rounds")
	}
	var indexes [2]hotpack[struct{}]
	for i := range indexes {
		var err error
		if indexes[i], err = newHotpack[struct{}](spec{Built: true}, rest); err != nil {
			return err
		}
		defer indexes[i].close()
	}
	for _, op := range []struct {
		name string
		keys keyList
		do   func(hotpack[struct{}], keyList) (int, error)
	}{
		{"insert", fresh, hotpack[struct{}].put},
		{"lookup", s.hits(sorted), func(h hotpack[struct{}], keys keyList) (int, error) { return h.get(keys), nil }},
	} {
		for _, h := range indexes {
			h.settle()
		}
		debug.FreeOSMemory() // leaves the collector nothing to do on the second core
		var rates [2][]float64
		for round := range s.rounds {
			for i, goroutines := range []int{1, many} {
				rate, err := share(op.keys.part(round, s.rounds), goroutines, func(keys keyList) (int, error) {
					return op.do(indexes[i], keys)
				})
				if err != nil {
					return err
				}
				rates[i] = append(rates[i], rate)
			}
		}
		one, all := median(rates[0]), median(rates[1])
		t.row("`"+name+"`", op.name, figure(one), figure(all), ratio(all, one))
	}
	return nil
}

// share divides the keys among goroutines, and returns their joint rate. The work must
// succeed for every key.
func share(keys keyList, goroutines int, work func(keyList) (int, error)) (perSecond float64, err error) {
	errs := make([]error, goroutines)
	ns := timeEach(keys.len(), func() {
		var group sync.WaitGroup
		for g := range goroutines {
			group.Go(func() { errs[g] = applyToAll(work, keys.part(g, goroutines)) })
		}
		group.Wait()
	})
	return 1e9 / ns, errors.Join(errs...)
}

func applyToAll(work func(keyList) (int, error), keys keyList) error {
	n, err := work(keys)
	if err != nil {
		return err
	}
	return expect("done", n, keys.len())
}
