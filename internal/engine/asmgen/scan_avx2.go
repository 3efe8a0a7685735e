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

// halfScanner emits the part of the AVX2 search that needs no branch, for 32 lanes of a chunk.
type halfScanner struct {
	*scanner
	carry, zero                              reg.VecVirtual
	fifteen, sixteen, lengthBits, bias, ramp Mem
	planar                                   Mem
}

// scanAVX2 emits the leaf search. It takes 64 symbols at a time, in two halves whose loads overlap.
func scanAVX2() {
	constant := func(name string, value int) Mem { return bytesOf(name, 32, func(int) int { return value }) }
	s := halfScanner{
		carry: YMM(), zero: YMM(),
		fifteen: constant("fifteen", 15), sixteen: constant("sixteen", 16), lengthBits: constant("lengthBits", 0x1f), bias: constant("bias", 0x70),
		ramp:   bytesOf("ramp", 128, func(i int) int { return -(i / 64) }),
		planar: bytesOf("planar", 32, func(i int) int { return i%4*4 + i%16/4 }),
	}
	TEXT("scanAVX2", 0, scanSignature)
	s.scanner = newScanner(64)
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

	before := []reg.VecVirtual{splat256(s.matched), splat256(s.matched)}
	s.extend(func(_, lane reg.GPVirtual) {
		later, matched := GP64(), splat256(s.matched)
		LEAQ(s.ramp, later)
		SUBQ(lane, later)
		for i, v := range before {
			VPMAXUB(op3(VPAND, at(later, 63+32*i), matched), v, v)
		}
	})
	var within, exact []reg.GPVirtual
	for i, v := range before {
		start := YMM()
		VMOVDQU(v, s.before.Offset(32*i))
		VMOVDQU(s.start.Offset(32*i), start)
		within, exact = append(within, laneMask(atMost(start, v))), append(exact, laneMask(op3(VPCMPEQB, v, start)))
	}
	for _, halves := range [][]reg.GPVirtual{within, exact} {
		SHLQ(U8(32), halves[1])
		ORQ(halves[1], halves[0])
	}
	s.finish(within[0], exact[0])
}

// half fills in the scanner's lanes from the given one on. It moves offset past their second bytes.
func (s *halfScanner) half(lane int, offset reg.GPVirtual) {
	zero := s.zero
	setMask := func(lanes reg.GPVirtual, mask Mem) {
		if lane == 0 {
			MOVQ(lanes, mask)
		} else {
			SHLQ(U8(32), lanes)
			ORQ(lanes, mask)
		}
	}
	// Lanes past the end become the code 255, which always has one byte.
	t, run := Load(Param("t"), GP64()), Load(Param("run"), GP64())
	n, ramps, unused, pages := s.remaining(), GP64(), YMM(), YMM()
	LEAQ(s.ramp, ramps)
	NEGQ(n)
	VMOVDQU(indexed(ramps, n, 1, 64+lane), unused)
	first := op3(VPOR, indexed(run, s.base, 1, lane), unused)
	VPBROADCASTB(at(t, tablePages), pages)
	two := op3(VPCMPEQB, zero, atMost(pages, first))
	twos, middle := laneMask(two), GP64()
	rank, second := op3(VPSUBB, two, zero), YMM()
	sumHalves(rank)
	VPADDB(two, rank, rank)
	MOVWLZX(twos.As16(), middle.As32())
	POPCNTL(middle.As32(), middle.As32())
	ADDQ(offset, middle)
	VMOVDQU(indexed(run, offset, 1, 0), second.AsX())
	VINSERTI128(U8(1), indexed(run, middle, 1, 0), second, second)
	POPCNTL(twos.As32(), middle.As32())
	ADDQ(middle, offset)
	setMask(twos, s.twos)
	low := YMM()
	VPBLENDVB(two, op3(VPSHUFB, rank, second), first, low)
	high := op3(VPAND, two, op3(VPSUBB, two, first))
	VMOVDQU(low, s.low.Offset(lane))
	VMOVDQU(high, s.high.Offset(lane))

	meta := GP64()
	MOVQ(at(t, tableMeta), meta)
	var got []reg.VecVirtual
	for _, words := range []reg.VecVirtual{op3(VPUNPCKLBW, high, low), op3(VPUNPCKHBW, high, low)} {
		for _, widen := range []func(...Op){VPUNPCKLWD, VPUNPCKHWD} {
			ids, all, v := op3(widen, zero, words), op3(VPCMPEQB, zero, zero), op3(VPXOR, zero, zero)
			VPGATHERDD(all, Mem{Base: meta, Index: ids, Scale: 4}, v)
			got = append(got, op3(VPSHUFB, s.planar, v))
		}
	}
	a, b := op3(VPUNPCKLDQ, got[1], got[0]), op3(VPUNPCKLDQ, got[3], got[2])
	end, flags := op3(VPUNPCKLQDQ, b, a), op3(VPUNPCKHQDQ, b, a)
	initial := op3(VPUNPCKLQDQ, op3(VPUNPCKHDQ, got[3], got[2]), op3(VPUNPCKHDQ, got[1], got[0]))

	sumHalves(end)
	totals := op3(VPSHUFB, s.fifteen, end)
	VPERM2I128(U8(0x08), totals, totals, totals)
	VPADDB(s.carry, end, end)
	VPADDB(totals, end, end)
	VPERMQ(U8(0xff), op3(VPSHUFB, s.fifteen, end), s.carry)

	setMask(laneMask(flags), s.starts)
	length := op3(VPAND, s.lengthBits, flags)
	start := op3(VPSUBB, length, end)
	VMOVDQU(length, s.length.Offset(lane))
	VMOVDQU(start, s.start.Offset(lane))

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
	outside := op3(VPOR, blank, atMost(splat256(size), start))
	setMask(laneMask(op3(VPANDN, op3(VPCMPEQB, wanted, initial), outside)), s.equal)
	greater := laneMask(op3(VPOR, blank, op3(VPANDN, atMost(initial, wanted), outside)))
	NOTL(greater.As32())
	setMask(greater, s.greater)
}
