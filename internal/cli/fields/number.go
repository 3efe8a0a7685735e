package fields

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/record"
)

// Number is what a cell of a column of numbers, bools or times holds. Only one of its parts is set.
type Number struct {
	Uint  uint64
	Int   int64
	Float float64
}

// HasNumbers reports whether c holds numbers, bools or times.
func (c *Column) HasNumbers() bool { return c.Class <= record.Bool }

// NumberOf returns what a cell holds, if c.HasNumbers. An empty cell gives a NaN.
func (c *Column) NumberOf(cell Cell) Number {
	switch {
	case cell.Empty:
		return Number{Float: math.NaN()}
	case c.Class == record.Int:
		return Number{Int: intOf(cell.Bytes)}
	case c.Class == record.Float:
		return Number{Float: floatOf(cell.Bytes)}
	}
	return Number{Uint: uintOf(cell.Bytes)}
}

// Compare orders the numbers of one column. A NaN is the least.
func (n Number) Compare(other Number) int {
	return cmp.Or(cmp.Compare(n.Float, other.Float), cmp.Compare(n.Int, other.Int), cmp.Compare(n.Uint, other.Uint))
}

// Total adds up the numbers of one column. Integers are exact. Floats carry their rounding errors
// along (Neumaier, 1974), so that a long sum does not drift.
type Total struct {
	high        int64
	low         uint64
	float, lost float64
}

// Add adds n.
func (s *Total) Add(n Number) {
	var carry uint64
	s.low, carry = bits.Add64(s.low, n.Uint|uint64(n.Int), 0)
	s.high += int64(carry) + n.Int>>63
	large, small := s.float, n.Float
	if math.Abs(small) > math.Abs(large) {
		large, small = small, large
	}
	if s.float += n.Float; isFinite(s.float) {
		s.lost += large - s.float + small
	}
}

// AppendText appends the sum.
func (s *Total) AppendText(dst []byte) []byte {
	if total := s.float + s.lost; total != 0 {
		return appendField(dst, record.Float, appendFloat(nil, total, 8))
	}
	total := big.NewInt(s.high)
	return total.Lsh(total, 64).Add(total, new(big.Int).SetUint64(s.low)).Append(dst, 10)
}
