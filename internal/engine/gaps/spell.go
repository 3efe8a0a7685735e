package gaps

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// decode fills out, which is not empty, with the leads from a rank on.
func (k *Keys) decode(out []uint64, from int) {
	k.decodeNumbers(out, from)
	if stride, remainder := k.stride, k.remainder; stride != 0 {
		for i, x := range out {
			out[i] = x*stride + remainder
		}
	}
}

func (k *Keys) decodeNumbers(out []uint64, from int) {
	switch k.kind() {
	case listKind:
		var l list
		l.load(k.numbers, k.count, k.tailBits)
		l.decode(out, from)
	case bitmapKind:
		loadBitmap(k.numbers).decode(out, from)
	default:
		var r runs
		r.load(k.numbers, k.count)
		r.decode(out, from)
	}
}

// First appends the least key.
func (k *Keys) First(dst []byte) []byte {
	if !k.integers() {
		var scratch [1]uint64
		return k.Append(dst, 0, scratch[:])
	}
	var lead uint64
	switch k.kind() {
	case listKind:
		var l list
		l.load(k.numbers, k.count, 0)
		lead = l.first<<(l.low&63) | l.lowOf(0)
	case bitmapKind:
		m := loadBitmap(k.numbers)
		lead = m.first<<3 + uint64(bits.TrailingZeros8(m.bits[0]))
	default:
		lead, _ = uvarint(k.numbers)
	}
	var word [8]byte
	binary.BigEndian.PutUint64(word[:], lead*max(k.stride, 1)+k.remainder)
	return append(append(dst, k.prefix()...), word[8+len(k.prefix())-k.Length():]...)
}

// Append appends keys from a rank on, end to end: one for each element of scratch, which is not
// empty. It may write in the spare capacity of dst.
func (k *Keys) Append(dst []byte, from int, scratch []uint64) []byte {
	start, size := len(dst), len(scratch)*k.Length()
	dst = slices.Grow(dst, size+8)[:start+size]
	k.decode(scratch, from)
	if k.integers() {
		k.spellIntegers(dst[start:start+size+8], scratch)
		return dst
	}
	// Every key starts as a copy of the constant columns.
	keys := dst[start:]
	prefix := copy(keys, k.prefix())
	var r fieldReader
	for r.start(k.fields, prefix, k.Length()); r.more(); r.next() {
		copy(keys[r.from:], r.constant)
	}
	for done := k.Length(); done < size; done *= 2 {
		copy(keys[done:], keys[:done])
	}
	r.start(k.fields, prefix, k.Length())
	r.spell(keys, scratch, 0)
	if !r.more() {
		return dst
	}
	var l list
	l.load(k.numbers, k.count, k.tailBits)
	for at := 0; r.more(); {
		ahead := r
		width := bits.Len64(ahead.limbs(nil, nil))
		for i := range scratch {
			scratch[i] = l.tail(from+i, at, width)
		}
		r.spell(keys, scratch, 0)
		at += width
	}
	return dst
}

// spellIntegers writes whole words, so out has eight bytes to spare.
func (k *Keys) spellIntegers(out []byte, leads []uint64) {
	prefix, length := k.prefix(), k.Length()
	shift := 8 * (len(prefix) - length) & 63
	if length > 8 {
		for i, lead := range leads {
			key := out[i*length:]
			binary.BigEndian.PutUint64(key[copy(key, prefix):], lead<<shift)
		}
		return
	}
	var word [8]byte
	copy(word[:], prefix)
	base, shift := binary.BigEndian.Uint64(word[:]), -8*length&63
	for _, lead := range leads {
		binary.BigEndian.PutUint64(out, base|lead<<shift)
		out = out[length:]
	}
}

// spell writes a limb's digits into each key, from the field at which r stands on, and leaves r at the next
// limb. The fields before it make numbers up to top. As the last digit comes off first, the later fields go first.
func (r *fieldReader) spell(keys []byte, limbs []uint64, top uint64) {
	for r.constant != nil {
		r.next()
	}
	top, fits := r.joins(top)
	if !r.more() || !fits {
		return
	}
	letters, from, to := r.letters, r.from, r.to
	r.next()
	r.spell(keys, limbs, top)
	takeDigits(keys[from:], r.length, to-from, letters, limbs)
}

// takeDigits divides each limb by the radix so many times, and writes the remainders at the start of
// each stretch of length bytes.
func takeDigits(out []byte, length, columns int, letters []byte, limbs []uint64) {
	radix := uint64(len(letters))
	switch shift := bits.TrailingZeros64(radix) & 63; {
	case radix == 256 && columns == 8:
		for i, v := range limbs {
			binary.BigEndian.PutUint64(out[i*length:], v)
		}
	case radix == 1<<shift:
		for i, v := range limbs {
			field := out[i*length:][:columns]
			for c := len(field) - 1; c >= 0; c-- {
				field[c], v = letters[v&(radix-1)], v>>shift
			}
			limbs[i] = v
		}
	default:
		// A product with the inverse is the quotient, or one less. Many processors divide far more slowly.
		inverse := ^uint64(0) / radix
		for c := columns - 1; c >= 0; c-- {
			for i, v := range limbs {
				quotient, _ := bits.Mul64(v, inverse)
				digit := v - quotient*radix
				short := (radix - 1 - digit) >> 63
				out[i*length+c], limbs[i] = letters[digit-radix&-short], quotient+short
			}
		}
	}
}
