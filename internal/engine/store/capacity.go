package store

import (
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/errs"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/relptr"
)

// fitScale raises the scale until it reaches an eighth more than the plan's size, to which it adds the
// padding of larger granules.
func fitScale(s *file.Settings, p *codec.Plan) {
	size := func() int64 { return p.Size + p.Leaves*int64(s.Scale.Granule()-relptr.Granule)/2 }
	for s.Scale < relptr.MaxScale && size()+size()/8 > s.Scale.Reach() {
		s.SetScale(s.Scale + 1)
	}
	p.Size = size()
}

// loadAtAnyScale runs a bulk load, and runs it again at the next scale if it outgrows that of s. The
// size of a plan is only an estimate.
func loadAtAnyScale(s *file.Settings, load func() error) error {
	err := load()
	for ; errs.PastCapacity(err); err = load() {
		s.SetScale(s.Scale + 1)
	}
	return err
}
