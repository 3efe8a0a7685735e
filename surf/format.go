package surf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
)

// A filter is the same bytes in memory and on disk. Integers are little-endian.
//
//	| header | model | directory | first heads | sections | metadata | trailer |
//
//	header:    | magic: 8 | version: u16 | real bits: u8 | hash bits: u8 | model's bytes: u32 |
//	           | keys: u64 | sections: u64 | all bytes: u64 |
//	directory: for each section, | its first head's offset: u64 | its own offset: u64 |
//	section:   | other head … | … block |    the first block is last, and the two lists meet
//	head:      | bytes shared with the head before: uvarint | other bytes << 2 | kind: uvarint |
//	           | those bytes | its block's bits: uvarint |    the kind is its last label's, >> 8
//	block:     | code word … | … suffix | zero bits to a whole byte |    likewise
//	suffix:    | real bits | hash bits |
//	metadata:  for each name in order, | length: uvarint | name | length: uvarint | value |
//	trailer:   | metadata's bytes: u32 | CRC-32C of all before it: u32 |
//
// The trailer lets a reader load eight bytes from any place in a block. The version is 2 if
// there is metadata, and otherwise 1.
const (
	magic        = "hotsurf\n"
	version      = 2
	headerBytes  = 40
	entryBytes   = 16 // of the directory
	trailerBytes = 8

	sectionBlocks = 16
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type header struct {
	suffix
	keys, sections, modelBytes int
	metadata                   []byte
}

// overhead is all bytes but the heads and the blocks.
func (h header) overhead() int64 {
	return headerBytes + int64(h.modelBytes) + entryBytes*int64(h.sections) + int64(len(h.metadata)) + trailerBytes
}

func (h header) append(b []byte, size int64) []byte {
	b = binary.LittleEndian.AppendUint16(append(b, magic...), uint16(1+min(len(h.metadata), 1)))
	b = binary.LittleEndian.AppendUint32(append(b, byte(h.realBits), byte(h.hashBits)), uint32(h.modelBytes))
	b = binary.LittleEndian.AppendUint64(b, uint64(h.keys))
	b = binary.LittleEndian.AppendUint64(b, uint64(h.sections))
	return binary.LittleEndian.AppendUint64(b, uint64(size))
}

func appendChecksum(b []byte) []byte {
	return binary.LittleEndian.AppendUint32(b, crc32.Checksum(b, castagnoli))
}

// readHeader also checks the length and the checksum.
func readHeader(data []byte) (header, error) {
	le := binary.LittleEndian
	if !bytes.HasPrefix(data, []byte(magic)) {
		return header{}, corrupt("it does not start as one")
	}
	if len(data) < headerBytes+trailerBytes {
		return header{}, corrupt("it is cut short, at %d bytes", len(data))
	}
	v := le.Uint16(data[8:])
	if v < 1 || v > version {
		return header{}, fmt.Errorf("%w: the filter has format %d, and this release reads up to %d", ErrVersion, v, version)
	}
	if size := le.Uint64(data[32:]); size != uint64(len(data)) {
		return header{}, corrupt("it has %d bytes, and should have %d", len(data), size)
	}
	end := len(data) - crc32.Size
	if got, want := crc32.Checksum(data[:end], castagnoli), le.Uint32(data[end:]); got != want {
		return header{}, corrupt("its checksum is %08x, and should be %08x", got, want)
	}
	modelBytes, keys, sections := uint64(le.Uint32(data[12:])), le.Uint64(data[16:]), le.Uint64(data[24:])
	h := header{suffix{int(data[10]), int(data[11])}, int(keys), int(sections), int(modelBytes), nil}
	if v > 1 {
		var ok bool
		if h.metadata, ok = cutMetadata(data[headerBytes:end-4], le.Uint32(data[end-4:])); !ok {
			return header{}, corrupt("its metadata cannot be read")
		}
	}
	if max(h.realBits, h.hashBits) > MaxBits || keys > math.MaxInt ||
		max(sections, modelBytes) > uint64(len(data)) || h.overhead() > int64(len(data)) {
		return header{}, corrupt("its header does not fit its %d bytes", len(data))
	}
	return h, nil
}

// Load returns the filter that MarshalBinary or WriteTo gave the bytes of. It reads them once,
// for the checksum, and then uses them in place: they must not change while the filter is in
// use. They may be embedded or mapped.
//
// Damage is an ErrCorrupt. Bytes that were made to mislead can give wrong answers, but no
// panic and no endless query.
func Load(data []byte) (*Filter, error) {
	h, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	rest := data[headerBytes:]
	f := &Filter{header: h, data: data, model: rest[:h.modelBytes], directory: rest[h.modelBytes:][:entryBytes*h.sections]}
	if err := f.model.check(); err != nil {
		return nil, err
	}
	for i := range h.sections {
		if !f.sectionIsSound(i) {
			return nil, corrupt("the heads and blocks of section %d do not fit it", i)
		}
	}
	return f, nil
}

// MarshalBinary returns a copy of the filter's bytes, for Load. The error is always nil.
func (f *Filter) MarshalBinary() ([]byte, error) { return bytes.Clone(f.data), nil }

// UnmarshalBinary is Load of a copy of data, for packages such as encoding/gob. It must not
// run beside other calls on f.
func (f *Filter) UnmarshalBinary(data []byte) error {
	loaded, err := Load(bytes.Clone(data))
	if err == nil {
		*f = *loaded
	}
	return err
}

// WriteTo writes the bytes of MarshalBinary, without a copy.
func (f *Filter) WriteTo(w io.Writer) (int64, error) {
	n, err := w.Write(f.data)
	return int64(n), err
}

// sectionStart returns the offset of section i, or where the last one ends.
func (f *Filter) sectionStart(i int) int {
	if i == f.sections {
		return len(f.data) - trailerBytes - len(f.metadata)
	}
	return int(binary.LittleEndian.Uint64(f.directory[entryBytes*i+8:]))
}

func (f *Filter) firstHeadStart(i int) int {
	return int(binary.LittleEndian.Uint64(f.directory[entryBytes*i:]))
}

// sectionIsSound checks all that readHead and the cursor take for granted.
func (f *Filter) sectionIsSound(i int) bool {
	first, start, end := f.firstHeadStart(i), f.sectionStart(i), f.sectionStart(i+1)
	if first < 0 || first > start || start > end || end > len(f.data)-trailerBytes {
		return false
	}
	h, _, ok := readCheckedHead(f.data[first:start], 0)
	for rest := f.data[start:end]; ok && h.blockBytes() <= len(rest); {
		if rest = rest[:len(rest)-h.blockBytes()]; len(rest) == 0 {
			return true
		}
		h, rest, ok = readCheckedHead(rest, h.shared+len(h.other))
	}
	return false
}

// readCheckedHead is readHead for bytes that may be none. The head before has so many bytes.
func readCheckedHead(b []byte, before int) (h head, rest []byte, ok bool) {
	rest, ok = b, true
	number := func(most int) int {
		v, n := binary.Uvarint(rest)
		if ok = ok && n > 0 && v <= uint64(most); !ok {
			return 0
		}
		rest = rest[n:]
		return int(v)
	}
	number(before)
	n := number(math.MaxInt)
	if n>>2 > len(rest) || symbol(n&3)<<8 > cutLabel {
		return head{}, nil, false
	}
	rest = rest[n>>2:]
	if number(math.MaxInt - 7); ok {
		h, rest = readHead(b)
	}
	return h, rest, ok
}

// head is a block's head as it is stored.
type head struct {
	shared    int
	other     []byte
	kind      symbol
	blockBits int
}

func (h head) blockBytes() int { return (h.blockBits + 7) / 8 }

// readHead returns the head at the start of b, and what follows it.
func readHead(b []byte) (h head, rest []byte) {
	h.shared, b = readNumber(b)
	n, b := readNumber(b)
	h.other, h.kind = b[:n>>2], symbol(n&3)<<8
	h.blockBits, rest = readNumber(b[n>>2:])
	return h, rest
}

// firstHead returns the path of the first head of section i, which shares nothing.
func (f *Filter) firstHead(i int) []byte {
	_, b := readNumber(f.data[f.firstHeadStart(i):])
	n, b := readNumber(b)
	return b[:n>>2]
}

func readNumber(b []byte) (v int, rest []byte) {
	for shift := 0; ; shift += 7 {
		c := b[0]
		if b, v = b[1:], v|int(c&0x7f)<<shift; c < 0x80 {
			return v, b
		}
	}
}
