package surf

import (
	"encoding/binary"
	"slices"

	"github.com/hotpack-go/hotpack/internal/base/bytesx"
)

// block is a block on its way into a filter.
type block struct {
	number   int
	headPath []byte
	head     []byte // as stored, but for the block's size
	symbols  bitWriter
	suffixes [][2]uint32 // real bits and hash bits
}

// start empties b for the block after it.
func (b *block) start(first entry) {
	shared := 0
	if b.number++; !b.startsSection() {
		shared = bytesx.Shared(b.headPath, first.path)
	}
	other := uint64(len(first.path)-shared)<<2 | uint64(first.kind>>8)
	b.head = binary.AppendUvarint(binary.AppendUvarint(b.head[:0], uint64(shared)), other)
	b.head = append(b.head, first.path[shared:]...)
	b.headPath = append(b.headPath[:0], first.path...)
	b.symbols, b.suffixes = bitWriter{bytes: b.symbols.bytes[:0]}, b.suffixes[:0]
}

// bits returns the block's length with suffixes of the given width, before padding.
func (b *block) bits(width int) int {
	return 8*len(b.symbols.bytes) + b.symbols.count + width*len(b.suffixes)
}

func (b *block) startsSection() bool { return b.number%sectionBlocks == 0 }

// measurer adds up the bytes of the heads and blocks, for every number of hash bits at once.
type measurer struct {
	realBits             int
	firstHeads, sections [MaxBits + 1]int64
}

func (m *measurer) add(b *block) {
	heads := &m.sections
	if b.startsSection() {
		heads = &m.firstHeads
	}
	for hashBits := range heads {
		n := b.bits(m.realBits + hashBits)
		heads[hashBits] += int64(len(b.head) + bytesx.UvarintLen(uint64(n)))
		m.sections[hashBits] += int64(n+7) / 8
	}
}

func (m *measurer) size(h header) int64 {
	return h.overhead() + m.firstHeads[h.hashBits] + m.sections[h.hashBits]
}

// writer lays out a filter whose size is known, so that it is never copied.
type writer struct {
	header
	// These three start at the filter's first byte, and end where their part has been filled to.
	directory, firstHeads, data []byte
	blocks                      []byte // of the open section, with all bytes in reverse
}

func newWriter(h header, m model, sizes *measurer) *writer {
	size := sizes.size(h)
	start := append(h.append(make([]byte, 0, size), size), m...)
	end := len(start) + entryBytes*h.sections
	return &writer{header: h, directory: start, firstHeads: start[:end], data: start[:int64(end)+sizes.firstHeads[h.hashBits]]}
}

func (w *writer) add(b *block) {
	heads := &w.data
	if b.startsSection() {
		w.endSection()
		heads = &w.firstHeads
		w.directory = binary.LittleEndian.AppendUint64(w.directory, uint64(len(w.firstHeads)))
		w.directory = binary.LittleEndian.AppendUint64(w.directory, uint64(len(w.data)))
	}
	n := b.bits(w.width())
	*heads = binary.AppendUvarint(append(*heads, b.head...), uint64(n))
	out := &b.symbols
	for _, s := range slices.Backward(b.suffixes) {
		out.write(s[0], w.realBits)
		out.write(s[1], w.hashBits)
	}
	out.write(0, -n&7)
	slices.Reverse(out.bytes)
	w.blocks = append(w.blocks, out.bytes...)
}

func (w *writer) endSection() {
	slices.Reverse(w.blocks)
	w.data, w.blocks = append(w.data, w.blocks...), w.blocks[:0]
}

func (w *writer) finish() []byte {
	w.endSection()
	return appendChecksum(binary.LittleEndian.AppendUint32(append(w.data, w.metadata...), uint32(len(w.metadata))))
}
