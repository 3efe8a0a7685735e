package column

import (
	"math"
	"slices"
)

// Type is what the numbers of a column are the bits of.
type Type uint8

// The types. Floats that are short decimals are stored as integers.
const (
	Integer Type = iota
	Float64
	Float32
)

// Decimal turns an integer into the bits of a float, by dividing it by a power of ten. A float is stored so only
// if that gives its own bits back, as in ALP (Afroozeh, Kuffó and Boncz, SIGMOD 2024).
//
// It is 1 + the exponent for a float64, and 24 + the exponent for a float32. The zero Decimal leaves numbers as they are.
type Decimal uint8

// These are exact as a float64, so the quotient is the float nearest to the decimal on every processor.
var powers = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

const exponents = len(powers)

func decimalOf(t Type, exponent int) Decimal { return Decimal(1 + int(t-Float64)*exponents + exponent) }

// Valid reports whether d is any Decimal.
func (d Decimal) Valid() bool { return int(d) <= 2*exponents }

func (d Decimal) single() bool { return int(d) > exponents }

// Float returns the bits of the float that an integer stands for.
func (d Decimal) Float(integer uint64) uint64 {
	switch {
	case d == 0:
		return integer
	case d.single():
		return uint64(math.Float32bits(float32(float64(int64(integer)) / powers[int(d)-1-exponents])))
	}
	return math.Float64bits(float64(int64(integer)) / powers[d-1])
}

// Floats replaces each integer by its Float.
func (d Decimal) Floats(numbers []uint64) {
	switch {
	case d == 0:
	case d.single():
		for i, integer := range numbers {
			numbers[i] = d.Float(integer)
		}
	default:
		power := powers[d-1]
		for i, integer := range numbers {
			numbers[i] = math.Float64bits(float64(int64(integer)) / power)
		}
	}
}

// integer is the inverse of Float, for the floats that have one.
func (d Decimal) integer(float uint64) (integer uint64, ok bool) {
	// With more digits than these nearly any float is a decimal, and none the shorter for it.
	var scaled, most float64
	switch {
	case d == 0:
		return float, true
	case d.single():
		scaled, most = float64(math.Float32frombits(uint32(float)))*powers[int(d)-1-exponents], 1<<24
	default:
		scaled, most = math.Float64frombits(float)*powers[d-1], 1<<50
	}
	if !(math.Abs(scaled) <= most) { // also a NaN
		return 0, false
	}
	integer = uint64(int64(math.RoundToEven(scaled)))
	return integer, d.Float(integer) == float
}

// bestExponent returns the exponent, from the given one on, at which the floats take the fewest bits, or -1 if
// too few are decimals. So many other floats are known to be decimals at the given exponent.
func bestExponent(floats []uint64, t Type, from, others int) int {
	var needs [exponents]int
	for _, float := range floats {
		for e := from; e < exponents; e++ {
			integer, ok := decimalOf(t, e).integer(float)
			if ok {
				needs[e]++
			}
			if ok || int64(integer) > 1<<47 || int64(integer) < -1<<47 {
				break
			}
		}
	}
	// A digit costs each decimal 10/3 bits, and any other float is an exception.
	exception := [...]int{Float64: 64, Float32: 32}[t]
	best, most, decimals := -1, 0, others
	for e := from; e < exponents; e++ {
		decimals += needs[e]
		if saving := decimals * (3*exception - 10*(e-from)); saving > most && 2*decimals >= len(floats)+others {
			best, most = e, saving
		}
	}
	return best
}

// commonDecimal returns a Decimal that all the floats have an integer under, or 0.
func commonDecimal(floats []uint64, t Type) Decimal {
	for e := range exponents {
		d := decimalOf(t, e)
		if !slices.ContainsFunc(floats, func(float uint64) bool { _, ok := d.integer(float); return !ok }) {
			return d
		}
	}
	return 0
}

// toDecimal sets w.integers to the floats as decimals, and marks in w.unfit those that are none. Each of
// those gets its neighbour's integer. It returns 0 if they are mostly no decimals.
func (w *Writer) toDecimal(floats []uint64, t Type) Decimal {
	var room [sampleSize]uint64
	exponent := bestExponent(sample(&room, floats, 0), t, 0, 0)
	if exponent < 0 {
		return 0
	}
	// The sample may have missed floats with more digits.
	w.convert(floats, decimalOf(t, exponent))
	if len(w.others) > 0 {
		if better := bestExponent(w.others, t, exponent, len(floats)-len(w.others)); better > exponent {
			exponent = better
			w.convert(floats, decimalOf(t, exponent))
		}
	}
	if 2*len(w.others) > len(floats) {
		return 0
	}
	return decimalOf(t, exponent)
}

func (w *Writer) convert(floats []uint64, d Decimal) {
	w.integers, w.others = grow(w.integers[:0], len(floats)), w.others[:0]
	w.unfit.Reset(len(floats))
	var last uint64
	for i, float := range floats {
		if integer, ok := d.integer(float); ok {
			last = integer
		} else {
			w.unfit.Put(i, true)
			w.others = append(w.others, float)
		}
		w.integers[i] = last
	}
}
