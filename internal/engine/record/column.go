package record

import (
	"encoding/binary"
	"math/bits"
)

// Column is a part of a record that a leaf packs as one number: a field, or up to 8 bytes
// of an array of bytes. Those are read big-endian, so that addresses and IDs which share
// their first bytes are close numbers. A signed field is extended by its sign. The number of a
// text field is its length.
type Column struct {
	offset int32
	form   form
	float  bool
}

// form is how a column's number is stored. The forms of each class go by log₂ of the size.
type form uint8

const (
	uint8s form = iota
	uint16s
	uint32s
	uint64s
	int8s
	int16s
	int32s
	int64s
	bytes1
	bytes2
	bytes4
	bytes8
	bools
	texts
)

func appendColumns(dst []Column, offset int, t Type) []Column {
	if t == Text {
		return append(dst, Column{int32(offset), texts, false})
	}
	first := [...]form{Uint: uint8s, Int: int8s, Float: uint8s, Bool: bools, Bytes: bytes1}[t.Class]
	for end := offset + t.Size; offset < end; {
		log := min(bits.Len(uint(end-offset))-1, 3)
		dst = append(dst, Column{int32(offset), first + form(log), t.Class == Float})
		offset += 1 << log
	}
	return dst
}

// IsText reports whether c is a text field.
func (c Column) IsText() bool { return c.form == texts }

// FloatSize returns 4 or 8 if c is a float, and otherwise 0.
func (c Column) FloatSize() int {
	if !c.float {
		return 0
	}
	return 1 << (c.form - uint8s)
}

// Get returns the column's number in a record.
func (c Column) Get(record []byte) uint64 {
	b := record[c.offset:]
	switch c.form {
	case uint16s:
		return uint64(binary.LittleEndian.Uint16(b))
	case uint32s, texts:
		return uint64(binary.LittleEndian.Uint32(b))
	case uint64s, int64s:
		return binary.LittleEndian.Uint64(b)
	case int8s:
		return uint64(int8(b[0]))
	case int16s:
		return uint64(int16(binary.LittleEndian.Uint16(b)))
	case int32s:
		return uint64(int32(binary.LittleEndian.Uint32(b)))
	case bytes2:
		return uint64(binary.BigEndian.Uint16(b))
	case bytes4:
		return uint64(binary.BigEndian.Uint32(b))
	case bytes8:
		return binary.BigEndian.Uint64(b)
	default:
		return uint64(b[0])
	}
}

// Set stores as many low bits of v as the column has, so any number gives a valid field.
func (c Column) Set(record []byte, v uint64) {
	b := record[c.offset:]
	switch c.form {
	case uint16s, int16s:
		binary.LittleEndian.PutUint16(b, uint16(v))
	case uint32s, int32s, texts:
		binary.LittleEndian.PutUint32(b, uint32(v))
	case uint64s, int64s:
		binary.LittleEndian.PutUint64(b, v)
	case bytes2:
		binary.BigEndian.PutUint16(b, uint16(v))
	case bytes4:
		binary.BigEndian.PutUint32(b, uint32(v))
	case bytes8:
		binary.BigEndian.PutUint64(b, v)
	case bools:
		b[0] = byte(v & 1)
	default:
		b[0] = byte(v)
	}
}

// SetAll is Set for each of some records, which start size bytes apart.
func (c Column) SetAll(records []byte, size int, numbers []uint64) {
	switch at := int(c.offset); c.form {
	case uint32s, int32s:
		for i, v := range numbers {
			binary.LittleEndian.PutUint32(records[at+i*size:], uint32(v))
		}
	case uint64s, int64s:
		for i, v := range numbers {
			binary.LittleEndian.PutUint64(records[at+i*size:], v)
		}
	default:
		for i, v := range numbers {
			c.Set(records[i*size:], v)
		}
	}
}
