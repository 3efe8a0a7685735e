package hope

import (
	"errors"
	"fmt"
	"unsafe"
)

var (
	// ErrCorrupt reports a damaged saved dictionary, or a code that no key has.
	ErrCorrupt = errors.New("hope: corrupt data")
	// ErrVersion reports a saved dictionary in a format that this package does not read.
	ErrVersion = errors.New("hope: unsupported format version")

	errCode = fmt.Errorf("%w: no key has this code", ErrCorrupt)
)

// A Scheme is a way to cut keys into symbols and to choose their words.
type Scheme uint8

const (
	// Auto takes the scheme that makes the keys and the dictionary smallest
	// together, but Patterns only if it beats the others by an eighth.
	Auto Scheme = iota
	// Bytes codes every byte with one table.
	Bytes
	// Context1 chooses each byte's table by the byte before it.
	Context1
	// Context2 chooses each byte's table by the two bytes before it.
	Context2
	// Patterns codes frequent strings of up to 8 bytes, such as "http://", as
	// one symbol each. It is several times slower to encode.
	Patterns
)

// String returns the scheme's name in lower case.
func (s Scheme) String() string {
	if s > Patterns {
		return fmt.Sprintf("Scheme(%d)", uint8(s))
	}
	return [...]string{"auto", "bytes", "context1", "context2", "patterns"}[s]
}

// A Dictionary turns keys into codes and back. It is immutable and safe for
// concurrent use. The zero value is not usable: call [Train] or [Load].
type Dictionary struct {
	scheme   Scheme
	contexts *contextCoder // for all schemes but Patterns
	patterns *patternCoder // for Patterns
}

// Scheme returns the dictionary's scheme, which is never [Auto].
func (d *Dictionary) Scheme() Scheme { return d.scheme }

// Size returns the bytes that the dictionary holds in memory.
func (d *Dictionary) Size() int {
	if d.scheme == Patterns {
		return int(unsafe.Sizeof(*d)) + d.patterns.size()
	}
	return int(unsafe.Sizeof(*d)) + d.contexts.size()
}

// Encode appends the code of key to dst and returns the result. A code has at
// most 4*len(key) bytes; only the empty key has an empty one. Encode allocates
// only if the code does not fit dst, whose spare capacity must not overlap key.
func (d *Dictionary) Encode(dst, key []byte) []byte {
	if d.scheme == Patterns {
		return d.patterns.encode(dst, key)
	}
	return d.contexts.encode(dst, key)
}

// Decode appends the key that has the given code to dst and returns the result.
// It allocates only if the key does not fit dst, whose spare capacity must not
// overlap code.
//
// Decode accepts exactly what Encode produces, so trim any zero padding first.
// For all else it returns dst at its old length and an error that wraps [ErrCorrupt].
func (d *Dictionary) Decode(dst, code []byte) ([]byte, error) {
	if len(code) > 0 && code[len(code)-1] == 0 {
		return dst, errCode
	}
	var out []byte
	var ok bool
	if d.scheme == Patterns {
		out, ok = d.patterns.decode(dst, code)
	} else {
		out, ok = d.contexts.decode(dst, code)
	}
	if !ok {
		return dst, errCode
	}
	return out, nil
}

// PrefixRange returns bounds such that from ≤ code < to holds for the codes of
// just those keys that start with prefix. A nil to is unbounded. Both slices
// belong to the caller.
func (d *Dictionary) PrefixRange(prefix []byte) (from, to []byte) {
	from = d.Encode([]byte{}, prefix)
	for i := len(prefix) - 1; i >= 0; i-- {
		if prefix[i] != 0xFF {
			return from, d.Encode(nil, append(prefix[:i:i], prefix[i]+1))
		}
	}
	return from, nil
}
