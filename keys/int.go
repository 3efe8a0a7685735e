package keys

import "encoding/binary"

// An integer is big-endian at the width of its type. A signed one has its sign
// bit inverted, which puts the negative values first:
//
//	| not sign | the other bits of the two's complement |

// AppendUint8 appends v to dst in 1 byte.
func AppendUint8(dst []byte, v uint8, o Order) []byte {
	return append(dst, v^uint8(o.mask()))
}

// AppendInt8 appends v to dst in 1 byte.
func AppendInt8(dst []byte, v int8, o Order) []byte {
	return AppendUint8(dst, uint8(v)^(1<<7), o)
}

// AppendUint16 appends v to dst in 2 bytes.
func AppendUint16(dst []byte, v uint16, o Order) []byte {
	return binary.BigEndian.AppendUint16(dst, v^uint16(o.mask()))
}

// AppendInt16 appends v to dst in 2 bytes.
func AppendInt16(dst []byte, v int16, o Order) []byte {
	return AppendUint16(dst, uint16(v)^(1<<15), o)
}

// AppendUint32 appends v to dst in 4 bytes.
func AppendUint32(dst []byte, v uint32, o Order) []byte {
	return binary.BigEndian.AppendUint32(dst, v^uint32(o.mask()))
}

// AppendInt32 appends v to dst in 4 bytes.
func AppendInt32(dst []byte, v int32, o Order) []byte {
	return AppendUint32(dst, uint32(v)^(1<<31), o)
}

// AppendUint64 appends v to dst in 8 bytes.
func AppendUint64(dst []byte, v uint64, o Order) []byte {
	return binary.BigEndian.AppendUint64(dst, v^o.mask())
}

// AppendInt64 appends v to dst in 8 bytes.
func AppendInt64(dst []byte, v int64, o Order) []byte {
	return AppendUint64(dst, uint64(v)^(1<<63), o)
}

// Uint8 reads a field written by [AppendUint8].
func (d *Decoder) Uint8(o Order) uint8 { return uint8(d.unsigned(1, o)) }

// Int8 reads a field written by [AppendInt8].
func (d *Decoder) Int8(o Order) int8 { return int8(d.signed(1, o)) }

// Uint16 reads a field written by [AppendUint16].
func (d *Decoder) Uint16(o Order) uint16 { return uint16(d.unsigned(2, o)) }

// Int16 reads a field written by [AppendInt16].
func (d *Decoder) Int16(o Order) int16 { return int16(d.signed(2, o)) }

// Uint32 reads a field written by [AppendUint32].
func (d *Decoder) Uint32(o Order) uint32 { return uint32(d.unsigned(4, o)) }

// Int32 reads a field written by [AppendInt32].
func (d *Decoder) Int32(o Order) int32 { return int32(d.signed(4, o)) }

// Uint64 reads a field written by [AppendUint64].
func (d *Decoder) Uint64(o Order) uint64 { return d.unsigned(8, o) }

// Int64 reads a field written by [AppendInt64].
func (d *Decoder) Int64(o Order) int64 { return int64(d.signed(8, o)) }

func (d *Decoder) unsigned(n int, o Order) uint64 {
	u, _ := d.fixed(n, o)
	return u
}

// signed returns the two's complement of an integer of n bytes.
func (d *Decoder) signed(n int, o Order) uint64 {
	u, ok := d.fixed(n, o)
	if !ok {
		return 0
	}
	return u ^ 1<<(8*n-1)
}
