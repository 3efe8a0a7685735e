package gaps

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// list is a view of ascending numbers in the code of Elias (JACM 1974) and Fano (1971). A number's
// low bits are stored as they are, and the others are its bucket. For the number of rank i, bit
// i + bucket - first bucket of the upper bits is set. So a bucket is a stretch of ones, and the
// zeros before it count the buckets.
//
//	| low bits | first bucket: uvarint | upper bits | records |
//
// A record is a number's low bits, and then its tail. The upper bits start with a one, and end in the
// byte of their last. Both parts are strings of package bitpack.
type list struct {
	body       []byte // the upper bits and the records
	records    int    // where in body they start, in bits
	count      int
	low, width int // of a record
	first      uint64
}

func (l *list) load(b []byte, count, tailBits int) {
	l.count, l.low, l.width = count, int(b[0]), int(b[0])+tailBits
	l.first, l.body = uvarint(b[1:])
	l.records = 8 * (len(l.body) - (count*l.width+7)>>3)
}

func (l *list) lowOf(rank int) uint64 { return bitpack.Read(l.body, l.records+rank*l.width, l.low) }

// tail returns n bits of a tail, from position at.
func (l *list) tail(rank, at, n int) uint64 {
	return bitpack.Read(l.body, l.records+rank*l.width+l.low+at, n)
}

func (l *list) split(x uint64) (bucket, low uint64) {
	return x >> (l.low & 63), x & (1<<(l.low&63) - 1)
}

// upperBits returns the position after the last one.
func (l *list) upperBits() int { return l.records - bits.LeadingZeros8(l.body[l.records>>3-1]) }

func (l *list) at(rank int) uint64 {
	return (l.first+uint64(bitpack.SelectOne(l.body, rank)-rank))<<(l.low&63) | l.lowOf(rank)
}

// search returns how many numbers are less than x, and the rank at which its bucket ends.
func (l *list) search(x uint64) (rank, end int, found bool) {
	bucket, low := l.split(x)
	if bucket < l.first {
		return 0, 0, false
	}
	if bucket -= l.first; bucket > uint64(l.records-l.count) {
		return l.count, l.count, false
	}
	at := 0
	if bucket > 0 {
		at = bitpack.SelectZero(l.body, int(bucket)-1) + 1
	}
	rank = at - int(bucket)
	const step = bitpack.WordBits
	end = rank
	for ones := step; ones == step; at, end = at+step, end+ones {
		ones = bits.TrailingZeros64(^(bitpack.Word(l.body, at>>3) >> (at & 7)) | 1<<step)
	}
	end = min(end, l.count)
	for above := end; rank < above; {
		middle := (rank + above) >> 1
		if other := l.lowOf(middle); other < low {
			rank = middle + 1
		} else {
			above, found = middle, other == low
		}
	}
	return rank, end, found
}

// decode fills out, which is not empty, with the numbers from a rank on.
func (l *list) decode(out []uint64, from int) {
	bitpack.Unpack(out, l.body, l.records+from*l.width, l.width, l.low, 0)
	at := bitpack.SelectOne(l.body, from)
	word, shift := bitpack.Word(l.body, at>>3)>>(at&7)<<(at&7), l.low&63
	next, base := at>>3+8, l.first+uint64(at&^7-from)
	for i := range out {
		for ; word == 0; next, base = next+8, base+64 {
			word = bitpack.Word(l.body, next)
		}
		out[i] |= (base + uint64(bits.TrailingZeros64(word)-i)) << shift
		word &= word - 1
	}
}

// lowBits returns the low bits that make a list smallest. It then has one to two buckets for each number.
func lowBits(count int, span uint64) int {
	low := bits.Len64(span) - bits.Len(uint(count))
	if span>>(low&63) < uint64(count) {
		low--
	}
	return max(low, 0)
}

// listSize returns about the size of a list with no tails, whose numbers lie so far apart.
func listSize(count int, span uint64) int {
	low := lowBits(count, span)
	return 2 + bytesx.UvarintLen(span>>low) + (count*(1+low)+int(span>>low))/8
}

// startList appends a list up to its records, and returns their low bits.
func startList(dst []byte, numbers []uint64) (out []byte, low int) {
	last := len(numbers) - 1
	low = lowBits(len(numbers), numbers[last]-numbers[0]) & 63
	first := numbers[0] >> low
	dst = binary.AppendUvarint(append(dst, byte(low)), first)
	start, size := len(dst), (int(numbers[last]>>low-first)+last)/8+1
	dst = append(dst, make([]byte, size+8)...)
	setBits(dst[start:], numbers, low, first, 1)
	return dst[:start+size], low
}

// setBits sets bit x>>low - first + step*i for each number x of rank i. The bits are clear, and run on to the end of a word.
func setBits(set []byte, numbers []uint64, low int, first, step uint64) {
	var word, last uint64
	for _, x := range numbers {
		at := x>>(low&63) - first
		if at^last >= 64 {
			word = 0
		}
		word, last, first = word|1<<(at&63), at, first-step
		binary.LittleEndian.PutUint64(set[at>>6*8:], word)
	}
}

// appendList appends the list of some numbers that have no tails.
func appendList(dst []byte, numbers []uint64) []byte {
	dst, low := startList(dst, numbers)
	return bitpack.Pack(dst, numbers, low, 0, 0, 0)
}

// insertUpper appends the list with x at a rank, up to its records. It fails if x is so far from the
// others that the list should have more low bits.
func (l *list) insertUpper(dst []byte, rank int, x uint64) (out []byte, ok bool) {
	bucket, _ := l.split(x)
	end := l.upperBits()
	first, last := min(l.first, bucket), max(l.first+uint64(end-l.count), bucket)
	if last-first > uint64(4*l.count+64) {
		return dst, false
	}
	dst = binary.AppendUvarint(append(dst, byte(l.low)), first)
	// Its one may need empty buckets before it, at the end, or after it, at the start.
	at := int(bucket-first) + rank
	before, after := max(at-end, 0), int(l.first-first)
	at -= before
	if before+after < 64 {
		return bitpack.Splice(dst, l.body, end, at, 0, 1<<before, before+1+after), true
	}
	w := bitpack.Writer{Bytes: dst}
	w.Copy(l.body, 0, at)
	w.Zeros(before)
	w.Write(1, 1)
	w.Zeros(after)
	w.Copy(l.body, at, end)
	return w.Finish(), true
}

// insertLow appends the records, which have no tails, with that of x at a rank.
func (l *list) insertLow(dst []byte, rank int, x uint64) []byte {
	_, low := l.split(x)
	return bitpack.Splice(dst, l.body[l.records>>3:], l.count*l.low, rank*l.low, 0, low, l.low)
}

// insertTailed appends the records with that of a key at a rank. Its number is x, and r stands at its tail.
func (l *list) insertTailed(dst []byte, rank int, x uint64, r *fieldReader, key []byte) (out []byte, ok bool) {
	_, low := l.split(x)
	w := bitpack.Writer{Bytes: dst}
	w.Copy(l.body, l.records, l.records+rank*l.width)
	w.Write(low, l.low)
	for r.more() {
		limb, top, ok := r.limb(key)
		if !ok {
			return dst, false
		}
		w.Write(limb, bits.Len64(top))
	}
	w.Copy(l.body, l.records+rank*l.width, l.records+l.count*l.width)
	return w.Finish(), true
}

// delete appends the list without a rank, which is not its only one.
func (l *list) delete(dst []byte, rank int) []byte {
	at, end, first := bitpack.SelectOne(l.body, rank), l.upperBits(), l.first
	after := at + 1
	switch rank {
	case 0:
		after = bitpack.SelectOne(l.body, 1)
		first += uint64(after - 1)
	case l.count - 1:
		at = bitpack.SelectOne(l.body, rank-1) + 1
	}
	dst = bitpack.Splice(binary.AppendUvarint(append(dst, byte(l.low)), first), l.body, end, at, after-at, 0, 0)
	return bitpack.Splice(dst, l.body[l.records>>3:], l.count*l.width, rank*l.width, l.width, 0, 0)
}
