package phrase

import (
	"encoding/binary"
	"math"
	"slices"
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

// twos returns how many of the codes with these first bytes have a second. It takes eight at a time.
func (n *Numbering) twos(firsts []byte) (count int) {
	for ; len(firsts) >= 8; firsts = firsts[8:] {
		count += n.twosIn(binary.LittleEndian.Uint64(firsts))
	}
	if cap(firsts) >= 8 {
		return count + n.twosIn(binary.LittleEndian.Uint64(firsts[:8])|math.MaxUint64<<(8*len(firsts)&63))
	}
	for _, b := range firsts {
		count -= (int(b) - n.Pages) >> 63
	}
	return count
}

// twosIn counts the bytes of a word that are below n.Pages, as the borrows of a subtraction in each.
func (n *Numbering) twosIn(firsts uint64) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	pages := uint64(n.Pages) * ones
	lowBorrows := ^((firsts | highs) - pages&^highs)
	borrows := (^firsts&pages | ^(firsts^pages)&lowBorrows) & highs
	return int(borrows >> 7 * ones >> 56)
}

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

// slice returns the codes of c from one index up to another. Its second bytes run on past theirs.
func (n *Numbering) slice(c codes, from, to int) codes {
	return codes{c.firsts[from:to], c.seconds[n.twos(c.firsts[:from]):]}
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
