package indirect

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/layouts"
)

// A record fills the top of a little-endian word that ends at its last byte:
//
//	bit 31                                    bit 0
//	+-----+-----+-------+-------+ - - - - - - - - +
//	| tag | gap | slack | split |  earlier bytes  |
//	+-----+-----+-------+-------+ - - - - - - - - +
//
// gap is the discriminating bit less a base. split is the entries on the left
// less one, or all the entries less one in a collapsed dense region. slack is the
// bytes of records on the left less their estimate. The tag gives the kind.
const (
	near1 = iota // tag 0, 1 byte; the base of near kinds is the bit after the parent's
	near2        // tag 10, 2 bytes
	near3        // tag 110, 3 bytes
	near4        // tag 1110, 4 bytes
	tail2        // tag 11110, 2 bytes; the base of tail kinds is TailBit
	tail4        // tag 111110, 4 bytes
	far          // tag 111111, 4 bytes, after 3 that hold the base
	kinds

	wordSize = 4
	farSize  = 7

	firstTail = 0b11110 << 27  // the least word that is not of a near kind
	firstFar  = 0b111111 << 26 // the least word of the far kind
)

var (
	tags      = [kinds]uint32{0, 0b10 << 30, 0b110 << 29, 0b1110 << 28, firstTail, 0b111110 << 26, firstFar}
	tagBits   = [kinds]uint8{1, 2, 3, 4, 5, 6, 6}
	kindSizes = [kinds]uint8{1, 2, 3, 4, 2, 4, farSize}
)

// widths holds the bits of gap, split and slack, by class and kind. A subtree of
// n entries is of class bits.Len(n-2), which is as many bits as its split needs,
// so the many small subtrees have more left for the gap.
var widths = [...][kinds][3]uint8{
	{{7, 0, 0}, {14, 0, 0}, {21, 0, 0}, {28, 0, 0}, {6, 0, 0}, {6, 8, 12}, {0, 8, 12}},
	{{6, 1, 0}, {13, 1, 0}, {20, 1, 0}, {27, 1, 0}, {6, 1, 0}, {6, 8, 12}, {0, 8, 12}},
	{{5, 2, 0}, {10, 2, 2}, {16, 2, 3}, {22, 2, 4}, {6, 2, 3}, {6, 8, 12}, {0, 8, 12}},
	{{4, 3, 0}, {9, 3, 2}, {14, 3, 4}, {20, 3, 5}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
	{{3, 4, 0}, {7, 4, 3}, {13, 4, 4}, {18, 4, 6}, {6, 4, 1}, {6, 8, 12}, {0, 8, 12}},
	{{2, 5, 0}, {7, 5, 2}, {11, 5, 5}, {16, 5, 7}, {6, 5, 0}, {6, 8, 12}, {0, 8, 12}},
	{{1, 6, 0}, {5, 6, 3}, {10, 6, 5}, {15, 6, 7}, {6, 5, 0}, {6, 8, 12}, {0, 8, 12}},
	{{0, 7, 0}, {4, 7, 3}, {10, 7, 4}, {14, 7, 7}, {6, 5, 0}, {6, 8, 12}, {0, 8, 12}},
	{{0, 0, 0}, {4, 8, 2}, {9, 8, 4}, {13, 8, 7}, {6, 5, 0}, {6, 8, 12}, {0, 8, 12}},
}

// A rule locates the fields of the records of one class and kind.
type rule struct {
	gapMask, splitMask               uint32
	slackMask, slackBias             uint16 // slack is stored plus its bias
	gapShift, splitShift, slackShift uint8
	size                             uint8
}

// A class holds its rules by kind, and by the top four bits of the word for
// readers of the near kinds.
type class struct {
	byTop  [16]rule
	byKind [kinds]rule
}

// A span holds what depends only on the number of entries, n, of a subtree.
type span struct {
	class     *class
	share     int32 // 1/(n-2) in fixed point, to spare a division
	splitBits uint8
	splitMask uint8
	near1Gaps uint8 // the gaps below this fit one byte
}

const shareBits = 19 // the most with which a share of endLimit fits 32 bits

// spans is indexed by n-1.
var spans = makeSpans()

func makeSpans() (spans [MaxEntries]span) {
	classes := new([len(widths)]class)
	for i := range classes {
		c := &classes[i]
		for kind, w := range widths[i] {
			c.byKind[kind] = makeRule(kind, w[0], w[1], w[2])
		}
		for top := range c.byTop {
			c.byTop[top] = c.byKind[bits.LeadingZeros8(^uint8(top<<4))]
		}
	}
	for m := 1; m < MaxEntries; m++ {
		i := uint8(bits.Len(uint(m - 1)))
		spans[m] = span{class: &classes[i], share: 1 << shareBits / int32(max(m-1, 1)), splitBits: i, splitMask: 1<<i - 1, near1Gaps: 0x80 >> i}
	}
	return spans
}

func makeRule(kind int, gap, split, slack uint8) rule {
	r := rule{gapMask: 1<<gap - 1, splitMask: 1<<split - 1, slackMask: 1<<slack - 1, size: kindSizes[kind]}
	r.slackBias = r.slackMask / 2
	r.gapShift = 32 - tagBits[kind] - gap
	r.slackShift = r.gapShift - slack
	r.splitShift = 32 - 8*min(r.size, wordSize)
	return r
}

// estimate shares the bytes below a record among its two sides in proportion to
// their discriminating bits, and returns the left's share.
func (s *span) estimate(below, split int) int {
	return (int(s.share)*below*split + 1<<(shareBits-1)) >> shareBits
}

// word returns the word of the record that ends at end.
func word(node []byte, end int) uint32 { return binary.LittleEndian.Uint32(node[end-wordSize : end]) }

// nearTops holds the size of a near record, and the bits of its word below it, by
// the top four bits of the word.
var nearTops = struct{ size, below [16]uint8 }{
	[16]uint8{1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4},
	[16]uint8{24, 24, 24, 24, 24, 24, 24, 24, 16, 16, 16, 16, 8, 8, 0},
}

// near returns the size and the split of a near record. They lead to the next
// record, so they come by a shorter chain of loads than the rule's.
func (s *span) near(w uint32) (size, split int) {
	return int(nearTops.size[w>>28]), int(uint8(w>>(nearTops.below[w>>28]&31)) & s.splitMask)
}

// escape returns the rule and the base for a word that is not of a near kind.
func (c *class) escape(node []byte, end int, w uint32) (*rule, uint32) {
	if w >= firstFar {
		return &c.byKind[far], word(node, end-wordSize) >> 8
	}
	return &c.byKind[tail2+w>>27&1], layouts.TailBit
}

func (r *rule) gap(w uint32) uint32 { return w >> (r.gapShift & 31) & r.gapMask }

func (r *rule) split(w uint32) int { return int(w >> (r.splitShift & 31) & r.splitMask) }

func (r *rule) slack(w uint32) int {
	return int(w>>(r.slackShift&31)&uint32(r.slackMask)) - int(r.slackBias)
}

// pack returns the word for the values, without its tag, and whether they fit.
func (r *rule) pack(gap, split uint32, slack int) (w uint32, fits bool) {
	biased := uint32(slack + int(r.slackBias))
	return gap<<(r.gapShift&31) | split<<(r.splitShift&31) | biased<<(r.slackShift&31),
		gap&^r.gapMask|split&^r.splitMask|biased&^uint32(r.slackMask) == 0
}

var longKinds = [...]uint8{near2, tail2, near3, near4, tail4}

// putLong writes the shortest record of two bytes or more at buf[at:], and
// returns its end. It may spoil two more bytes.
func (c *class) putLong(buf *[endLimit]byte, at int, base, bit, split uint32, slack int) int {
	for _, kind := range &longKinds {
		gap := bit - base
		if kind >= tail2 {
			if bit < layouts.TailBit {
				continue
			}
			gap = bit - layouts.TailBit
		}
		r := &c.byKind[kind]
		if w, fits := r.pack(gap, split, slack); fits {
			binary.LittleEndian.PutUint32(buf[at:], (tags[kind]|w)>>(8*(wordSize-r.size)&31))
			return at + int(r.size)
		}
	}
	w, _ := c.byKind[far].pack(0, split, slack)
	binary.LittleEndian.PutUint32(buf[at:], bit)
	binary.LittleEndian.PutUint32(buf[at+farSize-wordSize:], tags[far]|w)
	return at + farSize
}
