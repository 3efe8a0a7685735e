// Package fields is the command line's side of record values: their fields as text, the
// list that --value gives, and the merging of two records.
package fields

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/hotpack-go/hotpack/internal/cli/number"
	"github.com/hotpack-go/hotpack/internal/engine/record"
)

func uintOf(b []byte) uint64 {
	var word [8]byte
	copy(word[:], b)
	return binary.LittleEndian.Uint64(word[:])
}

func intOf(b []byte) int64 { return int64(uintOf(b)<<(64-8*len(b))) >> (64 - 8*len(b)) }

func floatOf(b []byte) float64 {
	if len(b) == 4 {
		return float64(math.Float32frombits(uint32(uintOf(b))))
	}
	return math.Float64frombits(uintOf(b))
}

func appendBits(dst []byte, bits uint64, size int) []byte {
	return binary.LittleEndian.AppendUint64(dst, bits)[:len(dst)+size]
}

func appendFloat(dst []byte, v float64, size int) []byte {
	if size == 4 {
		return appendBits(dst, uint64(math.Float32bits(float32(v))), size)
	}
	return appendBits(dst, math.Float64bits(v), size)
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// appendField appends the shortest text that parse reads back.
func appendField(dst []byte, class record.Class, b []byte) []byte {
	switch class {
	case record.Uint:
		return strconv.AppendUint(dst, uintOf(b), 10)
	case record.Int:
		return strconv.AppendInt(dst, intOf(b), 10)
	case record.Float:
		return number.AppendFloat(dst, floatOf(b), 8*len(b))
	case record.Bool:
		return strconv.AppendBool(dst, b[0] != 0)
	case record.String:
		return append(dst, b...)
	default:
		return hex.AppendEncode(dst, b)
	}
}

// limits returns the least and the greatest value of an integer type.
func limits(t record.Type) (least int64, greatest uint64) {
	if t.Class == record.Int {
		return -1 << (8*t.Size - 1), 1<<(8*t.Size-1) - 1
	}
	return 0, math.MaxUint64 >> (64 - 8*t.Size)
}

// parse appends the field of type t that text stands for.
func parse(dst []byte, t record.Type, text []byte) ([]byte, error) {
	text = bytes.TrimSpace(text)
	switch t.Class {
	case record.Uint, record.Int:
		least, greatest := limits(t)
		n, negative, err := number.ParseInt(text)
		if err != nil || negative && n > -uint64(least) || !negative && n > greatest {
			return dst, fmt.Errorf("does not fit the type %v: want a whole number from %d to %d, with no separators", t, least, greatest)
		}
		if negative {
			n = -n
		}
		return appendBits(dst, n, t.Size), nil
	case record.Float:
		v, err := number.ParseFloat(text, 8*t.Size)
		if errors.Is(err, strconv.ErrRange) {
			return dst, fmt.Errorf("too large for the type %v", t)
		} else if err != nil {
			return dst, errNotNumber
		}
		return appendFloat(dst, v, t.Size), nil
	case record.Bool:
		v, err := strconv.ParseBool(string(text))
		if err != nil {
			return dst, errors.New("not a bool: want true, false, 1 or 0")
		}
		if v {
			return append(dst, 1), nil
		}
		return append(dst, 0), nil
	default:
		out, err := hex.AppendDecode(dst, bytes.TrimPrefix(text, []byte("0x")))
		if err != nil || len(out)-len(dst) != t.Size {
			return dst, fmt.Errorf("does not fit the type %v: want %d hexadecimal digits", t, 2*t.Size)
		}
		return out, nil
	}
}

var errNotNumber = errors.New("not a number: want digits with no separators, such as 1234, -0.5 or 1.2e3")
