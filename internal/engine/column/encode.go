package column

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// Writer has the working memory for making and editing columns.
type Writer struct {
	// Each layer has its own, since it is in use while those after it are made.
	all, runs, integers, rare, usual, scaled, places, others []uint64

	unfit, set   marks.Set
	edited, part []byte
	numberType   Type
	nearMiss     bool // a level frame would hold the edit's number with a bit or two more, which is better than an exception
}

// Size returns the bytes that w holds on to.
func (w *Writer) Size() int {
	return 8*(cap(w.all)+cap(w.runs)+cap(w.integers)+cap(w.rare)+cap(w.usual)+cap(w.scaled)+cap(w.places)+cap(w.others)) +
		w.unfit.Size() + w.set.Size() + cap(w.edited) + cap(w.part)
}

// layerCost is about the fewest bytes that a layer takes, with what it asks of a record's table.
const layerCost = 4

// worthwhile reports whether a column with one more layer is enough smaller to pay for its slower reads.
func worthwhile(layered, simpler int) bool { return layered+layerCost/2+simpler/16 < simpler }

// choose keeps one of two forms of a column, which lie at dst[start:middle] and after that. The second has more layers.
func choose(dst []byte, start, middle int) []byte {
	if len(dst) > middle && worthwhile(len(dst)-middle, middle-start) {
		return append(dst[:start], dst[middle:]...)
	}
	return dst[:middle]
}

// Append appends the column for one or more numbers, in the smallest form that it finds.
func (w *Writer) Append(dst []byte, numbers []uint64, t Type) []byte {
	start, n := len(dst), len(numbers)
	w.numberType = t
	dst = w.appendRunless(dst, numbers)
	size := len(dst) - start
	if size <= 2*layerCost {
		return dst
	}
	changes, last := 0, numbers[0]
	for _, v := range numbers {
		if v != last {
			changes++
		}
		last = v
	}
	if !worthwhile(marks.Size(changes, n)+size*(changes+1)/n, size) {
		return dst
	}
	w.runs = append(w.runs[:0], numbers[0])
	w.set.Reset(n)
	for i, v := range numbers[1:] {
		if v != numbers[i] {
			w.runs = append(w.runs, v)
			w.set.Put(i+1, true)
		}
	}
	return choose(w.appendRunless(w.set.Append(append(dst, runsTag)), w.runs), start, start+size)
}

func (w *Writer) appendRunless(dst []byte, numbers []uint64) []byte {
	start := len(dst)
	if w.numberType != Integer {
		if d := w.toDecimal(numbers, w.numberType); d != 0 {
			// Floats within a few powers of two can be closer as bits than as decimals.
			dst = w.appendWithExceptions(dst, numbers, w.integers, d)
			if f := fit(numbers); len(dst)-start < f.size(len(numbers)) {
				return dst
			}
		}
	}
	return w.appendWithExceptions(dst[:start], numbers, numbers, 0)
}

// appendWithExceptions appends numbers that are the given integers under d, but for those that are marked in w.unfit.
func (w *Writer) appendWithExceptions(dst []byte, numbers, integers []uint64, d Decimal) []byte {
	start, n := len(dst), len(numbers)
	var width int
	if d != 0 && w.unfit.Marked > 0 {
		w.set.Reset(n)
		dst, width = w.appendParts(dst, numbers, integers, d)
	} else {
		dst, width = w.appendPart(dst, integers, d)
	}
	// A try is exact if it leaves the usual numbers no residues. No other can then do better.
	try := func(slope int64) (exact bool) {
		middle := len(dst)
		if middle-start <= 2*layerCost || !markOutliers(&w.set, integers, slope, width) {
			return false
		}
		var left int
		dst, left = w.appendParts(dst, numbers, integers, d)
		dst = choose(dst, start, middle)
		return left == 0 && len(dst) < middle
	}
	if width > 0 {
		if slope := steadySlope(integers); slope == 0 || !try(slope) {
			try(0)
		}
	}
	return dst
}

// appendParts appends a column whose exceptions are those in w.set and those that are no decimals. It appends
// nothing if that is all of them. The width is as for appendPart, and that of the others.
func (w *Writer) appendParts(dst []byte, numbers, integers []uint64, d Decimal) (out []byte, width int) {
	w.rare, w.usual = w.rare[:0], w.usual[:0]
	if d != 0 && w.unfit.Marked > 0 {
		for i := range numbers {
			w.set.Put(i, w.set.Has(i) || w.unfit.Has(i))
		}
	}
	for i, v := range integers {
		if w.set.Has(i) {
			w.rare = append(w.rare, numbers[i])
		} else {
			w.usual = append(w.usual, v)
		}
	}
	if len(w.usual) == 0 {
		return dst, 0
	}
	return w.appendPart(w.appendRare(w.set.Append(append(dst, exceptionsTag))), w.usual, d)
}

// appendRare appends w.rare as the exceptions of a column. They are decimals only if all can be.
func (w *Writer) appendRare(dst []byte) []byte {
	d, numbers := Decimal(0), w.rare
	if w.numberType != Integer {
		if d = commonDecimal(w.rare, w.numberType); d != 0 {
			w.others = grow(w.others[:0], len(w.rare))
			for i, float := range w.rare {
				w.others[i], _ = d.integer(float)
			}
			numbers = w.others
		}
	}
	dst, _ = w.appendPart(dst, numbers, d)
	return dst
}

// appendPart appends a column without runs or exceptions. The width is how many bits the integers stray from their line.
func (w *Writer) appendPart(dst []byte, integers []uint64, d Decimal) (out []byte, width int) {
	if d != 0 {
		dst = append(dst, decimalTag+byte(d))
	}
	start := len(dst)
	if dst, width = w.appendLine(dst, integers); width == 0 {
		return dst, 0
	}
	offset, factor := commonFactor(integers)
	if factor <= 1 {
		return dst, width
	}
	w.scaled = w.scaled[:0]
	for _, v := range integers {
		w.scaled = append(w.scaled, (v-offset)/factor)
	}
	middle := len(dst)
	dst, _ = w.appendLine(binary.AppendUvarint(binary.AppendVarint(append(dst, scaledTag), int64(offset)), factor), w.scaled)
	return choose(dst, start, middle), width
}

// commonFactor returns the least of the numbers, and the greatest factor of all their distances from it.
func commonFactor(numbers []uint64) (least, factor uint64) {
	first, low := numbers[0], int64(0)
	for _, v := range numbers[1:] {
		d := int64(v - first)
		low = min(low, d)
		// Euclid's algorithm, which takes one division if the factor so far divides d.
		divisor := factor
		for factor = uint64(max(d, -d)); divisor != 0; {
			factor, divisor = divisor, factor%divisor
		}
		if factor == 1 {
			break
		}
	}
	return first + uint64(low), factor
}

// appendLine appends a frame, with holes if they pay, and returns its width.
func (w *Writer) appendLine(dst []byte, numbers []uint64) (out []byte, width int) {
	f, n := fit(numbers), len(numbers)
	if f.width == 0 || !w.place(numbers, f.width) {
		return f.append(dst, numbers), f.width
	}
	places := int(w.places[n-1]) + 1
	slope := slopeOf(numbers[0], numbers[n-1], places-1)
	var low, high int64
	for i, v := range numbers {
		d := int64(v-numbers[0]) - slope*int64(w.places[i])>>SlopeShift
		low, high = min(low, d), max(high, d)
	}
	holed := frameOf(numbers[0], slope, low, high)
	if !worthwhile(1+marks.Size(places-n, places)+holed.size(n), f.size(n)) {
		return f.append(dst, numbers), f.width
	}
	w.set.Reset(places)
	for i := 1; i < n; i++ {
		for hole := w.places[i-1] + 1; hole < w.places[i]; hole++ {
			w.set.Put(int(hole), true)
		}
	}
	residues := bitpack.Writer{Bytes: holed.appendHead(w.set.Append(append(dst, holesTag)))}
	for i, v := range numbers {
		residues.Write(v-holed.line(int(w.places[i])), holed.width)
	}
	return residues.Finish(), holed.width
}

// place sets w.places to where the numbers lie on a line whose step is the least between two of them. It
// fails unless they only rise or only fall, and the holes would take fewer than width bits for each.
func (w *Writer) place(numbers []uint64, width int) bool {
	n := len(numbers)
	total := int64(numbers[n-1] - numbers[0])
	sign := total>>63 | 1
	if total *= sign; total <= 0 || bits.Len64(uint64(total)) >= 63-SlopeShift {
		return false
	}
	// A read counts its way through a bitmap of holes, so they must be few.
	const mostPerNumber = 8
	most := int64(min(n*min(width, mostPerNumber), marks.MaxPositions/2) + 64)
	step, tooSmall := total, total/most
	for i, v := range numbers[1:] {
		d := sign * int64(v-numbers[i])
		if step = min(step, d); step <= tooSmall || d > total {
			return false
		}
	}
	w.places = append(w.places[:0], 0)
	for i, v := range numbers[1:] {
		places := int64(1)
		if d := sign * int64(v-numbers[i]); d-step > step/2 {
			places = (d + step/2) / step
		}
		w.places = append(w.places, w.places[i]+uint64(places))
	}
	return w.places[n-1] >= uint64(n) && w.places[n-1] < marks.MaxPositions
}
