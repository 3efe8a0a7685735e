package file

import "github.com/hotpack-go/hotpack/relptr"

// DefaultLimit is the leaf size of an index that was given none, at scale 0.
const DefaultLimit = 512

// limitAt returns the default leaf size at a scale. An object wastes half a granule, so the
// largest granules need larger leaves.
func limitAt(scale relptr.Scale) int { return max(DefaultLimit, 16*scale.Granule()) }

// SetScale changes the scale, and the leaf size too if that is the default.
func (s *Settings) SetScale(scale relptr.Scale) {
	if s.Limit == limitAt(s.Scale) {
		s.Limit = limitAt(scale)
	}
	s.Scale = scale
}

// ScaleFor returns the least scale that reaches so many bytes, or else the largest.
func ScaleFor(bytes int64) (s relptr.Scale) {
	for s < relptr.MaxScale && s.Reach() < bytes {
		s++
	}
	return s
}

// start returns the offset of a file's first object: the header is padded to a granule.
func (s *Settings) start() int64 { return int64(s.Scale.Round(headerSize)) }
