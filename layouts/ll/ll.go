// Package ll is the adaptive linearized node layout of Binna et al., "Height
// Optimized Tries" (TODS 2022), section 5.1: the fastest layout, and the largest.
//
// A node lists its distinct discriminating bits as masks. Extracting those bits
// from a key gives the dense partial key. Each entry has a sparse partial key, with
// a one for each bit at which the way to it turns right. The search takes the last
// entry whose ones all appear in the dense key.
//
//	| entries | kind | height: 2 | masks | partial keys | 0 to 3 zeros | slots |
//
// The low two bits of kind give the partial keys' width as 1<<w bytes. The next
// two give the form of the masks:
//
//	single    | byte offset | mask of 8 bytes, read big-endian from the key |
//	multiple  | m | m byte offsets, descending | m one-byte masks |
//	far       | m | m × (one-byte mask, 3-byte offset), descending |
//
// Far masks serve bits past a key's first 256 bytes. Integers are little-endian.
// Package [layouts] describes the functions.
package ll

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/layouts"
	"github.com/hotpack-go/hotpack/relptr"
)

// MaxEntries is the most children that a node can have.
const MaxEntries = 32

const (
	single = iota << 2
	multiple
	far

	widthBits  = 3
	formBits   = 3 << 2
	headerSize = 5 // with the byte that every form of masks starts with
	nearBytes  = 256
)

// keysAt returns the offset of the partial keys.
func keysAt(form byte, m int) int {
	switch form {
	case single:
		return headerSize + 8
	case multiple:
		return headerSize + 2*m
	}
	return headerSize + 4*m
}

func slotsAt(keys, entries int, width byte) int { return (keys + entries<<width + 3) &^ 3 }

// ShapeOf locates the parts of a node.
func ShapeOf(node []byte) layouts.Shape {
	n := int(node[0])
	slots := slotsAt(keysAt(node[1]&formBits, int(node[4])), n, node[1]&widthBits)
	return layouts.Shape{
		Entries: n,
		Height:  int(binary.LittleEndian.Uint16(node[2:])),
		Slots:   slots,
		Size:    slots + n*layouts.SlotSize,
	}
}

// Append appends the node for f, with its slots zeroed, in the smallest form that fits.
func Append(dst []byte, f *layouts.Form) []byte {
	var buf [MaxEntries]uint32
	positions := append(buf[:0], f.Bits...)
	slices.Sort(positions)
	positions = slices.Compact(positions)
	n := len(f.Bits) + 1
	width := byte(bits.Len(uint(len(positions)-1) / 8))

	start := len(dst)
	dst = append(dst, byte(n), width, byte(f.Height), byte(f.Height>>8))
	dst = appendMasks(dst, positions, n, width)
	var partial uint32
	for i := range n {
		if i > 0 {
			rank, _ := slices.BinarySearch(positions, f.Bits[i-1])
			bit := uint32(1) << (len(positions) - 1 - rank)
			partial = partial&-bit | bit
		}
		dst = binary.LittleEndian.AppendUint32(dst, partial)[:len(dst)+1<<width]
	}
	var zeros [(MaxEntries + 1) * layouts.SlotSize]byte
	return append(dst, zeros[:(start-len(dst))&3+n*layouts.SlotSize]...)
}

// appendMasks appends the masks, and sets their form in the header that dst ends with.
func appendMasks(dst []byte, positions []uint32, n int, width byte) []byte {
	var offsets [MaxEntries]uint32
	var masks [MaxEntries]byte
	m := 0
	for _, pos := range slices.Backward(positions) {
		if m == 0 || offsets[m-1] != pos>>3 {
			offsets[m] = pos >> 3
			m++
		}
		masks[m-1] |= 0x80 >> (pos & 7)
	}
	size := func(form byte) int {
		return relptr.Round(slotsAt(keysAt(form, m), n, width) + n*layouts.SlotSize)
	}
	kind := &dst[len(dst)-3]
	switch first, last := offsets[m-1], offsets[0]; {
	case last >= nearBytes:
		*kind |= far
		dst = append(dst, byte(m))
		for i := range m {
			dst = binary.LittleEndian.AppendUint32(dst, offsets[i]<<8|uint32(masks[i]))
		}
		return dst
	case last-first < 8 && size(single) <= size(multiple):
		var mask uint64
		for i := range m {
			mask |= uint64(masks[i]) << (56 - 8*(offsets[i]-first))
		}
		return binary.LittleEndian.AppendUint64(append(dst, byte(first)), mask)
	}
	*kind |= multiple
	dst = append(dst, byte(m))
	for _, offset := range offsets[:m] {
		dst = append(dst, byte(offset))
	}
	return append(dst, masks[:m]...)
}

// maskAt returns the ith one-byte mask of a node, from the last offset to the first.
func maskAt(node []byte, i int) (offset uint32, mask byte) {
	switch node[1] & formBits {
	case single:
		return uint32(node[4]) + uint32(7-i), node[headerSize+i]
	case multiple:
		return uint32(node[headerSize+i]), node[headerSize+int(node[4])+i]
	}
	pair := binary.LittleEndian.Uint32(node[headerSize+4*i:])
	return pair >> 8, byte(pair)
}

func maskCount(node []byte) int {
	if node[1]&formBits == single {
		return 8
	}
	return int(node[4])
}

func partialKey(keys []byte, i int, width byte) uint32 {
	switch width {
	case 0:
		return uint32(keys[i])
	case 1:
		return uint32(binary.LittleEndian.Uint16(keys[2*i:]))
	}
	return binary.LittleEndian.Uint32(keys[4*i:])
}

// positionsOf sets the position in a key of each bit of the node's partial keys, from the lowest up to at least n.
func positionsOf(node []byte, positions *[64]uint32, n int) {
	// The masks are taken eight at a time, as each loop over their bits ends in a wrong prediction.
	for group, count, m := 0, 0, maskCount(node); group < m && count < n; group += 8 {
		var offsets [8]uint32
		var masks uint64
		for i := range min(8, m-group) {
			offset, mask := maskAt(node, group+i)
			offsets[i], masks = offset<<3|7, masks|uint64(mask)<<(8*i)
		}
		for ; masks != 0; masks, count = masks&(masks-1), count+1 {
			bit := uint32(bits.TrailingZeros64(masks))
			positions[count&63] = offsets[bit>>3&7] - bit&7
		}
	}
}

// AppendRightTurns appends the bit of each branch at which the way to an entry turns right, from
// the bottom up. It is quicker than working those out from Decode.
func AppendRightTurns(dst []uint32, node []byte, entry int) []uint32 {
	var positions [64]uint32
	turns := partialKey(node[keysAt(node[1]&formBits, int(node[4])):], entry, node[1]&widthBits)
	for positionsOf(node, &positions, bits.Len32(turns)); turns != 0; turns &= turns - 1 {
		dst = append(dst, positions[bits.TrailingZeros32(turns)])
	}
	return dst
}

// Subtree returns the first and the last entry of the largest subtree with a given entry whose branches
// all test later bits than the given one. It is quicker than working that out from Decode.
func Subtree(node []byte, entry int, bit uint32) (first, last int) {
	later := 0 // how many bits of the partial keys, which are the lowest
	for i := range maskCount(node) {
		offset, mask := maskAt(node, i)
		if offset <= bit>>3 {
			if offset == bit>>3 {
				later += bits.OnesCount8(mask & (0x7f >> (bit & 7)))
			}
			break
		}
		later += bits.OnesCount8(mask)
	}
	keys, width := node[keysAt(node[1]&formBits, int(node[4])):], node[1]&widthBits
	way := partialKey(keys, entry, width) >> later
	for first = entry; first > 0 && partialKey(keys, first-1, width)>>later == way; {
		first--
	}
	for last = entry; last+1 < int(node[0]) && partialKey(keys, last+1, width)>>later == way; {
		last++
	}
	return first, last
}

// Decode sets f to the form of a node, reusing f.Bits.
func Decode(node []byte, f *layouts.Form) {
	var positions [64]uint32
	positionsOf(node, &positions, math.MaxInt)
	n, width := max(int(node[0])-1, 0), node[1]&widthBits
	f.Height, f.Bits = int(binary.LittleEndian.Uint16(node[2:])), slices.Grow(f.Bits[:0], n)[:n]
	// The last right turn on the way to an entry parts it from the one before.
	keys, out := node[keysAt(node[1]&formBits, int(node[4]))+1<<width:], f.Bits
	switch width {
	case 0:
		for i, key := range keys[:n] {
			out[i] = positions[bits.TrailingZeros8(key)]
		}
	case 1:
		for i := range out {
			out[i] = positions[bits.TrailingZeros16(binary.LittleEndian.Uint16(keys[2*i:]))]
		}
	default:
		for i := range out {
			out[i] = positions[bits.TrailingZeros32(binary.LittleEndian.Uint32(keys[4*i:]))]
		}
	}
}

var errInvalid = errors.New("ll: not a valid node")

// Validate returns an error unless node starts with bytes that Append can produce.
func Validate(node []byte) error {
	if len(node) < headerSize || node[0] < 2 || node[0] > MaxEntries ||
		node[1]&widthBits == widthBits || node[1] > far|widthBits {
		return errInvalid
	}
	shape := ShapeOf(node)
	if shape.Size > len(node) || shape.Height == 0 {
		return errInvalid
	}
	f := layouts.Form{Bits: make([]uint32, 0, MaxEntries)}
	Decode(node, &f)
	for i, bit := range f.Bits {
		if bit >= layouts.EndBit {
			return errInvalid
		}
		for _, later := range f.Bits[i+1:] {
			if later == bit {
				return errInvalid
			}
			if later < bit {
				break
			}
		}
	}
	want := Append(make([]byte, 0, 512), &f)
	if len(want) != shape.Size || !bytes.Equal(want[:shape.Slots], node[:shape.Slots]) {
		return errInvalid
	}
	return nil
}
