package keytype

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/hotpack-go/hotpack/keys"
)

// AppendCell appends column i of a key, given its text. Spaces around the text count only in a string.
func (s Schema) AppendCell(dst []byte, i int, text []byte) ([]byte, error) {
	t := s.Type(i)
	if t == String {
		return s.appendBytes(dst, text), nil
	}
	if text = bytes.TrimSpace(text); len(text) == 0 {
		return dst, fmt.Errorf("it is empty, but must be of type %v", t)
	}
	switch t {
	case Float32, Float64:
		return t.parseFloat(dst, text)
	case Bool:
		return parseBool(dst, text)
	case Time:
		at, err := ParseTime(text)
		if err != nil {
			return dst, err
		}
		return keys.AppendTime(dst, at, keys.Asc), nil
	case IP:
		a, err := parseAddr(text)
		if err != nil {
			return dst, err
		}
		return keys.AppendAddr(dst, a, keys.Asc), nil
	case CIDR:
		p, err := parseNetwork(text)
		if err != nil {
			return dst, err
		}
		return keys.AppendNetwork(dst, p), nil
	case Domain:
		return parseDomain(dst, text)
	case Hex:
		return s.parseHex(dst, text)
	case UUID:
		return parseUUID(dst, text)
	}
	return t.parseInteger(dst, text)
}

// AppendBinary is AppendCell for bytes that are not marked as text. They are the value itself for hex,
// for a uuid if there are 16, and for an ip if there are 4 or 16 that do not spell an address.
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

// AppendKey appends a whole key, given as one line or argument. Several columns have tabs
// between them or, if there is no tab, commas; one that holds a comma is then quoted as in CSV.
func (s Schema) AppendKey(dst, text []byte) ([]byte, error) {
	if len(s) <= 1 {
		return s.AppendCell(dst, 0, text)
	}
	key, i, last, err := s.appendLeading(dst, text)
	if err != nil {
		return dst, err
	}
	if i < len(s)-1 {
		return dst, fmt.Errorf("it has %d of the key's %d columns, %v; put commas or tabs between them", i+1, len(s), s)
	}
	if key, err = s.AppendCell(key, i, last); err != nil {
		return dst, s.inColumn(i, err)
	}
	return key, nil
}

// appendLeading appends all the columns in text but the last, and returns that one and its number.
func (s Schema) appendLeading(dst, text []byte) (key []byte, i int, last []byte, err error) {
	if len(s) <= 1 {
		return dst, 0, text, nil
	}
	byTabs := bytes.IndexByte(text, '\t') >= 0
	for ; ; i++ {
		var cell []byte
		var more bool
		if byTabs {
			cell, text, more = bytes.Cut(text, []byte{'\t'})
		} else {
			cell, text, more = cutCSV(text)
		}
		if !more {
			return dst, i, cell, nil
		}
		if i == len(s)-1 {
			return nil, 0, nil, fmt.Errorf("it has more than the key's %d columns, %v", len(s), s)
		}
		if dst, err = s.AppendCell(dst, i, cell); err != nil {
			return nil, 0, nil, s.inColumn(i, err)
		}
	}
}

// cutCSV cuts off the first cell. Quotes that do not enclose a whole cell are text.
func cutCSV(text []byte) (cell, rest []byte, more bool) {
	for i := 1; i < len(text) && text[0] == '"'; i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] == ',' {
			return bytes.ReplaceAll(text[1:i], []byte(`""`), []byte(`"`)), text[min(i+2, len(text)):], i+1 < len(text)
		}
		if i++; text[i] != '"' {
			break
		}
	}
	return bytes.Cut(text, []byte{','})
}

func (s Schema) inColumn(i int, err error) error {
	if err == nil || len(s) <= 1 {
		return err
	}
	return fmt.Errorf("its column %s: %w", s.Name(i), err)
}

// appendBytes appends a string or hex column, which needs no end if it is the whole key.
func (s Schema) appendBytes(dst, b []byte) []byte {
	if len(s) <= 1 {
		return append(dst, b...)
	}
	return keys.AppendBytes(dst, b, keys.Asc)
}

var (
	errHex  = errors.New("not hex: want pairs of the digits 0 to 9 and a to f")
	errUUID = errors.New("not a UUID such as 123e4567-e89b-12d3-a456-426614174000")
)

// trimHexMark removes 0x, or the \x with which PostgreSQL starts binary data.
func trimHexMark(text []byte) []byte {
	if len(text) >= 2 && (text[0] == '0' || text[0] == '\\') && text[1]|0x20 == 'x' {
		return text[2:]
	}
	return text
}

func (s Schema) parseHex(dst, text []byte) ([]byte, error) {
	var short [64]byte
	b, err := hex.AppendDecode(short[:0], trimHexMark(text))
	if err != nil {
		return dst, errHex
	}
	return s.appendBytes(dst, b), nil
}

// uuidGroups are the bytes between a UUID's dashes.
var uuidGroups = [...]int{4, 2, 2, 2, 6}

func parseUUID(dst, text []byte) ([]byte, error) {
	text = bytes.TrimPrefix(text, []byte("urn:uuid:"))
	if n := len(text); n > 2 && text[0] == '{' && text[n-1] == '}' {
		text = text[1 : n-1]
	}
	dashed := len(text) == 36
	if !dashed && len(text) != 32 {
		return dst, errUUID
	}
	key := slices.Grow(dst, 16)
	for i, n := range uuidGroups {
		if dashed && i > 0 {
			if text[0] != '-' {
				return dst, errUUID
			}
			text = text[1:]
		}
		var err error
		if key, err = hex.AppendDecode(key, text[:2*n]); err != nil {
			return dst, errUUID
		}
		text = text[2*n:]
	}
	return key, nil
}
