package keys

import "math"

// A float is a big-endian number made from its IEEE 754 bits:
//
//	NaN       | 0 | 0 …                             |
//	negative  | 0 | exponent and fraction, inverted |
//	otherwise | 1 | exponent and fraction           |
const (
	sign32 = 1 << 31
	sign64 = 1 << 63
)

// AppendFloat32 appends v to dst in 4 bytes, in the order of [AppendFloat64].
func AppendFloat32(dst []byte, v float32, o Order) []byte {
	return AppendUint32(dst, uint32(rank(float64(v), uint64(math.Float32bits(v)), sign32)), o)
}

// AppendFloat64 appends v to dst in 8 bytes. The order is that of
// [cmp.Compare]: all NaNs are equal and less than −Inf, and −0 equals +0. Equal
// values have one key, so −0 decodes as +0 and a NaN loses its sign and payload.
func AppendFloat64(dst []byte, v float64, o Order) []byte {
	return AppendUint64(dst, rank(v, math.Float64bits(v), sign64), o)
}

// Float32 reads a field written by [AppendFloat32].
func (d *Decoder) Float32(o Order) float32 {
	return float32(d.float(4, o))
}

// Float64 reads a field written by [AppendFloat64].
func (d *Decoder) Float64(o Order) float64 {
	return d.float(8, o)
}

// rank returns the number that encodes v, given its bits and their sign bit.
func rank(v float64, bits, sign uint64) uint64 {
	switch {
	case math.IsNaN(v):
		return 0
	case v < 0:
		return ^bits & (sign - 1)
	default:
		return bits | sign
	}
}

func (d *Decoder) float(n int, o Order) float64 {
	u, ok := d.fixed(n, o)
	if !ok {
		return 0
	}
	sign := uint64(1) << (8*n - 1)
	bits := u ^ sign
	if u < sign {
		bits ^= sign - 1
	}
	v := math.Float64frombits(bits)
	if n == 4 {
		v = float64(math.Float32frombits(uint32(bits)))
	}
	if rank(v, bits, sign) != u {
		d.fail(ErrMalformed, -n, "a second form of zero or NaN")
		return 0
	}
	return v
}
