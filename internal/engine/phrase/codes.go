package phrase

import (
	"encoding/binary"
	"slices"

	"github.com/hotpack-go/hotpack/internal/sys/build"
)

// codes is a stored list of codes.
type codes struct{ firsts, seconds []byte }

func (c codes) size() int { return len(c.firsts) + len(c.seconds) }

// Size returns the bytes that list takes when it is stored.
func Size(list []Code) int {
	size := 0
	for _, c := range list {
		size += width(c)
	}
	return size
}

// AppendFirsts appends the first byte of each code.
func AppendFirsts(dst []byte, list []Code) []byte {
	at := len(dst)
	dst = slices.Grow(dst, len(list))[:at+len(list)]
	for i, c := range list {
		if c > 255 {
			c = c>>8 - 1
		}
		dst[at+i] = byte(c)
	}
	return dst
}

// AppendSeconds appends the second byte of each code that has one.
func AppendSeconds(dst []byte, list []Code) []byte {
	at := len(dst)
	dst = slices.Grow(dst, len(list))[:at+len(list)]
	for _, c := range list {
		dst[at] = byte(c)
		at += int(min(c>>8, 1))
	}
	return dst[:at]
}

// twos returns how many of the codes with these first bytes have a second.
func (n *Numbering) twos(firsts []byte) (count int) {
	for ; len(firsts) > 16; firsts = firsts[16:] {
		count += n.twosAmong((*[16]byte)(firsts), 16)
	}
	// What follows the codes is masked out, but may be another leaf, which the race detector would report.
	if cap(firsts) >= 16 && !build.Race {
		return count + n.twosAmong((*[16]byte)(firsts[:16]), len(firsts))
	}
	for _, b := range firsts {
		count -= (int(b) - n.Pages) >> 63
	}
	return count
}

const lowBits, highBits = 0x0101010101010101, 0x8080808080808080

// twosAmong is twos for the first count of 16 bytes.
func (n *Numbering) twosAmong(firsts *[16]byte, count int) int {
	pages, wanted := uint64(n.Pages)*lowBits, &leadingBytes[count&31]
	lo, hi := below(binary.LittleEndian.Uint64(firsts[:]), pages), below(binary.LittleEndian.Uint64(firsts[8:]), pages)
	return int((lo&wanted[0]>>7 + hi&wanted[1]>>7) * lowBits >> 56)
}

// below has the high bit of each byte set where x is less than y, as the borrow of a subtraction.
func below(x, y uint64) uint64 { return ^x&y | ^(x^y)&^((x|highBits)-y&^highBits) }

// leadingBytes has, for each count up to 16, the high bits of so many bytes of two words.
var leadingBytes = func() (masks [32][2]uint64) {
	for n := range 17 {
		masks[n] = [2]uint64{highBits & (1<<(8*min(n, 8)) - 1), highBits & (1<<(8*max(n-8, 0)) - 1)}
	}
	return masks
}()

// split returns the count codes at the start of b, if b is long enough for them.
func (n *Numbering) split(b []byte, count int) (c codes, ok bool) {
	if count > len(b) {
		return c, false
	}
	size := count + n.twos(b[:count])
	return codes{b[:count], b[count:min(size, len(b))]}, size <= len(b)
}

// cut parts c after count codes.
func (n *Numbering) cut(c codes, count int) (head, tail codes) {
	twos := n.twos(c.firsts[:count])
	return codes{c.firsts[:count], c.seconds[:twos]}, codes{c.firsts[count:], c.seconds[twos:]}
}

// decode appends the codes of c. The width of a code, which cannot be predicted, costs no branch.
func (n *Numbering) decode(dst []Code, c codes) []Code {
	at := len(dst)
	dst = slices.Grow(dst, len(c.firsts))[:at+len(c.firsts)]
	seconds, second, pages := c.seconds, 0, n.Pages
	if len(seconds) == 0 {
		seconds = c.firsts
	}
	for i, first := range c.firsts {
		id := int(first)
		two := (id - pages) >> 63
		dst[at+i] = Code(id + two&(id*255+256+int(seconds[second&two])))
		second -= two
	}
	return dst
}

func width(c Code) int { return 1 + int(min(c>>8, 1)) }

func (c *codes) append(more codes) {
	c.firsts, c.seconds = append(c.firsts, more.firsts...), append(c.seconds, more.seconds...)
}
