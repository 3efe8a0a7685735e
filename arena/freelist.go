package arena

import (
	"math/bits"
	"unsafe"

	"github.com/hotpack-go/hotpack/relptr"
)

// The free lists are a two-level segregated fit (TLSF: Masmano et al., ECRTS 2004). Blocks of up
// to exactClasses granules have a list for each size, and larger ones eight for each power of two.
//
//	| next: Ptr | previous: Ptr | granules: uint32 | unused … | granules: uint32 |
//
// Objects have no headers. So a segment has a bitmap of edges, in which the first and last granule
// of each free block are set, and a block that is freed finds its free neighbours there.
//
// A block of a condemned segment leaves its list when a search meets it, and then has itself as its previous.
type block struct {
	next, previous relptr.Ptr
	granules       uint32
}

const (
	exactClasses = 64
	classes      = exactClasses + 8*11 + 1 // up to maxSegment
)

func classOf(granules uint32) int {
	if granules < exactClasses {
		return int(granules)
	}
	octave := bits.Len32(granules/exactClasses) - 1
	return min(exactClasses+8*octave+int(granules>>octave/(exactClasses/8)%8), classes-1)
}

// granulesIn and bytesIn convert between the two units by shifts.
func granulesIn(bytes int64, s relptr.Scale) uint64 {
	return uint64(bytes) / relptr.Granule >> (s & relptr.MaxScale)
}
func bytesIn(granules uint64, s relptr.Scale) int64 {
	return int64(granules * relptr.Granule << (s & relptr.MaxScale))
}

func (a *Arena) sizeOf(b *block) int64 { return bytesIn(uint64(b.granules), a.scale) }

func (a *Arena) block(p relptr.Ptr) *block { return (*block)(unsafe.Pointer(&a.Bytes(p)[0])) }

// footer returns the last word of the block that ends at an offset.
func (a *Arena) footer(end int64) *uint32 {
	granule := a.scale.Granule()
	return (*uint32)(unsafe.Pointer(&a.Bytes(a.scale.Node(end - int64(granule)))[granule-4]))
}

// pool is the free space in the segments of one kind.
type pool struct {
	lists    [classes]relptr.Ptr
	nonEmpty [(classes + 63) / 64]uint64
	mapped   int64    // bytes of the segments
	newest   *segment // the one that may grow, or nil
}

// nextOne returns the number of the first bit that is set, from a given one on, or -1.
func nextOne(words []uint64, from int) int {
	for w := from / 64; w < len(words); w, from = w+1, 0 {
		if rest := words[w] >> (from & 63) << (from & 63); rest != 0 {
			return w*64 + bits.TrailingZeros64(rest)
		}
	}
	return -1
}

// edge reports whether a free block starts or ends with the granule at an offset.
func (s *segment) edge(offset int64) bool {
	g := granulesIn(offset-s.start, s.scale)
	return offset >= s.first && offset < s.end && s.edges[g/64]>>(g%64)&1 != 0
}

// nextEdge returns the first edge from an offset on, or the segment's end.
func (s *segment) nextEdge(offset int64) int64 {
	if g := nextOne(s.edges, int(granulesIn(offset-s.start, s.scale))); g >= 0 {
		return s.start + bytesIn(uint64(g), s.scale)
	}
	return s.end
}

func (s *segment) flipEdges(from, to int64) {
	first, last := granulesIn(from-s.start, s.scale), granulesIn(to-s.start, s.scale)-1
	if s.edges[first/64] ^= 1 << (first % 64); last != first {
		s.edges[last/64] ^= 1 << (last % 64)
	}
}

// list makes the bytes between two offsets of s, if there are any, a free block, which is listed unless s is condemned.
func (a *Arena) list(s *segment, from, to int64) {
	if from == to {
		return
	}
	pl, p, granules := &a.pools[s.kind], a.scale.Node(from), uint32(granulesIn(to-from, a.scale))
	if s.flipEdges(from, to); s.condemned.Load() {
		*a.block(p), *a.footer(to) = block{previous: p, granules: granules}, granules
		return
	}
	c := classOf(granules)
	*a.block(p), *a.footer(to) = block{next: pl.lists[c], granules: granules}, granules
	if next := pl.lists[c]; next != relptr.Nil {
		a.block(next).previous = p
	}
	pl.lists[c] = p
	pl.nonEmpty[c/64] |= 1 << (c % 64)
}

// unlist undoes list for the block at an offset of s, and returns its end.
func (a *Arena) unlist(s *segment, from int64) (to int64) {
	pl, b := &a.pools[s.kind], a.block(a.scale.Node(from))
	to = from + a.sizeOf(b)
	if s.flipEdges(from, to); b.previous == a.scale.Node(from) {
		return to
	}
	if b.next != relptr.Nil {
		a.block(b.next).previous = b.previous
	}
	if c := classOf(b.granules); b.previous != relptr.Nil {
		a.block(b.previous).next = b.next
	} else if pl.lists[c] = b.next; b.next == relptr.Nil {
		pl.nonEmpty[c/64] &^= 1 << (c % 64)
	}
	return to
}

// freeBefore returns the start of the free block that ends at an offset of s, or else that offset.
func (a *Arena) freeBefore(s *segment, offset int64) int64 {
	if !s.edge(offset - int64(a.scale.Granule())) {
		return offset
	}
	return offset - bytesIn(uint64(*a.footer(offset)), a.scale)
}

// join lists the bytes between two offsets of s, as one block with their free neighbours.
func (a *Arena) join(s *segment, from, to int64) {
	s.free += to - from
	if before := a.freeBefore(s, from); before < from {
		a.unlist(s, before)
		from = before
	}
	if s.edge(to) {
		to = a.unlist(s, to)
	}
	a.list(s, from, to)
}

// fit takes size bytes from about the least block of a pool that has them, or returns Nil. It takes the blocks
// of condemned segments that it meets off their lists.
func (a *Arena) fit(pl *pool, size int64) relptr.Ptr {
	// Only the list of size's own class can have blocks that are too small.
	const patience = 8
	for c := nextOne(pl.nonEmpty[:], classOf(uint32(granulesIn(size, a.scale)))); c >= 0; c = nextOne(pl.nonEmpty[:], c+1) {
		var next relptr.Ptr
		for p, misses := pl.lists[c], 0; p != relptr.Nil && misses < patience; p = next {
			b, from := a.block(p), a.scale.Offset(p)
			next = b.next
			switch s := a.segmentAt(from); {
			case s.condemned.Load():
				a.list(s, from, a.unlist(s, from))
			case a.sizeOf(b) < size:
				misses++
			default:
				a.list(s, from+size, a.unlist(s, from))
				s.free -= size
				return p
			}
		}
	}
	return relptr.Nil
}
