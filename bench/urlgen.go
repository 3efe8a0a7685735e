package main

import (
	"iter"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sort"
)

const (
	idDigits    = 10
	idAlphabet  = "0123456789abcdefghjkmnpqrstvwxyz" // ascending, so that ids sort as numbers
	keysPerHost = 10_000                             // on average
	pathCount   = 4096
	guideShift  = 10
)

// urls is a sorted sequence of distinct generated keys, with random access:
//
//	https://HOST/WORD/WORD/ID
//
// Hosts share the keys by Zipf's law, as do the paths within a host. The keys of one host
// and path are a group. A group cuts the range of ids into equal strides, and each key
// takes a random even id in its own stride, which sorts them without any sorting.
type urls struct {
	n            int
	seed         uint64
	hosts, paths []string // sorted, and none is a prefix of another
	groups       []urlGroup
	guide        []int32 // the group of every 2^guideShift-th key
}

type urlGroup struct {
	end        int // the place after its last key
	stride     uint64
	host, path int32
}

func newURLs(n int, rng *rand.Rand) *urls {
	u := &urls{n: n, seed: rng.Uint64()}
	domains := []string{".com/", ".com/", ".com/", ".org/", ".net/", ".io/", ".de/", ".co.uk/"}
	u.hosts = distinct(n/keysPerHost+1, func() string {
		return "https://" + word(rng, 4+rng.IntN(3)) + domains[rng.IntN(len(domains))]
	})
	u.paths = distinct(pathCount, func() string { return word(rng, 2+rng.IntN(3)) + "/" + word(rng, 3+rng.IntN(3)) + "/" })
	end := 0
	for host, keys := range zipfShares(n, len(u.hosts), rng) {
		paths := min(int(math.Sqrt(float64(keys)))/8+1, pathCount)
		for i, size := range zipfShares(keys, paths, rng) {
			if size == 0 {
				continue
			}
			end += size
			path := i*(pathCount/paths) + rng.IntN(pathCount/paths)
			for len(u.guide)<<guideShift < end {
				u.guide = append(u.guide, int32(len(u.groups)))
			}
			u.groups = append(u.groups, urlGroup{end, 1 << (5*idDigits - 1) / uint64(size), int32(host), int32(path)})
		}
	}
	u.guide = append(u.guide, int32(len(u.groups)-1))
	return u
}

func word(rng *rand.Rand, syllables int) string {
	const consonants, vowels = "bcdfghklmnprstvz", "aeiou"
	var w []byte
	for range syllables {
		w = append(w, consonants[rng.IntN(len(consonants))], vowels[rng.IntN(len(vowels))])
	}
	return string(w)
}

func distinct(n int, draw func() string) []string {
	seen := make(map[string]bool, n)
	for len(seen) < n {
		seen[draw()] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

// zipfShares divides total into parts in proportion to 1, 1/2, 1/3, …, in random order.
func zipfShares(total, parts int, rng *rand.Rand) []int {
	var sum float64
	for r := range parts {
		sum += 1 / float64(r+1)
	}
	shares := make([]int, parts)
	shares[0] = total
	for r := 1; r < parts; r++ {
		shares[r] = int(float64(total) / sum / float64(r+1))
		shares[0] -= shares[r]
	}
	rng.Shuffle(parts, func(i, j int) { shares[i], shares[j] = shares[j], shares[i] })
	return shares
}

// id returns the id of the i-th key, which is in group g.
func (u *urls) id(g *urlGroup, i int) uint64 {
	x := (uint64(i) + u.seed) * 0x9e3779b97f4a7c15 // SplitMix64, by Steele, Lea and Flood
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	offset, _ := bits.Mul64(x^x>>31, g.stride)
	return 1<<(5*idDigits) - 2*(uint64(g.end-i)*g.stride-offset)
}

// start appends the group's prefix and room for an id.
func (u *urls) start(buf []byte, g *urlGroup) []byte {
	return append(append(append(buf, u.hosts[g.host]...), u.paths[g.path]...), idAlphabet[:idDigits]...)
}

func setID(key []byte, id uint64) {
	digits := (*[idDigits]byte)(key[len(key)-idDigits:])
	for i := idDigits - 1; i >= 0; i-- {
		digits[i] = idAlphabet[id&31]
		id >>= 5
	}
}

// appendKey appends the i-th key or, with absent, its neighbour with an odd id.
func (u *urls) appendKey(buf []byte, i int, absent bool) []byte {
	near := u.groups[u.guide[i>>guideShift] : u.guide[i>>guideShift+1]+1]
	g := &near[sort.Search(len(near), func(j int) bool { return near[j].end > i })]
	id := u.id(g, i)
	if absent {
		id++
	}
	buf = u.start(buf, g)
	setID(buf, id)
	return buf
}

// sorted yields every key in order. A key is valid until the next step.
func (u *urls) sorted() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var key []byte
		i := 0
		for _, g := range u.groups {
			for key = u.start(key[:0], &g); i < g.end; i++ {
				if setID(key, u.id(&g, i)); !yield(key) {
					return
				}
			}
		}
	}
}

// shuffled is sorted in the order of permute.
func (u *urls) shuffled() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var key []byte
		for i := range u.n {
			if key = u.appendKey(key[:0], u.permute(i), false); !yield(key) {
				return
			}
		}
	}
}

// permute is a random-looking bijection on [0, n). Each step is one on the enclosing power
// of two, and is repeated until the result is in range.
func (u *urls) permute(i int) int {
	width := bits.Len(uint(u.n))
	mask, shift := uint64(1)<<width-1, width/2+1
	for x := uint64(i); ; {
		for range 3 {
			x = (x + u.seed) * 0x9e3779b97f4a7c15 & mask
			x ^= x >> shift
		}
		if x < uint64(u.n) {
			return int(x)
		}
	}
}
