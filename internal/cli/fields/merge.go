package fields

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// combine appends the record that has the result of f for each pair of cells. An empty cell
// yields to the other, as in SQL.
func (s *Schema) combine(dst, a, b []byte, f func(c *Column, x, y []byte) ([]byte, error)) (_ []byte, err error) {
	var texts []byte
	first, second := s.cursor(a), s.cursor(b)
	for i := range s.Columns {
		c := &s.Columns[i]
		x, y := first.next(c), second.next(c)
		if x.Empty {
			x = y
		} else if !y.Empty {
			if x.Bytes, err = f(c, x.Bytes, y.Bytes); err != nil {
				return dst, err
			}
		}
		if c.Class == record.String {
			dst, texts = appendBits(dst, uint64(len(x.Bytes)), c.Size), append(texts, x.Bytes...)
		} else {
			dst = append(dst, x.Bytes...)
		}
		dst = c.appendEmptyFlag(dst, x.Empty)
	}
	return append(dst, texts...), nil
}

// Sum appends the record whose numbers are the sums of those of a and b. Their texts and times
// must be the same.
func (s *Schema) Sum(dst, a, b []byte) ([]byte, error) {
	var room [8]byte
	return s.combine(dst, a, b, func(c *Column, x, y []byte) (sum []byte, _ error) {
		var fits bool
		least, greatest := limits(record.Type{Class: c.Class, Size: min(c.Size, 8)})
		switch {
		case c.Time != nil || c.Class == record.String:
			if !bytes.Equal(x, y) {
				return nil, fmt.Errorf("%s has no sum, and differs: %.60q and %.60q", c.describe(), c.AppendText(nil, Cell{Bytes: x}), c.AppendText(nil, Cell{Bytes: y}))
			}
			return x, nil
		case c.Class == record.Uint:
			n, carry := bits.Add64(uintOf(x), uintOf(y), 0)
			sum, fits = appendBits(room[:0], n, c.Size), carry == 0 && n <= greatest
		case c.Class == record.Int:
			n := intOf(x) + intOf(y)
			sum, fits = appendBits(room[:0], uint64(n), c.Size), n < intOf(x) == (intOf(y) < 0) && least <= n && n <= int64(greatest)
		case c.Class == record.Float:
			sum = appendFloat(room[:0], floatOf(x)+floatOf(y), c.Size)
			fits = isFinite(floatOf(sum)) || !isFinite(floatOf(x)) || !isFinite(floatOf(y))
		default:
			return nil, fmt.Errorf("%s is a %v, which has no sum", c.describe(), c.Type)
		}
		if !fits {
			return nil, fmt.Errorf("the sum of %s does not fit the type %v", c.describe(), c.Type)
		}
		return sum, nil
	})
}

func (c *Column) describe() string {
	if c.Name == "" {
		return "the value"
	}
	return "field " + c.Name
}

// Min appends the record that has the lesser of each cell of a and b. NaN loses to any number.
func (s *Schema) Min(dst, a, b []byte) []byte { return s.extreme(dst, a, b, -1) }

// Max is Min for the greater.
func (s *Schema) Max(dst, a, b []byte) []byte { return s.extreme(dst, a, b, 1) }

func (s *Schema) extreme(dst, a, b []byte, better int) []byte {
	dst, _ = s.combine(dst, a, b, func(c *Column, x, y []byte) ([]byte, error) {
		var order int
		switch c.Class {
		case record.Uint:
			order = cmp.Compare(uintOf(y), uintOf(x))
		case record.Int:
			order = cmp.Compare(intOf(y), intOf(x))
		case record.Float:
			if order = cmp.Compare(floatOf(y), floatOf(x)); math.IsNaN(floatOf(x)) {
				order = better
			} else if math.IsNaN(floatOf(y)) {
				order = -better
			}
		default:
			order = bytes.Compare(y, x)
		}
		if order == better {
			return y, nil
		}
		return x, nil
	})
	return dst
}
