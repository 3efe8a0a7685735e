package extsort

import (
	"encoding/binary"
	"errors"
)

// A run is the bytes from start to end of a spool. Each record is
//
//	| shared  | suffix length × 2 + has value | value length    | suffix | value |
//	| uvarint | uvarint                       | uvarint, if any |
//
// where shared is the exact length of the prefix that the key has in common
// with the key before it, and suffix is the rest of the key.
type run struct {
	spool      *spool
	start, end int64
}

const (
	maxHeader = 3 + 3 + 4

	// A reader's key buffer has this much to spare, so that it can copy a short
	// suffix with a move of fixed size.
	slack = 64
)

var errDamaged = errors.New("extsort: a temporary file is damaged")

func (s *spool) putRecord(shared int, suffix, value []byte) {
	s.putKey(shared, suffix, len(value))
	if len(value) > 0 {
		s.write(value)
	}
}

// putKey writes a record up to its value.
func (s *spool) putKey(shared int, suffix []byte, valueLen int) {
	if free := s.buf[s.buffered:]; len(free) >= maxHeader+len(suffix) {
		n := putHeader(free, shared, len(suffix), valueLen)
		s.buffered += n + copy(free[n:], suffix)
		return
	}
	var header [maxHeader]byte
	s.write(header[:putHeader(header[:], shared, len(suffix), valueLen)])
	s.write(suffix)
}

func putHeader(dst []byte, shared, suffixLen, valueLen int) int {
	n := binary.PutUvarint(dst, uint64(shared))
	if valueLen == 0 {
		return n + binary.PutUvarint(dst[n:], uint64(suffixLen)<<1)
	}
	n += binary.PutUvarint(dst[n:], uint64(suffixLen)<<1|1)
	return n + binary.PutUvarint(dst[n:], uint64(valueLen))
}

// endRun flushes the spool and returns what was written since its size was start.
func (s *spool) endRun(start int64) (run, error) {
	s.flush()
	return run{s, start, s.size}, s.err
}

// A reader decodes a run. It stops before each value, which the caller must
// take, so a merge of many runs holds no value in memory.
type reader struct {
	rest     run // not yet buffered
	buf      []byte
	pos, end int // the unread part of buf

	keyBuf                   []byte
	keyLen, shared, valueLen int
	err                      error
}

// readerMemory returns the bytes that newReader needs.
func readerMemory(buffer, maxKey int) int { return buffer + maxKey + slack }

func newReader(r run, mem []byte, maxKey int) reader {
	return reader{rest: r, keyBuf: mem[:maxKey+slack], buf: mem[maxKey+slack:]}
}

func (r *reader) key() []byte { return r.keyBuf[:r.keyLen:r.keyLen] }

// next reads a record up to its value. It returns false at the end or on an error.
func (r *reader) next() bool {
	// The common record has a byte for each number and is wholly buffered.
	if r.end-r.pos < 3+slack {
		return r.nextSlow()
	}
	p := (*[3 + slack]byte)(r.buf[r.pos:])
	shared, hasValue, suffixLen := int(p[0]), int(p[1]&1), int(p[1]>>1)
	valueLen := int(p[2]) & -hasValue
	if shared|int(p[1])|valueLen >= 0x80 || shared > r.keyLen || shared+suffixLen+slack > len(r.keyBuf) {
		return r.nextSlow()
	}
	// Arrays of 16 bytes compile to plain moves; larger ones call memmove.
	dst, src := (*[slack]byte)(r.keyBuf[shared:]), (*[slack]byte)(p[2+hasValue:])
	*(*[16]byte)(dst[0:]) = *(*[16]byte)(src[0:])
	*(*[16]byte)(dst[16:]) = *(*[16]byte)(src[16:])
	*(*[16]byte)(dst[32:]) = *(*[16]byte)(src[32:])
	*(*[16]byte)(dst[48:]) = *(*[16]byte)(src[48:])
	r.pos += 2 + hasValue + suffixLen
	r.shared, r.keyLen, r.valueLen = shared, shared+suffixLen, valueLen
	return true
}

func (r *reader) nextSlow() bool {
	if r.end-r.pos < maxHeader && r.rest.start < r.rest.end {
		r.fill()
	}
	if r.pos == r.end {
		return false
	}
	shared, tagged, valueLen := r.uvarint(MaxKey), r.uvarint(2*MaxKey+1), 0
	if tagged&1 != 0 {
		valueLen = r.uvarint(MaxValue)
	}
	keyLen := shared + tagged>>1
	if shared > r.keyLen || keyLen+slack > len(r.keyBuf) {
		r.fail(errDamaged)
		return false
	}
	r.shared, r.keyLen, r.valueLen = shared, keyLen, valueLen
	return r.read(r.keyBuf[shared:keyLen])
}

func (r *reader) uvarint(limit uint64) int {
	v, n := binary.Uvarint(r.buf[r.pos:r.end])
	if n <= 0 || v > limit {
		r.fail(errDamaged)
		return 0
	}
	r.pos += n
	return int(v)
}

// take returns the next 1 to n bytes, or none on an error. They are valid
// until the reader moves again.
func (r *reader) take(n int) []byte {
	if r.pos == r.end {
		if r.fill(); r.pos == r.end {
			r.fail(errDamaged)
		}
	}
	start := r.pos
	r.pos = min(start+n, r.end)
	return r.buf[start:r.pos]
}

// read fills dst, and reports whether all is well.
func (r *reader) read(dst []byte) bool {
	for len(dst) > 0 && r.err == nil {
		dst = dst[copy(dst, r.take(len(dst))):]
	}
	return r.err == nil
}

// fill moves the unread bytes to the front of the buffer and reads more.
func (r *reader) fill() {
	kept := copy(r.buf, r.buf[r.pos:r.end])
	n := int(min(int64(len(r.buf)-kept), r.rest.end-r.rest.start))
	r.pos, r.end = 0, kept+n
	err := r.rest.spool.readAt(r.buf[kept:r.end], r.rest.start)
	r.rest.start += int64(n)
	if err != nil {
		r.fail(err)
	}
}

// fail keeps the first error and skips to the end of the run.
func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.pos, r.rest.start = r.end, r.rest.end
}
