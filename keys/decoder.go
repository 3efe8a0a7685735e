package keys

import (
	"errors"
	"fmt"
)

// The errors of a [Decoder] wrap one of these.
var (
	// ErrTruncated means that a key ends before a field does.
	ErrTruncated = errors.New("keys: truncated key")

	// ErrMalformed means that a key has bytes which no encoder writes there.
	ErrMalformed = errors.New("keys: malformed key")
)

// A Decoder reads the fields of a key in turn. After the first error every
// read returns a zero value, so one check with [Decoder.Finish] or
// [Decoder.Err] serves for a whole tuple. It is not safe for concurrent use.
type Decoder struct {
	rest []byte
	size int // of the whole key
	err  error
}

// NewDecoder returns a Decoder at the first field of key, which must not change
// while it is read. No decoded value points into key.
func NewDecoder(key []byte) *Decoder { return &Decoder{rest: key, size: len(key)} }

// Err returns the first error so far. Fields may remain unread.
func (d *Decoder) Err() error { return d.err }

// Finish returns the first error, or [ErrMalformed] if bytes remain unread.
func (d *Decoder) Finish() error {
	if d.err == nil && len(d.rest) > 0 {
		d.fail(ErrMalformed, 0, "more bytes after the last field")
	}
	return d.err
}

// fail records a fault at the given distance from the next unread byte.
func (d *Decoder) fail(kind error, distance int, what string) {
	if d.err == nil {
		d.err = fmt.Errorf("%w: at byte %d: %s", kind, d.size-len(d.rest)+distance, what)
	}
	d.rest = nil
}

// fixed reads a big-endian number of n bytes and undoes the order. On an error
// it returns 0 and false.
func (d *Decoder) fixed(n int, o Order) (uint64, bool) {
	if len(d.rest) < n {
		d.fail(ErrTruncated, 0, fmt.Sprintf("%d of %d bytes", len(d.rest), n))
		return 0, false
	}
	var u uint64
	mask := byte(o.mask())
	for _, b := range d.rest[:n] {
		u = u<<8 | uint64(b^mask)
	}
	d.rest = d.rest[n:]
	return u, true
}
