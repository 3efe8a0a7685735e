package pack

import (
	"errors"

	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// AddRarePhrases gives a plan with frequent phrases the rare ones too, if they save enough.
// It finds them by making the leaves of the keys once more, with the given limit. Unless memory is 0, it
// bounds what the search remembers.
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
	err = Leaves(src, leaf.Format{Kind: leaf.Set, Limit: limit}, codec.Plan{Tables: keys}, r, finderSink{finder, keys})
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	phrases, saved := finder.Finish()
	plan.Tables, plan.Size = plan.Tables.WithKeys(keys.Keys.WithPhrases(phrases)), max(plan.Size-saved, 1)
	return nil
}

var errEnough = errors.New("pack: the finder needs no more leaves")

type finderSink struct {
	finder *phrase.Finder
	tables *leaf.Tables
}

func (s finderSink) AddLeaf(b []byte, _ uint32) error {
	var l leaf.Leaf
	if l.Load(b, leaf.Set, s.tables); l.Run() != nil && !s.finder.Add(l.Run()) {
		return errEnough
	}
	return nil
}

func (finderSink) Finish(int64) error { return nil }
