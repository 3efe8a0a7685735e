package experiment

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/engine/store"
)

// An index that is filled by Put is larger than one that is built: its leaves are split in
// halves, its codec is trained on the keys so far, and a budget keeps a reserve.

// fill puts the sample into an empty index, in order or shuffled. A zero budget is none.
func fill(s *Sample, setting Setting, budget int64, shuffled bool) (footprint, error) {
	b, err := anyindex.NewBuilder(s.values, append(setting.Options(), hot.WithBudget(budget))...)
	if err != nil {
		return footprint{}, err
	}
	ix, err := b.Finish()
	if err != nil {
		return footprint{}, err
	}
	defer ix.Close()
	at := func(i int) int { return i }
	if shuffled {
		order := rand.New(rand.NewPCG(5, 6)).Perm(s.Len())
		at = func(i int) int { return order[i] }
	}
	for i := range s.Len() {
		if err := ix.Put(s.at(at(i))); err != nil {
			return footprint{}, err
		}
	}
	if budget == 0 { // a trial ends with its last Put
		store.Of(ix).Rest()
	}
	stats := ix.Stats()
	return footprint{growing: stats.NodeBytes + stats.LeafBytes, nodes: stats.NodeBytes, fixed: stats.TableBytes + stats.OtherBytes}, nil
}

// fills measures the sizes of filled indexes. Layouts differ only in their nodes, so one
// fill serves all the layouts of a codec and leaf size.
type fills map[Setting]struct{ built, filled footprint }

// footprint returns that of the sample when it is put in random order, given the built one.
func (f fills) footprint(s *Sample, setting Setting, built footprint) (filled footprint, err error) {
	anyLayout := Setting{Codec: setting.Codec, LeafSize: setting.LeafSize, Capacity: setting.Capacity}
	first, ok := f[anyLayout]
	if !ok {
		if first.filled, err = fill(s, setting, 0, true); err != nil {
			return filled, err
		}
		first.built = built
		f[anyLayout] = first
	}
	filled = first.filled
	filled.growing += int64(float64(filled.nodes) * (float64(built.nodes+1)/float64(first.built.nodes+1) - 1))
	return filled, nil
}

// budgetFor returns the budget that lets Put reach a size: WithBudget keeps a tenth in
// reserve, or more of a small budget, and two fills differ by when their codec is trained.
func budgetFor(filled int64, codec hot.Codec) int64 {
	const slack, leastReserve = 1.1, 64 << 10
	live := slack * float64(filled)
	if codec == hot.HOPE {
		live *= 2 // each new dictionary takes a rebuild, beside the old index
	}
	return int64(min(math.Ceil(live+max(live/9, min(live/3, leastReserve))), mostBytes))
}

// survives reports whether Put takes the whole sample, shuffled and in order, within a little
// less than the sample's share of the budget.
func survives(s *Sample, r *Row, c Config) (bool, error) {
	budget := c.limit()
	if r.Projected {
		// So small a share would test the fixed costs of training and of the reserve, and not the setting.
		const least = 4 << 20
		budget = r.filled.fixed + footprint{growing: budget - r.filled.fixed}.at(int64(s.Len()), int(c.Keys))
		if budget < least {
			return true, nil
		}
	}
	budget -= budget / 20 // the user's fill will not train at the same moments
	for _, shuffled := range []bool{true, false} {
		if _, err := fill(s, r.setting, budget, shuffled); errors.Is(err, hot.ErrBudget) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return true, nil
}
