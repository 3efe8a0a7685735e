package number

import (
	"bytes"
	"math"
	"strconv"
)

// ParseFloat is strconv.ParseFloat, but refuses Go's hexadecimal floats and underscores, which in a
// table are something else.
func ParseFloat(text []byte, bits int) (float64, error) {
	if bytes.ContainsAny(text, "xX_") {
		return 0, strconv.ErrSyntax
	}
	return strconv.ParseFloat(string(text), bits)
}

// AppendFloat appends the shortest text that reads back as f. It uses an exponent only where JSON's writers do.
func AppendFloat(dst []byte, f float64, bits int) []byte {
	if abs := math.Abs(f); abs != 0 && (abs < 1e-6 || abs >= 1e21) {
		return strconv.AppendFloat(dst, f, 'e', -1, bits)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, bits)
}
