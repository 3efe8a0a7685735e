package keytype

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strconv"

	"github.com/hotpack-go/hotpack/internal/cli/number"
	"github.com/hotpack-go/hotpack/keys"
)

// Cut returns the bytes of column i, with which rest starts, and those after it. If rest is too
// short, the field is all of it, and AppendFieldText will refuse it.
func (s Schema) Cut(i int, rest []byte) (field, after []byte) {
	if i == s.Len()-1 {
		return rest, nil
	}
	t := s.Type(i)
	n := t.Size()
	switch t {
	case String, Hex:
		n = bytes.IndexByte(rest, 0) + 1
	case IP, CIDR:
		if n = 1 + 4; len(rest) > 0 && rest[0] == 6 {
			n = 1 + 16
		}
		if t == CIDR {
			n++
		}
	}
	if n == 0 || n > len(rest) {
		n = len(rest)
	}
	return rest[:n], rest[n:]
}

// AppendFieldText appends the usual text of column i, given its bytes. It reports whether they
// are of the column's type, which they may not be if a Go program has written the key.
func (s Schema) AppendFieldText(dst []byte, i int, field []byte) (_ []byte, ok bool) {
	d := keys.NewDecoder(field)
	switch t := s.Type(i); t {
	case String:
		return s.AppendFieldBytes(dst, field)
	case Hex:
		var short [64]byte
		b, ok := s.AppendFieldBytes(short[:0], field)
		if len(b) == 0 {
			return append(dst, "0x"...), ok
		}
		return hex.AppendEncode(dst, b), ok
	case Domain:
		return appendDomainText(dst, field)
	case UUID:
		return appendUUIDText(dst, field)
	case Float32:
		dst = number.AppendFloat(dst, float64(d.Float32(keys.Asc)), 32)
	case Float64:
		dst = number.AppendFloat(dst, d.Float64(keys.Asc), 64)
	case Bool:
		dst = strconv.AppendBool(dst, d.Bool(keys.Asc))
	case Time:
		dst = AppendTimeText(dst, d.Time(keys.Asc))
	case IP:
		dst = d.Addr(keys.Asc).AppendTo(dst)
	case CIDR:
		dst = d.Network().AppendTo(dst)
	default:
		if t.IsSigned() {
			return strconv.AppendInt(dst, int64(t.Integer(field)), 10), len(field) == t.Size()
		}
		return strconv.AppendUint(dst, t.Integer(field), 10), len(field) == t.Size()
	}
	return dst, d.Finish() == nil
}

// AppendFieldBytes appends the value of a string or hex column.
func (s Schema) AppendFieldBytes(dst, field []byte) (_ []byte, ok bool) {
	if len(s) <= 1 {
		return append(dst, field...), true
	}
	d := keys.NewDecoder(field)
	dst = d.Bytes(dst, keys.Asc)
	return dst, d.Finish() == nil
}

// Integer returns the value of an integer column, in two's complement if it is signed.
func (t Type) Integer(field []byte) (n uint64) {
	for _, b := range field {
		n = n<<8 | uint64(b)
	}
	least, _ := t.limits()
	return n - least
}

func appendUUIDText(dst, field []byte) (_ []byte, ok bool) {
	if len(field) != UUID.Size() {
		return dst, false
	}
	for i, n := range uuidGroups {
		if i > 0 {
			dst = append(dst, '-')
		}
		dst, field = hex.AppendEncode(dst, field[:n]), field[n:]
	}
	return dst, true
}

// AppendText appends the usual text of a key, with separator between its columns.
func (s Schema) AppendText(dst, key []byte, separator byte) ([]byte, error) {
	text, rest := dst, key
	for i := range s.Len() {
		if i > 0 {
			text = append(text, separator)
		}
		var field []byte
		var ok bool
		field, rest = s.Cut(i, rest)
		if text, ok = s.AppendFieldText(text, i, field); !ok {
			return dst, s.BadKey(key)
		}
	}
	return text, nil
}

// BadKey returns the error for a key that is not of the schema.
func (s Schema) BadKey(key []byte) error {
	return fmt.Errorf("key 0x%.64x is not of the index's types, %v; --format hex prints its bytes", key, s)
}

// Text returns a key for a message: its columns with commas between them, or else its bytes in hex.
func (s Schema) Text(key []byte) []byte {
	text, err := s.AppendText(nil, key, ',')
	if err != nil {
		return hex.AppendEncode([]byte("0x"), key)
	}
	return text
}

// CutLast returns the bytes of all the columns of a key but the last, and those of the last.
func (s Schema) CutLast(key []byte) (lead, last []byte) {
	last = key
	for i := range s.Len() - 1 {
		_, last = s.Cut(i, last)
	}
	return key[:len(key)-len(last)], last
}
