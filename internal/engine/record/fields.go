package record

import (
	"encoding/binary"
	"iter"
)

// All yields each field of a record with its bytes, which for a text field are the text.
func (s *Shape) All(record []byte) iter.Seq2[Field, []byte] {
	return func(yield func(Field, []byte) bool) {
		fixed, texts := record[:s.Size], record[s.Size:]
		for _, f := range s.Fields {
			b := fixed[:f.Size:f.Size]
			if fixed = fixed[f.Size:]; f.Type == Text {
				n := binary.LittleEndian.Uint32(b)
				b, texts = texts[:n:n], texts[n:]
			}
			if !yield(f, b) {
				return
			}
		}
	}
}

// Join appends the record whose field i has the bytes that field returns, as All would yield them.
// It calls field once for each, in order, and copies the result before the next call.
func (s *Shape) Join(dst []byte, field func(i int) []byte) []byte {
	at := len(dst)
	dst = append(dst, make([]byte, s.Size)...)
	for i, f := range s.Fields {
		if b := field(i); f.Type == Text {
			binary.LittleEndian.PutUint32(dst[at:], uint32(len(b)))
			dst = append(dst, b...)
		} else {
			copy(dst[at:at+f.Size], b)
		}
		at += f.Size
	}
	return dst
}

// Holds reports whether record, which may be anything, has the length that its fields need.
func (s *Shape) Holds(record []byte) bool {
	if len(record) < s.Size || s.Texts == 0 {
		return len(record) == s.Size
	}
	at, size := 0, int64(s.Size)
	for _, f := range s.Fields {
		if f.Type == Text {
			size += int64(binary.LittleEndian.Uint32(record[at:]))
		}
		at += f.Size
	}
	return size == int64(len(record))
}
