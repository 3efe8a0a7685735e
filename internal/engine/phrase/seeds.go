package phrase

import (
	"runtime"
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// seeds finds where in a text a list of codes recurs, by hashes of a few codes. Every second
// position of the text has a short seed. A common run has more positions than a bucket
// holds, so every fourth has a long one.
type seeds struct {
	text    []Code
	buckets []bucket
	// For each bucket, a byte of the hash of each position, the latest lowest. 0 is vacant.
	// Most searches read only these, which are apart so that more of them stay cached.
	tags []uint32
}

// bucket holds positions, the latest first.
type bucket [4]uint32

// newSeeds returns empty seeds with room for so many codes, and with the buckets for so many.
func newSeeds(memory *osmem.Scratch, codes, spread int) seeds {
	n := bucketsFor(spread)
	return seeds{osmem.Make[Code](memory, codes)[:0], osmem.Make[bucket](memory, n), osmem.Make[uint32](memory, n)}
}

const (
	shortSeed, longSeed = 3, 8
	// maxText is the most codes that a search keeps.
	maxText = 1 << 24
	// A match may start to show this many codes later than a worse one.
	seedGap = 4
)

func bucketsFor(codes int) int { return codes/20 + 1 }

// probe is the bucket of a seed, and the bits of its hash that are kept there.
type probe struct{ bucket, tag uint32 }

func (s *seeds) probe(hashes []uint64, n int) probe {
	h := hashes[n] - hashes[0]*powers[n]
	return probe{uint32(h >> 32 * uint64(len(s.buckets)) >> 32), uint32(h>>24)&0xff | 1}
}

// hit is a place in a list whose short seed may be in the text.
type hit struct {
	at int
	probe
}

// match is n codes that are both at start in a list and at position in the text.
type match struct{ start, position, n, gain int }

// searcher is the working memory for using seeds.
type searcher struct {
	hashes  []uint64
	probes  []hit
	matches []match
}

func (w *searcher) size() int { return 8*cap(w.hashes) + 16*cap(w.probes) + 32*cap(w.matches) }

// add gives seeds to the text from the given position on.
func (w *searcher) add(s *seeds, from int) {
	const piece = 256
	for ; from < len(s.text); from += piece {
		w.hashes, w.probes = prefixHashes(w.hashes, s.text[from:min(from+piece+longSeed, len(s.text))]), w.probes[:0]
		for i := range min(piece, len(w.hashes)) {
			if n := [4]int{shortSeed, longSeed, shortSeed}[(from+i)%4]; n > 0 && i+n < len(w.hashes) {
				w.probes = append(w.probes, hit{from + i, s.probe(w.hashes[i:], n)})
			}
		}
		s.touchTags(w.probes)
		s.touchBuckets(w.probes)
		for _, p := range w.probes {
			b := &s.buckets[p.bucket]
			*b, s.tags[p.bucket] = bucket{uint32(p.at), b[0], b[1], b[2]}, s.tags[p.bucket]<<8|p.tag
		}
	}
}

// touchTags brings the tags of some probes into the cache. The shorter a loop, the more of its misses overlap.
func (s *seeds) touchTags(probes []hit) {
	var touched uint32
	for i := range probes {
		touched += s.tags[probes[i].bucket]
	}
	runtime.KeepAlive(touched)
}

func (s *seeds) touchBuckets(probes []hit) {
	var touched uint32
	for i := range probes {
		touched += s.buckets[probes[i].bucket][0]
	}
	runtime.KeepAlive(touched)
}

// find returns matches for list that do not overlap, in order. The gain of a match is the
// bytes that a reference saves, less what discount takes off, if there is one.
func (w *searcher) find(s *seeds, list []Code, discount func(match) int) []match {
	w.hashes = prefixHashes(w.hashes, list)
	w.probes = slices.Grow(w.probes[:0], len(list))[:max(len(list)-shortSeed+1, 0)]
	for at := range w.probes {
		w.probes[at] = hit{at, s.probe(w.hashes[at:], shortSeed)}
	}
	s.touchTags(w.probes)
	// Most places have no match, and finding that out takes no branch.
	hits := 0
	for _, h := range w.probes {
		w.probes[hits] = h
		hits += s.has(h.probe)
	}
	s.touchBuckets(w.probes[:hits])

	w.matches = w.matches[:0]
	for rest, floor := w.probes[:hits], 0; len(rest) > 0; {
		var best match
		for end := len(list); len(rest) > 0 && rest[0].at < end; rest = rest[1:] {
			if at := rest[0].at; at >= floor {
				if at+longSeed <= len(list) {
					s.improve(&best, s.probe(w.hashes[at:], longSeed), list, at, floor, discount)
				}
				s.improve(&best, rest[0].probe, list, at, floor, discount)
				if best.n > 0 {
					end = min(end, at+seedGap+1, best.start+best.n)
				}
			}
		}
		if best.n > 0 {
			w.matches, floor = append(w.matches, best), best.start+best.n
		}
	}
	return w.matches
}

// has returns 1 if the probe's bucket has its tag, and otherwise 0.
func (s *seeds) has(p probe) int {
	const ones = 0x01010101
	x := s.tags[p.bucket] ^ p.tag*ones
	return int(min((x-ones)&^x&(ones<<7), 1))
}

// improve makes best the match that the seed at list[at] leads to, if that gains more.
func (s *seeds) improve(best *match, p probe, list []Code, at, floor int, discount func(match) int) {
	for i := range len(bucket{}) {
		if s.tags[p.bucket]>>(8*i)&0xff != p.tag {
			continue
		}
		position := int(s.buckets[p.bucket][i])
		if best.n > 0 && position-at == best.position-best.start {
			continue
		}
		m := s.extend(list, at, position, floor)
		if m.gain > best.gain && discount != nil {
			m.gain = max(m.gain-discount(m), 1)
		}
		if m.gain > best.gain {
			*best = m
		}
	}
}

// extend returns the match through list[at] and the text's position. It starts at floor or later.
func (s *seeds) extend(list []Code, at, position, floor int) match {
	text, n, size := s.text, 0, 0
	for ; at+n < len(list) && position+n < len(text) && list[at+n] == text[position+n]; n++ {
		size += width(list[at+n])
	}
	for ; n > 0 && at > floor && position > 0 && list[at-1] == text[position-1]; n++ {
		at, position, size = at-1, position-1, size+width(list[at-1])
	}
	return match{at, position, n, size - referenceSize}
}
