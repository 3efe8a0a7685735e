package gaps

import (
	"encoding/binary"
	"math/bits"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
)

// Valid reports whether b, which may be any bytes, is the form for len(scratch) keys. It leaves to the
// caller the order of keys that have the same lead.
func Valid(b []byte, scratch []uint64) bool {
	if len(scratch) == 0 || !validHeader(b) {
		return false
	}
	var k Keys
	k.Load(b, len(scratch))
	var r fieldReader
	r.start(k.fields, len(k.prefix()), k.Length())
	top := r.limbs(nil, nil)
	tail := r
	if r.tailBits() != k.tailBits || !k.validNumbers() {
		return false
	}
	k.decodeNumbers(scratch, 0)
	for i := 1; i < len(scratch); i++ {
		if scratch[i] < scratch[i-1] || scratch[i] == scratch[i-1] && k.tailBits == 0 {
			return false
		}
	}
	if k.remainder > top || scratch[len(scratch)-1] > (top-k.remainder)/max(k.stride, 1) {
		return false
	}
	return k.tailBits == 0 || k.validTails(&tail)
}

// scanner takes bytes that may be anything apart, and remembers whether all has gone well.
type scanner struct {
	rest []byte
	bad  bool
}

func (s *scanner) require(ok bool) { s.bad = s.bad || !ok }

func (s *scanner) take(n uint64) (b []byte) {
	s.require(n <= uint64(len(s.rest)))
	if !s.bad {
		b, s.rest = s.rest[:n], s.rest[n:]
	}
	return b
}

func (s *scanner) byte() byte {
	if b := s.take(1); !s.bad {
		return b[0]
	}
	return 0
}

func (s *scanner) uvarint() uint64 {
	v, n := binary.Uvarint(s.rest)
	s.require(n > 0)
	s.take(uint64(max(n, 0)))
	return v
}

func validHeader(b []byte) bool {
	s := scanner{rest: b}
	flags, _, length, prefix := s.byte(), s.byte(), int(s.byte()), int(s.byte())
	s.require(flags < 2*scatteredFlag && flags&kindBits <= runsKind && prefix < length)
	s.take(uint64(prefix))
	if flags&spelledFlag != 0 {
		s.require(validFields(s.take(s.uvarint()), length-prefix))
	}
	if flags&stridedFlag != 0 {
		stride, remainder := s.uvarint(), s.uvarint()
		s.require(stride > 1 && remainder < stride)
	}
	if flags&tailedFlag != 0 {
		tailBits := s.uvarint()
		s.require(tailBits > 0 && tailBits <= 64*MaxKey && flags&(kindBits|stridedFlag) == listKind)
	}
	return !s.bad
}

func validFields(fields []byte, columns int) bool {
	s, radix := scanner{rest: fields}, 256
	for len(s.rest) > 0 && !s.bad {
		head := s.byte()
		n := head%maxColumns + 1
		columns -= int(n)
		switch head - head%maxColumns {
		case constantField:
			s.take(uint64(n))
			continue
		case sameField, limbField:
		case namedField:
			name := int(s.byte())
			s.require(name < len(named))
			radix = len(namedLetters[name%len(named)])
		case rangeField:
			least, greatest := int(s.byte()), int(s.byte())
			radix = greatest - least + 1
		case listedField:
			radix = int(s.byte()) + 1
			for i, letters := 1, s.take(uint64(radix)); i < len(letters); i++ {
				s.require(letters[i-1] < letters[i])
			}
		default:
			return false
		}
		top, fits := uint64(0), radix > 1
		for ; fits && n > 0; n-- {
			top, fits = join(top, uint64(radix-1))
		}
		s.require(fits)
	}
	return !s.bad && columns == 0
}

// validNumbers reports whether the numbers can be decoded.
func (k *Keys) validNumbers() bool {
	if k.kind() == listKind {
		return validList(k.numbers, k.count, k.tailBits)
	}
	s := scanner{rest: k.numbers}
	first := s.uvarint()
	if set := s.rest; k.kind() == bitmapKind {
		return !s.bad && bitpack.Count(set, 8*len(set)) == k.count && set[0] != 0 && set[len(set)-1] != 0 &&
			first <= 1<<61-uint64(len(set))
	}
	if s.bad || len(s.rest) == 0 {
		return !s.bad
	}
	more, size := s.uvarint(), s.uvarint()
	starts := s.take(size)
	if s.bad || more == 0 || more >= uint64(k.count) || !validList(starts, int(more), 0) || !validList(s.rest, int(more), 0) {
		return false
	}
	var r runs
	r.load(k.numbers, k.count)
	for i, last := 0, uint64(0); i < int(more); i++ {
		rank := r.ranks.at(i)
		s.require(last < rank && rank < uint64(k.count))
		last = rank
	}
	return !s.bad
}

func validList(b []byte, count, tailBits int) bool {
	s := scanner{rest: b}
	low, first := int(s.byte()), s.uvarint()
	upper := 8 * (len(s.rest) - (count*(low+tailBits)+7)/8)
	if s.bad || low > 63 || upper <= 0 || bitpack.Count(s.rest, upper) != count || s.rest[0]&1 == 0 || s.rest[upper/8-1] == 0 {
		return false
	}
	var l list
	l.load(b, count, tailBits)
	last, carry := bits.Add64(first, uint64(l.upperBits()-count), 0)
	return carry == 0 && bits.Len64(last)+low <= 64
}

// validTails reports whether the fields can spell each limb from that at which r stands.
func (k *Keys) validTails(r *fieldReader) bool {
	var l list
	l.load(k.numbers, k.count, k.tailBits)
	for at := 0; r.more(); {
		top := r.limbs(nil, nil)
		for rank := range k.count {
			if l.tail(rank, at, bits.Len64(top)) > top {
				return false
			}
		}
		at += bits.Len64(top)
	}
	return true
}
