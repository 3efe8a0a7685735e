package gaps

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"
)

// byteSet has a bit for each byte.
type byteSet [4]uint64

func (s *byteSet) add(c byte)      { s[c>>6] |= 1 << (c & 63) }
func (s *byteSet) has(c byte) bool { return s[c>>6]>>(c&63)&1 != 0 }

func (s *byteSet) union(t *byteSet) byteSet {
	return byteSet{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]}
}

func (s *byteSet) within(t *byteSet) bool { return s[0]&^t[0]|s[1]&^t[1]|s[2]&^t[2]|s[3]&^t[3] == 0 }

// bounds returns the size of a set that is not empty, and its least and greatest byte.
func (s *byteSet) bounds() (size int, least, greatest byte) {
	for i, word := range s {
		if word == 0 {
			continue
		}
		if size == 0 {
			least = byte(64*i + bits.TrailingZeros64(word))
		}
		size, greatest = size+bits.OnesCount64(word), byte(64*i+bits.Len64(word)-1)
	}
	return size, least, greatest
}

// spelling is an alphabet as a field describes it.
type spelling struct {
	letters byteSet // of a listed field
	radix   uint16
	field   byte
	a, b    byte // the name, or the least and greatest letter
}

// smallestNamed returns the smallest named alphabet that has the given bytes.
func smallestNamed(seen *byteSet) spelling {
	name := 0
	if seen[2]|seen[3] != 0 {
		name = rawName
	}
	for !seen.within(&namedSets[name]) {
		name++
	}
	return spelling{field: namedField, radix: uint16(len(namedLetters[name])), a: byte(name)}
}

// Costs are in 256ths of a bit.
const bitCost, byteCost = 256, 8 * 256

// digitCost is the cost of a digit in each radix.
var digitCost = func() (costs [257]int) {
	for radix := 2; radix < len(costs); radix++ {
		costs[radix] = int(math.Round(bitCost * math.Log2(float64(radix))))
	}
	return costs
}()

// cheapestSpelling returns the best way to spell so many digits that hold the given bytes, and its cost.
func cheapestSpelling(seen *byteSet, digits int) (best spelling, cost int) {
	best = smallestNamed(seen)
	cost = 2*byteCost + digits*digitCost[best.radix]
	size, least, greatest := seen.bounds()
	radix := int(greatest-least) + 1
	if other := 3*byteCost + digits*digitCost[radix]; other < cost {
		best, cost = spelling{field: rangeField, radix: uint16(radix), a: least, b: greatest}, other
	}
	if other := (2+size)*byteCost + digits*digitCost[size]; other < cost {
		best, cost = spelling{field: listedField, radix: uint16(size), letters: *seen}, other
	}
	return best, cost
}

func (s *spelling) append(dst []byte) []byte {
	switch s.field {
	case namedField:
		return append(dst, s.a)
	case rangeField:
		return append(dst, s.a, s.b)
	}
	dst = append(dst, byte(s.radix-1))
	for i, word := range s.letters {
		for ; word != 0; word &= word - 1 {
			dst = append(dst, byte(64*i+bits.TrailingZeros64(word)))
		}
	}
	return dst
}

// column is what the keys hold at one position, and how that is to be spelled.
type column struct {
	seen   byteSet
	varies bool
	spelling
}

const columnSize = int(unsafe.Sizeof(column{}))

func (p *Planner) surveyColumns() {
	p.columns = resize(p.columns, p.length-len(p.prefix))
	for i := range p.columns {
		keys := p.keys[len(p.prefix)+i:]
		var first byteSet
		first.add(keys[0])
		c := &p.columns[i]
		c.seen = bytesAt(keys, p.length)
		c.varies = c.seen != first
	}
}

// bytesAt returns the set of every step-th byte of b.
func bytesAt(b []byte, step int) (set byteSet) {
	const few = 48
	if len(b) < few*step {
		for at := 0; at < len(b); at += step {
			set.add(b[at])
		}
		return set
	}
	// Stores of bytes do not wait for each other, as those of bits would. A product then gathers eight bytes into bits.
	var flags [256]byte
	for at := 0; at < len(b); at += step {
		flags[b[at]] = 1
	}
	for i := range set {
		var word uint64
		for j := range 8 {
			word = word>>8 | binary.LittleEndian.Uint64(flags[64*i+8*j:])*0x0102040810204080&(0xff<<56)
		}
		set[i] = word
	}
	return set
}

// shareAlphabet gives all columns the smallest named alphabet that will do.
func (p *Planner) shareAlphabet() {
	var seen byteSet
	for i := range p.columns {
		if c := &p.columns[i]; c.varies {
			seen = seen.union(&c.seen)
		}
	}
	shared := smallestNamed(&seen)
	for i := range p.columns {
		p.columns[i].spelling = shared
	}
}

// widenColumns is shareAlphabet, and then lets each letter of a column bring as many of those after it as the column has.
// So one that counts up gets twice its range, and one whose letters lie far apart soon gets them all.
func (p *Planner) widenColumns() {
	p.shareAlphabet()
	letters := named[p.columns[0].a].letters
	for i := 1; i < len(p.columns); i++ {
		c := &p.columns[i]
		if !c.varies {
			continue
		}
		seen := c.seen
		size, _, _ := seen.bounds()
		// The second round is for the letters that follow from the end of the alphabet.
		for left, round := 0, 0; round < 2; round++ {
			for _, letter := range letters {
				if seen.has(letter) {
					left = size
				} else if left > 0 {
					c.seen.add(letter)
					left--
				}
			}
		}
	}
}

// narrowAlphabets follows shareAlphabet. It gives each column an alphabet of its own, or one with the columns
// before it if that costs less, and reports whether that may save a quarter of a bit for each key, and a 48th of the
// numbers. Less is not worth it, as a key that leaves an alphabet has its leaf planned again.
func (p *Planner) narrowAlphabets(count int) bool {
	if count < 8 { // too few to tell
		return false
	}
	var group struct {
		seen               byteSet
		from, digits, cost int
		spelling           spelling
	}
	saving, shared := 0, digitCost[p.columns[0].radix]
	closeGroup := func(to int) {
		for i := group.from; i < to; i++ {
			p.columns[i].spelling = group.spelling
		}
		saving += group.digits*shared - group.cost
	}
	// The first column is left to the end: the numbers take no room for what lies outside its range.
	for i := 1; i < len(p.columns); i++ {
		c := &p.columns[i]
		if !c.varies {
			continue
		}
		alone, cost := cheapestSpelling(&c.seen, count)
		if group.digits > 0 {
			seen := group.seen.union(&c.seen)
			if together, other := cheapestSpelling(&seen, group.digits+count); other <= group.cost+cost {
				group.seen, group.digits, group.cost, group.spelling = seen, group.digits+count, other, together
				continue
			}
			closeGroup(i)
		}
		group.seen, group.from, group.digits, group.cost, group.spelling = c.seen, i, count, cost, alone
	}
	if group.digits > 0 {
		closeGroup(len(p.columns))
	}
	first := &p.columns[0]
	size, least, greatest := first.seen.bounds()
	letters := named[first.a]
	used := int(letters.digit(greatest)-letters.digit(least)) + 1 // in its range
	if holes := count*(digitCost[used]-digitCost[size]) - (2+size)*byteCost; holes > 0 {
		first.spelling, saving = spelling{field: listedField, radix: uint16(size), letters: first.seen}, saving+holes
	}
	// With a tail the true saving may be larger, as the lead takes more columns and the limbs waste less.
	return saving > count*bitCost/4 && (p.choice.tailBits > 0 || saving > p.choice.size*byteCost/48)
}

// limbEnd returns the column before which a limb should end, given that at which it starts. The lead takes
// all that fit. Another limb may end a little sooner, if its greatest value then wastes less of its last bit.
func (p *Planner) limbEnd(from int) (end int) {
	var top uint64
	cost, least := 0, bitCost
	for i := from; i < len(p.columns); i++ {
		c := &p.columns[i]
		if !c.varies {
			continue
		}
		var fits bool
		if top, fits = join(top, uint64(c.radix)-1); !fits {
			return end
		}
		cost += digitCost[c.radix]
		if waste := bits.Len64(top)*bitCost - cost; from == 0 || top < 1<<56 {
			end = i + 1
		} else if waste <= least {
			end, least = i+1, waste
		}
	}
	return len(p.columns)
}

// appendFields appends the fields for the columns, or nothing if all are raw.
func (p *Planner) appendFields(dst []byte) []byte {
	raw := spelling{field: namedField, radix: 256, a: byte(rawName)}
	start, spelled, last := len(dst), false, raw
	head, limbEnd := -1, p.limbEnd(0) // of the field that is being written, and of its limb
	for i := range p.columns {
		c := &p.columns[i]
		continues := head >= 0 && dst[head]%maxColumns < maxColumns-1 && c.varies == p.columns[i-1].varies
		field := byte(constantField)
		if c.varies {
			field = sameField
			if i >= limbEnd {
				field, limbEnd, continues = limbField, p.limbEnd(i), false
			}
			if c.spelling != last {
				field, last, continues = c.field, c.spelling, false
			}
		}
		spelled = spelled || !c.varies || last != raw
		if continues {
			dst[head]++
		} else {
			head, dst = len(dst), append(dst, field)
		}
		switch field {
		case constantField:
			dst = append(dst, p.keys[len(p.prefix)+i])
		case namedField, rangeField, listedField:
			dst = c.append(dst)
		}
	}
	if !spelled {
		return dst[:start]
	}
	return dst
}
