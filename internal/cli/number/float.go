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

// LosesDigits reports whether text has digits that f, the float64 read from it, cannot give back. The
// long text that some programs print for a float64 has none.
func LosesDigits(text []byte, f float64) bool {
	const alwaysKept = 15
	if len(text) <= alwaysKept {
		return false
	}
	var written, printed [32]byte
	digits := significant(append(written[:0], text...))
	prints := func(precision int) bool {
		return bytes.Equal(digits, significant(strconv.AppendFloat(printed[:0], f, 'e', precision, 64)))
	}
	return len(digits) > alwaysKept && !prints(-1) && !prints(len(digits)-1)
}

// significant reduces the text of a number, in place, to its digits from the first to the last that is not zero.
func significant(text []byte) []byte {
	digits := text[:0]
	for i := 0; i < len(text) && text[i]|0x20 != 'e'; i++ {
		if text[i]-'0' <= 9 {
			digits = append(digits, text[i])
		}
	}
	return bytes.Trim(digits, "0")
}

// AppendFloat appends the shortest text that reads back as f. It uses an exponent only where JSON's writers do.
func AppendFloat(dst []byte, f float64, bits int) []byte {
	if abs := math.Abs(f); abs != 0 && (abs < 1e-6 || abs >= 1e21) {
		return strconv.AppendFloat(dst, f, 'e', -1, bits)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, bits)
}
