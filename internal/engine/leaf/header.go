package leaf

import (
	"encoding/binary"
	"slices"
)

// A header has one of three shapes. Only the leaves of the coded form count their symbols.
//
//	short     | flags | keys-1 | size, low 8 bits | if coded: symbols-keys |
//	long      | flags | keys, or symbols if coded: 2 | size: 2 | if that is 0xffff, size: 4 |
//	counted   | flags | symbols: 2 | size: 2 | keys: 2 |
//
//	flags     bits 0-1 the form of the keys, 2 wide, 3 filtered, 4-5 the table id,
//	          6 short, 7 the ninth bit of the size if short, and otherwise counted
//
// The size is that of the keys. Only a coded leaf can be wide. That bit turns the form packed into gapped, and
// the form bitmap into open, which has another header. Format 1 has only long headers.
const (
	formBits     = 3
	wideFlag     = 1 << 2
	filteredFlag = 1 << 3
	tableShift   = 4
	shortFlag    = 1 << 6
	countedFlag  = 1 << 7

	// usualHeader is the room that is left for a header until its size is known.
	usualHeader = 4
	maxHeader   = 9
	longSize    = 0xffff
	maxCount    = 0xffff
)

// header is what a leaf says of itself.
type header struct {
	at, size int // of the keys
	count    int // symbols if coded, and otherwise keys
	keys     int // or 0 if they have to be counted
}

func readHeader(b []byte) header {
	flags := b[0]
	if flags&shortFlag != 0 {
		h := header{at: 3, size: int(b[2]) | int(flags>>7)<<8, count: int(b[1]) + 1, keys: int(b[1]) + 1}
		if flags&formBits == coded {
			h.at, h.count = 4, h.keys+int(b[3])
		}
		return h
	}
	h := header{at: 5, count: int(binary.LittleEndian.Uint16(b[1:])), size: int(binary.LittleEndian.Uint16(b[3:]))}
	switch {
	case flags&countedFlag != 0:
		h.at, h.keys = 7, int(binary.LittleEndian.Uint16(b[5:]))
	case h.size == longSize:
		h.at, h.size = 9, int(binary.LittleEndian.Uint32(b[5:]))
	}
	if flags&formBits != coded {
		h.keys = h.count
	}
	return h
}

// blankHeader starts a leaf in the storage of buf, for sealKeys to complete.
func blankHeader(buf []byte) []byte { return append(buf[:0], make([]byte, usualHeader)...) }

// headerHolds reports whether a header can describe a coded leaf that has been written up to its keys' end.
func headerHolds(dst []byte, symbols int) bool { return max(len(dst), symbols) < longSize }

// sealKeys fills in the header of a leaf that has been written up to its keys' end. The
// number of symbols matters only if it is coded.
func sealKeys(dst []byte, flags byte, keys, symbols int) []byte {
	return sealKeysAt(dst, usualHeader, flags, keys, symbols)
}

// sealKeysAt is sealKeys for keys that start at any offset. They move unless the header ends there.
func sealKeysAt(dst []byte, at int, flags byte, keys, symbols int) []byte {
	flags &^= shortFlag | countedFlag
	size, isCoded := len(dst)-at, flags&formBits == coded
	short, n := size < 512 && keys <= 256 && (!isCoded || symbols-keys < 256), 5
	switch {
	case short && isCoded:
		n = 4
	case short:
		n = 3
	case isCoded:
		n = 7
	case size >= longSize:
		n = maxHeader
	}
	if n != at {
		var blank [maxHeader]byte
		dst = slices.Replace(dst, 0, at, blank[:n]...)
	}
	switch le := binary.LittleEndian; {
	case short:
		dst[0], dst[1], dst[2] = flags|shortFlag|byte(size>>8<<7), byte(keys-1), byte(size)
		if isCoded {
			dst[3] = byte(symbols - keys)
		}
	case isCoded:
		le.AppendUint16(le.AppendUint16(le.AppendUint16(append(dst[:0], flags|countedFlag), uint16(symbols)), uint16(size)), uint16(keys))
	default:
		if h := le.AppendUint16(le.AppendUint16(append(dst[:0], flags), uint16(keys)), uint16(min(size, longSize))); size >= longSize {
			le.AppendUint32(h, uint32(size))
		}
	}
	return dst
}
