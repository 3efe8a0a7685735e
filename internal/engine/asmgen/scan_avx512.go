package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func splat512(value int) reg.VecVirtual {
	r, v := GP32(), ZMM()
	MOVL(U32(value), r)
	VPBROADCASTB(r, v)
	return v
}

// lookup256 returns table[index] for each byte lane; upper marks indexes from 128 on.
func lookup256(table Mem, index reg.VecVirtual, upper reg.OpmaskVirtual) reg.VecVirtual {
	low, high := ZMM(), ZMM()
	VMOVDQU64(table, low)
	VPERMT2B(table.Offset(64), index, low)
	VMOVDQU64(table.Offset(128), high)
	VPERMT2B(table.Offset(192), index, high)
	VMOVDQU8(high, upper, low)
	return low
}

// scanAVX512 emits the leaf search on 64 symbols at a time.
func scanAVX512() {
	quads := bytesOf("quads", 64, func(i int) int { return 4 * i })
	pairs := bytesOf("pairs", 64, func(i int) int { return i/4 + i%2*64 })
	lastOfWord := bytesOf("lastOfWord", 64, func(i int) int { return i&8 | 7 })
	TEXT("scanAVX512", 0, scanSignature)
	s := newScanner(64)
	one, sixteen, last, lengthBits := splat512(1), splat512(16), splat512(63), splat512(0x1f)
	pages, limit, carry, zero, before := ZMM(), ZMM(), ZMM(), ZMM(), ZMM()
	VPBROADCASTB(at(Load(Param("t"), GP64()), tablePages), pages)
	VPBROADCASTB(Load(Param("length"), GP64()).(reg.GPVirtual).As32(), limit)
	VPXORQ(zero, zero, zero)
	VPBROADCASTB(at(Load(Param("r"), GP64()), reachLength), carry)
	VPBROADCASTB(s.matched.As32(), before)
	lowWords, scratch := K(), GP64()
	MOVQ(U64(0x3333333333333333), scratch)
	KMOVQ(scratch, lowWords)

	Label("chunk")
	valid, two, upper, twos := K(), K(), K(), GP64()
	MOVQ(I32(-1), twos)
	BZHIQ(s.remaining(), twos, twos)
	KMOVQ(twos, valid)
	t, run := Load(Param("t"), GP64()), Load(Param("run"), GP64())
	first, second, page := ZMM(), ZMM(), ZMM()
	VMOVDQU64(indexed(run, s.base, 1, 0), first)
	VMOVDQU64(indexed(run, s.second, 1, 0), second)
	VPCMPUB(U8(1), pages, first, valid, two)
	KMOVQ(two, twos)
	MOVQ(twos, s.twos)
	VPMOVB2M(first, upper)
	var planes [3]reg.VecVirtual // change in length, length and start flag, first byte
	for i := range planes {
		planes[i] = lookup256(at(t, tablePlanes+256*i), first, upper)
	}
	VPADDB_Z(one, first, two, page)
	VMOVDQU64(page, s.high)
	VPEXPANDB(second, two, first)
	VMOVDQU64(first, s.low)

	// Gather for the two-byte codes alone, sixteen at a time, and deal the results out.
	source, pick := ZMM(), ZMM()
	VPCOMPRESSB_Z(page, two, page)
	VMOVDQU64(quads, source)
	VPEXPANDB_Z(source, two, source)
	VMOVDQU64(pairs, pick)
	meta, group, lanes := GP64(), GP64(), GP64()
	MOVQ(at(t, tableMeta), meta)
	MOVL(U32(0xffff), group.As32())
	Label("gather")
	ids, got, active, dealt := ZMM(), ZMM(), K(), K()
	VMOVDQA64(pick, ids)
	VPERMI2B_Z(page, second, lowWords, ids)
	KXNORW(lowWords, lowWords, active)
	VPXORQ(got, got, got)
	VPGATHERDD(Mem{Base: meta, Index: ids, Scale: 4}, active, got)
	PDEPQ(twos, group, lanes)
	KMOVQ(lanes, dealt)
	VMOVDQA64(source, ids)
	for i, plane := range planes {
		if i > 0 {
			VPADDB(one, ids, ids)
		}
		VPERMB(got, ids, dealt, plane)
	}
	VPADDB(sixteen, pick, pick)
	XORQ(lanes, twos)
	JNZ(LabelRef("gather"))

	// Sum the changes in length, within each 8 lanes and then across them.
	end, sum, shifted := planes[0], ZMM(), ZMM()
	for _, bits := range []int{8, 16, 32} {
		VPSLLQ(U8(bits), end, shifted)
		VPADDB(shifted, end, end)
	}
	VPSHUFB(lastOfWord, end, sum)
	VALIGNQ(U8(7), carry, sum, sum)
	for _, words := range []int{1, 2, 4} {
		VALIGNQ(U8(8-words), zero, sum, shifted)
		VPADDB(shifted, sum, sum)
	}
	VPADDB(sum, end, end)
	VPERMB(end, last, carry)

	length, start, mask := ZMM(), ZMM(), K()
	VPMOVB2M(planes[1], mask)
	KMOVQ(mask, s.starts)
	VPANDQ(lengthBits, planes[1], length)
	VPSUBB(length, end, start)
	VMOVDQU64(length, s.length)
	VMOVDQU64(start, s.start)
	VPTESTMB(length, length, valid, valid)
	VPMOVB2M(start, upper)
	wanted := lookup256(at(Load(Param("head"), GP64()), 0), start, upper)
	inside := K()
	VPCMPUB(U8(1), limit, start, valid, inside)
	VPCMPUB(U8(0), wanted, planes[2], inside, mask)
	KMOVQ(mask, scratch)
	MOVQ(scratch, s.equal)
	VPCMPUB(U8(2), wanted, planes[2], inside, mask)
	KANDNQ(valid, mask, mask)
	KMOVQ(mask, s.greater)

	s.extend(nil, func(pending, _ reg.GPVirtual) {
		later := GP64()
		BLSMSKQ(pending, later)
		NOTQ(later)
		KMOVQ(later, mask)
		VPBROADCASTB(s.matched.As32(), mask, before)
	})
	within, exact := GP64(), GP64()
	VMOVDQU64(before, s.before)
	VPCMPUB(U8(2), before, start, mask)
	KMOVQ(mask, within)
	VPCMPUB(U8(0), before, start, mask)
	KMOVQ(mask, exact)
	VPBROADCASTB(s.matched.As32(), before)
	s.finish(within, exact)
}
