package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// spellAVX2 emits the twin of fsst.spelling.applyGo. It places 64 symbols at once as the search does,
// and copies only the texts that no later symbol among them drops whole.
func spellAVX2(c constants) {
	TEXT("spellAVX2", 0, "func(t, run *byte, n, first, second, length int, key *byte) (end, keys int)")
	s := halfScanner{
		constants: c, carry: YMM(), zero: YMM(), ids: AllocLocal(128),
		scanner: &scanner{lanes: 64, base: GP64(), start: AllocLocal(64), twos: AllocLocal(8)},
	}
	second, keys := Load(Param("second"), GP64()).(reg.GPVirtual), GP64()
	Load(Param("first"), s.base)
	XORL(keys.As32(), keys.As32())
	VPXOR(s.zero, s.zero, s.zero)
	VMOVDQA(splat256(Load(Param("length"), GP64()).(reg.GPVirtual)), s.carry)

	Label("chunk")
	var depths [2]reg.VecVirtual // the complement of each start, and 0 past the end
	for i := range depths {
		unused := s.numbers(32*i, second)
		change, flags, _ := s.metas(32 * i)
		starts := laneMask(op3(VPANDN, flags, unused))
		POPCNTL(starts.As32(), starts.As32())
		ADDQ(starts, keys)
		start := s.place(32*i, op3(VPANDN, change, unused), op3(VPAND, s.lengthBits, flags))
		depths[i] = op3(VPXOR, op3(VPCMPEQB, s.zero, s.zero), op3(VPOR, unused, start))
	}
	kept, above, later := GP64(), s.zero, s.zero
	XORL(kept.As32(), kept.As32())
	for i := 1; i >= 0; i-- {
		// Each lane of next gets the greatest depth of the lanes after it.
		next, upper := YMM(), YMM()
		VPERM2I128(U8(0x21), above, depths[i], next)
		VPALIGNR(U8(1), depths[i], next, next)
		for _, lanes := range []int{1, 2, 4, 8} {
			VPMAXUB(op3(VPSRLDQ, U8(lanes), next), next, next)
		}
		VPERM2I128(U8(0x81), next, next, upper)
		VPMAXUB(op3(VPSHUFB, s.zero, upper), next, next)
		VPMAXUB(later, next, next)
		SHLQ(U8(32), kept)
		ORQ(laneMask(atMost(depths[i], next)), kept)
		above, later = depths[i], YMM()
		if i > 0 {
			VPBROADCASTB(next.AsX(), later)
		}
	}
	XORQ(I8(-1), kept)
	JZ(LabelRef("copied"))
	t, key, metas, bases := Load(Param("t"), GP64()), Load(Param("key"), GP64()), GP64(), GP64()
	MOVQ(at(t, tableMeta), metas)
	MOVQ(at(t, tableBases), bases)
	Label("copy")
	lane, id, text, v := GP64(), GP64(), GP64(), XMM()
	TZCNTQ(kept, lane)
	MOVWLZX(s.ids.Idx(lane, 2), id.As32())
	findText(t, metas, bases, id, text)
	MOVBLZX(s.start.Idx(lane, 1), lane.As32())
	VMOVDQU(at(text, 0), v)
	VMOVDQU(v, indexed(key, lane, 1, 0))
	BLSRQ(kept, kept)
	JNZ(LabelRef("copy"))
	Label("copied")
	ADDQ(U8(64), s.base)
	CMPQ(s.base, Load(Param("n"), GP64()))
	JLT(LabelRef("chunk"))

	end := GP64()
	VPEXTRB(U8(0), s.carry.AsX(), end.As32())
	Store(end, Return("end"))
	Store(keys, Return("keys"))
	VZEROUPPER()
	RET()
}
