package keytype

import (
	"math"
	"net/netip"
	"strconv"
	"time"

	"github.com/hotpack-go/hotpack/keys"
)

// These methods take column i as a file with types of its own has it. Each gives what
// AppendCell gives for the value's text, but is quicker where the types agree.

// AppendInt appends an integer.
func (s Schema) AppendInt(dst []byte, i int, n int64) ([]byte, error) {
	if n >= 0 {
		return s.AppendUint(dst, i, uint64(n))
	}
	if t := s.Type(i); t.IsSigned() {
		return t.appendInteger(dst, -uint64(n), true)
	}
	return s.AppendCell(dst, i, strconv.AppendInt(nil, n, 10))
}

// AppendUint appends an integer. It is never a time, though eight digits of text may be a date.
func (s Schema) AppendUint(dst []byte, i int, n uint64) ([]byte, error) {
	switch t := s.Type(i); {
	case t.IsSigned() || t.IsUnsigned():
		return t.appendInteger(dst, n, false)
	case t == Time:
		return dst, errBareNumber
	case t == IP:
		a, err := addrOf(n)
		if err != nil {
			return dst, err
		}
		return keys.AppendAddr(dst, a, keys.Asc), nil
	}
	return s.AppendCell(dst, i, strconv.AppendUint(nil, n, 10))
}

// AppendFloat appends a float that was stored in 32 or 64 bits.
func (s Schema) AppendFloat(dst []byte, i int, f float64, bits int) ([]byte, error) {
	switch t := s.Type(i); {
	case t.IsFloat() && 8*t.Size() == bits:
		return t.appendFloat(dst, f)
	case f == math.Trunc(f) && math.Abs(f) < 1<<63:
		return s.AppendInt(dst, i, int64(f))
	}
	return s.AppendCell(dst, i, appendFloatText(nil, f, bits))
}

// AppendTime appends an instant.
func (s Schema) AppendTime(dst []byte, i int, t time.Time) ([]byte, error) {
	if s.Type(i) == Time {
		return keys.AppendTime(dst, t, keys.Asc), nil
	}
	return s.AppendCell(dst, i, AppendTimeText(nil, t))
}

// AppendBinary appends bytes that are not marked as text. They are the value itself for hex, for
// a uuid if there are 16, and for an ip if there are 4 or 16 that do not spell an address.
func (s Schema) AppendBinary(dst []byte, i int, b []byte) ([]byte, error) {
	t := s.Type(i)
	switch {
	case t == Hex:
		return s.appendBytes(dst, b), nil
	case t == UUID && len(b) == t.Size():
		return append(dst, b...), nil
	}
	key, err := s.AppendCell(dst, i, b)
	if a, ok := netip.AddrFromSlice(b); t == IP && ok && (err != nil || len(b) == 4 && leadingDigits(b) == 4) {
		return keys.AppendAddr(dst, a.Unmap(), keys.Asc), nil
	}
	return key, err
}
