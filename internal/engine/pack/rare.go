package pack

import (
	"math/rand/v2"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// mostSearched is about how many bytes of leaves are searched for rare phrases, which one core must do. It is
// 16 times what their dictionary can hold.
var mostSearched int64 = 256 << 20

// AddRarePhrases gives a plan with frequent phrases the rare ones too, if they save enough.
// It finds them by making the leaves of the keys once more, with the given limit, or of stretches from all over
// a large input. Unless memory is 0, it bounds what the search remembers.
func AddRarePhrases(src Source, limit int, plan *codec.Plan, memory int64, r Resources) error {
	keys := &leaf.Tables{Keys: plan.Tables.Keys}
	// The index has fewer codes than bytes.
	codes := min(plan.Size+16*int64(limit), 1<<30)
	if memory > 0 {
		codes = min(codes, memory/2/phrase.FinderBytes)
	}
	finder, err := phrase.NewFinder(keys.Phrases(), int(codes))
	if err != nil {
		return err
	}
	defer finder.Free()
	oneIn := 1 + plan.Size/mostSearched
	err = Leaves(thinned(src, oneIn), leaf.Format{Kind: leaf.Set, Limit: limit}, codec.Plan{Tables: keys}, r, finderSink{finder, keys})
	if err != nil {
		return err
	}
	phrases, saved := finder.Finish()
	plan.Tables, plan.Size = plan.Tables.WithKeys(keys.Keys.WithPhrases(phrases)), max(plan.Size-oneIn*saved, 1)
	return nil
}

// thinned returns one in so many stretches of src, without the values. They are short, so that what repeats only
// among neighbours seems no more common than it is.
func thinned(src Source, oneIn int64) Source {
	const stretch = 256
	return func(add func([]byte, leaf.Value) error) error {
		// The gaps vary, or keys that recur at a fixed distance could always be missed.
		random, skip, take := rand.NewPCG(1, 1), int64(0), stretch
		return src(func(key []byte, _ leaf.Value) error {
			if skip > 0 {
				skip--
				return nil
			}
			if take--; take == 0 {
				skip, take = int64(random.Uint64()%uint64(2*stretch*(oneIn-1)+1)), stretch
			}
			return add(key, leaf.Value{})
		})
	}
}

type finderSink struct {
	finder *phrase.Finder
	tables *leaf.Tables
}

func (s finderSink) AddLeaf(b []byte, _ uint32) error {
	var l leaf.Leaf
	if l.Load(b, leaf.Set, s.tables); l.Run() != nil {
		s.finder.Add(l.Run())
	}
	return nil
}

func (finderSink) Finish(int64) error { return nil }
