package column

import (
	"math"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// A sample tells cheaply which forms are worth a pass over all the numbers.
const sampleSize = 9

// sample returns numbers from all over the list, each less the rise of a line with the given slope.
func sample(room *[sampleSize]uint64, numbers []uint64, slope int64) []uint64 {
	n := min(len(numbers), sampleSize)
	for j := range n {
		// The steps differ, so as not to keep pace with a pattern.
		from, to := j*len(numbers)/n, (j+1)*len(numbers)/n
		i := from + (to-from)*(j*5%sampleSize)/sampleSize
		room[j] = numbers[i] - uint64(slope*int64(i)>>SlopeShift)
	}
	return room[:n]
}

// sortFew sorts with no branch to mispredict.
func sortFew[T int64 | uint64](s []T) {
	for i, v := range s {
		for j, other := range s[:i] {
			s[j], v = min(other, v), max(other, v)
		}
		s[i] = v
	}
}

// steadySlope returns the slope of a line that most of the numbers seem to follow, or 0.
func steadySlope(numbers []uint64) int64 {
	var slopes [5]int64
	half := len(numbers) / 2
	if half < len(slopes) {
		return 0
	}
	for j := range slopes {
		i := j * (half - 1) / (len(slopes) - 1)
		slopes[j] = slopeOf(numbers[i], numbers[i+half], half)
	}
	sortFew(slopes[:])
	if middle := slopes[2]; uint64(slopes[3]-slopes[1]) < uint64(max(middle, -middle))/2 {
		return middle
	}
	return 0
}

// span is some distances from a centre. It has the greatest, and the complement of the least, each plus 2^63, so the zero span is empty.
type span struct {
	count     int
	low, high uint64
}

func (s span) join(other span) span {
	return span{s.count + other.count, max(s.low, other.low), max(s.high, other.high)}
}

func (s span) bits() int { return s.count * bits.Len64(s.high-^s.low) }

// markOutliers marks the numbers that lie so far from a line with the given slope that they are cheaper
// as exceptions. It reports whether there are any. Without exceptions the numbers take width bits.
func markOutliers(set *marks.Set, numbers []uint64, slope int64, width int) bool {
	// The centre is that of the closest half of a sample. Unless that is far closer than the whole, nothing stands out.
	var room [sampleSize]uint64
	some := sample(&room, numbers, slope)
	for i := range some {
		some[i] += 1 << 63 // so that small numbers of both signs are neighbours
	}
	sortFew(some)
	half, centre, closest := len(some)/2, uint64(0), uint64(math.MaxUint64)
	for i, v := range some[half:] {
		if v-some[i] < closest {
			centre, closest = some[i+half/2]-1<<63, v-some[i]
		}
	}
	if width == 0 || closest > 0 && bits.Len64(closest)+3 > width {
		return false
	}

	// Each ring has the distances with one number of bits. The inner rings stay, and the outer are exceptions.
	distance := func(i int) int64 { return int64(numbers[i]-centre) - slope*int64(i)>>SlopeShift }
	ringOf := func(d int64) int { return min(bits.Len64(bytesx.Zigzag(d)), 63) }
	var rings, outer [64]span
	var used uint64
	for i := range numbers {
		d := distance(i)
		r, biased := ringOf(d), uint64(d)+1<<63
		rings[r], used = rings[r].join(span{1, ^biased, biased}), used|1<<r
	}
	var inner, beyond span
	for rest := used; rest != 0; {
		r := (bits.Len64(rest) - 1) & 63
		outer[r], beyond, rest = beyond, beyond.join(rings[r]), rest&^(1<<r)
	}
	last, least := -1, len(numbers)*width
	for rest := used; rest&(rest-1) != 0; rest &= rest - 1 {
		r := bits.TrailingZeros64(rest) & 63
		inner = inner.join(rings[r])
		if cost := inner.bits() + outer[r].bits() + 8*(layerCost+marks.Size(outer[r].count, len(numbers))); cost < least {
			last, least = r, cost
		}
	}
	if last < 0 {
		return false
	}
	set.Reset(len(numbers))
	for i := range numbers {
		if ringOf(distance(i)) > last {
			set.Put(i, true)
		}
	}
	return true
}
