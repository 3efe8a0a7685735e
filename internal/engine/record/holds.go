package record

import "encoding/binary"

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
