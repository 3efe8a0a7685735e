package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// shift emits the loop that moves a string of bits, which bitpack/splice.go explains.
func shift() {
	TEXT("shiftAVX2", NOSPLIT, "func(dst, src *byte, n, by int)")
	dst, src := Load(Param("dst"), GP64()), Load(Param("src"), GP64())
	last, by := Load(Param("n"), GP64()), Load(Param("by"), GP64())
	down, up := YMM(), YMM()
	VMOVQ(by, down.AsX())
	VPBROADCASTQ(down.AsX(), down)
	NEGQ(by)
	ADDQ(U8(8), by)
	VMOVQ(by, up.AsX())
	VPBROADCASTQ(up.AsX(), up)
	SUBQ(U8(32), last)

	i := GP64()
	step := func() {
		low, high := YMM(), YMM()
		VMOVDQU(indexed(src, i, 1, 0), low)
		VMOVDQU(indexed(src, i, 1, 1), high)
		VPSRLVQ(down, low, low)
		VPSLLVQ(up, high, high)
		VPOR(low, high, low)
		VMOVDQU(low, indexed(dst, i, 1, 0))
	}
	XORL(i.As32(), i.As32())
	Label("vector")
	step()
	ADDQ(U8(32), i)
	CMPQ(i, last)
	JCS(LabelRef("vector"))
	MOVQ(last, i)
	step()
	VZEROUPPER()
	RET()
}
