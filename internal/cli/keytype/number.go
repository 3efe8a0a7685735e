package keytype

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/hotpack-go/hotpack/keys"
)

var (
	errInteger   = errors.New("not a whole number")
	errThousands = errors.New("ambiguous: the point may mark thousands or a fraction")
	errExponent  = errors.New("not a whole number in plain digits; a spreadsheet may have rounded it")
	errFloat     = errors.New("not a number")
	errBool      = errors.New("not true or false")
)

func isDigit(b byte) bool { return b-'0' <= 9 }

// leadingDigits returns how many digits text starts with.
func leadingDigits(text []byte) (n int) {
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

// parseInteger also takes 12.0, as pandas writes a column of integers that has gaps.
func (t Type) parseInteger(dst, text []byte) ([]byte, error) {
	negative := text[0] == '-'
	if negative || text[0] == '+' {
		text = text[1:]
	}
	var n uint64
	i := 0
	for ; i < len(text) && isDigit(text[i]); i++ {
		d := uint64(text[i] - '0')
		if n >= math.MaxUint64/10 && (n > math.MaxUint64/10 || d > math.MaxUint64%10) {
			return dst, t.outOfRange()
		}
		n = n*10 + d
	}
	switch rest := text[i:]; {
	case i == 0:
		return dst, errInteger
	case len(rest) == 0:
	case string(rest) == ".000":
		return dst, errThousands
	case rest[0] == '.' && len(bytes.TrimLeft(rest[1:], "0")) == 0:
	case bytes.Contains(rest, []byte("E+")) || bytes.Contains(rest, []byte("e+")):
		return dst, errExponent
	default:
		return dst, errInteger
	}
	return t.appendInteger(dst, n, negative)
}

// appendInteger appends a number, given its magnitude and sign.
func (t Type) appendInteger(dst []byte, n uint64, negative bool) ([]byte, error) {
	least, most := t.limits()
	if negative && n > least || !negative && n > most {
		return dst, t.outOfRange()
	}
	if negative {
		n = -n
	}
	n += least // inverts the sign bit, as keys.AppendInt64 and its like do
	switch t.Size() {
	case 1:
		return keys.AppendUint8(dst, uint8(n), keys.Asc), nil
	case 2:
		return keys.AppendUint16(dst, uint16(n), keys.Asc), nil
	case 4:
		return keys.AppendUint32(dst, uint32(n), keys.Asc), nil
	}
	return keys.AppendUint64(dst, n, keys.Asc), nil
}

// limits returns the magnitudes of an integer type's least and greatest values.
func (t Type) limits() (least, most uint64) {
	most = math.MaxUint64 >> (64 - 8*t.Size())
	if t.IsSigned() {
		return most/2 + 1, most / 2
	}
	return 0, most
}

func (t Type) outOfRange() error {
	if t.IsFloat() {
		return fmt.Errorf("too large for %v", t)
	}
	least, most := t.limits()
	return fmt.Errorf("out of the range of %v, %d to %d", t, -int64(least), most)
}

func (t Type) parseFloat(dst, text []byte) ([]byte, error) {
	f, err := strconv.ParseFloat(borrowed(text), 8*t.Size())
	switch {
	case errors.Is(err, strconv.ErrRange):
		return dst, t.outOfRange()
	case err != nil:
		return dst, errFloat
	}
	return t.appendFloat(dst, f)
}

func (t Type) appendFloat(dst []byte, f float64) ([]byte, error) {
	if t == Float64 {
		return keys.AppendFloat64(dst, f, keys.Asc), nil
	}
	if math.IsInf(float64(float32(f)), 0) && !math.IsInf(f, 0) {
		return dst, t.outOfRange()
	}
	return keys.AppendFloat32(dst, float32(f), keys.Asc), nil
}

// appendFloatText uses an exponent only where JSON's writers do.
func appendFloatText(dst []byte, f float64, bits int) []byte {
	if abs := math.Abs(f); abs != 0 && (abs < 1e-6 || abs >= 1e21) {
		return strconv.AppendFloat(dst, f, 'g', -1, bits)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, bits)
}

func parseBool(dst, text []byte) ([]byte, error) {
	v, err := strconv.ParseBool(borrowed(text))
	if err != nil {
		return dst, errBool
	}
	return keys.AppendBool(dst, v, keys.Asc), nil
}
