package keys

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// ErrDomain means that a string is not a domain name.
var ErrDomain = errors.New("keys: not a domain name")

// AppendDomain appends a domain name to dst, in lower case and with its labels reversed,
// each followed by a dot: "WWW.Example.com" becomes "com.example.www.". One key is
// a prefix of another exactly if its domain is the other or a parent of it. So a search
// for the longest prefix finds the closest listed parent of a host, and a prefix scan
// finds all subdomains. For the same reason a domain must be the last field of its key.
//
// A trailing dot makes no difference. The root, ".", adds no bytes and is the parent of all.
//
// Labels hold ASCII letters, digits, '-' and '_'. Anything else would silently match no
// host, and gives dst and [ErrDomain]: an empty name or label, a port, a wildcard, or an
// international name that has not been through ToASCII of golang.org/x/net/idna.
func AppendDomain(dst []byte, name string) ([]byte, error) {
	if name == "." {
		return dst, nil
	}
	key, rest := slices.Grow(dst, len(name)+1), strings.TrimSuffix(name, ".")
	for {
		start, capitals := len(rest), byte(0) // of the last label; not 0 if it has any
		for ; start > 0 && labelBytes[rest[start-1]] != 0; start-- {
			capitals |= labelBytes[rest[start-1]] ^ rest[start-1]
		}
		if start > 0 && rest[start-1] != '.' {
			return dst, badLabelByte(name, rest[start-1])
		} else if start == len(rest) {
			return dst, fmt.Errorf("%w: %q has an empty label", ErrDomain, name)
		}
		at := len(key)
		for key = append(key, rest[start:]...); capitals != 0 && at < len(key); at++ {
			key[at] = labelBytes[key[at]]
		}
		if key = append(key, '.'); start == 0 {
			return key, nil
		}
		rest = rest[:start-1]
	}
}

func inLabel(b byte) bool { return 'a' <= b && b <= 'z' || isDigit(b) || b == '-' || b == '_' }

// labelBytes maps each byte that a label may hold to its lower case, and the others to 0.
// A lookup spares the branches, which names that mix letters and digits defeat.
var labelBytes = func() (table [256]byte) {
	for b := range byte(utf8.RuneSelf) {
		if inLabel(b) {
			table[b] = b
		} else if 'A' <= b && b <= 'Z' {
			table[b] = b + 'a' - 'A'
		}
	}
	return table
}()

func badLabelByte(name string, b byte) error {
	var advice string
	switch {
	case b >= utf8.RuneSelf:
		return fmt.Errorf("%w: %q is not ASCII; convert it to its xn-- form", ErrDomain, name)
	case b == '*':
		advice = "; a domain covers its subdomains without a wildcard"
	case b == ':' || b == '/':
		advice = "; leave out the scheme, port and path"
	}
	return fmt.Errorf("%w: %q holds %q%s", ErrDomain, name, b, advice)
}

// Domain reads the rest of the key as a field written by [AppendDomain]. The name is
// in lower case and has no trailing dot, but for the root, ".".
func (d *Decoder) Domain() string {
	if d.err != nil {
		return ""
	}
	if len(d.rest) == 0 {
		return "."
	}
	name, start := make([]byte, len(d.rest)), 0
	for i, b := range d.rest {
		switch {
		case b == '.' && i > start:
			copy(name[len(name)-1-i:], d.rest[start:i+1])
			start = i + 1
		case !inLabel(b):
			d.fail(ErrMalformed, i, "not a label of a domain")
			return ""
		}
	}
	if start < len(d.rest) {
		d.fail(ErrTruncated, start, "a label with no end")
		return ""
	}
	d.rest = nil
	return string(name[:len(name)-1])
}
