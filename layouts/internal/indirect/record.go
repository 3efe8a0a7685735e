package indirect

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/layouts"
)

// A record fills the top of a little-endian word that ends at its last byte:
//
//	bit 31                                   bit 0
//	+-----+-----+------+-------+ - - - - - - - - +
//	| tag | gap | skew | slack |  earlier bytes  |
//	+-----+-----+------+-------+ - - - - - - - - +
//
// gap is the discriminating bit less a base, skew is the entries on the left
// less half of all, and slack is the bytes of records on the left less their
// estimate. The tag gives the record's kind.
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
	tagBits   = [kinds]uint8{1, 2, 3, 4, 5, 6, 6}
	kindSizes = [kinds]uint8{1, 2, 3, 4, 2, 4, farSize}
)

// widths holds the bits of gap, skew and slack, by class and kind. A subtree of
// n entries is of class bits.Len(n-2), which is as many bits as its skew can
// need, so the many small subtrees have more left for the gap.
var widths = [classes][kinds][3]uint8{
	{{7, 0, 0}, {14, 0, 0}, {21, 0, 0}, {28, 0, 0}, {6, 0, 0}, {6, 8, 12}, {0, 8, 12}},
	{{6, 1, 0}, {13, 1, 0}, {20, 1, 0}, {27, 1, 0}, {6, 1, 0}, {6, 8, 12}, {0, 8, 12}},
	{{4, 2, 1}, {10, 2, 2}, {15, 2, 4}, {22, 2, 4}, {6, 2, 3}, {6, 8, 12}, {0, 8, 12}},
	{{3, 3, 1}, {8, 3, 3}, {14, 3, 4}, {19, 3, 6}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
	{{2, 3, 2}, {7, 4, 3}, {12, 4, 5}, {17, 4, 7}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
	{{2, 3, 2}, {6, 5, 3}, {11, 5, 5}, {16, 5, 7}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
	{{2, 3, 2}, {5, 6, 3}, {10, 6, 5}, {14, 6, 8}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
	{{2, 3, 2}, {4, 7, 3}, {9, 7, 5}, {13, 7, 8}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
	{{2, 3, 2}, {3, 8, 3}, {8, 8, 5}, {12, 8, 8}, {6, 3, 2}, {6, 8, 12}, {0, 8, 12}},
}

const classes = 9

// A rule locates the fields of the records of one class and kind. A signed
// field is stored plus its bias.
type rule struct {
	gapMask                         uint32
	skewMask, slackMask             uint16
	slackBias                       uint16
	skewBias                        uint8
	gapShift, skewShift, slackShift uint8
	size, kind                      uint8
}

// A class holds its rules by kind for writers, and by the top four bits of the
// word for readers of the near kinds.
type class struct {
	byTop  [16]rule
	byKind [kinds]rule
}

// A span holds what depends only on the number of entries, n, of a subtree.
type span struct {
	class *class
	share int64 // 1/(n-2) in fixed point, to spare a division
}

const shareBits = 24

var spans = makeSpans()

func makeSpans() (spans [MaxEntries + 1]span) {
	all := new([classes]class)
	for c := range all {
		for kind, w := range widths[c] {
			all[c].byKind[kind] = makeRule(kind, w[0], w[1], w[2])
		}
		for top := range all[c].byTop {
			all[c].byTop[top] = all[c].byKind[bits.LeadingZeros8(^uint8(top<<4))]
		}
	}
	for n := 2; n <= MaxEntries; n++ {
		spans[n] = span{class: &all[bits.Len(uint(n-2))], share: 1 << shareBits / int64(max(n-2, 1))}
	}
	return spans
}

func makeRule(kind int, gap, skew, slack uint8) rule {
	r := rule{gapMask: 1<<gap - 1, skewMask: 1<<skew - 1, slackMask: 1<<slack - 1, size: kindSizes[kind], kind: uint8(kind)}
	r.skewBias, r.slackBias = uint8(r.skewMask/2), r.slackMask/2
	r.gapShift = 32 - tagBits[kind] - gap
	r.skewShift = r.gapShift - skew
	r.slackShift = r.skewShift - slack
	return r
}

// estimate shares the bytes below a record among its two sides in proportion to
// their discriminating bits. It is exact when one side is a single entry.
func (s *span) estimate(below, left int) int {
	return int((int64(below)*s.share*int64(left-1) + 1<<(shareBits-1)) >> shareBits)
}

// word returns the word of the record that ends at end.
func word(node []byte, end int) uint32 { return binary.LittleEndian.Uint32(node[end-wordSize : end]) }

// escape returns the rule and the base for a word that is not of a near kind.
func (c *class) escape(node []byte, end int, w uint32) (*rule, uint32) {
	if w >= firstFar {
		return &c.byKind[far], word(node, end-wordSize) >> 8
	}
	return &c.byKind[tail2+w>>27&1], layouts.TailBit
}

func (r *rule) gap(w uint32) uint32 { return w >> (r.gapShift & 31) & r.gapMask }

func (r *rule) skew(w uint32) int {
	return int(w>>(r.skewShift&31)&uint32(r.skewMask)) - int(r.skewBias)
}

func (r *rule) slack(w uint32) int {
	return int(w>>(r.slackShift&31)&uint32(r.slackMask)) - int(r.slackBias)
}

// holds reports whether the values fit the fields.
func (r *rule) holds(gap uint32, skew, slack int) bool {
	return gap&^r.gapMask|uint32(skew+int(r.skewBias))&^uint32(r.skewMask)|uint32(slack+int(r.slackBias))&^uint32(r.slackMask) == 0
}

var tags = [kinds]uint32{0, 0b10 << 30, 0b110 << 29, 0b1110 << 28, firstTail, 0b111110 << 26, firstFar}

func (r *rule) pack(gap uint32, skew, slack int) uint32 {
	return tags[r.kind] | gap<<(r.gapShift&31) | uint32(skew+int(r.skewBias))<<(r.skewShift&31) | uint32(slack+int(r.slackBias))<<(r.slackShift&31)
}

// put writes the shortest record for the values at buf[at:], and returns its
// end. It may spoil three more bytes.
func (c *class) put(buf *[endLimit]byte, at int, base, bit uint32, skew, slack int) int {
	r, gap := c.choose(base, bit, skew, slack)
	end := at + int(r.size)
	if r.kind == far {
		binary.LittleEndian.PutUint32(buf[at:], bit)
		at = end - wordSize
	}
	binary.LittleEndian.PutUint32(buf[at:], r.pack(gap, skew, slack)>>(8*(wordSize-(end-at))&31))
	return end
}

func (c *class) choose(base, bit uint32, skew, slack int) (r *rule, gap uint32) {
	for _, kind := range [...]int{near1, near2, tail2, near3, near4, tail4} {
		gap = bit - base
		if kind >= tail2 {
			gap = bit - layouts.TailBit
		}
		if r = &c.byKind[kind]; r.holds(gap, skew, slack) {
			return r, gap
		}
	}
	return &c.byKind[far], 0
}
