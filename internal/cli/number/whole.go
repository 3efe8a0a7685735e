// Package number reads and writes the numbers of a table, by one set of rules for keys and values.
package number

import (
	"bytes"
	"errors"
	"math"
)

// ErrOverflow is the error for a whole number of more than 64 bits.
var ErrOverflow = errors.New("over the limit of 18446744073709551615")

var (
	errNotUint  = errors.New("not an unsigned integer: want digits with no separators, such as 1234, 12.0 or 1.2e3")
	errFraction = errors.New("not a whole number")
	errNoNumber = errors.New("empty, where an unsigned integer is wanted")
)

// ParseDigits is ParseUint for the usual number: digits alone, and too few to overflow.
func ParseDigits(text []byte) (n uint64, ok bool) {
	const most = 19
	for _, c := range text {
		if c -= '0'; c > 9 {
			return 0, false
		}
		n = n*10 + uint64(c)
	}
	return n, len(text) > 0 && len(text) <= most
}

// ParseUint reads a decimal number whose exact value is a uint64. It works on
// the digits, because a float64 would round those past 2^53.
func ParseUint(text []byte) (uint64, error) {
	if n, ok := ParseDigits(text); ok {
		return n, nil
	}
	text = bytes.TrimSpace(text)
	if len(text) == 0 {
		return 0, errNoNumber
	}
	if text[0] == '+' {
		text = text[1:]
	}
	whole, rest := CutDigits(text)
	var frac []byte
	if len(rest) > 0 && rest[0] == '.' {
		frac, rest = CutDigits(rest[1:])
	}
	exp, ok := parseExponent(rest)
	if !ok || len(whole)+len(frac) == 0 {
		return 0, errNotUint
	}

	var n uint64
	left := len(whole) + exp // digits still to come before the point
	for _, digits := range [...][]byte{whole, frac} {
		for _, c := range digits {
			switch d := uint64(c - '0'); {
			case left > 0 && n > (math.MaxUint64-d)/10:
				return 0, ErrOverflow
			case left > 0:
				n = n*10 + d
			case d != 0:
				return 0, errFraction
			}
			left--
		}
	}
	for ; left > 0 && n != 0; left-- {
		if n > math.MaxUint64/10 {
			return 0, ErrOverflow
		}
		n *= 10
	}
	return n, nil
}

// ParseInt is ParseUint for a number that may start with a minus. Zero is not negative.
func ParseInt(text []byte) (magnitude uint64, negative bool, err error) {
	if len(text) > 1 && text[0] == '-' && text[1] != '+' && text[1] > ' ' {
		text, negative = text[1:], true
	}
	magnitude, err = ParseUint(text)
	return magnitude, negative && magnitude > 0, err
}

// parseExponent reads "" or the like of "e-3". It saturates above the length of any line.
func parseExponent(text []byte) (exp int, ok bool) {
	if len(text) == 0 {
		return 0, true
	}
	if text[0]|0x20 != 'e' || len(text) == 1 {
		return 0, false
	}
	text = text[1:]
	negative := text[0] == '-'
	if negative || text[0] == '+' {
		text = text[1:]
	}
	digits, rest := CutDigits(text)
	for _, c := range digits {
		exp = min(exp*10+int(c-'0'), 1<<27)
	}
	if negative {
		exp = -exp
	}
	return exp, len(digits) > 0 && len(rest) == 0
}

// CutDigits parts text after the digits that it starts with.
func CutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return text[:n], text[n:]
}

// Unsigned returns text without a minus, and without the spaces around it.
func Unsigned(text []byte) []byte { return bytes.TrimPrefix(bytes.TrimSpace(text), []byte("-")) }

// MayBeThousands reports whether text is like "12.000", which is 12000 in much of Europe.
func MayBeThousands(text []byte) bool {
	whole, rest := CutDigits(Unsigned(text))
	return string(rest) == ".000" && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0'
}

// MayBeRounded reports whether text is like "1.23457E+15", which is how spreadsheets show a
// number of twelve digits or more, and lacks some of them.
func MayBeRounded(text []byte) bool {
	whole, rest := CutDigits(Unsigned(text))
	var frac []byte
	if len(rest) > 0 && (rest[0] == '.' || rest[0] == ',') {
		frac, rest = CutDigits(rest[1:])
	}
	exp, ok := parseExponent(rest)
	return ok && len(whole) == 1 && exp >= 11 && len(frac) < exp
}
