package extsort

import (
	"errors"
	"slices"
)

// A tier is a list of runs, oldest first. Those of the lowest tier lie in the
// lanes' spools, and those of any other in its own.
type tier struct {
	runs  []*run
	spool spool
}

func (s *Sorter) addTier() *tier {
	t := &tier{spool: spool{store: &s.store}}
	s.tiers = append(s.tiers, t)
	return t
}

// promote merges the runs of tier i into one run of the tier above.
func (s *Sorter) promote(i int) error {
	if i+1 == len(s.tiers) {
		s.addTier()
	}
	from, to := s.tiers[i], s.tiers[i+1]
	if len(from.runs) == 0 {
		return nil
	}
	merged, err := s.mergeAndFree(from.runs, &to.spool)
	from.runs, to.runs = from.runs[:0], append(to.runs, &merged)
	return err
}

// mergeAll merges the spine and all tiers into one run. While those are too
// many for one merge it promotes the lowest tier, whose runs are the shortest.
func (s *Sorter) mergeAll(spine *run) (run, error) {
	for i := 0; ; i++ {
		runs := []*run{spine}
		for _, t := range slices.Backward(s.tiers) {
			runs = append(runs, t.runs...)
		}
		if len(runs) <= s.plan.fanIn {
			return s.mergeAndFree(runs, &s.addTier().spool)
		}
		if err := s.promote(i); err != nil {
			return run{}, err
		}
	}
}

// mergeAndFree merges runs into out and empties their spools, which must hold
// no other runs.
func (s *Sorter) mergeAndFree(runs []*run, out *spool) (run, error) {
	size := readerMemory(s.plan.buffer, s.maxKey)
	mem, err := allocate(len(runs) * size)
	if err != nil {
		return run{}, err
	}
	readers := make([]reader, len(runs))
	for i, r := range runs {
		readers[i] = newReader(*r, mem[i*size:(i+1)*size], s.maxKey)
	}
	merged, err := merge(readers, out)
	for _, r := range runs {
		err = errors.Join(err, r.spool.reset())
	}
	return merged, errors.Join(err, release(mem))
}
