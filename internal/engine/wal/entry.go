package wal

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

// Op is what an entry does.
type Op uint8

// The operations. Each but end is also the tag of its entries, less tagBytes.
const (
	Put         Op = iota
	Delete         // Key
	DeleteRange    // from Key up to and with Value.Bytes
	SetMetadata    // Key is the name
	end            // of a log
)

// An entry starts with a tag. A string is its length as a uvarint, and its bytes.
//
//	0 to 8  key, a number of so many bytes    a put of a number, or of no value or an empty one
//	9       key, value                        a put of bytes or of a record
//	10      key                               a delete
//	11      first key, last key               a range delete
//	12      name, value                       metadata
//	13                                        the end of the log
const tagBytes = 9

// Entry is the result of one change.
type Entry struct {
	Op    Op
	Key   []byte
	Value leaf.Value
}

// Append appends the encoding of e to dst.
func (e Entry) Append(dst []byte) []byte {
	if e.Op == Put && len(e.Value.Bytes) == 0 {
		n := (bits.Len64(e.Value.Uint) + 7) / 8
		dst = appendString(append(dst, byte(n)), e.Key)
		return binary.LittleEndian.AppendUint64(dst, e.Value.Uint)[:len(dst)+n]
	}
	if dst = append(dst, tagBytes+byte(e.Op)); e.Op == end {
		return dst
	}
	if dst = appendString(dst, e.Key); e.Op == Delete {
		return dst
	}
	return appendString(dst, e.Value.Bytes)
}

func appendString(dst, s []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

// Parse makes e the entry at the start of b, whose memory it shares, if there is one.
func (e *Entry) Parse(b []byte) (rest []byte, ok bool) {
	if len(b) == 0 || b[0] > tagBytes+byte(end) {
		return nil, false
	}
	tag := int(b[0])
	if *e = (Entry{Op: Op(max(tag, tagBytes) - tagBytes)}); e.Op == end {
		return b[1:], true
	}
	longest := uint64(leaf.MaxKey)
	if e.Op == SetMetadata {
		longest = file.MaxMetadata
	}
	switch e.Key, b, ok = cutString(b[1:], longest); {
	case !ok || e.Op == Delete:
	case tag >= tagBytes:
		e.Value.Bytes, b, ok = cutString(b, leaf.MaxRecord)
	case len(b) < tag:
		ok = false
	default:
		var number [8]byte
		copy(number[:], b[:tag])
		e.Value.Uint, b = binary.LittleEndian.Uint64(number[:]), b[tag:]
	}
	return b, ok
}

func cutString(b []byte, most uint64) (s, rest []byte, ok bool) {
	length, n := binary.Uvarint(b)
	if n <= 0 || length > most || length > uint64(len(b)-n) {
		return nil, nil, false
	}
	b = b[n:]
	return b[:length:length], b[length:], true
}
