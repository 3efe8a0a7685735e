package parquetfile

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Class is what the text of a column's values is.
type Class int

// The classes.
const (
	Unknown Class = iota // a type whose bytes would mean nothing as text
	Number               // also true and false
	Text                 // also times and UUIDs
	Binary               // bytes that the file does not call text
)

// A valueText appends a Parquet value as an export to CSV would show it.
type valueText func(dst []byte, v parquet.Value) ([]byte, error)

const (
	secondsPerDay  = 24 * 60 * 60
	localTimestamp = "2006-01-02T15:04:05.999999999"
)

func textOf(t parquet.Type) (valueText, Class) {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.IntType:
		if !l.IsSigned {
			return appendUnsigned, Number
		}
	case *format.DecimalType:
		return func(dst []byte, v parquet.Value) ([]byte, error) { return appendDecimal(dst, v, int(l.Scale)), nil }, Number
	case *format.DateType:
		return appendDate, Text
	case *format.TimeType:
		return timeText(l.Unit.Value.Duration(), "15:04:05.999999999"), Text
	case *format.TimestampType:
		if l.IsAdjustedToUTC {
			return timeText(l.Unit.Value.Duration(), time.RFC3339Nano), Text
		}
		return timeText(l.Unit.Value.Duration(), localTimestamp), Text
	case *format.UUIDType:
		return appendUUID, Text
	case *format.StringType, *format.EnumType, *format.JsonType, *format.NullType:
		return appendPhysical, Text
	case nil:
	default:
		return nil, Unknown
	}
	switch {
	case t.String() == "INTERVAL":
		return nil, Unknown
	case t.Kind() == parquet.Int96:
		return appendInt96, Text
	case t.Kind() == parquet.ByteArray, t.Kind() == parquet.FixedLenByteArray:
		return appendPhysical, Binary
	}
	return appendPhysical, Number
}

func appendPhysical(dst []byte, v parquet.Value) ([]byte, error) {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(dst, v.Boolean()), nil
	case parquet.Int32, parquet.Int64:
		return strconv.AppendInt(dst, integer(v), 10), nil
	case parquet.Float:
		return appendFloat(dst, float64(v.Float()), 32), nil
	case parquet.Double:
		return appendFloat(dst, v.Double(), 64), nil
	}
	return append(dst, v.ByteArray()...), nil
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func appendUnsigned(dst []byte, v parquet.Value) ([]byte, error) {
	if v.Kind() == parquet.Int32 {
		return strconv.AppendUint(dst, uint64(v.Uint32()), 10), nil
	}
	return strconv.AppendUint(dst, v.Uint64(), 10), nil
}

// appendFloat gives a whole number all its digits: pandas stores integers with gaps as floats.
func appendFloat(dst []byte, f float64, bits int) []byte {
	if f == math.Trunc(f) && math.Abs(f) <= 1<<64 {
		return strconv.AppendFloat(dst, f, 'f', 0, 64)
	}
	return strconv.AppendFloat(dst, f, 'g', -1, bits)
}

// appendFloat16 reads IEEE 754's binary16: a sign, 5 bits of exponent, and 10 of fraction.
func appendFloat16(dst []byte, v parquet.Value) ([]byte, error) {
	half := int(binary.LittleEndian.Uint16(v.ByteArray()))
	exponent, fraction := half>>10&31, half&1023
	f := math.Ldexp(float64(1024+fraction), exponent-25)
	switch {
	case exponent == 0:
		f = math.Ldexp(float64(fraction), -24)
	case exponent == 31 && fraction == 0:
		f = math.Inf(1)
	case exponent == 31:
		f = math.NaN()
	}
	if half>>15 != 0 {
		f = -f
	}
	return appendFloat(dst, f, 64), nil
}

func appendDecimal(dst []byte, v parquet.Value, scale int) []byte {
	n := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		n.SetInt64(integer(v))
	} else if b := v.ByteArray(); len(b) > 0 {
		if n.SetBytes(b); b[0] >= 0x80 { // two's complement
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if n.Sign() < 0 {
		dst = append(dst, '-')
	}
	digits := n.Abs(n).String()
	if scale <= 0 {
		return append(dst, digits...)
	}
	digits = strings.Repeat("0", max(min(scale, math.MaxUint16)+1-len(digits), 0)) + digits
	point := len(digits) - scale
	return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
}

// infinity names the times that DuckDB and PostgreSQL write as the greatest number or its negative.
func infinity(n, greatest int64) string {
	switch {
	case n == greatest:
		return "infinity"
	case n <= -greatest:
		return "-infinity"
	}
	return ""
}

func appendDate(dst []byte, v parquet.Value) ([]byte, error) {
	if name := infinity(integer(v), math.MaxInt32); name != "" {
		return append(dst, name...), nil
	}
	return time.Unix(integer(v)*secondsPerDay, 0).UTC().AppendFormat(dst, time.DateOnly), nil
}

func timeText(unit time.Duration, layout string) valueText {
	perSecond := int64(time.Second / unit)
	return func(dst []byte, v parquet.Value) ([]byte, error) {
		n := integer(v)
		if name := infinity(n, math.MaxInt64); name != "" {
			return append(dst, name...), nil
		}
		return time.Unix(n/perSecond, n%perSecond*int64(unit)).UTC().AppendFormat(dst, layout), nil
	}
}

// appendInt96 reads the timestamp of Hive and Spark: nanoseconds, and a Julian day. Their
// arithmetic overflows for distant years, so that the number is not the time that was meant.
func appendInt96(dst []byte, v parquet.Value) ([]byte, error) {
	const unixDay = 2440588
	parts := v.Int96()
	t := time.Unix((int64(int32(parts[2]))-unixDay)*secondsPerDay, int64(parts[1])<<32|int64(parts[0])).UTC()
	if t.Year() < 0 || t.Year() > 9999 {
		return dst, ValueError("is an INT96 time outside the years 0 to 9999, which its writers do not store reliably")
	}
	return t.AppendFormat(dst, localTimestamp), nil
}

func appendUUID(dst []byte, v parquet.Value) ([]byte, error) {
	b := v.ByteArray()
	for _, n := range [...]int{4, 2, 2, 2} {
		dst, b = append(hex.AppendEncode(dst, b[:n]), '-'), b[n:]
	}
	return hex.AppendEncode(dst, b), nil
}
