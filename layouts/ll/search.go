package ll

import (
	"encoding/binary"

	"github.com/hotpack-go/hotpack/internal/sys/cpu"
	"github.com/hotpack-go/hotpack/layouts"
)

// Search returns the entry that k leads to, and the offset of its slot. It is the
// Go twin of one step of [Descend].
func Search(node []byte, k *layouts.Key) (entry, slot int) {
	var dense uint32
	for i := maskCount(node) - 1; i >= 0; i-- {
		offset, mask := maskAt(node, i)
		dense = extract(dense, k.Byte(offset), mask)
	}
	return match(node, keysAt(node[1]&formBits, int(node[4])), dense)
}

// usualSize is how much of a node is fetched before its header says how large it is.
const usualSize = 256

// searchProbe is Search, which it leaves the far masks to. The others need no test of the key's length.
func searchProbe(node []byte, k *layouts.Probe) (entry, slot int) {
	cpu.Prefetch(node[:min(len(node), usualSize)])
	form, m := node[1]&formBits, int(node[4])
	var dense uint32
	switch form {
	case single:
		masks, word := (*[8]byte)(node[headerSize:]), (*[8]byte)(k.Head[m:])
		for i, b := range word {
			dense = extract(dense, b, masks[7-i])
		}
	case multiple:
		offsets, masks := node[headerSize:][:m], node[headerSize+m:][:m]
		for i := m - 1; i >= 0; i-- {
			dense = extract(dense, k.Head[offsets[i]], masks[i])
		}
	default:
		return Search(node, &k.Key)
	}
	return match(node, keysAt(form, m), dense)
}

// match returns the last entry that has no bit which dense lacks, and the offset of its slot. The
// node's partial keys are at the given offset.
func match(node []byte, at int, dense uint32) (entry, slot int) {
	n, width := int(node[0]), node[1]&widthBits
	// Each key is read with the bytes before it, which are masked out. Those after it may be slots, which writers change.
	size := 1 << width
	lacking, end := ^dense<<((32-8*size)&31), at+(n-1)*size
	for end > at && binary.LittleEndian.Uint32(node[end+size-4:end+size])&lacking != 0 {
		end -= size
	}
	entry = (end - at) >> width
	return entry, slotsAt(at, n, width) + entry*layouts.SlotSize
}

// extract shifts the bits of b that mask selects into dense, as PEXT would. With one bit of b in each
// byte of a word, a multiplication gives each the weight that it has under the mask, and sums them.
func extract(dense uint32, b, mask byte) uint32 {
	return dense<<(pext.ones[mask]&31) | uint32(pext.spread[b]*pext.weights[mask]>>56)
}

var pext = func() (t struct {
	spread, weights [256]uint64
	ones            [256]uint8
}) {
	for b := range 256 {
		for i := range 8 {
			if b>>i&1 != 0 {
				t.spread[b] |= 1 << (8 * i)
				t.weights[b] |= 1 << t.ones[b] << (56 - 8*i)
				t.ones[b]++
			}
		}
	}
	return t
}()
