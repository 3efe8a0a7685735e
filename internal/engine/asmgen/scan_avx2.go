package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// op3 returns the result of a two-operand vector instruction in a new register.
func op3[F func(...Op) | func(Op, Op, Op)](instruction F, b Op, a reg.VecVirtual) reg.VecVirtual {
	v := YMM()
	switch emit := any(instruction).(type) {
	case func(...Op):
		emit(b, a, v)
	case func(Op, Op, Op):
		emit(b, a, v)
	}
	return v
}

func laneMask(v reg.VecVirtual) reg.GPVirtual {
	r := GP64()
	VPMOVMSKB(v, r.As32())
	return r
}

// atMost returns the lanes in which a <= b, unsigned.
func atMost(a reg.VecVirtual, b Op) reg.VecVirtual { return op3(VPCMPEQB, op3(VPMINUB, b, a), a) }

func splat256(r reg.GPVirtual) reg.VecVirtual {
	v := YMM()
	VMOVD(r.As32(), v.AsX())
	VPBROADCASTB(v.AsX(), v)
	return v
}

// sumHalves replaces each half of v by its running sums.
func sumHalves(v reg.VecVirtual) {
	for _, lanes := range []int{1, 2, 4, 8} {
		VPADDB(op3(VPSLLDQ, U8(lanes), v), v, v)
	}
}

// constants are the vectors that the AVX2 kernels for runs read.
type constants struct{ one, fifteen, sixteen, lengthBits, bias, ramp, planar Mem }

func newConstants() constants {
	constant := func(name string, value int) Mem { return bytesOf(name, 32, func(int) int { return value }) }
	return constants{
		one: constant("one", 1), fifteen: constant("fifteen", 15), sixteen: constant("sixteen", 16),
		lengthBits: constant("lengthBits", 0x1f), bias: constant("bias", 0x70),
		ramp:   bytesOf("ramp", 128, func(i int) int { return -(i / 64) }),
		planar: bytesOf("planar", 32, func(i int) int { return i%4*4 + i%16/4 }),
	}
}

// halfScanner emits the AVX2 search, whose vectors hold half of a chunk.
type halfScanner struct {
	*scanner
	constants
	carry, zero reg.VecVirtual

	ids Mem // two bytes for each lane: its symbol's number
	// Lane masks: the symbols that drop nothing, those that have no text, and those that have one byte.
	keeps, blank, single Mem
}

// scanAVX2 emits the leaf search. It takes 64 symbols at a time, in two halves whose loads overlap.
func scanAVX2(c constants) {
	s := halfScanner{constants: c, carry: YMM(), zero: YMM()}
	TEXT("scanAVX2", 0, scanSignature)
	s.scanner = newScanner(64)
	s.ids = s.low // and on into s.high, which follows it
	s.keeps, s.blank, s.single = AllocLocal(8), AllocLocal(8), AllocLocal(8)
	s.number = func(lane, id, _ reg.GPVirtual) { MOVWLZX(s.ids.Idx(lane, 2), id.As32()) }
	VPXOR(s.zero, s.zero, s.zero)
	VPBROADCASTB(at(Load(Param("r"), GP64()), reachLength), s.carry)

	Label("chunk")
	second := GP64()
	MOVQ(s.second, second)
	s.half(0, second)
	CMPQ(s.remaining(), U8(32))
	JLE(LabelRef("placed"))
	s.half(32, second)
	Label("placed")
	absorbed := s.chain()

	before, ramp := []reg.VecVirtual{splat256(s.matched), splat256(s.matched)}, GP64()
	LEAQ(s.ramp, ramp)
	s.extend(absorbed, func(_, lane reg.GPVirtual) {
		matched := splat256(s.matched)
		NEGQ(lane)
		for i, v := range before {
			VPMAXUB(op3(VPAND, indexed(ramp, lane, 1, 63+32*i), matched), v, v)
		}
	})
	var halves []reg.GPVirtual
	for i, v := range before {
		start := YMM()
		VMOVDQU(v, s.before.Offset(32*i))
		VMOVDQU(s.start.Offset(32*i), start)
		halves = append(halves, laneMask(atMost(start, v)))
	}
	within, exact := halves[0], halves[1]
	SHLQ(U8(32), exact)
	ORQ(exact, within)
	// Before the search ends, an equal lane starts inside the match only if it was absorbed into it.
	MOVQ(within, exact)
	s.finish(within, exact)
}

// chain spares the reading of texts, each of which may be a cache miss, among the lanes that go on with the text
// of the lane before. If that lane is not in s.equal they cannot lengthen the match, and are taken out. Of the
// rest it returns those that have a single byte, which is known to be equal.
func (s *halfScanner) chain() (absorbed reg.GPVirtual) {
	equal, follows, x := GP64(), GP64(), GP64()
	MOVQ(s.equal, equal)
	MOVQ(s.blank, x)
	LEAQ(indexed(x, x, 1, 1), x)
	ORQ(s.starts, x)
	ANDNQ(s.keeps, x, follows)
	ANDQ(equal, follows)
	// Adding the first lane of a stretch clears all of it.
	LEAQ(indexed(equal, equal, 1, 0), x)
	ANDNQ(follows, x, x)
	ADDQ(follows, x)
	ANDNQ(follows, x, x)
	XORQ(x, equal)
	MOVQ(equal, s.equal)
	ANDQ(equal, follows)
	ANDQ(s.single, follows)
	BTRQ(U8(32), follows) // so that a text and those after it have under 64 bytes
	return follows
}

// numbers stores the numbers of 32 symbols, from a lane on, and moves offset past their second bytes. It
// returns the lanes past the end of the run, which get the code 255: that always has one byte.
func (s *halfScanner) numbers(lane int, offset reg.GPVirtual) (unused reg.VecVirtual) {
	t, run := Load(Param("t"), GP64()), Load(Param("run"), GP64())
	n, ramps, unused, pages := s.remaining(), GP64(), YMM(), YMM()
	LEAQ(s.ramp, ramps)
	NEGQ(n)
	VMOVDQU(indexed(ramps, n, 1, 64+lane), unused)
	first := op3(VPOR, indexed(run, s.base, 1, lane), unused)
	VPBROADCASTB(at(t, tablePages), pages)
	two := op3(VPCMPEQB, s.zero, atMost(pages, first))
	twos, middle := laneMask(two), GP64()
	rank, second := op3(VPSUBB, two, s.zero), YMM()
	sumHalves(rank)
	VPADDB(two, rank, rank)
	MOVWLZX(twos.As16(), middle.As32())
	POPCNTL(middle.As32(), middle.As32())
	ADDQ(offset, middle)
	VMOVDQU(indexed(run, offset, 1, 0), second.AsX())
	VINSERTI128(U8(1), indexed(run, middle, 1, 0), second, second)
	POPCNTL(twos.As32(), middle.As32())
	ADDQ(middle, offset)
	setMask(lane, twos, s.twos)
	low := YMM()
	VPBLENDVB(two, op3(VPSHUFB, rank, second), first, low)
	high := op3(VPAND, two, op3(VPSUBB, two, first))
	for i, words := range []reg.VecVirtual{op3(VPUNPCKLBW, high, low), op3(VPUNPCKHBW, high, low)} {
		VMOVDQU(words.AsX(), s.ids.Offset(2*lane+16*i))
		VEXTRACTI128(U8(1), words, s.ids.Offset(2*lane+16*i+32))
	}
	return unused
}

// setMask stores the half of a chunk's mask that starts at a lane. The first half clears the second.
func setMask(lane int, lanes reg.GPVirtual, mask Mem) {
	if lane == 0 {
		MOVQ(lanes, mask)
	} else {
		SHLQ(U8(32), lanes)
		ORQ(lanes, mask)
	}
}

// metas returns the three low bytes of the meta of 32 symbols, from a lane on. Single loads take
// fewer steps than VPGATHERDD, which many processors run in microcode.
func (s *halfScanner) metas(lane int) (change, flags, initial reg.VecVirtual) {
	meta := GP64()
	MOVQ(at(Load(Param("t"), GP64()), tableMeta), meta)
	var got []reg.VecVirtual
	for quad := range 4 {
		v, upper := YMM(), XMM()
		for half, four := range []reg.Register{v.AsX(), upper} {
			for i := range 4 {
				id := GP64()
				MOVWLZX(s.ids.Offset(2*(lane+16*half+4*quad+i)), id.As32())
				if i == 0 {
					VPBROADCASTD(indexed(meta, id, 4, 0), []reg.Register{v, upper}[half])
				} else {
					VPINSRD(U8(i), indexed(meta, id, 4, 0), four, four)
				}
			}
		}
		VINSERTI128(U8(1), upper, v, v)
		got = append(got, op3(VPSHUFB, s.planar, v))
	}
	a, b := op3(VPUNPCKLDQ, got[1], got[0]), op3(VPUNPCKLDQ, got[3], got[2])
	return op3(VPUNPCKLQDQ, b, a), op3(VPUNPCKHQDQ, b, a),
		op3(VPUNPCKLQDQ, op3(VPUNPCKHDQ, got[3], got[2]), op3(VPUNPCKHDQ, got[1], got[0]))
}

// place stores and returns where the texts of 32 symbols start, from a lane on. It uses change up.
func (s *halfScanner) place(lane int, change, length reg.VecVirtual) (start reg.VecVirtual) {
	sumHalves(change)
	totals := op3(VPSHUFB, s.fifteen, change)
	VPERM2I128(U8(0x08), totals, totals, totals)
	end := op3(VPADDB, totals, op3(VPADDB, s.carry, change))
	VPERMQ(U8(0xff), op3(VPSHUFB, s.fifteen, end), s.carry)
	start = op3(VPSUBB, length, end)
	VMOVDQU(start, s.start.Offset(lane))
	return start
}

// half fills in the scanner's lanes from the given one on. It moves offset past their second bytes.
func (s *halfScanner) half(lane int, offset reg.GPVirtual) {
	zero, unused := s.zero, s.numbers(lane, offset)
	change, flags, initial := s.metas(lane)
	length := op3(VPAND, s.lengthBits, flags)
	setMask(lane, laneMask(op3(VPCMPEQB, length, change)), s.keeps)
	setMask(lane, laneMask(flags), s.starts)
	setMask(lane, laneMask(op3(VPCMPEQB, s.one, length)), s.single)
	start := s.place(lane, change, length)
	VMOVDQU(length, s.length.Offset(lane))

	// Look up the query's bytes, sixteen places at a time.
	head, size, from := Load(Param("head"), GP64()), GP64(), GP64()
	Load(Param("length"), size)
	XORL(from.As32(), from.As32())
	wanted, place, piece := op3(VPXOR, zero, zero), op3(VPOR, start, start), YMM()
	loop := fmt.Sprint("piece", lane)
	Label(loop)
	VBROADCASTI128(indexed(head, from, 1, 0), piece)
	VPOR(op3(VPSHUFB, op3(VPADDUSB, s.bias, place), piece), wanted, wanted)
	VPSUBB(s.sixteen, place, place)
	ADDQ(U8(16), from)
	CMPQ(from, size)
	JLT(LabelRef(loop))

	blank := op3(VPOR, unused, op3(VPCMPEQB, zero, length))
	setMask(lane, laneMask(blank), s.blank)
	outside := op3(VPOR, blank, atMost(splat256(size), start))
	setMask(lane, laneMask(op3(VPANDN, op3(VPCMPEQB, wanted, initial), outside)), s.equal)
	greater := laneMask(op3(VPOR, blank, op3(VPANDN, atMost(initial, wanted), outside)))
	NOTL(greater.As32())
	setMask(lane, greater, s.greater)
}
