package keytype

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/hotpack-go/hotpack/internal/cli/number"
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
func leadingDigits(text []byte) int {
	digits, _ := number.CutDigits(text)
	return len(digits)
}

// parseInteger takes 12.0, as pandas writes a column of integers that has gaps. Where a value would get
// a warning, a key is refused: a wrong one could not be found again.
func (t Type) parseInteger(dst, text []byte) ([]byte, error) {
	digits, negative := bytes.CutPrefix(text, []byte("-"))
	if n, ok := number.ParseDigits(digits); ok {
		return t.appendInteger(dst, n, negative)
	}
	n, negative, err := number.ParseInt(text)
	switch {
	case errors.Is(err, number.ErrOverflow):
		return dst, t.outOfRange()
	case err != nil:
		return dst, errInteger
	case bytes.HasSuffix(text, []byte(".000")):
		return dst, errThousands
	case bytes.ContainsAny(text, "eE"):
		return dst, errExponent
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
	f, err := number.ParseFloat(text, 8*t.Size())
	switch {
	case errors.Is(err, strconv.ErrRange):
		return dst, t.outOfRange()
	case err != nil:
		return dst, errFloat
	case t == Float32:
		return keys.AppendFloat32(dst, float32(f), keys.Asc), nil
	}
	return keys.AppendFloat64(dst, f, keys.Asc), nil
}

func parseBool(dst, text []byte) ([]byte, error) {
	v, err := strconv.ParseBool(string(text))
	if err != nil {
		return dst, errBool
	}
	return keys.AppendBool(dst, v, keys.Asc), nil
}
