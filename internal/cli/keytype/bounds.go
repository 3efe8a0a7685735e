package keytype

import (
	"bytes"
	"encoding/hex"

	"github.com/hotpack-go/hotpack/keys"
)

// Bound returns the least key that starts with the columns in text, which is written as for
// AppendKey but may stop early. A time may be just a year.
func (s Schema) Bound(text []byte) ([]byte, error) {
	key, i, last, err := s.appendLeading([]byte{}, text)
	switch {
	case err != nil || len(last) == 0:
		return key, err
	case s.Type(i) == Time:
		p, err := parseBoundPeriod(last)
		return keys.AppendTime(key, p.start, keys.Asc), s.inColumn(i, err)
	}
	key, err = s.AppendCell(key, i, last)
	return key, s.inColumn(i, err)
}

// PrefixRange returns the bounds from ≤ key < to of the keys under a prefix; a nil to is no
// bound. All but the last column in text must be equal. The last stands for the strings, hex or
// UUIDs that start with it, the times in that period, the addresses or networks in that
// network, a domain and those under it, or just that number.
func (s Schema) PrefixRange(text []byte) (from, to []byte, err error) {
	lead, i, last, err := s.appendLeading([]byte{}, text)
	if err != nil {
		return nil, nil, err
	}
	lead = lead[:len(lead):len(lead)]
	greatest := lead // the range ends after the keys that start with it
	switch t := s.Type(i); {
	case len(last) == 0:
		from = lead
	case t == String:
		from = s.appendBytesPrefix(lead, last)
		greatest = from
	case t == Hex || t == UUID:
		from, greatest, err = s.hexRange(lead, t, last)
	case t == Time:
		p, err := parseBoundPeriod(last)
		return keys.AppendTime(lead, p.start, keys.Asc), keys.AppendTime(lead, p.end(), keys.Asc), s.inColumn(i, err)
	case t == IP || t == CIDR:
		p, err := parseNetwork(bytes.TrimSpace(last))
		if err != nil {
			return nil, nil, s.inColumn(i, err)
		}
		if from = keys.AppendAddr(lead, p.Addr(), keys.Asc); t == CIDR {
			from = keys.AppendNetwork(lead, p)
		}
		greatest = keys.AppendAddr(lead, lastAddr(p), keys.Asc)
	default:
		from, err = s.AppendCell(lead, i, last)
		greatest = from
	}
	_, to = keys.PrefixRange(greatest)
	return from, to, s.inColumn(i, err)
}

func (s Schema) appendBytesPrefix(dst, prefix []byte) []byte {
	if len(s) <= 1 {
		return append(dst, prefix...)
	}
	return keys.AppendStringPrefix(dst, string(prefix), keys.Asc)
}

// hexRange returns the least and the greatest start of a key whose digits start with those in text.
func (s Schema) hexRange(lead []byte, t Type, text []byte) (least, greatest []byte, err error) {
	digits, invalid := string(trimHexMark(bytes.TrimSpace(text))), errHex
	if t == UUID {
		digits, invalid = string(bytes.ReplaceAll([]byte(digits), []byte("-"), nil)), errUUID
	}
	var ends [2][]byte
	for i, filler := range [...]string{"0", "f"} {
		b, err := hex.DecodeString(digits + filler[:len(digits)%2])
		switch {
		case err != nil || t == UUID && len(b) > t.Size():
			return nil, nil, invalid
		case t == UUID:
			ends[i] = append(bytes.Clone(lead), b...)
		default:
			ends[i] = s.appendBytesPrefix(lead, b)
		}
	}
	return ends[0], ends[1], nil
}

func parseBoundPeriod(text []byte) (period, error) {
	if text = bytes.TrimSpace(text); len(text) != 4 || leadingDigits(text) != 4 {
		return parsePeriod(text)
	}
	p, err := parsePeriod([]byte(string(text) + "-01"))
	p.months = 12
	return p, err
}

// SameFamily reports false if the first column in which two keys differ holds an IPv4 address
// or network in one, and an IPv6 one in the other. Their order is then only a convention.
func (s Schema) SameFamily(a, b []byte) bool {
	for i, c := range s {
		var x, y []byte
		x, a = s.Cut(i, a)
		if y, b = s.Cut(i, b); !bytes.Equal(x, y) {
			return c.Type != IP && c.Type != CIDR || len(x) == len(y)
		}
	}
	return true
}
