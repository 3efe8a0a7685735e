package gaps

import (
	"encoding/binary"
	"math/bits"
)

// The fields cover the columns after the prefix. Each starts with its type<<5 | columns-1.
//
//	constant   | head | the bytes of the columns |
//	same       | head |                     in the alphabet of the last field that had one, or raw
//	limb       | head |                     likewise, and it starts a limb
//	named      | head | place in namedLetters |
//	range      | head | least letter | greatest letter |
//	listed     | head | letters-1 | the letters, ascending |
//
// A field's digits make a number of at most 64 bits. It joins the limb before it if it can and that then
// still has 64 bits, and otherwise starts the next. In a tail, a limb has the bits of its greatest value.
const (
	constantField = iota << 5
	sameField
	limbField
	namedField
	rangeField
	listedField

	maxColumns = 32
)

// fieldReader stands at one field after another.
type fieldReader struct {
	alphabet
	constant []byte // nil if the field has digits
	from, to int    // its columns
	top      uint64 // the greatest number that its digits make
	starts   bool   // a limb, whether or not it would fit the last
	rest     []byte
	length   int
}

// start goes to the first field, which lies at the given column of keys of that length.
func (r *fieldReader) start(fields []byte, column, length int) {
	r.alphabet, r.rest, r.to, r.length = named[rawName], fields, column, length
	r.next()
}

// more reports whether r is at a field.
func (r *fieldReader) more() bool { return r.from < r.length }

func (r *fieldReader) next() {
	r.from, r.constant = r.to, nil
	if !r.more() {
		return
	}
	head := byte(sameField | (min(r.length-r.from, 8) - 1)) // for keys that are not spelled
	if len(r.rest) > 0 {
		head, r.rest = r.rest[0], r.rest[1:]
	}
	columns := int(head%maxColumns) + 1
	r.to, r.starts = r.to+columns, head-head%maxColumns == limbField
	switch b := r.rest; head - head%maxColumns {
	case constantField:
		r.constant, r.rest = b[:columns], b[columns:]
		return
	case namedField:
		r.alphabet, r.rest = named[b[0]], b[1:]
	case rangeField:
		r.alphabet, r.rest = between(b[0], b[1]), b[2:]
	case listedField:
		r.alphabet, r.rest = alphabet{letters: b[1 : 2+int(b[0])]}, b[2+int(b[0]):]
	}
	r.top = power(r.radix(), columns) - 1
}

// power returns base to the n, modulo 2^64.
func power(base uint64, n int) uint64 {
	if base&(base-1) == 0 {
		return 1 << uint(n*bits.TrailingZeros64(base))
	}
	p := base
	for range n - 1 {
		p *= base
	}
	return p
}

// join returns the greatest number of two digits, given the greatest of each, if it has 64 bits.
func join(high, low uint64) (top uint64, fits bool) {
	over, top := bits.Mul64(high, low)
	top, carry := bits.Add64(top, high, 0)
	top, second := bits.Add64(top, low, 0)
	return top, over|carry|second == 0
}

// joins reports whether the field belongs to a limb that reaches top so far, and how far it then reaches.
func (r *fieldReader) joins(top uint64) (joined uint64, ok bool) {
	joined, ok = join(top, r.top)
	return joined, ok && (top == 0 || !r.starts)
}

// value returns the number that the field's digits make in key, if they are all letters.
func (r *fieldReader) value(key []byte) (v uint64, ok bool) {
	if r.raw() {
		return bigEndian(key, r.from, r.to), true
	}
	radix := r.radix()
	for _, c := range key[r.from:r.to] {
		digit := r.digit(c)
		if digit >= radix {
			return 0, false
		}
		v = v*radix + digit
	}
	return v, true
}

// limb returns the limb of key at which r stands, if the fields can spell it, and the greatest
// that it could be. It leaves r at the next.
func (r *fieldReader) limb(key []byte) (limb, top uint64, ok bool) {
	for ; r.more(); r.next() {
		if r.constant != nil {
			if string(key[r.from:r.to]) != string(r.constant) {
				return 0, 0, false
			}
			continue
		}
		joined, fits := r.joins(top)
		if !fits {
			break
		}
		v, ok := r.value(key)
		if !ok {
			return 0, 0, false
		}
		limb, top = limb*(r.top+1)+v, joined
	}
	return limb, top, true
}

// limbs is limb for keys that lie end to end and that the fields can spell, one for each of out.
func (r *fieldReader) limbs(out []uint64, keys []byte) (top uint64) {
	clear(out)
	for ; r.more(); r.next() {
		if r.constant != nil {
			continue
		}
		joined, fits := r.joins(top)
		if !fits {
			break
		}
		top = joined
		if span := r.top + 1; r.raw() {
			addRaw(out, span, keys, r.from, r.to, r.length)
		} else if len(out) > 0 {
			r.addDigits(out, keys)
		}
	}
	return top
}

// addRaw multiplies each of out by span, and adds some raw columns of its key.
func addRaw(out []uint64, span uint64, keys []byte, from, to, length int) {
	for ; len(out) > 0 && to < 8; out, from, to = out[1:], from+length, to+length {
		out[0] = out[0]*span + bigEndian(keys, from, to)
	}
	for i, v := range out {
		out[i] = v*span + binary.BigEndian.Uint64(keys[to-8:to:to])&(span-1)
		to += length
	}
}

// addDigits is addRaw for the field's columns, which are in any alphabet.
func (r *fieldReader) addDigits(out []uint64, keys []byte) {
	ranks, offset, radix := r.ranks, r.offset, r.radix()
	if ranks == nil {
		ranks = new([256]uint8)
		for rank, c := range r.letters {
			ranks[c] = uint8(rank)
		}
	}
	// A column at a time, so that no product waits for the last.
	for column, length := r.from, r.length; column < r.to; column++ {
		at := column
		for i, v := range out {
			out[i], at = v*radix+uint64(ranks[keys[at]]-offset), at+length
		}
	}
}

// tailBits returns the bits of all limbs from that at which r stands, and leaves r at the end.
func (r *fieldReader) tailBits() (n int) {
	for r.more() {
		n += bits.Len64(r.limbs(nil, nil))
	}
	return n
}
