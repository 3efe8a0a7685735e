package wal

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/hotpack-go/hotpack/internal/engine/errs"
)

// A log is a header, and then records end to end. Integers are little-endian; each CRC is CRC-32C.
//
//	header  | "hotplog\x00" | version: 4 | CRC of those 12 bytes: 4 | number: 8 | salt: 4 | CRC of those 12 bytes: 4 |
//	record  | check: 4 | CRC of the entries: 4 | their length: 8 | sequence: 8 | synced: 8 | entries |
//
// The sequence number is how many entries the log has before the record, and synced is the offset up
// to which the log was on the disk. The check is the CRC of the next 28 bytes, xor the salt, xor the low
// 32 bits of the record's offset. The salt is random. So nothing passes for a record that this log did
// not have at this place: neither a value that holds a log, nor the old content of a block of the disk.
const (
	magic          = "hotplog\x00"
	version        = 1
	logHeaderSize  = 32
	recordOverhead = 32
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	le         = binary.LittleEndian
)

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

func logHeader(number uint64, salt uint32) []byte {
	b := le.AppendUint32([]byte(magic), version)
	b = le.AppendUint32(b, checksum(b))
	b = le.AppendUint32(le.AppendUint64(b, number), salt)
	return le.AppendUint32(b, checksum(b[16:]))
}

// parseLogHeader returns the salt, if b is the header of the log with that number.
func parseLogHeader(b []byte, number uint64) (salt uint32, err error) {
	switch {
	case len(b) < logHeaderSize:
		return 0, errs.Corrupt("its header is cut short")
	case string(b[:len(magic)]) != magic || le.Uint32(b[12:]) != checksum(b[:12]):
	case le.Uint32(b[8:]) != version:
		return 0, fmt.Errorf("%w: the log has format %d, and this program reads format %d", errs.ErrVersion, le.Uint32(b[8:]), version)
	case le.Uint32(b[28:]) != checksum(b[16:28]):
	case le.Uint64(b[16:]) != number:
		return 0, errs.Corrupt("it says that it is log %d", le.Uint64(b[16:]))
	default:
		return le.Uint32(b[24:]), nil
	}
	return 0, errs.Corrupt("its header is damaged")
}

// recordHeader is what a record says of itself.
type recordHeader struct {
	crc                      uint32
	length, sequence, synced uint64
}

// sealRecord fills in the header of a record that is to lie at an offset.
func sealRecord(record []byte, salt uint32, offset int64, sequence uint64, synced int64) {
	entries := record[recordOverhead:]
	le.PutUint32(record[4:], checksum(entries))
	le.PutUint64(record[8:], uint64(len(entries)))
	le.PutUint64(record[16:], sequence)
	le.PutUint64(record[24:], uint64(synced))
	le.PutUint32(record, salt^uint32(offset)^checksum(record[4:recordOverhead]))
}

// saltOf returns the salt under which b would start with the header of a record at that offset.
func saltOf(b []byte, offset int64) uint32 {
	return le.Uint32(b) ^ uint32(offset) ^ checksum(b[4:recordOverhead])
}

// parseRecordHeader reports whether b, which lies at an offset, starts with a sound header.
func parseRecordHeader(b []byte, salt uint32, offset int64) (h recordHeader, ok bool) {
	if len(b) < recordOverhead {
		return h, false
	}
	h = recordHeader{le.Uint32(b[4:]), le.Uint64(b[8:]), le.Uint64(b[16:]), le.Uint64(b[24:])}
	return h, h.synced >= logHeaderSize && h.synced <= uint64(offset) && saltOf(b, offset) == salt
}
